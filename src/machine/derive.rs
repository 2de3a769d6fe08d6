//! The steps of a derivation: activate or resume a value, and apply the rule that it finds.
//!
//! The steps are compiled twice. With `CAREFUL` they report to the observer, heed the watch and the
//! limit on pending values, know variables and views, and pause; without, they have no code for any of that.

use std::ops::ControlFlow::{self, Break, Continue};

use super::layout::Layout;
use super::query::{Active, Frame, Offer, Wake};
use super::reporter::Reporter;
use super::state::State;
use crate::event::Event;
use crate::join::{Occurrence, Occurrences, Tried};
use crate::parts::{LACKS_FEATURE, StopKind};
use crate::store::Handle;
use crate::{Id, Limit, Stop};

/// Why the steps ended, if not in an error.
pub(crate) enum Rest {
    FixedPoint,
    Paused,
    /// The layout must first learn the kind of the next value.
    Stranger,
}

/// The call's remaining values.
pub(crate) trait Source<C> {
    /// Writes the next, if there is one, where it will be read.
    fn fill(&mut self, active: &mut Option<C>);
}

impl<I: Iterator> Source<I::Item> for I {
    fn fill(&mut self, active: &mut Option<I::Item>) {
        *active = self.next();
    }
}

impl<C> State<C> {
    /// Takes steps until there is a reason not to. A stranger is left in `active`.
    pub(crate) fn derive<const CAREFUL: bool>(
        &mut self,
        layout: &Layout<C>,
        active: &mut Box<Option<C>>,
        source: &mut dyn Source<C>,
        reporter: &mut Reporter<'_, C>,
    ) -> Result<Rest, Stop> {
        loop {
            if let Some(value) = &mut **active {
                let mut occurrences = layout.occurrences(value);
                if CAREFUL
                    && self.store.is_logical()
                    && occurrences.is_some()
                    && self.resolve(value)?
                {
                    occurrences = layout.occurrences(value);
                }
                let Some(occurrences) = occurrences else { return Ok(Rest::Stranger) };
                self.activate::<CAREFUL>(layout, occurrences, active, reporter)?;
            }
            if CAREFUL && self.must_pause()? {
                return Ok(Rest::Paused);
            }
            if self.first.is_some() {
                // A copy would have to wait until all that the body wrote has reached the cache.
                std::mem::swap(active, &mut self.first);
            } else if let Some(frame) = self.due_frame() {
                self.resume::<CAREFUL>(layout, frame, reporter)?;
            } else if !self.take_next(source, active) {
                return Ok(Rest::FixedPoint);
            }
        }
    }

