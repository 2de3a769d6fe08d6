//! The steps of a derivation: activate or resume a value, and apply the rule that it finds.

use std::mem::discriminant;

use super::layout::Layout;
use super::query::{Frame, Query};
use super::report::Reporter;
use crate::store::Handle;
use crate::syntax::{Active, Occurrence, Reason, Work, try_occurrences};
use crate::{Limit, Stop, Store};

/// The paper's state, less the history, and the bounds on the present call.
pub(super) struct State<C> {
    pub(super) store: Store<C>,
    pub(super) work: Work<C>,
    pub(super) query: Query<C>,
    pub(super) bounds: Bounds,
    /// The rule that fired last, or whose join was interrupted.
    pub(super) last_rule: Option<usize>,
}

#[derive(Default)]
pub(super) struct Bounds {
    /// Whether there is anything to check between steps.
    pub(super) careful: bool,
    /// The fuel at which the slice ends.
    pub(super) pause_at: Option<u64>,
    pub(super) lap_floor: u64,
    pub(super) store_size: usize,
    pub(super) pending: usize,
}

/// Why the steps ended, if not in an error.
pub(super) enum Rest<C> {
    FixedPoint,
    Paused,
    /// The next value has a variant that the layout does not know.
    NewVariant(C),
}

impl<C> State<C> {
    pub(super) fn new(store: Store<C>) -> Self {
        let (work, query) = (Work::new(), Query::new());
        Self { store, work, query, bounds: Bounds::default(), last_rule: None }
    }

    /// Takes steps until there is a reason not to. `source` has the call's remaining values.
    pub(super) fn derive(
        &mut self,
        layout: &Layout<C>,
        source: &mut dyn Iterator<Item = C>,
        reporter: &mut Reporter<'_, C>,
    ) -> Result<Rest<C>, Stop> {
        loop {
            if self.bounds.careful && self.must_pause()? {
                return Ok(Rest::Paused);
            }
            let value = if let Some(value) = self.work.first.take() {
                value
            } else if let Some(frame) = self.due_frame() {
                self.resume(layout, frame, reporter)?;
                continue;
            } else if let Some(value) = self.next_value(source) {
                value
            } else {
                return Ok(Rest::FixedPoint);
            };
            let Some(occurrences) = layout.occurrences(discriminant(&value)) else {
                return Ok(Rest::NewVariant(value));
            };
            self.activate(layout, occurrences, value, reporter)?;
        }
    }

    /// Activates the value of a [`Rest::NewVariant`], by a layout that has learned it.
    #[cold]
    pub(super) fn activate_new(
        &mut self,
        layout: &Layout<C>,
        value: C,
        reporter: &mut Reporter<'_, C>,
    ) -> Result<(), Stop> {
        let occurrences = layout.occurrences(discriminant(&value)).unwrap_or_default();
        self.activate(layout, occurrences, value, reporter)
    }

    #[inline(never)]
    fn must_pause(&mut self) -> Result<bool, Stop> {
        self.work.outbox.watch.poll().map_err(Stop::limit)?;
        let waiting = self.work.outbox.pending.len() + self.query.frames.len();
        if waiting + usize::from(self.work.first.is_some()) > self.bounds.pending {
            return Err(Stop::limit(Limit::Pending));
        }
        Ok(self.bounds.pause_at.is_some_and(|fuel| self.work.fuel <= fuel))
    }

    #[inline(always)]
    fn due_frame(&mut self) -> Option<Frame> {
        let pending = self.work.outbox.pending.len();
        let frame = self.query.frames.pop_if(|frame| frame.pending == pending)?;
        if !self.query.choices.is_empty() {
            self.note_resumed(frame);
        }
        Some(frame)
    }

    #[inline(always)]
    fn next_value(&mut self, source: &mut dyn Iterator<Item = C>) -> Option<C> {
        let pending = self.work.outbox.pending.pop();
        let was_pending = pending.is_some();
        let value = pending.or_else(|| self.query.backlog.pop()).or_else(|| source.next())?;
        if !self.query.choices.is_empty() {
            self.note_activated(was_pending);
        }
        Some(value)
    }

