//! The steps of a derivation: activate or resume a value, and apply the rule that it finds.
//!
//! The steps are compiled twice. With `CAREFUL` they report to the observer, heed the watch and the
//! limit on pending values, and pause; without, they have no code for any of that.

use std::mem::discriminant;

use super::layout::Layout;
use super::query::{Frame, Query};
use super::report::Reporter;
use crate::store::Handle;
use crate::syntax::{Occurrence, Occurrences, Reason, Work};
use crate::{Id, Limit, Stop, Store};

/// The paper's state, less the history, and the bounds on the present call.
pub(super) struct State<C> {
    pub(super) store: Store<C>,
    pub(super) work: Work<C>,
    pub(super) query: Query<C>,
    pub(super) bounds: Bounds,
    /// The rule that fired last, or whose join was interrupted.
    pub(super) last_rule: Option<usize>,
    /// A value that has been taken from the query, and waits for the layout to learn its variant.
    pub(super) stranger: Option<C>,
}

#[derive(Default)]
pub(super) struct Bounds {
    /// The fuel at which the slice ends.
    pub(super) pause_at: Option<u64>,
    pub(super) store_size: usize,
    pub(super) pending: usize,
}

/// Why the steps ended, if not in an error.
pub(super) enum Rest {
    FixedPoint,
    Paused,
    Stranger,
}

impl<C> State<C> {
    pub(super) fn new(store: Store<C>) -> Self {
        let (work, query) = (Work::new(), Query::new());
        Self { store, work, query, bounds: Bounds::default(), last_rule: None, stranger: None }
    }

    /// Takes steps until there is a reason not to. `source` has the call's remaining values.
    pub(super) fn derive<const CAREFUL: bool>(
        &mut self,
        layout: &Layout<C>,
        source: &mut dyn Iterator<Item = C>,
        reporter: &mut Reporter<'_, C>,
    ) -> Result<Rest, Stop> {
        let mut active = self.stranger.take();
        loop {
            if let Some(value) = &mut active {
                let Some(occurrences) = layout.occurrences(discriminant(value)) else {
                    self.stranger = active;
                    return Ok(Rest::Stranger);
                };
                self.activate::<CAREFUL>(layout, occurrences, &mut active, reporter)?;
            }
            if let Some(number) = self.work.cursors.wanted_index {
                self.build_index(number, layout);
            }
            if CAREFUL && self.must_pause()? {
                return Ok(Rest::Paused);
            }
            if self.work.first.is_some() {
                active = self.work.first.take();
            } else if let Some(frame) = self.due_frame() {
                self.resume::<CAREFUL>(layout, frame, reporter)?;
            } else if !self.take_next(source, &mut active) {
                return Ok(Rest::FixedPoint);
            }
        }
    }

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

    /// Moves the next value of the query into `active`, and says whether there was one.
    #[inline(always)]
    fn take_next(&mut self, source: &mut dyn Iterator<Item = C>, active: &mut Option<C>) -> bool {
        let was_pending = !self.work.outbox.pending.is_empty();
        if was_pending {
            *active = self.work.outbox.pending.pop();
        } else if self.query.backlog.is_empty() {
            *active = source.next();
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
            reporter.activate(id, value);
        }
        let pending = self.work.outbox.pending.len();
        let mut rest = &*occurrences.all;
        let found = loop {
            self.work.cursors.start_fresh();
            let search = Search { store: &self.store, work: &mut self.work, occurrences };
            let found = search.run::<CAREFUL>(rest, value, &mut self.last_rule, reporter);
            let Some(at) = found else { break None };
            let mut fired = true;
            if self.work.laps.is_some()
                && let Some(laps) = self.work.laps.take()
            {
                (id, *value, fired) = (self.store.issue(laps.count), laps.active, laps.fired);
            }
            if let Some(number) = self.work.cursors.missing_index {
                self.build_index(number, layout);
                rest = &occurrences.all[at.position..];
            } else if fired {
                break found;
            } else {
                rest = &occurrences.all[at.position + 1..];
            }
        };
        let Some(occurrence) = found else {
            self.heed_watch::<CAREFUL>()?;
            return self.keep(id, active).map(drop);
        };
        if CAREFUL {
            reporter.apply(self, occurrence, (id, value), pending);
        }
        if self.apply::<CAREFUL>(occurrence, pending)? && !occurrence.is_removed {
            let partners = self.finish_kept(occurrence);
            let row = self.keep(id, active)?;
            self.suspend::<CAREFUL>(Handle { id, row }, occurrences, occurrence, pending, partners);
        } else if self.store.is_latest_saved() {
            self.save_removed(id, active.take());
        } else {
            *active = None;
        }
        self.go_on(reporter)
    }

