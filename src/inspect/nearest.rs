//! Finding the values that come nearest to firing a rule.
//!
//! A rule's conditions are its joins and then its conjuncts. One combination of values is nearer
//! than another if it passes more of them, counted from the first. So the search asks for one more
//! condition at a time, until nothing passes.

use std::cmp::Reverse;
use std::ops::ControlFlow::{self, Break, Continue};

use crate::join::{Plan, PlanStep};
use crate::rule::Rule;
use crate::store::Id;

/// A value for each head. Only in a view may one value fill several heads.
pub(super) type Combination<'a, C> = Vec<(Id, &'a C)>;

pub(super) struct Nearest<'a, C> {
    /// Some of the nearest combinations found. Empty if none was.
    pub(super) combinations: Vec<Combination<'a, C>>,
    /// How many conditions they pass.
    pub(super) passed: usize,
    /// Whether the budget ran out while there could still be nearer ones.
    pub(super) cut: bool,
}

/// How many combinations are worth showing.
pub(super) const EXAMPLES: usize = 3;

/// Finds up to `wanted` of the nearest combinations. `candidates` has the values that match each
/// head, and each one that is tried costs one of the `budget`.
pub(super) fn nearest<'a, C>(
    rule: &Rule<C>,
    candidates: &[Vec<(Id, &'a C)>],
    budget: u64,
    wanted: usize,
) -> Nearest<'a, C> {
    let mut search = NearestSearch { rule, candidates, budget, cut: false };
    let mut nearest = Nearest { combinations: Vec::new(), passed: 0, cut: false };
    for conditions in 0..=rule.form().conditions_before_totals().len() {
        let still_passes = |combination: &Combination<'a, C>| {
            let values: Vec<&C> = combination.iter().map(|&(_, value)| value).collect();
            rule.condition(conditions - 1, &values)
        };
        // A search is needed only if what was found fails the new condition. Nothing is found
        // before the first round, so `conditions - 1` is not computed there.
        if !nearest.combinations.iter().any(still_passes) {
            let found = search.find(conditions, 1);
            if found.is_empty() {
                nearest.cut = search.cut;
                break;
            }
            nearest.combinations = found;
        }
        nearest.passed = conditions;
    }
    // Any further examples fail the next condition too. Either the search above has shown that
    // nothing passes it, or that search was cut, and no budget is left to find any here.
    if !nearest.combinations.is_empty() {
        let more = search.find(nearest.passed, wanted);
        if !more.is_empty() {
            nearest.combinations = more;
        }
    }
    nearest
}

/// A nested-loop join over the candidates, with one budget for all its runs.
struct NearestSearch<'s, 'a, C> {
    rule: &'s Rule<C>,
    candidates: &'s [Vec<(Id, &'a C)>],
    budget: u64,
    /// Whether a candidate was left untried because the budget was spent.
    cut: bool,
}

/// A search in progress. Heads that are not yet filled hold some value that matches them.
struct PartialCombination<'a, C> {
    ids: Vec<Option<Id>>,
    values: Vec<&'a C>,
    found: Vec<Combination<'a, C>>,
    wanted: usize,
}

impl<'a, C> NearestSearch<'_, 'a, C> {
    /// Up to `wanted` combinations that pass the rule's conditions `0..conditions`.
    fn find(&mut self, conditions: usize, wanted: usize) -> Vec<Combination<'a, C>> {
        let firsts = self.candidates.iter().map(|values| values.first().map(|&(_, value)| value));
        let Some(values) = firsts.collect::<Option<Vec<_>>>() else {
            return Vec::new();
        };
        let mut partial =
            PartialCombination { ids: vec![None; values.len()], values, found: vec![], wanted };
        let plan = self.plan(conditions);
        if self.passes(&plan.given_tests, &partial.values) {
            // A break means enough combinations or a spent budget, and both show in the fields.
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

    /// Fills the heads of `steps` in every way. It recurses once for each head, of which a rule has
    /// 16 at most.
    fn fill(
        &mut self,
        steps: &[PlanStep],
        partial: &mut PartialCombination<'a, C>,
    ) -> ControlFlow<()> {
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
