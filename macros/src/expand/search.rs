//! A rule's searches and compiled keys, as the types from which the library makes its loops.

use proc_macro2::TokenStream;

use super::parts::{Part, Parts};
use super::writer::{code, marker, Writer};
use crate::analyse::{lookahead, Key, PlanStep, Rule, Source};

/// Checks or the like, in order. Halving keeps the type shallow, however many there are.
fn sequence(checks: &[TokenStream]) -> TokenStream {
    match checks {
        [] => code!(()),
        [check] => check.clone(),
        _ => {
            let (first, second) = checks.split_at(checks.len() / 2);
            let (first, second) = (sequence(first), sequence(second));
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
    pub(super) fn searches(self, rule: &Rule, parts: &Parts) -> TokenStream {
        let private = self.private;
        if rule.extension.is_some() {
            return code!(#private::Ordered);
        }
        rule.plans.iter().enumerate().rfold(code!(()), |rest, (active, plan)| {
            let kept = active < rule.kept;
            let levels = (1..plan.len()).rfold(code!(#private::Done<#kept>), |next, at| {
                let (level, step) = (at - 1, &plan[at]);
                let (head, key) = (step.head, self.probe(&step.keys, parts));
                let accept = self.accept(&plan[..=at], step.conjuncts.end, parts);
                let ahead = lookahead(plan, at).map(|later| {
                    let (level, key) = (later - 1, self.probe(&plan[later].keys, parts));
                    code!(#private::Ahead<#level, #key>)
                });
                let ahead = sequence(&ahead.collect::<Vec<_>>());
                let inner = code!(#private::CompiledLevel<#level, #head, #key, #accept, #next, #ahead>);
                let before: usize = plan[..at].iter().map(|step| step.gates.len()).sum();
                step.gates.iter().enumerate().rfold(inner, |next, (number, gate)| {
                    let (number, (conjunct, reading)) = (before + number, gate.protects);
                    let (part, key) = (parts.number(Part::ComputedKey(conjunct, reading)), self.probe(&gate.keys, parts));
                    let accept = self.accept(&plan[..=at], conjunct, parts);
                    code!(#private::Gate<#number, #part, #private::CompiledLevel<#level, #head, #key, #accept, (), ()>, #next>)
                })
            });
            let (part, base_cases) = (parts.number(Part::BaseCases), rule.base_cases.iter().map(|it| marker(it.0)));
            let base_cases = base_cases.rfold(code!(()), |rest, rule| code!((#rule, #rest)));
            let self_replacing = if rule.replaces && active == rule.kept { code!(#private::SelfReplacing<#part, #base_cases>) } else { code!(()) };
            let accept = self.accept(&plan[..1], plan[0].conjuncts.end, parts);
            code!(#private::Start<#active, #self_replacing, #accept, #levels, #rest>)
        })
    }

    pub(super) fn compiled_keys(self, rule: &Rule, parts: &Parts) -> TokenStream {
        let private = self.private;
        let compiled_keys = distinct_keys(rule).into_iter().map(|keys| {
            let feed = |&key: &Key| {
                let (part, is_left) = parts.field(key);
                let part = parts.number(part);
                let feed = self.feed(part, is_left);
                let Source::Guard(..) = key.source else { return feed };
                code!(#private::If<#part, #feed>)
            };
            let (head, key) =
                (keys[0].place.head, sequence(&keys.iter().map(feed).collect::<Vec<_>>()));
            code!(#private::CompiledKey<#head, #key>)
        });
        sequence(&compiled_keys.collect::<Vec<_>>())
    }

    /// Hashing what a candidate's key must be, from the heads already matched.
    fn probe(self, keys: &[Key], parts: &Parts) -> TokenStream {
        let private = self.private;
        let probe = |&key: &Key| match key.source {
            Source::Join(_) => {
                let (part, is_left) = parts.field(key);
                self.feed(parts.number(part), !is_left)
            }
            Source::Guard(conjunct, reading) => {
                let part = parts.number(Part::ComputedKey(conjunct, reading));
                code!(#private::If<#part, #private::HashComputedKey<#part>>)
            }
        };
        sequence(&keys.iter().map(probe).collect::<Vec<_>>())
    }

    fn feed(self, part: usize, left: bool) -> TokenStream {
        let (private, side) = (self.private, if left { code!(Left) } else { code!(Right) });
        code!(#private::#side<#part>)
    }

    /// Testing a candidate for the last of `steps`: its pattern, its joins with the heads before
    /// it, its filters, and then the guard's next conjuncts `until` one.
    fn accept(self, steps: &[PlanStep], until: usize, parts: &Parts) -> TokenStream {
        let (private, step) = (self.private, &steps[steps.len() - 1]);
        let matched = |head: usize| steps.iter().any(|step| step.head == head);
        let joins = parts.iter().map(|(_, part)| part).filter(|part| {
            let Part::Join(left, right) = part else { return false };
            let heads = [left.head, right.head];
            heads.contains(&step.head) && heads.into_iter().all(matched)
        });
        // Until a variable's first field is matched, its others are compared with each other.
        let keyed = step.keys.iter().filter(|key| matches!(key.source, Source::Join(_)));
        let pairs =
            keyed.map(|&key| parts.field(key).0).filter(|part| matches!(part, Part::Pair(..)));
        let shape = [Part::Pattern(step.head)].into_iter().chain(joins).chain(pairs);
        let tests = shape.map(|part| parts.number(part));
        let tests = tests.map(|part| code!(#private::Holds<#part>));
        let guards = (step.conjuncts.start..until).map(|at| parts.number(Part::Conjunct(at)));
        let guards = guards.map(|part| code!(#private::Guard<#part>));
        let later = self.selector.conjuncts.iter().enumerate().skip(until);
        let filters =
            later.filter(|it| it.1.filter.as_ref().is_some_and(|filter| filter.head == step.head));
        let filters = filters.map(|(at, _)| {
            let (verdict, part) =
                (parts.number(Part::Harmless(at)), parts.number(Part::Conjunct(at)));
            code!(#private::If<#verdict, #private::Guard<#part>>)
        });
        sequence(&tests.chain(filters).chain(guards).collect::<Vec<_>>())
    }
}
