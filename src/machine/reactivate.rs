//! **Reactivate**, and the history that it needs.
//!
//! A woken value takes partners of any age. So it may fire a matching that a suspended value has
//! yet to come to, or come to one that has already fired. So the history is read by woken values,
//! by those that were suspended at the time, and by backfill rules. No other search needs it.

use super::occurrences::SearchContext;
use super::query::{Frame, Wake};
use super::reporter::Reporter;
use super::state::MachineState;
use crate::event::Event;
use crate::join::{AttemptResult, MAX_HEADS, Occurrence, Occurrences, Results};
use crate::store::{DetachedValue, Id, Store};

impl<C> MachineState<C> {
    /// Prepares a frame that must read the history, and reactivates it if it is a woken value's.
    /// Returns `None` if there is nothing left for it to do.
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

    /// Tries the value in `row` at its occurrences, starting at `from`, and passes over the
    /// matchings that have fired.
    pub(crate) fn search_with_history<'o>(
        &mut self,
        occurrences: &'o Occurrences<C>,
        from: usize,
        row: u32,
        wake: Wake,
        reporter: &mut Reporter<'_, C>,
    ) -> Option<(&'o Occurrence<C>, AttemptResult)> {
        if wake == Wake::Begun {
            self.work.cursors.allow_newer_partners();
        }
        // The value is taken out of its row meanwhile, so that it cannot be its own partner.
        let aside = DetachedValue::new(&mut self.store, row);
        let store = &*aside.store;
        let active = aside.value.as_ref()?;
        let context = SearchContext::new(store, &mut self.work, &mut self.last_rule);
        occurrences.search_each(&occurrences.all[from..], context, reporter, |occurrence, work| {
            let is_new = |partners: &[u32]| !has_fired(store, occurrence, row, partners);
            occurrences.attempt(
                occurrence,
                store,
                active,
                work,
                Results { outbox: &mut self.outbox, first: &mut self.first_result },
                occurrence.propagates().then_some(&is_new),
            )
        })
    }

    /// Records a propagation's firing, whose partners are in the cursors, if any of its values is
    /// open. `is_open` says whether the `active` value is.
    pub(crate) fn record_in_history(
        &mut self,
        occurrence: &Occurrence<C>,
        active: Id,
        is_open: bool,
    ) {
        let partners = &self.work.cursors.partners[..occurrence.levels];
        // A record is kept under its newest open value. With none, no value of the matching can be
        // woken, and so nothing can come to it again.
        if let Some(owner) = self.store.owner(partners).max(is_open.then_some(active)) {
            let ids = &mut [active; MAX_HEADS];
            let ids = matching_ids(&self.store, occurrence, partners, ids);
            self.store.record(owner, occurrence.rule, ids);
        }
    }
}

/// Whether a rule has fired on the value in `row` and these `partners`, and kept them all.
pub(crate) fn has_fired<C>(
    store: &Store<C>,
    occurrence: &Occurrence<C>,
    row: u32,
    partners: &[u32],
) -> bool {
    // A rule that removes a value cannot meet the same matching twice.
    if !occurrence.propagates() {
        return false;
    }
    let Some(owner) = store.owner(partners).max(store.owner(&[row])) else { return false };
    let ids = &mut [store.handle(row).id; MAX_HEADS];
    store.has_fired(owner, occurrence.rule, matching_ids(store, occurrence, partners, ids))
}

/// The identifier for each head. `ids` comes filled with the active value's, which stays at the one
/// head that no level fills.
#[inline(always)]
fn matching_ids<'i, C>(
    store: &Store<C>,
    occurrence: &Occurrence<C>,
    partners: &[u32],
    ids: &'i mut [Id],
) -> &'i [Id] {
    for (&head, &row) in occurrence.order.iter().zip(partners) {
        ids[head] = store.handle(row).id;
    }
    &ids[..=occurrence.levels]
}
