//! Finding the values that come nearest to firing a rule.
//!
//! A rule's conditions are its joins and then its conjuncts. One filling of the heads is nearer
//! than another if it passes more of them, counted from the first.

use std::cmp::Reverse;
use std::ops::ControlFlow::{self, Break, Continue};

use crate::{Id, Rule};

/// A different value for each head.
pub(super) type Filling<'a, C> = Vec<(Id, &'a C)>;

pub(super) struct Nearest<'a, C> {
    /// Some of the nearest fillings found. Empty if none was.
    pub(super) fillings: Vec<Filling<'a, C>>,
    /// How many conditions they pass.
    pub(super) passed: usize,
    /// Whether the budget ran out while there could still be nearer ones.
    pub(super) cut: bool,
}

/// How many fillings are worth showing.
pub(super) const EXAMPLES: usize = 3;

/// `candidates` has the values that match each head. The budget counts those that are tried,
/// and so many fillings are wanted.
pub(super) fn nearest<'a, C>(
    rule: &Rule<C>,
    candidates: &[Vec<(Id, &'a C)>],
    (budget, wanted): (u64, usize),
) -> Nearest<'a, C> {
    let mut search = Search { rule, candidates, budget, cut: false };
    let mut nearest = Nearest { fillings: Vec::new(), passed: 0, cut: false };
    for conditions in 0..=rule.form().early().len() {
        let still_passes = |filling: &Filling<'a, C>| {
            let values: Vec<&C> = filling.iter().map(|entry| entry.1).collect();
            rule.condition(conditions - 1, &values)
        };
        if !nearest.fillings.iter().any(still_passes) {
            let found = search.find(conditions, 1);
            if found.is_empty() {
                nearest.cut = search.cut;
                break;
            }
            nearest.fillings = found;
        }
        nearest.passed = conditions;
    }
    // After a cut the budget is spent, so all further examples do fail the next condition.
    if !nearest.fillings.is_empty() {
        let more = search.find(nearest.passed, wanted);
        if !more.is_empty() {
            nearest.fillings = more;
        }
    }
    nearest
}

struct Search<'s, 'a, C> {
    rule: &'s Rule<C>,
    candidates: &'s [Vec<(Id, &'a C)>],
    budget: u64,
    cut: bool,
}

/// One loop of a search: the head that it fills, and the conditions that can then be tested.
struct Level {
    head: usize,
    tests: Vec<usize>,
}

/// A search in progress. Heads that are not yet filled hold some value that matches them.
struct Partial<'a, C> {
    ids: Vec<Option<Id>>,
    values: Vec<&'a C>,
    found: Vec<Filling<'a, C>>,
    wanted: usize,
}

impl<'a, C> Search<'_, 'a, C> {
    /// Up to `wanted` fillings that pass the first so many `conditions`.
    fn find(&mut self, conditions: usize, wanted: usize) -> Vec<Filling<'a, C>> {
        let firsts = self.candidates.iter().map(|values| Some(values.first()?.1));
        let Some(values) = firsts.collect::<Option<Vec<_>>>() else {
            return Vec::new();
        };
        let mut partial = Partial { ids: vec![None; values.len()], values, found: vec![], wanted };
        let _ = self.fill(&self.levels(conditions), &mut partial);
        partial.found
    }

    /// Orders the heads so that conditions prune early. A head that none reads comes last, or its
    /// values would multiply the search for nothing.
    fn levels(&self, conditions: usize) -> Vec<Level> {
        let is_read = |head: &usize| {
            self.rule.parts.conditions[..conditions].iter().any(|c| c.heads.contains(head))
        };
        let (mut levels, mut filled, mut tested) = (Vec::new(), Vec::new(), Vec::new());
        loop {
            let open = (0..self.candidates.len()).filter(|head| !filled.contains(head));
            let options = open.map(|head| {
                let mut tests = self.testable(conditions, &[&filled[..], &[head]].concat());
                tests.retain(|test| !tested.contains(test));
                Level { head, tests }
            });
            let Some(level) = options.min_by_key(|Level { head, tests }| {
                (!is_read(head), Reverse(tests.len()), self.candidates[*head].len())
            }) else {
                return levels;
            };
            filled.push(level.head);
            tested.extend_from_slice(&level.tests);
            levels.push(level);
        }
    }

    /// Those of the first so many `conditions` that may run once these heads are filled. A conjunct
    /// may rely on all to its left, so it waits for them.
    fn testable(&self, conditions: usize, filled: &[usize]) -> Vec<usize> {
        let all = &self.rule.parts.conditions;
        let ready = |at: &usize| all[*at].heads.iter().all(|head| filled.contains(head));
        let (joins, conjuncts): (Vec<_>, Vec<_>) = (0..conditions).partition(|&at| all[at].is_join);
        joins.into_iter().filter(ready).chain(conjuncts.into_iter().take_while(ready)).collect()
    }

    /// Recurses once for each head, of which a rule has 16 at most.
    fn fill(&mut self, levels: &[Level], partial: &mut Partial<'a, C>) -> ControlFlow<()> {
        let Some((level, inner)) = levels.split_first() else {
            let ids = partial.ids.iter().flatten().copied();
            partial.found.push(ids.zip(partial.values.iter().copied()).collect());
            return if partial.found.len() < partial.wanted { Continue(()) } else { Break(()) };
        };
        for &(id, value) in &self.candidates[level.head] {
            if self.budget == 0 {
                self.cut = true;
                return Break(());
            }
            self.budget -= 1;
            if partial.ids.contains(&Some(id)) {
                continue;
            }
            partial.values[level.head] = value;
            if level.tests.iter().all(|&test| self.rule.condition(test, &partial.values)) {
                partial.ids[level.head] = Some(id);
                self.fill(inner, partial)?;
                partial.ids[level.head] = None;
            }
        }
        Continue(())
    }
}