    /// *Late storage*: the value enters the store only once it has passed every occurrence or has
    /// fired a rule that keeps it. Until then no other value is active, so none can miss it.
    #[inline(always)]
    fn activate(
        &mut self,
        layout: &Layout<C>,
        occurrences: &[Occurrence<C>],
        mut value: C,
        reporter: &mut Reporter<'_, C>,
    ) -> Result<(), Stop> {
        let id = self.store.issue(1);
        reporter.activate(id, &value);
        // A choice point that wants this value back would lose it in a lap.
        let wanted_back = self.store.is_saved(id);
        self.work.lap_floor = if wanted_back { u64::MAX } else { self.bounds.lap_floor };
        self.work.cursors.start_fresh();
        let (fuel, pending) = (self.work.fuel, self.work.outbox.pending.len());

        let mut from = 0;
        let found = loop {
            let active = Active::Fresh(&mut value);
            match self.find(occurrences, active, from, reporter) {
                Some(position) if self.build_missing_index(layout) => from = position,
                found => break found,
            }
        };
        let laps = (fuel - self.work.fuel).saturating_sub(u64::from(found.is_some()));
        let id = self.store.issue(laps);
        let Some(position) = found else {
            self.check_watch()?;
            return self.keep(id, value).map(drop);
        };

        let occurrence = &occurrences[position];
        reporter.apply(self, occurrence, (id, &value), pending);
        let applied = self.apply(occurrence, pending);
        if applied.is_ok() && !occurrence.is_removed {
            let row = self.keep(id, value)?;
            self.push_frame(Handle { id, row }, position, occurrence, pending);
        } else if wanted_back {
            let row = self.store.insert(id, value);
            self.store.remove(row);
        }
        self.go_on(applied, reporter)
    }

    /// Goes on with a kept value, from just after the matching that it fired last.
    #[inline(always)]
    fn resume(
        &mut self,
        layout: &Layout<C>,
        frame: Frame,
        reporter: &mut Reporter<'_, C>,
    ) -> Result<(), Stop> {
        let row = self.store.locate(frame.active).ok();
        let variant = row.and_then(|row| self.store.value(row)).map(discriminant);
        let (Some(row), Some(occurrences)) = (row, variant.and_then(|v| layout.occurrences(v)))
        else {
            self.query.partners.truncate(frame.partners);
            return Ok(());
        };
        let (mut from, mut partners) = (frame.position, frame.partners..self.query.partners.len());
        // A rule of one head has one matching per value, and that has been fired.
        from += usize::from(partners.is_empty());
        let found = loop {
            self.work.cursors.resume(&self.store, row, &self.query.partners[partners.clone()]);
            match self.find(occurrences, Active::Stored(row), from, reporter) {
                Some(position) if self.build_missing_index(layout) => {
                    if position != from {
                        (from, partners) = (position, 0..0);
                    }
                }
                found => break found,
            }
        };
        self.query.partners.truncate(frame.partners);
        let Some(position) = found else {
            return self.check_watch();
        };

        let (occurrence, id) = (&occurrences[position], frame.active.id);
        if let Some(value) = self.store.value(row).filter(|_| reporter.is_on()) {
            reporter.apply(self, occurrence, (id, value), frame.pending);
        }
        let applied = self.apply(occurrence, frame.pending);
        if occurrence.is_removed {
            self.store.remove(row);
        } else if applied.is_ok() {
            self.push_frame(Handle { id, row }, position, occurrence, frame.pending);
        }
        self.go_on(applied, reporter)
    }

    /// The first occurrence, from `from` on, that found a matching or lacked an index.
    #[inline(always)]
    fn find(
        &mut self,
        occurrences: &[Occurrence<C>],
        active: Active<'_, C>,
        from: usize,
        reporter: &mut Reporter<'_, C>,
    ) -> Option<usize> {
        if self.work.cursors.stride.is_some() {
            return self.find_step_by_step(occurrences, active, from, reporter);
        }
        try_occurrences(&self.store, active, &mut self.work, occurrences, from..occurrences.len())
    }

