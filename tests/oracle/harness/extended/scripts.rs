//! Scripts of calls and removals on which a rule fires, is blocked, and fires again.

use std::slice;

use super::super::domain::{self, *};
use super::super::plain::caught;
use super::super::queries::alike;
use super::super::rng::Rng;
use super::plain::{Extended, Scene, Verdict};
use super::terms::{GIVEN, map_terms, variable};

/// How many more values a crowded script has: enough to outgrow the solver's short lists.
const CROWD: usize = 30;

/// Some `remove`s, and then one `add_all`.
#[derive(Clone, Debug, Default)]
pub struct Call {
    pub removed: Vec<V>,
    pub added: Vec<V>,
}

/// None where a script needs none, so that the solver takes the steps that know no variables.
pub fn given_variables(script: &[Call]) -> usize {
    let mut values = script.iter().flat_map(|call| call.removed.iter().chain(&call.added));
    if values.any(V::has_terms) { GIVEN } else { 0 }
}

/// The script without one call or one value, in every way.
pub fn shorter(script: &[Call]) -> Vec<Vec<Call>> {
    let mut all = Vec::new();
    for (at, call) in script.iter().enumerate() {
        let with = |calls: &[Call]| [&script[..at], calls, &script[at + 1..]].concat();
        all.push(with(&[]));
        for dropped in 0..call.removed.len() + call.added.len() {
            let mut less = call.clone();
            match dropped.checked_sub(call.removed.len()) {
                Some(added) => less.added.remove(added),
                None => less.removed.remove(dropped),
            };
            all.push(with(slice::from_ref(&less)));
        }
    }
    all
}

pub struct Writer<'a> {
    rules: &'a [Extended],
    universe: Vec<V>,
    /// For each rule and each of its heads, the values that match it.
    fitting: Vec<Vec<Vec<V>>>,
}

impl<'a> Writer<'a> {
    pub fn new(rules: &'a [Extended]) -> Self {
        let universe = universe();
        let fitting =
            |head: &fn(&V) -> bool| universe.iter().filter(|v| head(v)).cloned().collect();
        let fitting = rules.iter().map(|rule| rule.heads.iter().map(fitting).collect()).collect();
        Self { rules, universe, fitting }
    }

    /// A script for the rule at `aim`.
    pub fn script(&self, rng: &mut Rng, aim: usize, is_crowded: bool) -> Vec<Call> {
        let mut wanted = Vec::new();
        let mut crowd = Vec::new();
        for rule in [aim, aim, rng.below(aim + 1), rng.below(self.rules.len())] {
            let matching = self.matching(rng, rule);
            let found = self.found(rule, &matching);
            for _ in 0..rng.below(4) {
                wanted.extend(rng.any(&found));
            }
            // A value of the same variant may miss by a constant, a join or a test.
            for value in [rng.any(&matching), rng.any(&found)].into_iter().flatten() {
                wanted.extend(rng.one_in(2).then(|| alike(rng, &value, &self.universe).clone()));
            }
            if crowd.is_empty() {
                crowd = found;
            }
            wanted.extend(matching);
        }
        for (order, fitting) in self.rules[aim].orders.iter().zip(&self.fitting[aim]) {
            for _ in 0..if order.is_some() { 3 } else { 1 } {
                wanted.extend(rng.any(fitting));
            }
            if order.is_some() && crowd.is_empty() {
                crowd.clone_from(fitting);
            }
        }
        wanted.extend(rng.any(&wanted));
        rng.shuffle(&mut wanted);
        let mut values = loosened(rng, wanted);
        let crowd = (0..if is_crowded { CROWD } else { 0 }).filter_map(|_| rng.any(&crowd));
        let crowd = Vec::from_iter(crowd);
        values.splice(0..0, crowd);
        calls(rng, &self.harmless(values))
    }

    /// Values that pass a rule's joins and the conjuncts that read no total, if some are found.
    fn matching(&self, rng: &mut Rng, rule: usize) -> Vec<V> {
        for _ in 0..300 {
            let lists = self.fitting[rule].iter().filter(|list| !list.is_empty());
            let guess = Vec::from_iter(lists.map(|list| &list[rng.below(list.len())]));
            let verdict = caught(|| (self.rules[rule].examine)(&guess, &mut Scene::new(&[])));
            if !matches!(verdict, Err(_) | Ok(Verdict::Mismatch | Verdict::Refused)) {
                return guess.into_iter().cloned().collect();
            }
        }
        Vec::new()
    }

