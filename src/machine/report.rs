//! Turning firings, lapses and alternatives into events.

use smallvec::SmallVec;

use super::reporter::Reporter;
use super::state::MachineState;
use crate::event::{Event, Firing, Outcome};
use crate::join::Occurrence;
use crate::parts::{NO_TOTALS, Stop, StopKind, Totals};
use crate::store::{Id, Store};

/// A firing of the rule at a position. The fields are those of a [`Firing`].
pub(super) struct FiringReport<'a, C> {
    pub(super) rule: usize,
    pub(super) head: usize,
    pub(super) matching: &'a [(Id, &'a C)],
    pub(super) totals: &'a Totals,
    pub(super) shared: &'a [Id],
}

impl<C> Reporter<'_, C> {
    /// Reports an active value's firing, whose partners are in the cursors.
    pub(crate) fn apply(
        &mut self,
        state: &MachineState<C>,
        occurrence: &Occurrence<C>,
        active: (Id, &C),
        pending: usize,
    ) {
        let rule = self.rules[occurrence.rule].rule();
        let head = occurrence.access_path.head;
        // The active value stays at the one head that no partner fills.
        let mut matching: SmallVec<[_; 4]> = SmallVec::from_elem(active, rule.heads().len());
        for (&partner, &row) in occurrence.order.iter().zip(&state.work.cursors.partners) {
            if let Some(value) = state.store.value(row) {
                matching[partner] = (state.store.handle(row).id, value);
            }
        }
        let report = FiringReport {
            rule: occurrence.rule,
            head,
            matching: &matching,
            totals: NO_TOTALS,
            shared: &[],
        };
        self.firing(state, &report, pending);
    }

    /// Reports a firing whose body has just run, and has stacked its values above `pending`.
    pub(super) fn firing(
        &mut self,
        state: &MachineState<C>,
        report: &FiringReport<'_, C>,
        pending: usize,
    ) {
        let &FiringReport { rule, head, matching, totals, shared } = report;
        let values = results(state, pending);
        let outcome = match &state.outbox.branch {
            // A body that the solver itself has stopped has no outcome, and is not reported.
            _ if state.work.context.watchdog.tripped.is_some() => return,
            Some(Err(Stop(
                StopKind::Limit(_)
                | StopKind::Mismatch
                | StopKind::Unsolved
                | StopKind::Overflow(_)
                | StopKind::Misuse(_)
                | StopKind::ViewValue(_),
            ))) => return,
            Some(Err(Stop(StopKind::VariableInBody(cause) | StopKind::VariableInValue(cause)))) => {
                Outcome::Error(cause)
            }
            Some(Err(Stop(StopKind::Failure(message)))) => Outcome::Failure(message),
            Some(Err(Stop(StopKind::Error(error)))) => Outcome::Error(&**error),
            Some(Ok(_)) => Outcome::Choice,
            None => Outcome::Values(&values),
        };
        let pattern_index = self.rules[rule].index_of(head);
        let rule = self.rules[rule].rule();
        let entry = |&id: &Id| Some((id, state.store.get(id)?));
        let shared = &Vec::from_iter(shared.iter().filter_map(entry));
        self.send(&Event::Apply(Firing {
            rule,
            pattern_index,
            head,
            matching,
            totals,
            outcome,
            shared,
        }));
    }

    /// Reports a Lapse, whose `results` are still in the store.
    pub(crate) fn lapse(&mut self, store: &Store<C>, rule: usize, matching: &[Id], results: &[Id]) {
        if self.is_on() {
            let stored = |&id: &Id| Some((id, store.get(id)?));
            let removed: SmallVec<[_; 4]> = results.iter().filter_map(stored).collect();
            self.send(&Event::Lapse { rule: self.rules[rule].rule(), matching, removed: &removed });
        }
    }

    /// Reports the alternative that has just been written above `pending`.
    pub(crate) fn alternative(&mut self, state: &MachineState<C>, pending: usize) {
        if self.is_on() {
            self.send(&Event::Alternative { values: &results(state, pending) });
        }
    }
}

/// The values that a body or an alternative has just written above `pending`, in that order. They
/// must not yet have been reversed for the query.
fn results<C>(state: &MachineState<C>, pending: usize) -> SmallVec<[&C; 4]> {
    let mut values = SmallVec::from_slice(state.first_result.as_ref().as_ref().as_slice());
    for value in state.outbox.pending.get(pending..).unwrap_or_default() {
        values.push(value);
    }
    values
}
