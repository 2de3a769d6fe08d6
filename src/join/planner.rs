//! Join order and keys for rules beyond the paper, from their conditions alone.

use std::cmp::Reverse;

use crate::parts::{Clause, Form};

/// Filling one slot. Conditions are numbered as in the rule, or in the slot's look-up.
#[derive(Clone)]
pub(crate) struct Stage {
    pub(crate) slot: usize,
    pub(crate) look_up: Option<usize>,
    /// The equalities by which it is found, each with the side that reads this slot.
    pub(crate) keys: Vec<(usize, usize)>,
    /// The last keys are the user's expressions. For each, what some candidate must pass first.
    pub(crate) gates: Vec<Vec<usize>>,
    /// What each candidate must pass.
    pub(crate) tests: Vec<usize>,
    /// The later stages whose keys are known before this one: how many come between, and for each key a
    /// condition's side that gives it.
    pub(crate) foreseen: Vec<(usize, Vec<(usize, usize)>)>,
}

impl Stage {
    /// How many keys need no gate.
    pub(crate) fn free(&self) -> usize {
        self.keys.len() - self.gates.len()
    }
}

impl<'a> Form<'a> {
    /// A stage for each head, from the `seed` if there is one: with a `by` in the order written, and
    /// otherwise each time the head with the most keys.
    pub(crate) fn itinerary(self, seed: Option<usize>) -> Vec<Stage> {
        let (mut stages, mut filled) = (Vec::<Stage>::new(), Vec::new());
        let is_ordered = !self.extension.orders.is_empty();
        loop {
            let open = (0..self.heads).filter(|head| !filled.contains(head));
            let options = open.map(|head| stage(self.early(), &filled, head));
            let Some(next) = options.min_by_key(|stage| {
                (Some(stage.slot) != seed, Reverse(if is_ordered { 0 } else { stage.keys.len() }))
            }) else {
                for at in 0..stages.len() {
                    let later =
                        (at + 1..stages.len()).filter(|&later| stages[later].gates.is_empty());
                    let sources = |later: usize| {
                        let each = stages[later]
                            .keys
                            .iter()
                            .map(|&key| source(self.early(), &stages, at, key));
                        Some((later - at - 1, each.collect::<Option<_>>()?))
                    };
                    stages[at].foreseen = later.filter_map(sources).collect();
                }
                return stages;
            };
            filled.push(next.slot);
            stages.push(next);
        }
    }

    /// A stage for each look-up.
    pub(crate) fn look_up_stages(self) -> impl Iterator<Item = Stage> {
        let heads = Vec::from_iter(0..self.heads);
        self.extension.look_ups.iter().enumerate().map(move |(number, sought)| {
            let mut stage = stage(&sought.conditions, &heads, heads.len() + number);
            // None has been tested with the heads alone.
            stage.tests = (0..sought.conditions.len()).collect();
            Stage { look_up: Some(number), ..stage }
        })
    }

    /// Whether a look-up is an aggregate that depends on the matching only through its keys.
    pub(crate) fn is_grouped(self, stage: &Stage) -> bool {
        let fold = stage.look_up.and_then(|at| self.extension.look_ups[at].fold.as_ref());
        let is_key = |at: &usize| stage.keys.iter().any(|key| key.0 == *at);
        let mut others = stage.tests.iter().filter(|at| !is_key(at));
        fold.is_some_and(|fold| !fold.reads_heads)
            && others
                .all(|&at| self.conditions_of(stage)[at].heads.iter().all(|s| *s == stage.slot))
    }

    pub(crate) fn conditions_of(self, stage: &Stage) -> &'a [Clause] {
        let look_ups = &self.extension.look_ups;
        stage.look_up.map_or(self.conditions, |number| &look_ups[number].conditions)
    }
}

/// A side that equals a `key`, and reads only the slots of the stages before the one `at`.
fn source(
    conditions: &[Clause],
    stages: &[Stage],
    at: usize,
    key: (usize, usize),
) -> Option<(usize, usize)> {
    let (clause, side) = (&conditions[key.0], 1 - key.1);
    let slots = &clause.sides.as_ref()?[side].0;
    if slots.iter().all(|slot| stages[..at].iter().any(|stage| stage.slot == *slot)) {
        return Some((key.0, side));
    }
    // The field that it reads may itself be found by a key.
    let (field, stage) =
        (clause.fields?[side], stages.iter().find(|stage| stage.slot == slots[0])?);
    let is_same =
        |key: &&(usize, usize)| conditions[key.0].fields.is_some_and(|it| it[key.1] == field);
    source(conditions, stages, at, *stage.keys.iter().find(is_same)?)
}

fn stage(conditions: &[Clause], filled: &[usize], slot: usize) -> Stage {
    let known = |slots: &[usize]| slots.iter().all(|slot| filled.contains(slot));
    let ready = |at: &usize| conditions[*at].heads.iter().all(|s| *s == slot || filled.contains(s));
    let (joins, conjuncts): (Vec<_>, Vec<_>) =
        (0..conditions.len()).partition(|&at| conditions[at].is_join);
    let is_new = |at: &usize| filled.is_empty() || !known(&conditions[*at].heads);
    let joins: Vec<_> = joins.into_iter().filter(|at| ready(at) && is_new(at)).collect();
    let waiting: Vec<_> = conjuncts.into_iter().skip_while(|at| !is_new(at)).collect();

    let key = |&at: &usize| {
        let sides = conditions[at].sides.as_ref().filter(|_| !filled.is_empty())?;
        let is_own = |side: usize| sides[side] == (vec![slot], false) && known(&sides[1 - side].0);
        Some((at, (0..2).find(|&side| is_own(side))?))
    };
    let mut keys: Vec<_> = joins.iter().filter_map(key).collect();
    let (mut gates, mut passed) = (Vec::new(), joins.clone());
    // Only the next conjuncts qualify: one further right may rely on those to its left.
    for (at, side) in waiting.iter().map_while(key) {
        let is_computed = conditions[at].sides.as_ref().is_some_and(|sides| sides[1 - side].1);
        if is_computed || !gates.is_empty() {
            gates.push(passed.clone());
        }
        keys.push((at, side));
        passed.push(at);
    }
    let tests = joins.iter().copied().chain(waiting.iter().copied().take_while(ready)).collect();
    Stage { slot, look_up: None, keys, gates, tests, foreseen: Vec::new() }
}