    /// Goes on with a kept value, from just after the matching that it fired last.
    #[inline(always)]
    fn resume<const CAREFUL: bool>(
        &mut self,
        layout: &Layout<C>,
        frame: Frame,
        reporter: &mut Reporter<'_, C>,
    ) -> Result<(), Stop> {
        let mut partners = frame.partners..self.query.partners.len();
        let mut from = frame.position;
        let (row, occurrences, found) = loop {
            let Some((row, value, occurrences)) =
                self.store.locate(frame.active).ok().and_then(|row| {
                    let value = self.store.value(row)?;
                    Some((row, value, layout.occurrences(discriminant(value))?))
                })
            else {
                self.query.partners.truncate(frame.partners);
                return Ok(());
            };
            self.work.cursors.resume(&self.store, row, &self.query.partners[partners.clone()]);
            let search = Search { store: &self.store, work: &mut self.work, occurrences };
            let rest = &occurrences.all[from..];
            let found = search.run::<CAREFUL>(rest, value, &mut self.last_rule, reporter);
            let (Some(at), Some(number)) = (found, self.work.cursors.missing_index) else {
                break (row, occurrences, found);
            };
            self.build_index(number, layout);
            if at.position != from {
                (from, partners) = (at.position, 0..0);
            }
        };
        self.query.partners.truncate(frame.partners);
        let Some(occurrence) = found else { return self.heed_watch::<CAREFUL>() };

        let id = frame.active.id;
        if CAREFUL && let Some(value) = self.store.value(row) {
            reporter.apply(self, occurrence, (id, value), frame.pending);
        }
        if self.apply::<CAREFUL>(occurrence, frame.pending)? && !occurrence.is_removed {
            let partners = self.finish_kept(occurrence);
            self.suspend::<CAREFUL>(
                Handle { id, row },
                occurrences,
                occurrence,
                frame.pending,
                partners,
            );
        } else {
            self.store.remove(row);
        }
        self.go_on(reporter)
    }

    /// *Lazy indexes*: one is built when a join first needs it, so the store never keeps up an
    /// index that only hopeless occurrences would read. The search that missed it had no effects.
    #[cold]
    fn build_index(&mut self, number: u32, layout: &Layout<C>) {
        (self.work.cursors.missing_index, self.work.cursors.wanted_index) = (None, None);
        let (variant, key) = layout.index(number);
        self.store.build_index(number, variant, key);
    }

