//! The solver's main loop: the transitions of the refined semantics.
//!
//! - **Activate**: the value at the front of the query gets an identifier.
//! - **Default**: no rule applies at this head, so the value goes on to the next. One search takes
//!   a whole run of these, and runs the body of the first matching that it finds.
//! - **Apply**: the rule's removed values leave the store, and its results go on the query.
//! - **Drop**: a value that has tried every head, or has been removed, leaves the query.
//!
//! A value meets these in two functions of the same shape. [`activate`](MachineState::activate)
//! takes a new value up to its first firing. If the rule keeps the value, it waits as a [`Frame`]
//! under the body's results. [`resume`](MachineState::resume) then takes it up to its next firing.
//!
//! `semantics/refined.rs` has the same transitions literally. Where these differ from those, they
//! call a function in [`shortcuts`](super::shortcuts), or the difference is inside the search.
//!
//! *Steps without checks*: the steps are compiled twice. The *general* steps, with `GENERAL`,
//! report to the observer, poll the watchdog and the limit on pending values, know variables and
//! views, and pause. The *fast* steps have no code for any of that, and a call takes them only
//! while it has none of those things.

use std::mem;
use std::ops::ControlFlow::{Break, Continue};

use super::layout::Layout;
use super::occurrences::SearchContext;
use super::query::{ActiveValue, BodyChoice, Frame, Wake};
use super::reporter::Reporter;
use super::shortcuts::ResumeAt;
use super::state::MachineState;
use crate::event::Event;
use crate::join::{AttemptResult, NO_ROW, Occurrence, Occurrences, Results};
use crate::parts::{LACKS_FEATURE, Stop, StopKind};
use crate::store::{Handle, Id};

/// Why the steps ended, if not in an error.
pub(crate) enum DeriveExit {
    /// The query is empty. Deferred rules may still apply.
    FixedPoint,
    /// The slice's firings are used up.
    Paused,
    /// The layout must first learn the kind of the next value.
    UnknownKind,
}

/// The values that the user gave to the call, and that have yet to be activated.
pub(crate) trait QuerySource<C> {
    /// Writes the next value, or `None`, straight to the place where the steps will read it.
    fn fill(&mut self, active: &mut Option<C>);
}

impl<I: Iterator> QuerySource<I::Item> for I {
    fn fill(&mut self, active: &mut Option<I::Item>) {
        *active = self.next();
    }
}

impl<C> MachineState<C> {
    /// Takes steps until there is a reason not to. A value of an unknown kind is left in `active`.
    pub(crate) fn derive<const GENERAL: bool>(
        &mut self,
        layout: &Layout<C>,
        active: &mut Box<Option<C>>,
        source: &mut dyn QuerySource<C>,
        reporter: &mut Reporter<'_, C>,
    ) -> Result<DeriveExit, Stop> {
        loop {
            if let Some(value) = &mut **active {
                let mut occurrences = layout.occurrences(value);
                if GENERAL && self.store.tracks_variables() && occurrences.is_some() {
                    // A value's kind may change when its bound variables are replaced.
                    let has_changed = self.resolve(value)?;
                    if has_changed {
                        occurrences = layout.occurrences(value);
                    }
                }
                let Some(occurrences) = occurrences else { return Ok(DeriveExit::UnknownKind) };
                self.activate::<GENERAL>(layout, occurrences, active, reporter)?;
            }
            if GENERAL && self.must_pause()? {
                return Ok(DeriveExit::Paused);
            }

            // The front of the query is the last body's first result, or else a kept value that has
            // nothing more to wait for, or else the next value that waits.
            if self.first_result.is_some() {
                // Only the boxes change places. To copy the value, the processor would have to wait
                // until all that the body wrote has reached the cache.
                mem::swap(active, &mut self.first_result);
            } else if let Some(frame) = self.pop_due_frame() {
                self.resume::<GENERAL>(layout, frame, reporter)?;
            } else if !self.pop_value(source, active) {
                return Ok(DeriveExit::FixedPoint);
            }
        }
    }

