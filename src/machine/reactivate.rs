//! **Reactivate**, and the history that it takes.
//!
//! A woken value takes partners of any age. It may so fire a matching that a suspended value has yet
//! to come to, or come to one that has fired. Only those two kinds of value read the history.

use super::query::{Frame, Wake};
use super::reporter::Reporter;
use super::state::MachineState;
use crate::event::Event;
use crate::join::{AttemptResult, MAX_HEADS, Occurrence, Occurrences};
use crate::store::Aside;
use crate::{Id, Store};

impl<C> MachineState<C> {
    /// The frame as it goes on, unless there is nothing left for it to do.
    pub(crate) fn reactivate(&self, frame: Frame, reporter: &mut Reporter<'_, C>) -> Option<Frame> {
        let value = self.store.at(frame.active)?;
        let kind = self.store.kind_of(value)? as u32;
        if frame.wake != Wake::Due {
            // A value that has changed its kind has been woken since, and has tried every head.
            return (kind == frame.kind).then_some(frame);
        }
        reporter.send(&Event::Reactivate { id: frame.active.id, value });
        Some(Frame { kind, wake: Wake::Begun, ..frame })
    }

    /// Searches for the value in `row`, passing over the matchings that have fired.
    pub(crate) fn search_anew<'o>(
        &mut self,
        (occurrences, from): (&'o Occurrences<C>, usize),
        (row, wake): (u32, Wake),
        reporter: &mut Reporter<'_, C>,
    ) -> Option<(&'o Occurrence<C>, AttemptResult)> {
        if wake == Wake::Begun {
            self.work.cursors.lift_bound();
        }
        let aside = Aside::new(&mut self.store, row);
        let (store, active) = (&*aside.store, aside.value.as_ref()?);
        let state = (store, &mut self.work, &mut self.last_rule);
        occurrences.search_each(&occurrences.all[from..], state, reporter, |at, work| {
            let is_new = |partners: &[u32]| !has_fired(store, at, row, partners);
            occurrences.attempt(
                at,
                (store, active),
                work,
                (&mut self.outbox, &mut self.first),
                at.propagates().then_some(&is_new),
            )
        })
    }

    /// Records a firing of a propagation, whose partners are in the cursors, if it needs that.
    pub(crate) fn record(&mut self, at: &Occurrence<C>, active: Id, is_open: bool) {
        let partners = &self.work.cursors.partners[..at.levels];
        if let Some(owner) = self.store.owner(partners).max(is_open.then_some(active)) {
            let ids = &mut [active; MAX_HEADS];
            let ids = matching(&self.store, at, partners, ids);
            self.store.record(owner, (at.rule, ids));
        }
    }
}

/// Whether a rule has fired on the value in `row` and these `partners`, and kept them all.
pub(crate) fn has_fired<C>(
    store: &Store<C>,
    at: &Occurrence<C>,
    row: u32,
    partners: &[u32],
) -> bool {
    let owner = at.propagates().then(|| store.owner(partners).max(store.owner(&[row]))).flatten();
    owner.is_some_and(|owner| {
        let ids = &mut [store.handle(row).id; MAX_HEADS];
        store.has_fired(owner, (at.rule, matching(store, at, partners, ids)))
    })
}

/// The identifier for each head. `ids` comes filled with the active value's.
#[inline(always)]
fn matching<'i, C>(
    store: &Store<C>,
    at: &Occurrence<C>,
    partners: &[u32],
    ids: &'i mut [Id],
) -> &'i [Id] {
    at.order.iter().zip(partners).for_each(|(&head, &row)| ids[head] = store.handle(row).id);
    &ids[..=at.levels]
}
