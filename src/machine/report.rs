//! Turning firings, lapses and alternatives into events.

use smallvec::SmallVec;

use super::reporter::Reporter;
use super::state::MachineState;
use crate::aggregate::Totals;
use crate::event::{Event, Firing, Outcome};
use crate::join::Occurrence;
use crate::parts::{NO_TOTALS, StopKind};
use crate::{Id, Stop, Store};

/// A firing of the rule at a position. The fields are those of a [`Firing`].
pub(super) struct Fired<'a, C> {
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
        at: &Occurrence<C>,
        active: (Id, &C),
        pending: usize,
    ) {
        let (rule, head) = (self.rules[at.rule].rule(), at.access_path.head);
        let mut matching: SmallVec<[_; 4]> = SmallVec::from_elem(active, rule.heads().len());
        for (&partner, &row) in at.order.iter().zip(&state.work.cursors.partners) {
            if let Some(value) = state.store.value(row) {
                matching[partner] = (state.store.handle(row).id, value);
            }
        }
        let fired =
            Fired { rule: at.rule, head, matching: &matching, totals: NO_TOTALS, shared: &[] };
        self.fired(state, &fired, pending);
    }

    /// Reports a firing whose body has just run, and has stacked its values above `pending`.
    pub(super) fn fired(&mut self, state: &MachineState<C>, fired: &Fired<'_, C>, pending: usize) {
        let &Fired { rule, head, matching, totals, shared } = fired;
        let values = results(state, pending);
        let outcome = match &state.outbox.branch {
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
        let (rule, pattern_index) = (self.rules[rule].rule(), self.rules[rule].index_of(head));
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

    pub(crate) fn lapse(&mut self, store: &Store<C>, rule: usize, matching: &[Id], results: &[Id]) {
        if self.is_on() {
            let stored = |&id: &Id| Some((id, store.get(id)?));
            let removed: SmallVec<[_; 4]> = results.iter().filter_map(stored).collect();
            self.send(&Event::Lapse { rule: self.rules[rule].rule(), matching, removed: &removed });
        }
    }

    pub(crate) fn alternative(&mut self, state: &MachineState<C>, pending: usize) {
        if self.is_on() {
            let mut values = Vec::new();
            if let Some(first) = &*state.first {
                values.push(first);
            }
            for value in &state.outbox.pending[pending..] {
                values.push(value);
            }
            self.send(&Event::Alternative { values: &values });
        }
    }
}

/// The values just written to a sink, before they are turned round.
fn results<C>(state: &MachineState<C>, pending: usize) -> SmallVec<[&C; 4]> {
    let mut values = SmallVec::from_slice(state.first.as_ref().as_ref().as_slice());
    for value in state.outbox.pending.get(pending..).unwrap_or_default() {
        values.push(value);
    }
    values
}
