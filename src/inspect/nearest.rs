//! Finding the values that come nearest to firing a rule.
//!
//! A rule's conditions are its joins and then its conjuncts. One filling of the heads is nearer
//! than another if it passes more of them, counted from the first.

use std::cmp::Reverse;
use std::ops::ControlFlow::{self, Break, Continue};

use crate::join::{Plan, PlanStep};
use crate::{Id, Rule};

/// A value for each head. Only those for a view may repeat.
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
        let plan = self.plan(conditions);
        if self.passes(&plan.given_tests, &partial.values) {
            let _ = self.fill(&plan.steps, &mut partial);
        }
        partial.found
    }

    /// Orders the heads so that conditions prune early. A head that none reads comes last, or its
    /// values would multiply the search for nothing.
    fn plan(&self, conditions: usize) -> Plan {
        let conditions = &self.rule.form().conditions[..conditions];
        Plan::preferring(self.candidates.len(), conditions, &[], |step| {
            let is_read = conditions.iter().any(|condition| condition.slots.contains(&step.slot));
            (!is_read, Reverse(step.probe.tests.len()), self.candidates[step.slot].len())
        })
    }

    fn passes(&self, tests: &[usize], values: &[&C]) -> bool {
        tests.iter().all(|&test| self.rule.condition(test, values))
    }

    /// Recurses once for each head, of which a rule has 16 at most.
    fn fill(&mut self, steps: &[PlanStep], partial: &mut Partial<'a, C>) -> ControlFlow<()> {
        let Some((step, inner)) = steps.split_first() else {
            let ids = partial.ids.iter().flatten().copied();
            partial.found.push(ids.zip(partial.values.iter().copied()).collect());
            return if partial.found.len() < partial.wanted { Continue(()) } else { Break(()) };
        };
        for &(id, value) in &self.candidates[step.slot] {
            if self.budget == 0 {
                self.cut = true;
                return Break(());
            }
            self.budget -= 1;
            if !self.rule.is_view() && partial.ids.contains(&Some(id)) {
                continue;
            }
            partial.values[step.slot] = value;
            if self.passes(&step.probe.tests, &partial.values) {
                partial.ids[step.slot] = Some(id);
                self.fill(inner, partial)?;
                partial.ids[step.slot] = None;
            }
        }
        Continue(())
    }
}
