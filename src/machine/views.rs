//! What is particular to views: merging equal results, **Withdraw**, and keeping rules from
//! removing view values.
//!
//! A view is a deferred rule whose records may share their results. When one fires, each result is
//! looked up among the view values, by the hash of the whole value. A program with views takes the
//! general steps, which are the only ones that refuse to remove a view value.

use smallvec::SmallVec;

use super::reporter::Reporter;
use super::state::MachineState;
use crate::agenda::ResultIds;
use crate::event::Event;
use crate::join::Occurrence;
use crate::parts::{
    BodyContext, Equalities, Outbox, Stop, StopKind, VIEW_CHOOSES, VIEW_USES_VARIABLES, run_body,
};
use crate::rule::Rule;
use crate::store::{Handle, Id, Index};

/// Runs the body of a view. Its first result is returned, and the others or its error are in
/// `outbox`.
pub(super) fn run_view<C>(
    view: &Rule<C>,
    matching: &[&C],
    outbox: &mut Outbox<C>,
    context: &mut BodyContext,
) -> Option<C> {
    // The body gets empty bindings, so that any use of them shows and does no harm.
    let mut isolated = BodyContext {
        watchdog: std::mem::take(&mut context.watchdog),
        totals: context.totals.clone(),
        ..BodyContext::default()
    };
    let first = run_body(outbox, &mut isolated, |sink| view.emit(matching, sink));
    context.watchdog = isolated.watchdog;
    if isolated.bindings.get().is_some() {
        outbox.branch = Some(Err(Stop(StopKind::Misuse(VIEW_USES_VARIABLES))));
    } else if let Some(Ok(_)) = outbox.branch {
        outbox.branch = Some(Err(Stop(StopKind::Misuse(VIEW_CHOOSES))));
    }
    first.and_then(|(first, _)| first)
}

/// Whether each value of either list is equal to some value of the other.
pub(super) fn are_same_set<C>(equalities: &Equalities<C>, left: &[&C], right: &[&C]) -> bool {
    is_subset(equalities, left, right) && is_subset(equalities, right, left)
}

/// Whether each value of `part` is equal to some value of `whole`.
fn is_subset<C>(equalities: &Equalities<C>, part: &[&C], whole: &[&C]) -> bool {
    // One value on each side needs no index.
    if let ([one], [other]) = (part, whole) {
        return equalities.of(one).is_some_and(|(_, equality)| equality.equals(one, other));
    }
    // This index holds positions in `whole`, where the store's hold rows.
    let mut positions = Index::default();
    for (position, value) in (0..).zip(whole) {
        if let Some((hash, _)) = equalities.of(value) {
            positions.insert(hash, position);
        }
    }
    part.iter().all(|value| {
        equalities.of(value).is_some_and(|(hash, equality)| {
            positions
                .bucket(hash)
                .rows()
                .any(|position| equality.equals(value, whole[position as usize]))
        })
    })
}

impl<C> MachineState<C> {
    /// Drops those results of the view that has just run which equal a view value, or an earlier
    /// result. Returns those view values, oldest first.
    pub(super) fn merge_results(&mut self, equalities: &Equalities<C>) -> ResultIds {
        let mut shared = ResultIds::new();
        let mut added = SmallVec::<[C; 1]>::new();
        let mut positions = Index::default();
        let agenda = self.agenda.get();
        // A sole result has no other to be equal to, so `added` then needs no index.
        let is_alone = self.outbox.pending.is_empty();
        for result in self.first_result.take().into_iter().chain(self.outbox.pending.drain(..)) {
            let Some((hash, equality)) = equalities.of(&result) else {
                added.push(result);
                continue;
            };
            let known = agenda.iter().flat_map(|agenda| agenda.view_values(hash));
            let is_equal = |known: &Handle| {
                self.store.at(*known).is_some_and(|value| equality.equals(value, &result))
            };
            if let Some(oldest) = known.filter(is_equal).min() {
                shared.push(oldest.id);
            } else if is_alone {
                added.push(result);
            } else {
                let is_same = |position: u32| equality.equals(&added[position as usize], &result);
                let is_repeated = positions.bucket(hash).rows().any(is_same);
                if !is_repeated {
                    positions.insert(hash, added.len() as u32);
                    added.push(result);
                }
            }
        }
        let mut added = added.into_iter();
        *self.first_result = added.next();
        self.outbox.pending.extend(added);
        shared.sort_unstable();
        shared.dedup();
        shared
    }

    /// **Withdraw**: removes the results that the agenda has found to be unfounded.
    pub(super) fn withdraw(
        &mut self,
        unfounded: &[Handle],
        reporter: &mut Reporter<'_, C>,
    ) -> Result<(), Stop> {
        if reporter.is_on() {
            let entry = |&value: &Handle| Some((value.id, self.store.at(value)?));
            let removed = Vec::from_iter(unfounded.iter().filter_map(entry));
            reporter.send(&Event::Withdraw { removed: &removed });
        }
        for &value in unfounded {
            self.work.context.watchdog.tick(1).map_err(Stop::limit)?;
            self.store.retract(value);
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn has_views(&self) -> bool {
        self.agenda.has_views()
    }

    /// Refuses the firing of an `active` value, whose partners are in the cursors, if it removes a
    /// view value.
    #[inline(never)]
    pub(super) fn forbid_removing_view_values(
        &self,
        occurrence: &Occurrence<C>,
        active: Id,
    ) -> Result<(), Stop> {
        if occurrence.is_removed {
            self.forbid_removing_view_value(active)?;
        }
        for level in 0..occurrence.levels {
            let is_removed = (occurrence.removed_levels >> level) & 1 == 1;
            if is_removed {
                let partner = self.store.handle(self.work.cursors.partners[level]);
                self.forbid_removing_view_value(partner.id)?;
            }
        }
        Ok(())
    }

    /// It is an error for a firing to remove a view value.
    pub(super) fn forbid_removing_view_value(&self, id: Id) -> Result<(), Stop> {
        match self.agenda.view_of(id) {
            Some(_) => Err(Stop(StopKind::ViewValue(id))),
            None => Ok(()),
        }
    }

    /// Tells an observer of the view values that have got another reason.
    #[inline]
    pub(super) fn report_reasons(&mut self, reporter: &mut Reporter<'_, C>) {
        if !self.has_views() {
            return;
        }
        let Some(agenda) = self.agenda.get_mut() else { return };
        // The agenda's list is drained even if there is no observer, so that it does not grow.
        let moved = Vec::from_iter(agenda.take_changed_reasons().filter(|_| reporter.is_on()));
        for id in moved {
            if let Some(record) = agenda.reason(id) {
                let rule = reporter.rules[record.rule()].rule();
                reporter.send(&Event::Reason { id, rule, matching: record.matching() });
            }
        }
    }
}
