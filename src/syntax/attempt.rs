//! Trying an active value at one head of a rule: the search, then the body.

use std::mem::discriminant;

use smallvec::SmallVec;

use super::code::Call;
use super::join::{Cursors, Join, View};
use super::occurrence::{Occurrence, Occurrences};
use super::pattern::Test;
use super::sink::Outbox;
use super::{Sink, Stop};
use crate::{Limit, Store};

/// What attempts read and write besides the store.
pub(crate) struct Work<C> {
    pub(crate) cursors: Cursors,
    pub(crate) outbox: Outbox<C>,
    /// The first value of the body that just ran. The others are on top of `outbox.pending`.
    pub(crate) first: Option<C>,
    /// How that body ended, if not well.
    pub(crate) stop: Option<Stop>,
    /// Whether the attempt did anything but return values: it lacked an index, hit a limit, chose,
    /// failed or erred.
    pub(crate) irregular: bool,
    /// How many more firings are allowed.
    pub(crate) fuel: u64,
    /// Laps stop when the fuel is down to this.
    pub(crate) lap_floor: u64,
    /// How many identifiers laps have used up.
    pub(crate) laps: u64,
}

impl<C> Work<C> {
    pub(crate) fn new() -> Self {
        Self {
            cursors: Cursors::default(),
            outbox: Outbox::new(),
            first: None,
            stop: None,
            irregular: false,
            fuel: 0,
            lap_floor: u64::MAX,
            laps: 0,
        }
    }

    /// Answers for a search that found nothing: true if that was for want of an index.
    #[inline(always)]
    fn missed(&mut self) -> bool {
        if self.cursors.missing_index.is_none() {
            return false;
        }
        self.irregular = true;
        true
    }

    /// Runs a body. Returns its first value, and whether that is all that it did.
    #[inline(always)]
    fn run(
        &mut self,
        body: impl FnOnce(&mut Sink<'_, C>) -> Result<(), Stop>,
    ) -> (Option<C>, bool) {
        let mut sink = Sink::new(&mut self.outbox);
        let result = body(&mut sink);
        let Sink { first, more, chose, .. } = sink;
        if result.is_err() || chose {
            (self.stop, self.irregular) = (result.err(), true);
            return (None, false);
        }
        (first, !more)
    }
}

/// The active value, which enters the store as late as it can.
pub(crate) enum Active<'a, C> {
    Fresh(&'a mut C),
    Stored(&'a C),
}

impl<C> Active<'_, C> {
    pub(crate) fn reborrow(&mut self) -> Active<'_, C> {
        match self {
            Self::Fresh(value) => Active::Fresh(value),
            Self::Stored(value) => Active::Stored(value),
        }
    }

    #[inline(always)]
    fn value(&self) -> &C {
        match self {
            Self::Fresh(value) => value,
            Self::Stored(value) => value,
        }
    }
}

/// The active value at one occurrence.
pub struct Attempt<'a, C> {
    pub(super) store: &'a Store<C>,
    pub(super) active: Active<'a, C>,
    pub(super) work: &'a mut Work<C>,
    pub(super) occurrences: &'a Occurrences<C>,
    pub(super) current: &'a Occurrence<C>,
}