    /// Takes the new value out of `active`, and follows it up to its first firing or its Drop.
    #[inline(always)]
    fn activate<const GENERAL: bool>(
        &mut self,
        layout: &Layout<C>,
        occurrences: &Occurrences<C>,
        active: &mut Option<C>,
        reporter: &mut Reporter<'_, C>,
    ) -> Result<(), Stop> {
        // Activate. The value gets its identifier now, and enters the store only in `store_active`.
        let Some(value) = active else { return Ok(()) };
        let mut id = self.store.issue(1);
        if GENERAL {
            reporter.send(&Event::Activate { id, value, replaced: &self.active_variables.bound });
            self.active_variables.bound.clear();
        }
        let pending = self.outbox.pending.len();
        let kind = occurrences.kind;

        // Default, for each occurrence that the search passes, until a body has run.
        let mut untried = &*occurrences.all;
        let (occurrence, result) = loop {
            self.work.cursors.start_fresh();
            let context = SearchContext::new(&self.store, &mut self.work, &mut self.last_rule);
            let results = Results { outbox: &mut self.outbox, first: &mut self.first_result };
            let found = occurrences.search::<GENERAL>(untried, context, results, value, reporter);
            let Some((occurrence, result)) = found else {
                return self.drop_unstored::<GENERAL>(kind, id, active);
            };
            // `Branched(0)` is a body that chose, failed or used variables, with no
            // self-replacement before it.
            if let AttemptResult::Fired | AttemptResult::FiredLast | AttemptResult::Branched(0) =
                result
            {
                break (occurrence, result);
            }
            match self
                .handle_unusual_result(occurrence, result, &mut id, value, layout, reporter)?
            {
                Continue(position) => untried = &occurrences.all[position..],
                Break(result) => break (occurrence, result),
            }
        };

        // Apply.
        if GENERAL && reporter.is_on() {
            reporter.apply(self, occurrence, (id, value), pending);
        }
        let has_applied = self.apply::<GENERAL>(occurrence, id, result, pending)?;
        if has_applied && !occurrence.is_removed {
            if GENERAL && self.store.tracks_variables() && occurrence.propagates() {
                self.record_in_history(occurrence, id, self.active_variables.is_open);
            }
            let ResumeAt { position, partners } = self.place_to_resume(occurrence, result);
            let active = Handle { id, row: self.store_active::<GENERAL>(kind, id, active)? };
            let frame =
                Frame { active, kind: kind as u32, wake: Wake::No, position, pending, partners };
            self.suspend::<GENERAL>(frame, occurrences);
        } else {
            // After a failure even a kept value goes. The rollback that follows makes that moot.
            self.remove_unstored(kind, id, active);
        }
        if let AttemptResult::Branched(_) = result { self.branch(reporter) } else { Ok(()) }
    }

    /// Follows a stored value from just after the matching that it fired last, or a woken one from
    /// its first occurrence, up to its next firing or its Drop.
    #[inline(always)]
    fn resume<const GENERAL: bool>(
        &mut self,
        layout: &Layout<C>,
        mut frame: Frame,
        reporter: &mut Reporter<'_, C>,
    ) -> Result<(), Stop> {
        // This holds of a woken value, and of one that was waiting when another was woken.
        let needs_history = frame.active.id < self.history_needed_below;
        if GENERAL && needs_history {
            let Some(next) = self.reactivate(frame, reporter) else {
                self.query.abandon(&frame);
                return Ok(());
            };
            frame = next;
        }

        // Default, until a body has run. The search starts at the occurrence `from`, after the
        // matching whose partners are in this range of the query's stack. At any later occurrence
        // it starts afresh, with an empty range.
        let mut partners = frame.partners..self.query.partners.len();
        let mut from = frame.position;
        let occurrences = layout.of_kind(frame.kind as usize);
        let (row, occurrence, result) = loop {
            let row = self.store.locate(frame.active).unwrap_or(NO_ROW);
            let Some(value) = self.store.value(row) else {
                // Drop: a rule has removed the value while it waited.
                self.query.abandon(&frame);
                return Ok(());
            };
            self.work.cursors.resume(&self.store, row, &self.query.partners[partners.clone()]);
            let found = if GENERAL && needs_history {
                self.search_with_history(occurrences, from, row, frame.wake, reporter)
            } else {
                let context = SearchContext::new(&self.store, &mut self.work, &mut self.last_rule);
                let untried = &occurrences.all[from..];
                let results = Results { outbox: &mut self.outbox, first: &mut self.first_result };
                occurrences.search::<GENERAL>(untried, context, results, value, reporter)
            };
            match found {
                None => return self.drop_stored::<GENERAL>(&frame),
                Some((occurrence, AttemptResult::NeedsIndex(index))) => {
                    self.build_index(index, occurrence, layout)?;
                    if occurrence.access_path.position != from {
                        from = occurrence.access_path.position;
                        partners = 0..0;
                    }
                }
                Some((occurrence, AttemptResult::NeedsMatcher)) => {
                    let last =
                        if occurrence.access_path.position == from { partners } else { 0..0 };
                    let active =
                        ActiveValue { id: frame.active.id, unstored: None, wake: frame.wake };
                    let try_in_order = self.try_in_order.ok_or(LACKS_FEATURE)?;
                    match try_in_order(self, occurrence, &active, last, layout, reporter)? {
                        AttemptResult::NoMatching => {
                            from = occurrence.access_path.position + 1;
                            partners = 0..0;
                        }
                        AttemptResult::Found(_) => return Err(self.out_of_firings(occurrence)),
                        result => break (row, occurrence, result),
                    }
                }
                Some((occurrence, AttemptResult::Found(_))) => {
                    return Err(self.out_of_firings(occurrence));
                }
                Some((occurrence, result)) => break (row, occurrence, result),
            }
        };
        self.query.partners.truncate(frame.partners);

        // Apply.
        let id = frame.active.id;
        if GENERAL
            && let Some(value) = self.store.value(row)
            && reporter.is_on()
        {
            reporter.apply(self, occurrence, (id, value), frame.pending);
        }
        let has_applied = self.apply::<GENERAL>(occurrence, id, result, frame.pending)?;
        if has_applied && !occurrence.is_removed {
            if GENERAL && self.store.tracks_variables() && occurrence.propagates() {
                let is_open = self.store.owner(&[row]).is_some();
                self.record_in_history(occurrence, id, is_open);
            }
            let active = Handle { id, row };
            let ResumeAt { position, partners } = self.place_to_resume(occurrence, result);
            self.suspend::<GENERAL>(Frame { active, position, partners, ..frame }, occurrences);
        } else {
            self.store.remove(row);
        }
        if let AttemptResult::Branched(_) = result { self.branch(reporter) } else { Ok(()) }
    }