    fn must_pause(&mut self) -> Result<bool, Stop> {
        if self.work.context.bindings.has_news() {
            return Err(Stop(StopKind::Unsolved));
        }
        if self.work.cursors.is_followed() {
            self.work.context.watch.poll().map_err(Stop::limit)?;
        }
        let waiting =
            self.outbox.pending.len() + self.query.frames.len() + self.query.results.len();
        if waiting + usize::from(self.first.is_some()) > self.bounds.pending {
            return Err(Stop::limit(Limit::Pending));
        }
        Ok(self.bounds.pause_at.is_some_and(|fuel| self.work.fuel <= fuel))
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
    fn take_next(&mut self, source: &mut dyn Source<C>, active: &mut Option<C>) -> bool {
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
    fn activate<const CAREFUL: bool>(
        &mut self,
        layout: &Layout<C>,
        occurrences: &Occurrences<C>,
        active: &mut Option<C>,
        reporter: &mut Reporter<'_, C>,
    ) -> Result<(), Stop> {
        let Some(value) = active else { return Ok(()) };
        let mut id = self.store.issue(1);
        if CAREFUL {
            reporter.send(&Event::Activate { id, value, replaced: &self.arrival.bound });
            self.arrival.bound.clear();
        }
        let pending = self.outbox.pending.len();
        let (kind, mut rest) = (occurrences.kind, &*occurrences.all);
        let (at, tried) = loop {
            self.work.cursors.start_fresh();
            let state = (&self.store, &mut self.work, &mut self.last_rule);
            let Some((at, tried)) = occurrences.search::<CAREFUL>(
                rest,
                state,
                (&mut self.outbox, &mut self.first),
                value,
                reporter,
            ) else {
                self.heed_watch::<CAREFUL>()?;
                return self.keep::<CAREFUL>(kind, id, active).map(drop);
            };
            if let Tried::Fired | Tried::Exhausted | Tried::Branched(0) = tried {
                break (at, tried);
            }
            match self.catch_up(at, tried, (&mut id, value), layout, reporter)? {
                Continue(position) => rest = &occurrences.all[position..],
                Break(tried) => break (at, tried),
            }
        };
        if CAREFUL && reporter.is_on() {
            reporter.apply(self, at, (id, value), pending);
        }
        if self.apply::<CAREFUL>(at, id, tried, pending)? && !at.is_removed {
            if CAREFUL && self.store.is_logical() && at.propagates() {
                self.record(at, id, self.arrival.is_open);
            }
            let (position, partners) = self.place_to_resume(at, tried);
            let active = Handle { id, row: self.keep::<CAREFUL>(kind, id, active)? };
            self.suspend::<CAREFUL>(
                Frame { active, kind: kind as u32, wake: Wake::No, position, pending, partners },
                occurrences,
            );
        } else if self.store.is_latest_saved() {
            self.save_removed(kind, id, active.take());
        } else {
            *active = None;
        }
        if let Tried::Branched(_) = tried { self.branch(reporter) } else { Ok(()) }
    }

    /// Deals with an attempt that was not one plain firing. It ends in a firing, or goes on at a
    /// position.
    #[inline(never)]
    fn catch_up(
        &mut self,
        at: &Occurrence<C>,
        mut tried: Tried,
        (id, value): (&mut Id, &mut C),
        layout: &Layout<C>,
        reporter: &mut Reporter<'_, C>,
    ) -> Result<ControlFlow<Tried, usize>, Stop> {
        if let Tried::Ordered = tried {
            let active = Active { id: *id, unstored: Some(value), wake: Wake::No };
            tried =
                self.try_in_order.ok_or(LACKS_FEATURE)?(self, at, &active, 0..0, layout, reporter)?;
        }
        match tried {
            Tried::Fired => {}
            Tried::Missed => return Ok(Continue(at.route.position + 1)),
            Tried::Lapped(laps) | Tried::Branched(laps) => *id = self.store.issue(laps),
            Tried::Replaced(laps) => {
                (*id, self.store.remarks.fired[at.rule]) = (self.store.issue(laps), true);
                self.first.take().into_iter().for_each(|last| *value = last);
                return Ok(Continue(at.route.position + 1));
            }
            Tried::Lacked(index) => {
                self.build_index(index, at, layout)?;
                return Ok(Continue(at.route.position));
            }
            _ => return Err(self.out_of_fuel(at)),
        }
        Ok(Break(tried))
    }

    /// Goes on with a kept value, from just after the matching that it fired last.
    #[inline(always)]
    fn resume<const CAREFUL: bool>(
        &mut self,
        layout: &Layout<C>,
        mut frame: Frame,
        reporter: &mut Reporter<'_, C>,
    ) -> Result<(), Stop> {
        let is_overtaken = frame.active.id < self.overtaken;
        if CAREFUL && is_overtaken {
            let Some(next) = self.reactivate(frame, reporter) else {
                self.query.abandon(&frame);
                return Ok(());
            };
            frame = next;
        }
        let mut partners = frame.partners..self.query.partners.len();
        let mut from = frame.position;
        let occurrences = layout.of_kind(frame.kind as usize);
        let (row, at, tried) = loop {
            let row = self.store.locate(frame.active).unwrap_or(u32::MAX);
            let Some(value) = self.store.value(row) else {
                self.query.abandon(&frame);
                return Ok(());
            };
            self.work.cursors.resume(&self.store, row, &self.query.partners[partners.clone()]);
            let found = if CAREFUL && is_overtaken {
                self.search_anew((occurrences, from), (row, frame.wake), reporter)
            } else {
                let state = (&self.store, &mut self.work, &mut self.last_rule);
                occurrences.search::<CAREFUL>(
                    &occurrences.all[from..],
                    state,
                    (&mut self.outbox, &mut self.first),
                    value,
                    reporter,
                )
            };
            match found {
                Some((at, Tried::Lacked(index))) => {
                    self.build_index(index, at, layout)?;
                    if at.route.position != from {
                        (from, partners) = (at.route.position, 0..0);
                    }
                }
                Some((at, Tried::Ordered)) => {
                    let last = if at.route.position == from { partners } else { 0..0 };
                    let active = Active { id: frame.active.id, unstored: None, wake: frame.wake };
                    match self.try_in_order.ok_or(LACKS_FEATURE)?(
                        self, at, &active, last, layout, reporter,
                    )? {
                        Tried::Missed => (from, partners) = (at.route.position + 1, 0..0),
                        Tried::Found(_) => return Err(self.out_of_fuel(at)),
                        tried => break (row, at, tried),
                    }
                }
                Some((at, Tried::Found(_))) => return Err(self.out_of_fuel(at)),
                Some((at, tried)) => break (row, at, tried),
                None => {
                    self.query.partners.truncate(frame.partners);
                    return self.heed_watch::<CAREFUL>();
                }
            }
        };
        self.query.partners.truncate(frame.partners);
        let (id, pending) = (frame.active.id, frame.pending);
        if CAREFUL && let Some(value) = self.store.value(row).filter(|_| reporter.is_on()) {
            reporter.apply(self, at, (id, value), pending);
        }
        if self.apply::<CAREFUL>(at, id, tried, pending)? && !at.is_removed {
            if CAREFUL && self.store.is_logical() && at.propagates() {
                self.record(at, id, self.store.owner(&[row]).is_some());
            }
            let (active, (position, partners)) =
                (Handle { id, row }, self.place_to_resume(at, tried));
            self.suspend::<CAREFUL>(Frame { active, position, partners, ..frame }, occurrences);
        } else {
            self.store.remove(row);
        }
        if let Tried::Branched(_) = tried { self.branch(reporter) } else { Ok(()) }
    }

    #[cold]
    fn out_of_fuel(&mut self, at: &Occurrence<C>) -> Stop {
        self.last_rule = Some(at.rule);
        Stop::limit(Limit::Firings)
    }

    /// *Lazy indexes*: one is built when a join first needs it, so the store never keeps up an
    /// index that only hopeless occurrences would read. The search that missed it had no effects.
    #[cold]
    fn build_index(
        &mut self,
        number: u64,
        at: &Occurrence<C>,
        layout: &Layout<C>,
    ) -> Result<(), Stop> {
        let (number, watch) = (number as u32, &mut self.work.context.watch);
        self.store.build_index(number, layout.index(number), &mut || watch.poll().is_err());
        self.last_rule = watch.tripped.map_or(self.last_rule, |_| Some(at.rule));
        self.heed_watch::<true>()
    }

    #[inline(always)]
    fn heed_watch<const CAREFUL: bool>(&self) -> Result<(), Stop> {
        match self.work.context.watch.tripped {
            Some(limit) if CAREFUL => Err(Stop::limit(limit)),
            _ => Ok(()),
        }
    }

    /// Completes a firing whose body has run: orders its values and removes the partners that the
    /// rule does not keep. Says whether the body came to its end.
    #[inline(always)]
    fn apply<const CAREFUL: bool>(
        &mut self,
        at: &Occurrence<C>,
        active: Id,
        tried: Tried,
        pending: usize,
    ) -> Result<bool, Stop> {
        self.last_rule = Some(at.rule);
        self.store.remarks.fired[at.rule] = true;
        self.heed_watch::<CAREFUL>()?;
        if matches!((tried, &self.outbox.branch), (Tried::Branched(_), Some(Err(_)))) {
            return Ok(false);
        }
        if CAREFUL && self.has_views() {
            self.spare_view_values(at, active)?;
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
    fn place_to_resume(&mut self, at: &Occurrence<C>, tried: Tried) -> (usize, usize) {
        let start = self.query.partners.len();
        if matches!(tried, Tried::Exhausted) || at.levels == 0 {
            return (at.route.position + 1, start);
        }
        for &row in self.work.cursors.partners.iter().take(at.levels) {
            self.query.partners.push(self.store.handle(row));
        }
        (at.route.position, start)
    }

    /// Has a kept value wait for the results of its firing. One with nothing left to try need not,
    /// unless pending values are counted.
    #[inline(always)]
    fn suspend<const CAREFUL: bool>(&mut self, frame: Frame, occurrences: &Occurrences<C>) {
        if CAREFUL || frame.position < occurrences.all.len() {
            self.query.frames.push(frame);
        }
    }

    #[inline(always)]
    fn keep<const CAREFUL: bool>(
        &mut self,
        kind: usize,
        id: Id,
        active: &mut Option<C>,
    ) -> Result<u32, Stop> {
        if self.store.is_full(self.bounds.store_size) {
            return Err(Stop::limit(Limit::StoreSize));
        }
        let row = self.store.insert(kind, id, active);
        if CAREFUL && self.arrival.is_open {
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