impl<C> Call<'_, '_, C> {
    /// Answers a [`Call::Try`]: runs `search`, and `body` on what it finds, each with `rule`.
    /// `REPLACES` says that the rule removes the active value alone, and may put just one in its place.
    #[inline(never)]
    pub(super) fn attempt<R, const N: usize, const REPLACES: bool>(
        &mut self,
        rule: R,
        search: impl for<'s> Fn(&R, &mut Join<'_, 's, C>, &'s C) -> Option<[Option<&'s C>; N]>,
        body: impl Fn(&R, [Option<&C>; N], &mut Sink<'_, C>) -> Result<(), Stop>,
    ) -> bool {
        let Call::Try(attempt) = self else { return false };
        let work = &mut *attempt.work;
        let Some(matching) = search(
            &rule,
            &mut View::new(attempt.store, attempt.current).join(work),
            attempt.active.value(),
        ) else {
            return work.missed();
        };
        if work.fuel == 0 {
            (work.outbox.watch.tripped, work.irregular) = (Some(Limit::Firings), true);
            return true;
        }
        work.fuel -= 1;
        let (first, alone) = work.run(
            #[inline(always)]
            |sink| body(&rule, matching, sink),
        );
        work.first = first;
        if REPLACES && alone && attempt.comes_back() {
            attempt.lap(rule, search, body)
        } else {
            true
        }
    }
}

impl<'a, C> Attempt<'a, C> {
    /// The position of the active value's head in its rule.
    #[inline(always)]
    pub(super) fn head(&self) -> usize {
        self.current.head
    }

    /// The patterns of the earlier occurrences that are not hopeless.
    fn earlier(&self) -> impl Iterator<Item = &'a Test<C>> + use<'a, C> {
        let populated = self.store.populated();
        let earlier = self.occurrences.all.iter().take(self.current.position);
        earlier.filter(move |at| populated.contains(at.needs)).map(|at| at.pattern.test())
    }

    /// Whether the body's one value can go straight into a [`lap`](Self::lap).
    #[inline(always)]
    fn comes_back(&self) -> bool {
        let (Some(next), Active::Fresh(active)) = (&self.work.first, &self.active) else {
            return false;
        };
        discriminant(next) == discriminant(&**active)
            && self.work.fuel > self.work.lap_floor
            && !self.store.is_latest_saved()
            && !self.earlier().any(|matches| matches(next))
    }

    /// *Self-replacement*. A firing has changed nothing but to replace the active value by one of
    /// the same variant. If no earlier occurrence can take that one, the refined semantics brings
    /// it straight back here, with the same store. So it becomes the active value without leaving
    /// this loop, and only its identifier is counted.
    #[inline(never)]
    fn lap<R, const N: usize>(
        &mut self,
        rule: R,
        search: impl for<'s> Fn(&R, &mut Join<'_, 's, C>, &'s C) -> Option<[Option<&'s C>; N]>,
        body: impl Fn(&R, [Option<&C>; N], &mut Sink<'_, C>) -> Result<(), Stop>,
    ) -> bool {
        let earlier: SmallVec<[_; 4]> = self.earlier().collect();
        let (store, current, work) = (self.store, self.current, &mut *self.work);
        let (Some(mut active), Active::Fresh(slot)) = (work.first.take(), &mut self.active) else {
            return true;
        };
        let view = View::for_laps(store, current, &mut work.cursors);
        // Most such rules follow one base case, which then needs no loop.
        let none: &Test<C> = &|_| false;
        let (base_case, others) =
            earlier.split_first().map_or((none, &[][..]), |(one, rest)| (*one, rest));
        let allowed = work.fuel - work.lap_floor;
        let mut left = allowed;
        let fired = loop {
            let Some(matching) = search(&rule, &mut view.join(work), &active) else {
                break false;
            };
            left -= 1;
            match work.run(
                #[inline(always)]
                |sink| body(&rule, matching, sink),
            ) {
                (Some(next), true)
                    if left != 0
                        && discriminant(&next) == discriminant(&active)
                        && !base_case(&next)
                        && (others.is_empty() || !any_matches(others, &next)) =>
                {
                    active = next;
                }
                (first, _) => {
                    work.first = first;
                    break true;
                }
            }
        };
        **slot = active;
        work.fuel -= allowed - left;
        work.laps += allowed - left + u64::from(!fired);
        // The lookup that the cursors remember may have been an earlier lap's.
        work.cursors.leave_occurrence();
        fired || work.missed()
    }
}

#[cold]
#[inline(never)]
fn any_matches<C>(tests: &[&Test<C>], value: &C) -> bool {
    tests.iter().any(|matches| matches(value))
}