    #[inline(always)]
    fn heed_watch<const CAREFUL: bool>(&self) -> Result<(), Stop> {
        match self.work.outbox.watch.tripped {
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
        pending: usize,
    ) -> Result<bool, Stop> {
        self.last_rule = Some(at.rule);
        if CAREFUL || self.work.irregular {
            self.heed_watch::<true>()?;
            if self.work.stop.is_some() {
                return Ok(false);
            }
        }
        self.order_results(pending);
        let (partners, mut removed) = (&self.work.cursors.partners, at.removed_levels);
        while removed != 0 {
            self.store.remove(partners[removed.trailing_zeros() as usize % partners.len()]);
            removed &= removed - 1;
        }
        Ok(true)
    }

    /// Turns the values above `pending` round, so that they are popped in the order written.
    #[inline(always)]
    pub(super) fn order_results(&mut self, pending: usize) {
        let stack = &mut self.work.outbox.pending;
        if stack.len() > pending + 1 {
            stack[pending..].reverse();
        }
    }

    /// Stacks the partners after which a kept value will go on, before storing it can move their
    /// rows. Returns where they start.
    #[inline(always)]
    fn finish_kept(&mut self, at: &Occurrence<C>) -> usize {
        let start = self.query.partners.len();
        if !self.work.cursors.exhausted {
            for &row in self.work.cursors.partners.iter().take(at.levels) {
                self.query.partners.push(self.store.handle(row));
            }
        }
        start
    }

    /// Has a kept value wait for the results of its firing. One with nothing left to try need not,
    /// unless pending values are counted.
    #[inline(always)]
    fn suspend<const CAREFUL: bool>(
        &mut self,
        active: Handle,
        occurrences: &Occurrences<C>,
        at: &Occurrence<C>,
        pending: usize,
        partners: usize,
    ) {
        let position = at.position + usize::from(self.work.cursors.exhausted);
        if CAREFUL || position < occurrences.all.len() {
            self.query.frames.push(Frame { active, position, pending, partners });
        }
    }

    #[inline(always)]
    fn keep(&mut self, id: Id, active: &mut Option<C>) -> Result<u32, Stop> {
        if self.store.is_full(self.bounds.store_size) {
            return Err(Stop::limit(Limit::StoreSize));
        }
        Ok(self.store.insert(id, active))
    }

    /// Leaves a removed value where the choice point that wants it back will look.
    #[cold]
    fn save_removed(&mut self, id: Id, mut value: Option<C>) {
        let row = self.store.insert(id, &mut value);
        self.store.remove(row);
    }

    /// Deals with a body that did not simply return values.
    #[inline(always)]
    fn go_on(&mut self, reporter: &mut Reporter<'_, C>) -> Result<(), Stop> {
        if self.work.irregular { self.branch(reporter) } else { Ok(()) }
    }

    #[cold]
    fn branch(&mut self, reporter: &mut Reporter<'_, C>) -> Result<(), Stop> {
        self.work.irregular = false;
        match (self.work.stop.take(), self.work.outbox.choice.take()) {
            (None, Some(choice)) => self.choose(choice, reporter),
            (Some(failure @ Stop(Reason::Failure(_))), _) => self.backtrack(failure, reporter),
            (stop, _) => stop.map_or(Ok(()), Err),
        }
    }
}

/// What it takes to look for an occurrence that fires.
struct Search<'a, 'o, C> {
    store: &'a Store<C>,
    work: &'a mut Work<C>,
    occurrences: &'o Occurrences<C>,
}

impl<'o, C> Search<'_, 'o, C> {
    /// The first of `some` that found a matching or lacked an index. With `CAREFUL`, it stops after
    /// each to report it and to heed the watch.
    #[inline(always)]
    fn run<const CAREFUL: bool>(
        self,
        some: &'o [Occurrence<C>],
        active: &C,
        last_rule: &mut Option<usize>,
        reporter: &mut Reporter<'_, C>,
    ) -> Option<&'o Occurrence<C>> {
        let Self { store, work, occurrences } = self;
        if !CAREFUL {
            return occurrences.find(some, store, active, work);
        }
        for at in some {
            if !store.populated().contains(at.needs) {
                work.cursors.leave_occurrence();
                continue;
            }
            work.cursors.candidates[..at.levels].fill(0);
            let found = occurrences.find(std::slice::from_ref(at), store, active, work);
            if work.cursors.missing_index.is_none() {
                reporter.attempt(at, &work.cursors.candidates);
            }
            if found.is_some() || work.outbox.watch.tripped.is_some() {
                *last_rule = Some(at.rule);
                return found;
            }
        }
        None
    }
}