    /// **Apply**, for a firing whose body has run: puts the results above `pending` in order, and
    /// removes the partners that the rule does not keep. The caller keeps or removes the active
    /// value.
    ///
    /// Returns `false`, and does neither, if the body has failed or returned an error.
    #[inline(always)]
    fn apply<const GENERAL: bool>(
        &mut self,
        occurrence: &Occurrence<C>,
        active: Id,
        result: AttemptResult,
        pending: usize,
    ) -> Result<bool, Stop> {
        self.last_rule = Some(occurrence.rule);
        self.store.diagnostics.fired[occurrence.rule] = true;
        self.check_watchdog::<GENERAL>()?;
        if matches!((result, &self.outbox.branch), (AttemptResult::Branched(_), Some(Err(_)))) {
            return Ok(false);
        }
        if GENERAL && self.has_views() {
            self.forbid_removing_view_values(occurrence, active)?;
        }
        self.order_results(pending);
        self.remove_partners(occurrence);
        Ok(true)
    }

    /// Removes those partners in the cursors that fill a removed head.
    #[inline(always)]
    fn remove_partners(&mut self, occurrence: &Occurrence<C>) {
        let partners = &self.work.cursors.partners;
        let mut levels = occurrence.removed_levels;
        while levels != 0 {
            // Every level is within the array. The remainder only spares the bounds check.
            let lowest = levels.trailing_zeros() as usize % partners.len();
            self.store.remove(partners[lowest]);
            levels &= levels - 1;
        }
    }

    /// **Drop**, for a new value that has fired no rule, and so is not yet in the store.
    #[inline(always)]
    fn drop_unstored<const GENERAL: bool>(
        &mut self,
        kind: usize,
        id: Id,
        active: &mut Option<C>,
    ) -> Result<(), Stop> {
        // A search also finds nothing when the watchdog has cut it short.
        self.check_watchdog::<GENERAL>()?;
        self.store_active::<GENERAL>(kind, id, active).map(drop)
    }

    /// **Drop**, for a stored value that has no further matching. Its frame is already popped.
    #[inline(always)]
    fn drop_stored<const GENERAL: bool>(&mut self, frame: &Frame) -> Result<(), Stop> {
        self.query.partners.truncate(frame.partners);
        self.check_watchdog::<GENERAL>()
    }

    /// Deals with a body that did not simply return values.
    #[cold]
    fn branch(&mut self, reporter: &mut Reporter<'_, C>) -> Result<(), Stop> {
        match self.outbox.branch.take() {
            Some(Ok(choice)) => self.choose(BodyChoice::new(choice, false), reporter),
            Some(Err(failure @ Stop(StopKind::Failure(_)))) => self.backtrack(failure, reporter),
            Some(Err(stop)) => Err(stop),
            // The body returned values, and used variables. The steps break off for a Solve.
            None => Err(Stop(StopKind::Unsolved)),
        }
    }

    /// Pops the latest frame, if all the results that it waits for have been activated.
    #[inline(always)]
    fn pop_due_frame(&mut self) -> Option<Frame> {
        let pending = self.outbox.pending.len();
        let frame = self.query.frames.pop_if(|frame| frame.pending == pending)?;
        if !self.query.choices.is_empty() {
            self.note_resumed(frame);
        }
        Some(frame)
    }

    /// Moves the next value of the query into `active`, and says whether there was one. The results
    /// of bodies come first, then the backlog, and then `source`.
    #[inline(always)]
    fn pop_value(&mut self, source: &mut dyn QuerySource<C>, active: &mut Option<C>) -> bool {
        let was_pending = !self.outbox.pending.is_empty();
        if was_pending {
            *active = self.outbox.pending.pop();
        } else if self.query.backlog.is_empty() {
            source.fill(active);
        } else {
            *active = self.query.backlog.pop();
        }
        if active.is_some() && !self.query.choices.is_empty() {
            self.note_activated(was_pending);
        }
        active.is_some()
    }
}
