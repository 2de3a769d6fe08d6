//! The steps of a derivation: activate or resume a value, and apply the rule that it finds.
//!
//! The steps are compiled twice. With `GENERAL` they report to the observer, poll the watchdog and the
//! limit on pending values, know variables and views, and pause; without, they have no code for any of that.

use std::ops::ControlFlow::{self, Break, Continue};

use super::layout::Layout;
use super::query::{ActiveValue, Frame, Offer, Wake};
use super::reporter::Reporter;
use super::state::MachineState;
use crate::event::Event;
use crate::join::{AttemptResult, Occurrence, Occurrences};
use crate::parts::{LACKS_FEATURE, StopKind};
use crate::store::Handle;
use crate::{Id, Limit, Stop};

/// Why the steps ended, if not in an error.
pub(crate) enum DeriveExit {
    FixedPoint,
    Paused,
    /// The layout must first learn the kind of the next value.
    UnknownKind,
}

/// The call's remaining values.
pub(crate) trait QuerySource<C> {
    /// Writes the next, if there is one, where it will be read.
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
                if GENERAL
                    && self.store.tracks_variables()
                    && occurrences.is_some()
                    && self.resolve(value)?
                {
                    occurrences = layout.occurrences(value);
                }
                let Some(occurrences) = occurrences else { return Ok(DeriveExit::UnknownKind) };
                self.activate::<GENERAL>(layout, occurrences, active, reporter)?;
            }
            if GENERAL && self.must_pause()? {
                return Ok(DeriveExit::Paused);
            }
            if self.first.is_some() {
                // A copy would have to wait until all that the body wrote has reached the cache.
                std::mem::swap(active, &mut self.first);
            } else if let Some(frame) = self.due_frame() {
                self.resume::<GENERAL>(layout, frame, reporter)?;
            } else if !self.take_next(source, active) {
                return Ok(DeriveExit::FixedPoint);
            }
        }
    }

    fn must_pause(&mut self) -> Result<bool, Stop> {
        if self.work.context.bindings.needs_solve() {
            return Err(Stop(StopKind::Unsolved));
        }
        if self.work.cursors.is_metered() {
            self.work.context.watchdog.poll().map_err(Stop::limit)?;
        }
        let waiting =
            self.outbox.pending.len() + self.query.frames.len() + self.query.results.len();
        if waiting + usize::from(self.first.is_some()) > self.step_limits.pending {
            return Err(Stop::limit(Limit::Pending));
        }
        Ok(self
            .step_limits
            .pause_at
            .is_some_and(|firings_left| self.work.firings_left <= firings_left))
    }

    #[inline(always)]
    fn due_frame(&mut self) -> Option<Frame> {
        let pending = self.outbox.pending.len();
        let frame = self.query.frames.pop_if(|frame| frame.pending == pending)?;
        if !self.query.choices.is_empty() {
            self.note_resumed(frame);
        }
        Some(frame)
    }

    /// Moves the next value of the query into `active`, and says whether there was one.
    #[inline(always)]
    fn take_next(&mut self, source: &mut dyn QuerySource<C>, active: &mut Option<C>) -> bool {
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

    /// Takes the value out of `active` and tries it from its first occurrence.
    ///
    /// *Late storage*: it enters the store only once it has passed every occurrence or has fired a
    /// rule that keeps it. Until then no other value is active, so none can miss it.
    #[inline(always)]
    fn activate<const GENERAL: bool>(
        &mut self,
        layout: &Layout<C>,
        occurrences: &Occurrences<C>,
        active: &mut Option<C>,
        reporter: &mut Reporter<'_, C>,
    ) -> Result<(), Stop> {
        let Some(value) = active else { return Ok(()) };
        let mut id = self.store.issue(1);
        if GENERAL {
            reporter.send(&Event::Activate { id, value, replaced: &self.arrival.bound });
            self.arrival.bound.clear();
        }
        let pending = self.outbox.pending.len();
        let (kind, mut rest) = (occurrences.kind, &*occurrences.all);
        let (at, result) = loop {
            self.work.cursors.start_fresh();
            let state = (&self.store, &mut self.work, &mut self.last_rule);
            let Some((at, result)) = occurrences.search::<GENERAL>(
                rest,
                state,
                (&mut self.outbox, &mut self.first),
                value,
                reporter,
            ) else {
                self.check_watchdog::<GENERAL>()?;
                return self.keep::<GENERAL>(kind, id, active).map(drop);
            };
            if let AttemptResult::Fired | AttemptResult::FiredLast | AttemptResult::Branched(0) =
                result
            {
                break (at, result);
            }
            match self.catch_up(at, result, (&mut id, value), layout, reporter)? {
                Continue(position) => rest = &occurrences.all[position..],
                Break(result) => break (at, result),
            }
        };
        if GENERAL && reporter.is_on() {
            reporter.apply(self, at, (id, value), pending);
        }
        if self.apply::<GENERAL>(at, id, result, pending)? && !at.is_removed {
            if GENERAL && self.store.tracks_variables() && at.propagates() {
                self.record(at, id, self.arrival.is_open);
            }
            let (position, partners) = self.place_to_resume(at, result);
            let active = Handle { id, row: self.keep::<GENERAL>(kind, id, active)? };
            self.suspend::<GENERAL>(
                Frame { active, kind: kind as u32, wake: Wake::No, position, pending, partners },
                occurrences,
            );
        } else if self.store.is_latest_saved() {
            self.save_removed(kind, id, active.take());
        } else {
            *active = None;
        }
        if let AttemptResult::Branched(_) = result { self.branch(reporter) } else { Ok(()) }
    }

    /// Deals with an attempt that was not one plain firing. It ends in a firing, or goes on at a
    /// position.
    #[inline(never)]
    fn catch_up(
        &mut self,
        at: &Occurrence<C>,
        mut result: AttemptResult,
        (id, value): (&mut Id, &mut C),
        layout: &Layout<C>,
        reporter: &mut Reporter<'_, C>,
    ) -> Result<ControlFlow<AttemptResult, usize>, Stop> {
        if let AttemptResult::NeedsMatcher = result {
            let active = ActiveValue { id: *id, unstored: Some(value), wake: Wake::No };
            result =
                self.try_in_order.ok_or(LACKS_FEATURE)?(self, at, &active, 0..0, layout, reporter)?;
        }
        match result {
            AttemptResult::Fired => {}
            AttemptResult::NoMatching => return Ok(Continue(at.access_path.position + 1)),
            AttemptResult::FiredAfterReplacing(replacements)
            | AttemptResult::Branched(replacements) => *id = self.store.issue(replacements),
            AttemptResult::ReplacedThenMissed(replacements) => {
                (*id, self.store.diagnostics.fired[at.rule]) =
                    (self.store.issue(replacements), true);
                self.first.take().into_iter().for_each(|last| *value = last);
                return Ok(Continue(at.access_path.position + 1));
            }
            AttemptResult::NeedsIndex(index) => {
                self.build_index(index, at, layout)?;
                return Ok(Continue(at.access_path.position));
            }
            _ => return Err(self.out_of_firings(at)),
        }
        Ok(Break(result))
    }

    /// Goes on with a kept value, from just after the matching that it fired last.
    #[inline(always)]
    fn resume<const GENERAL: bool>(
        &mut self,
        layout: &Layout<C>,
        mut frame: Frame,
        reporter: &mut Reporter<'_, C>,
    ) -> Result<(), Stop> {
        let is_overtaken = frame.active.id < self.overtaken;
        if GENERAL && is_overtaken {
            let Some(next) = self.reactivate(frame, reporter) else {
                self.query.abandon(&frame);
                return Ok(());
            };
            frame = next;
        }
        let mut partners = frame.partners..self.query.partners.len();
        let mut from = frame.position;
        let occurrences = layout.of_kind(frame.kind as usize);
        let (row, at, result) = loop {
            let row = self.store.locate(frame.active).unwrap_or(u32::MAX);
            let Some(value) = self.store.value(row) else {
                self.query.abandon(&frame);
                return Ok(());
            };
            self.work.cursors.resume(&self.store, row, &self.query.partners[partners.clone()]);
            let found = if GENERAL && is_overtaken {
                self.search_anew((occurrences, from), (row, frame.wake), reporter)
            } else {
                let state = (&self.store, &mut self.work, &mut self.last_rule);
                occurrences.search::<GENERAL>(
                    &occurrences.all[from..],
                    state,
                    (&mut self.outbox, &mut self.first),
                    value,
                    reporter,
                )
            };
            match found {
                Some((at, AttemptResult::NeedsIndex(index))) => {
                    self.build_index(index, at, layout)?;
                    if at.access_path.position != from {
                        (from, partners) = (at.access_path.position, 0..0);
                    }
                }
                Some((at, AttemptResult::NeedsMatcher)) => {
                    let last = if at.access_path.position == from { partners } else { 0..0 };
                    let active =
                        ActiveValue { id: frame.active.id, unstored: None, wake: frame.wake };
                    match self.try_in_order.ok_or(LACKS_FEATURE)?(
                        self, at, &active, last, layout, reporter,
                    )? {
                        AttemptResult::NoMatching => {
                            (from, partners) = (at.access_path.position + 1, 0..0)
                        }
                        AttemptResult::Found(_) => return Err(self.out_of_firings(at)),
                        result => break (row, at, result),
                    }
                }
                Some((at, AttemptResult::Found(_))) => return Err(self.out_of_firings(at)),
                Some((at, result)) => break (row, at, result),
                None => {
                    self.query.partners.truncate(frame.partners);
                    return self.check_watchdog::<GENERAL>();
                }
            }
        };
        self.query.partners.truncate(frame.partners);
        let (id, pending) = (frame.active.id, frame.pending);
        if GENERAL && let Some(value) = self.store.value(row).filter(|_| reporter.is_on()) {
            reporter.apply(self, at, (id, value), pending);
        }
        if self.apply::<GENERAL>(at, id, result, pending)? && !at.is_removed {
            if GENERAL && self.store.tracks_variables() && at.propagates() {
                self.record(at, id, self.store.owner(&[row]).is_some());
            }
            let (active, (position, partners)) =
                (Handle { id, row }, self.place_to_resume(at, result));
            self.suspend::<GENERAL>(Frame { active, position, partners, ..frame }, occurrences);
        } else {
            self.store.remove(row);
        }
        if let AttemptResult::Branched(_) = result { self.branch(reporter) } else { Ok(()) }
    }

    #[cold]
    fn out_of_firings(&mut self, at: &Occurrence<C>) -> Stop {
        self.last_rule = Some(at.rule);
        Stop::limit(Limit::Firings)
    }

    /// *Lazy indexes*: one is built when a join first needs it, so the store never keeps up an
    /// index that only occurrences with an empty head would read. The search that missed it had no effects.
    #[cold]
    fn build_index(
        &mut self,
        number: u64,
        at: &Occurrence<C>,
        layout: &Layout<C>,
    ) -> Result<(), Stop> {
        let (number, watchdog) = (number as u32, &mut self.work.context.watchdog);
        self.store.build_index(number, layout.index(number), &mut || watchdog.poll().is_err());
        self.last_rule = watchdog.tripped.map_or(self.last_rule, |_| Some(at.rule));
        self.check_watchdog::<true>()
    }

    #[inline(always)]
    fn check_watchdog<const GENERAL: bool>(&self) -> Result<(), Stop> {
        match self.work.context.watchdog.tripped {
            Some(limit) if GENERAL => Err(Stop::limit(limit)),
            _ => Ok(()),
        }
    }

    /// Completes a firing whose body has run: orders its values and removes the partners that the
    /// rule does not keep. Says whether the body came to its end.
    #[inline(always)]
    fn apply<const GENERAL: bool>(
        &mut self,
        at: &Occurrence<C>,
        active: Id,
        result: AttemptResult,
        pending: usize,
    ) -> Result<bool, Stop> {
        self.last_rule = Some(at.rule);
        self.store.diagnostics.fired[at.rule] = true;
        self.check_watchdog::<GENERAL>()?;
        if matches!((result, &self.outbox.branch), (AttemptResult::Branched(_), Some(Err(_)))) {
            return Ok(false);
        }
        if GENERAL && self.has_views() {
            self.forbid_removing_view_values(at, active)?;
        }
        self.order_results(pending);
        let (partners, mut removed) = (&self.work.cursors.partners, at.removed_levels);
        while removed != 0 {
            self.store.remove(partners[removed.trailing_zeros() as usize % partners.len()]);
            removed &= removed - 1;
        }
        Ok(true)
    }

    /// Stacks the partners after which a kept value will go on, before storing it can move their
    /// rows. Returns the position at which it will, and where they start.
    #[inline(always)]
    fn place_to_resume(&mut self, at: &Occurrence<C>, result: AttemptResult) -> (usize, usize) {
        let start = self.query.partners.len();
        if matches!(result, AttemptResult::FiredLast) || at.levels == 0 {
            return (at.access_path.position + 1, start);
        }
        for &row in self.work.cursors.partners.iter().take(at.levels) {
            self.query.partners.push(self.store.handle(row));
        }
        (at.access_path.position, start)
    }

    /// Has a kept value wait for the results of its firing. One with nothing left to try need not,
    /// unless pending values are counted.
    #[inline(always)]
    fn suspend<const GENERAL: bool>(&mut self, frame: Frame, occurrences: &Occurrences<C>) {
        if GENERAL || frame.position < occurrences.all.len() {
            self.query.frames.push(frame);
        }
    }

    #[inline(always)]
    fn keep<const GENERAL: bool>(
        &mut self,
        kind: usize,
        id: Id,
        active: &mut Option<C>,
    ) -> Result<u32, Stop> {
        if self.store.is_full(self.step_limits.store_size) {
            return Err(Stop::limit(Limit::StoreSize));
        }
        let row = self.store.insert(kind, id, active);
        if GENERAL && self.arrival.is_open {
            self.store.hold(row, &self.arrival.free);
        }
        Ok(row)
    }

    /// Leaves a removed value where the choice point that wants it back will look.
    #[cold]
    fn save_removed(&mut self, kind: usize, id: Id, mut value: Option<C>) {
        let row = self.store.insert(kind, id, &mut value);
        self.store.remove(row);
    }

    /// Deals with a body that did not simply return values.
    #[cold]
    fn branch(&mut self, reporter: &mut Reporter<'_, C>) -> Result<(), Stop> {
        match self.outbox.branch.take() {
            Some(Ok(choice)) => self.choose(Offer::new(choice, false), reporter),
            Some(Err(failure @ Stop(StopKind::Failure(_)))) => self.backtrack(failure, reporter),
            Some(Err(stop)) => Err(stop),
            None => Err(Stop(StopKind::Unsolved)),
        }
    }
}