    /// The values that one of a rule's look-ups finds for a matching.
    fn found(&self, rule: usize, matching: &[V]) -> Vec<V> {
        if matching.is_empty() {
            return Vec::new();
        }
        let matching = Vec::from_iter(matching);
        let found = self.universe.iter().filter(|&value| {
            let alone = [value];
            let mut scene = Scene::new(&alone);
            (self.rules[rule].examine)(&matching, &mut scene);
            scene.sizes.contains(&1)
        });
        found.cloned().collect()
    }

    /// The values without those on which a guard would overflow: a solver may or may not run it on them.
    fn harmless(&self, values: Vec<V>) -> Vec<V> {
        let mut kept: Vec<V> = Vec::new();
        for value in values {
            kept.push(value);
            if self.rules.iter().any(|rule| panics_on_last(rule, &kept)) {
                kept.pop();
            }
        }
        kept
    }
}

fn panics_on_last(rule: &Extended, values: &[V]) -> bool {
    let values = Vec::from_iter(values);
    let last = values.len() - 1;
    // Only the bound of a range does arithmetic on an extreme value.
    if !rule.is_ordered() || !rule.heads.iter().any(|head| head(values[last])) {
        return false;
    }
    rule.tuples(&values).iter().filter(|tuple| tuple.contains(&last)).any(|tuple| {
        let matching = Vec::from_iter(tuple.iter().map(|&at| values[at]));
        caught(|| (rule.examine)(&matching, &mut Scene::new(&[]))).is_err()
    })
}

/// The values with some terms made variables, each of which a later `Same` binds to what it was.
fn loosened(rng: &mut Rng, values: Vec<V>) -> Vec<V> {
    let mut loose = Vec::new();
    let mut later = Vec::new();
    for value in values {
        if !matches!(value, Is(..)) || rng.one_in(2) {
            loose.push(value);
            continue;
        }
        loose.push(map_terms(&value, &mut |term| {
            let unknown = variable(rng.below(GIVEN));
            later.push(Same(unknown.clone(), term.clone()));
            unknown
        }));
    }
    loose.extend(later);
    loose
}

/// Calls that add the values in order, and remove some of them, during that and afterwards.
fn calls(rng: &mut Rng, values: &[V]) -> Vec<Call> {
    let mut calls = Vec::new();
    let mut start = 0;
    while start < values.len() {
        let most = if values.len() - start > CROWD { 12 } else { 3 };
        let end = values.len().min(start + 1 + rng.below(most));
        let removed = rng.any(&values[..start]).filter(|_| rng.one_in(4));
        calls.push(Call { removed: Vec::from_iter(removed), added: values[start..end].to_vec() });
        start = end;
    }
    for _ in 0..5 {
        let mut call = Call::default();
        call.removed.extend(rng.any(values));
        // This may be a result of a view or of a maintained rule.
        let result = P(rng.below(3) as i32, rng.below(3) as i32);
        call.removed.extend(rng.one_in(3).then_some(result));
        call.added.extend(rng.any(values).filter(|_| rng.one_in(3)));
        calls.push(call);
    }
    calls
}

/// Every value that a script may hold.
fn universe() -> Vec<V> {
    let atoms = [variable(0), variable(1), Val(Leaf(0)), Val(Leaf(1)), Val(Leaf(2))];
    let mut terms = atoms.to_vec();
    for left in &atoms[..3] {
        terms.extend(atoms[1..4].iter().map(|right| node(left.clone(), right.clone())));
    }
    let mut all = domain::universe();
    for a in 0..3 {
        all.extend([i64::MIN, -1, 0, 1, i64::MAX - 1, i64::MAX].map(|big| Big(a, big)));
        all.extend([0, 1, 2, 127, u8::MAX].map(|byte| Byte(a, byte)));
        all.extend((0..3).flat_map(|b| [P(a, b), Q(a, b)]));
        all.extend(terms.iter().map(|term| Is(term.clone(), a)));
    }
    for left in &terms {
        all.push(Got(left.clone()));
        all.extend(terms.iter().step_by(3).map(|right| Same(left.clone(), right.clone())));
    }
    all
}
