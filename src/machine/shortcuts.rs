//! Where the transitions in [`derive`](mod@super::derive) do less than the paper's, and why that
//! changes no result.

use std::ops::ControlFlow::{self, Break, Continue};

use super::layout::Layout;
use super::query::{ActiveValue, Frame, Wake};
use super::reporter::Reporter;
use super::state::MachineState;
use crate::error::Limit;
use crate::join::{AttemptResult, Occurrence, Occurrences};
use crate::parts::{LACKS_FEATURE, Stop};
use crate::store::Id;

/// Where a kept value will go on. The fields are those of its [`Frame`].
pub(super) struct ResumeAt {
    pub(super) position: usize,
    pub(super) partners: usize,
}

impl<C> MachineState<C> {
    /// Moves the value from `active` into the store, and returns its row.
    ///
    /// *Late storage*: a value enters the store only once it has passed every occurrence, or has
    /// fired a rule that keeps it. Until then no other value is active, so none can miss it. A
    /// value that is removed at once is thus never indexed.
    #[inline(always)]
    pub(super) fn store_active<const GENERAL: bool>(
        &mut self,
        kind: usize,
        id: Id,
        active: &mut Option<C>,
    ) -> Result<u32, Stop> {
        if self.store.is_full(self.step_limits.store_size) {
            return Err(Stop::limit(Limit::StoreSize));
        }
        let row = self.store.insert(kind, id, active);
        if GENERAL && self.active_variables.is_open {
            self.store.hold(row, &self.active_variables.free);
        }
        Ok(row)
    }

    /// Removes the active value before it has been stored. It is simply dropped, unless a choice
    /// point may want it back on the query.
    #[inline(always)]
    pub(super) fn remove_unstored(&mut self, kind: usize, id: Id, active: &mut Option<C>) {
        if self.store.is_latest_kept_for_rollback() {
            self.save_removed(kind, id, active.take());
        } else {
            *active = None;
        }
    }

    /// Stores a value and removes it again. That leaves it in a dead row, where the choice point
    /// that wants it back will look.
    #[cold]
    fn save_removed(&mut self, kind: usize, id: Id, mut value: Option<C>) {
        let row = self.store.insert(kind, id, &mut value);
        self.store.remove(row);
    }

    /// Notes the matching that has just fired, so that its kept active value can go on after it.
    /// That is what stands in for the paper's history: see `join/cursors.rs`.
    ///
    /// The partners are pushed on the query as handles. That must happen before the active value is
    /// stored, which can move their rows.
    #[inline(always)]
    pub(super) fn place_to_resume(
        &mut self,
        occurrence: &Occurrence<C>,
        result: AttemptResult,
    ) -> ResumeAt {
        let partners = self.query.partners.len();
        // A join that took its last candidates has no other matching, and nor has a sole head.
        if matches!(result, AttemptResult::FiredLast) || occurrence.levels == 0 {
            return ResumeAt { position: occurrence.access_path.position + 1, partners };
        }
        for &row in self.work.cursors.partners.iter().take(occurrence.levels) {
            self.query.partners.push(self.store.handle(row));
        }
        ResumeAt { position: occurrence.access_path.position, partners }
    }

    /// Has a kept value wait for the results of its firing.
    ///
    /// A value with no occurrence left to try would only be dropped afterwards, so the fast steps
    /// drop it now. The general steps do not, since they count the values that wait.
    #[inline(always)]
    pub(super) fn suspend<const GENERAL: bool>(
        &mut self,
        frame: Frame,
        occurrences: &Occurrences<C>,
    ) {
        if GENERAL || frame.position < occurrences.all.len() {
            self.query.frames.push(frame);
        }
    }

    /// Deals with a new value's attempt that was not one plain firing. It breaks with a firing for
    /// Apply to complete, or continues with the position of the occurrence to try next.
    ///
    /// After self-replacements the active value is a later one, so `id` and `value` may change.
    #[inline(never)]
    pub(super) fn handle_unusual_result(
        &mut self,
        occurrence: &Occurrence<C>,
        mut result: AttemptResult,
        id: &mut Id,
        value: &mut C,
        layout: &Layout<C>,
        reporter: &mut Reporter<'_, C>,
    ) -> Result<ControlFlow<AttemptResult, usize>, Stop> {
        if let AttemptResult::NeedsMatcher = result {
            let active = ActiveValue { id: *id, unstored: Some(value), wake: Wake::No };
            let try_in_order = self.try_in_order.ok_or(LACKS_FEATURE)?;
            result = try_in_order(self, occurrence, &active, 0..0, layout, reporter)?;
        }
        match result {
            AttemptResult::Fired => {}
            AttemptResult::NoMatching => return Ok(Continue(occurrence.access_path.position + 1)),
            // Each self-replacement stands for an Activate, and so uses up an identifier.
            AttemptResult::FiredAfterReplacing(replacements)
            | AttemptResult::Branched(replacements) => *id = self.store.issue(replacements),
            AttemptResult::ReplacedThenMissed(replacements) => {
                *id = self.store.issue(replacements);
                self.store.diagnostics.fired[occurrence.rule] = true;
                if let Some(last) = self.first_result.take() {
                    *value = last;
                }
                return Ok(Continue(occurrence.access_path.position + 1));
            }
            AttemptResult::NeedsIndex(index) => {
                self.build_index(index, occurrence, layout)?;
                return Ok(Continue(occurrence.access_path.position));
            }
            // What remains is `Found`: a matching for which no firing is left.
            _ => return Err(self.out_of_firings(occurrence)),
        }
        Ok(Break(result))
    }

    /// Builds the index that a search has missed. That search had no effects, so it can be
    /// repeated.
    ///
    /// *Lazy indexes*: an index is built when a join first needs it, so the store never maintains
    /// one that only occurrences with an empty head would read.
    #[cold]
    pub(super) fn build_index(
        &mut self,
        number: u64,
        occurrence: &Occurrence<C>,
        layout: &Layout<C>,
    ) -> Result<(), Stop> {
        let number = number as u32;
        let watchdog = &mut self.work.context.watchdog;
        self.store.build_index(number, layout.index(number), &mut || watchdog.poll().is_err());
        if watchdog.tripped.is_some() {
            self.last_rule = Some(occurrence.rule);
        }
        self.check_watchdog::<true>()
    }
}
