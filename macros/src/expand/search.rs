//! A rule's searches and compiled keys, as the types from which the library makes its loops.
//!
//! Each type holds what comes after it, so all are written from the inside out. A search is a
//! `Start` for the active head, a `CompiledLevel` for each other head, and `Done`. Lists are
//! nested pairs. The numbers in these types are those of the rule's parts.

use proc_macro2::TokenStream;

use super::parts::{FieldSide, Part, Parts};
use super::writer::{code, marker, Writer};
use crate::analyse::{lookahead, Key, KeySource, PlanStep, Rule};

/// A type that has these in order. Halving keeps it shallow, however many there are.
fn sequence(checks: &[TokenStream]) -> TokenStream {
    match checks {
        [] => code!(()),
        [check] => check.clone(),
        _ => {
            let (first, second) = checks.split_at(checks.len() / 2);
            let first = sequence(first);
            let second = sequence(second);
            code!((#first, #second))
        }
    }
}

/// The distinct keys of a rule's probes, in the order of their compiled keys.
pub(super) fn distinct_keys(rule: &Rule) -> Vec<&[Key]> {
    let mut distinct = Vec::new();
    for step in rule.plans.iter().flatten() {
        for keys in step.gates.iter().map(|gate| &gate.keys[..]).chain([&step.keys[..]]) {
            if !keys.is_empty() && !distinct.contains(&keys) {
                distinct.push(keys);
            }
        }
    }
    distinct
}

impl Writer<'_> {
    /// The list of the rule's searches, one for each active head.
    pub(super) fn searches(self, rule: &Rule, parts: &Parts) -> TokenStream {
        let private = self.private;
        if rule.extension.is_some() {
            return code!(#private::ByMatcher);
        }
        let mut searches = code!(());
        for (active, plan) in rule.plans.iter().enumerate().rev() {
            let kept = active < rule.kept;
            let mut levels = code!(#private::Done<#kept>);
            for at in (1..plan.len()).rev() {
                levels = self.level(plan, at, &levels, parts);
                levels = self.gated(plan, at, levels, parts);
            }
            let self_replacing = self.self_replacing(rule, active, parts);
            let accept = self.accept(&plan[..1], plan[0].conjuncts.end, parts);
            searches =
                code!(#private::Start<#active, #self_replacing, #accept, #levels, #searches>);
        }
        searches
    }

    /// The loop for the plan's step `at`, which goes on with `next`.
    fn level(self, plan: &[PlanStep], at: usize, next: &TokenStream, parts: &Parts) -> TokenStream {
        let private = self.private;
        let step = &plan[at];
        // The first step is the active head's, and has no loop.
        let level = at - 1;
        let head = step.head;
        let key = self.hash_wanted_key(&step.keys, parts);
        let accept = self.accept(&plan[..=at], step.conjuncts.end, parts);
        let ahead = lookahead(plan, at).map(|later| {
            let level = later - 1;
            let key = self.hash_wanted_key(&plan[later].keys, parts);
            code!(#private::Ahead<#level, #key>)
        });
        let ahead = sequence(&ahead.collect::<Vec<_>>());
        code!(#private::CompiledLevel<#level, #head, #key, #accept, #next, #ahead>)
    }

    /// Puts the gates of the plan's step `at` around its loop, `inner`. A gate is a loop for the
    /// same head, which tests only the conjuncts to the left of the key that it protects.
    fn gated(
        self,
        plan: &[PlanStep],
        at: usize,
        mut inner: TokenStream,
        parts: &Parts,
    ) -> TokenStream {
        let private = self.private;
        let level = at - 1;
        let head = plan[at].head;
        // Gates are numbered through the whole search.
        let earlier_gates: usize = plan[..at].iter().map(|step| step.gates.len()).sum();
        for (position, gate) in plan[at].gates.iter().enumerate().rev() {
            let number = earlier_gates + position;
            let part = parts.number(Part::ComputedKey(gate.protects));
            let key = self.hash_wanted_key(&gate.keys, parts);
            let accept = self.accept(&plan[..=at], gate.protects.conjunct, parts);
            let test = code!(#private::CompiledLevel<#level, #head, #key, #accept, (), ()>);
            inner = code!(#private::Gate<#number, #part, #test, #inner>);
        }
        inner
    }

    /// The type that says whether the search from `active` replaces in place, and its base cases.
    fn self_replacing(self, rule: &Rule, active: usize, parts: &Parts) -> TokenStream {
        if !rule.replaces || active != rule.kept {
            return code!(());
        }
        let private = self.private;
        let part = parts.number(Part::BaseCases);
        let markers = rule.base_cases.iter().map(|case| marker(case.rule));
        let base_cases = markers.rfold(code!(()), |rest, marker| code!((#marker, #rest)));
        code!(#private::SelfReplacing<#part, #base_cases>)
    }

    /// The list of the types that hash a stored value's fields, one for each distinct key.
    pub(super) fn compiled_keys(self, rule: &Rule, parts: &Parts) -> TokenStream {
        let private = self.private;
        let hash_field = |&key: &Key| {
            let FieldSide { part, is_left } = parts.field(key);
            let part = parts.number(part);
            let hash = self.hash_side(part, is_left);
            match key.source {
                KeySource::Join(_) => hash,
                // The field is hashed only if rustc finds that its computed value can be.
                KeySource::Guard(_) => code!(#private::If<#part, #hash>),
            }
        };
        let compiled_keys = distinct_keys(rule).into_iter().map(|keys| {
            let head = keys[0].field_ref.head;
            let key = sequence(&keys.iter().map(hash_field).collect::<Vec<_>>());
            code!(#private::CompiledKey<#head, #key>)
        });
        sequence(&compiled_keys.collect::<Vec<_>>())
    }

    /// The type that hashes what a candidate's key must be, from the heads already matched.
    fn hash_wanted_key(self, keys: &[Key], parts: &Parts) -> TokenStream {
        let private = self.private;
        let hash_value = |&key: &Key| {
            let FieldSide { part, is_left } = parts.field(key);
            let part = parts.number(part);
            match key.source {
                KeySource::Join(_) => self.hash_side(part, !is_left),
                KeySource::Guard(_) => code!(#private::If<#part, #private::HashComputedKey<#part>>),
            }
        };
        sequence(&keys.iter().map(hash_value).collect::<Vec<_>>())
    }

    /// The type that hashes one side of the equality at `part`.
    fn hash_side(self, part: usize, is_left: bool) -> TokenStream {
        let private = self.private;
        let side = if is_left { code!(Left) } else { code!(Right) };
        code!(#private::#side<#part>)
    }

    /// The type that tests a candidate for the last of `steps`: its pattern, its joins with the
    /// heads before it, its filters, and then the guard's next conjuncts, up to the one at `until`.
    fn accept(self, steps: &[PlanStep], until: usize, parts: &Parts) -> TokenStream {
        let private = self.private;
        let step = &steps[steps.len() - 1];
        let mut tests = Vec::new();
        for part in structural_tests(steps, parts) {
            let part = parts.number(part);
            tests.push(code!(#private::Holds<#part>));
        }
        // A filter from further right runs here too, if rustc finds it harmless.
        for (position, conjunct) in self.lhs.conjuncts.iter().enumerate().skip(until) {
            if conjunct.filter.as_ref().is_some_and(|filter| filter.head == step.head) {
                let verdict = parts.number(Part::Harmless(position));
                let part = parts.number(Part::Conjunct(position));
                tests.push(code!(#private::If<#verdict, #private::Guard<#part>>));
            }
        }
        for position in step.conjuncts.start..until {
            let part = parts.number(Part::Conjunct(position));
            tests.push(code!(#private::Guard<#part>));
        }
        sequence(&tests)
    }
}

/// The parts of the shape closure that a candidate for the last of `steps` must pass.
fn structural_tests(steps: &[PlanStep], parts: &Parts) -> Vec<Part> {
    let step = &steps[steps.len() - 1];
    let is_matched = |head: usize| steps.iter().any(|step| step.head == head);
    let mut tests = vec![Part::Pattern(step.head)];
    for (_, part) in parts.iter() {
        let Part::Join(left, right) = part else { continue };
        let heads = [left.head, right.head];
        if heads.contains(&step.head) && heads.into_iter().all(is_matched) {
            tests.push(part);
        }
    }
    // Until a variable's first field is matched, its others are compared with each other.
    let keyed = step.keys.iter().map(|&key| parts.field(key).part);
    tests.extend(keyed.filter(|part| matches!(part, Part::Pair(..))));
    tests
}