    /// As [`find`](Self::find), stopping after each occurrence to report it and to heed the watch.
    #[inline(never)]
    fn find_step_by_step(
        &mut self,
        occurrences: &[Occurrence<C>],
        mut active: Active<'_, C>,
        from: usize,
        reporter: &mut Reporter<'_, C>,
    ) -> Option<usize> {
        for (at, occurrence) in occurrences.iter().enumerate().skip(from) {
            self.work.cursors.candidates.fill(0);
            let found = try_occurrences(
                &self.store,
                active.reborrow(),
                &mut self.work,
                occurrences,
                at..at + 1,
            );
            if self.work.cursors.missing_index.is_some() {
                return found;
            }
            if self.store.populated().contains(occurrence.needs) {
                reporter.attempt(occurrence, &self.work.cursors.candidates);
            }
            if self.work.outbox.watch.tripped.is_some() {
                self.last_rule = Some(occurrence.rule);
                return found;
            }
            if found.is_some() {
                return found;
            }
        }
        None
    }

    /// *Lazy indexes*: one is built when a join first needs it, so the store never keeps up an
    /// index that only hopeless occurrences would read. The search that missed it had no effects.
    #[inline(always)]
    fn build_missing_index(&mut self, layout: &Layout<C>) -> bool {
        let Some(number) = self.work.cursors.missing_index else {
            return false;
        };
        self.work.cursors.missing_index = None;
        let (variant, key) = layout.index(number);
        self.store.build_index(number, variant, key);
        true
    }

    #[inline(always)]
    fn check_watch(&self) -> Result<(), Stop> {
        self.work.outbox.watch.tripped.map_or(Ok(()), |limit| Err(Stop::limit(limit)))
    }

    /// Completes a firing whose body has run: orders its values, notes the partners if the active
    /// value will go on, and removes those that the rule does not keep.
    #[inline(always)]
    fn apply(&mut self, occurrence: &Occurrence<C>, pending: usize) -> Result<(), ()> {
        self.last_rule = Some(occurrence.rule);
        if self.work.stop.is_some() || self.work.outbox.watch.tripped.is_some() {
            return Err(());
        }
        self.order_results(pending);
        let partners = &self.work.cursors.partners;
        if !occurrence.is_removed {
            for &row in partners.iter().take(occurrence.levels) {
                self.query.partners.push(self.store.handle(row));
            }
        }
        let mut removed = occurrence.removed_levels;
        while removed != 0 {
            self.store.remove(partners[removed.trailing_zeros() as usize % partners.len()]);
            removed &= removed - 1;
        }
        Ok(())
    }

    /// Turns the values above `pending` round, so that they are popped in the order written.
    #[inline(always)]
    pub(super) fn order_results(&mut self, pending: usize) {
        if let Some(results @ [_, _, ..]) = self.work.outbox.pending.get_mut(pending..) {
            results.reverse();
        }
    }

    #[inline(always)]
    fn keep(&mut self, id: crate::Id, value: C) -> Result<u32, Stop> {
        if self.store.is_full(self.bounds.store_size) {
            return Err(Stop::limit(Limit::StoreSize));
        }
        Ok(self.store.insert(id, value))
    }

    #[inline(always)]
    fn push_frame(&mut self, active: Handle, position: usize, at: &Occurrence<C>, pending: usize) {
        let partners = self.query.partners.len() - at.levels;
        self.query.frames.push(Frame { active, position, pending, partners });
    }

    /// Deals with a body that did not simply return values.
    #[inline(always)]
    fn go_on(
        &mut self,
        applied: Result<(), ()>,
        reporter: &mut Reporter<'_, C>,
    ) -> Result<(), Stop> {
        if applied.is_ok() && self.work.outbox.choice.is_none() {
            return Ok(());
        }
        self.branch(reporter)
    }

    #[cold]
    fn branch(&mut self, reporter: &mut Reporter<'_, C>) -> Result<(), Stop> {
        self.check_watch()?;
        match (self.work.stop.take(), self.work.outbox.choice.take()) {
            (None, Some(choice)) => self.choose(choice, reporter),
            (Some(failure @ Stop(Reason::Failure(_))), _) => self.backtrack(failure, reporter),
            (stop, _) => stop.map_or(Ok(()), Err),
        }
    }
}
