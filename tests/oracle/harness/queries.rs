//! Queries on which a rule fires, or nearly does.

use std::mem::discriminant;

use super::domain::V;
use super::plain::{Plain, caught, select};
use super::rng::Rng;

/// Enough for two matchings of four heads and some others, and few enough to try every tuple.
const LONGEST: usize = 11;

/// A query for `rule`, one of `rules`, on which no guard of theirs is allowed to panic.
pub fn query(rng: &mut Rng, rule: &Plain, rules: &[Plain], universe: &[V]) -> Vec<V> {
    let mut wanted = Vec::new();
    for _ in 0..rng.below(3) {
        wanted.extend(matching(rng, rule, universe));
    }
    let neighbour = &rules[rng.below(rules.len())];
    wanted.extend(matching(rng, neighbour, universe));
    for head in 0..rule.heads.len() {
        if let Some(at) = rng.any(&rule.fitting(head, universe)) {
            wanted.extend([&universe[at], alike(rng, &universe[at], universe)]);
        }
    }
    wanted.extend(rng.any(&wanted));
    rng.shuffle(&mut wanted);
    // A trap goes first, so that what is left out is the value that would spring it.
    if rng.one_in(2) {
        let traps = Vec::from_iter(universe.iter().filter(|value| rule.is_trap(value)));
        wanted.splice(0..0, rng.any(&traps));
    }

    let mut query = Vec::new();
    for value in wanted {
        query.push(value.clone());
        if query.len() > LONGEST || rules.iter().any(|rule| rule.may_panic(&query)) {
            query.pop();
        }
    }
    query
}

/// Any value of the same variant.
pub fn alike<'a>(rng: &mut Rng, value: &V, universe: &'a [V]) -> &'a V {
    let alike = universe.iter().filter(|other| discriminant(*other) == discriminant(value));
    rng.pick(&Vec::from_iter(alike))
}

/// Values on which `rule` fires, if some are found.
fn matching<'a>(rng: &mut Rng, rule: &Plain, universe: &'a [V]) -> Vec<&'a V> {
    let fitting = Vec::from_iter((0..rule.heads.len()).map(|head| rule.fitting(head, universe)));
    let guess = |_| fitting.iter().map(|list| rng.any(list)).collect::<Option<Vec<_>>>();
    let mut guesses = (0..500).filter_map(guess).map(|tuple| select(universe, &tuple));
    guesses.find(|values| caught(|| (rule.guard)(values)) == Ok(true)).unwrap_or_default()
}
