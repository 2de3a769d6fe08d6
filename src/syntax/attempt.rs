//! Trying an active value at one head of a rule: the search, then the body.

use std::mem::discriminant;

use smallvec::SmallVec;

use super::join::{Cursors, Join, View};
use super::occurrence::{Occurrence, Occurrences};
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
    /// Whether the attempt did anything but return values: it hit a limit, chose, failed or erred.
    pub(crate) irregular: bool,
    /// How many more firings are allowed.
    pub(crate) fuel: u64,
    /// Laps stop when the fuel is down to this.
    pub(crate) lap_floor: u64,
    pub(crate) laps: Option<Laps<C>>,
}

/// What a run of [`lap`]s leaves behind.
pub(crate) struct Laps<C> {
    /// How many values became active.
    pub(crate) count: u64,
    /// The last of them.
    pub(crate) active: C,
    /// Whether it fired too.
    pub(crate) fired: bool,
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
            laps: None,
        }
    }

    /// Forgets what an attempt that was cut short has left behind.
    pub(crate) fn reset(&mut self) {
        (self.first, self.stop, self.laps, self.irregular) = (None, None, None, false);
        (self.outbox.choice, self.outbox.watch.tripped) = (None, None);
        (self.cursors.missing_index, self.cursors.wanted_index) = (None, None);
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

/// The active value at one occurrence.
pub struct Attempt<'a, C> {
    pub(super) store: &'a Store<C>,
    pub(super) active: &'a C,
    pub(super) work: &'a mut Work<C>,
    pub(super) occurrences: &'a Occurrences<C>,
    pub(super) current: &'a Occurrence<C>,
}

/// The values that fill a rule's heads, as far as they are matched.
pub type Values<'s, C, const N: usize> = [Option<&'s C>; N];

impl<C> Attempt<'_, C> {
    /// The position of the active value's head in its rule.
    #[inline(always)]
    pub(super) fn head(&self) -> usize {
        self.current.head
    }

    /// Runs `search`, and `body` on what it finds, each with `rule`. Returns true if it found a
    /// matching or lacked an index.
    ///
    /// `REPLACES` says that the rule removes the active value alone, and may put just one in its
    /// place.
    #[inline(always)]
    pub(super) fn make<R, const N: usize, const REPLACES: bool>(
        &mut self,
        rule: R,
        search: impl for<'s> Fn(&R, &mut Join<'_, 's, C>, &'s C) -> Option<Values<'s, C, N>>,
        body: impl Fn(&R, Values<'_, C, N>, &mut Sink<'_, C>) -> Result<(), Stop>,
    ) -> bool {
        let Self { store, active, occurrences, current, .. } = *self;
        fire::<C, R, N, REPLACES>(
            store,
            active,
            self.work,
            occurrences,
            current,
            (rule, search, body),
        )
    }
}

/// The references are parameters of their own so that the compiler knows that they do not alias,
/// and need not read the active value again for each candidate.
#[inline(never)]
fn fire<C, R, const N: usize, const REPLACES: bool>(
    store: &Store<C>,
    active: &C,
    work: &mut Work<C>,
    occurrences: &Occurrences<C>,
    current: &Occurrence<C>,
    (rule, search, body): (
        R,
        impl for<'s> Fn(&R, &mut Join<'_, 's, C>, &'s C) -> Option<Values<'s, C, N>>,
        impl Fn(&R, Values<'_, C, N>, &mut Sink<'_, C>) -> Result<(), Stop>,
    ),
) -> bool {
    let Some(matching) = search(&rule, &mut View::new(store, current).join(work), active) else {
        return work.cursors.missing_index.is_some();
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
    let comes_back = |next: &C| {
        discriminant(next) == discriminant(active)
            && work.fuel > work.lap_floor
            && work.cursors.is_fresh()
            && work.cursors.wanted_index.is_none()
            && !store.is_latest_saved()
            && !occurrences.before(current, store).any(|matches| matches(next))
    };
    if REPLACES && alone && work.first.as_ref().is_some_and(comes_back) {
        let code = (rule, search, body);
        if const { N == 2 }
            && let Some(sole) = View::sole_candidate(store, current)
        {
            return lap::<C, R, N, true>(store, sole, work, occurrences, current, code);
        }
        return lap::<C, R, N, false>(store, active, work, occurrences, current, code);
    }
    true
}

/// *Self-replacement*. A firing has changed nothing but to replace the active value by one of the
/// same variant. If no earlier occurrence can take that one, the refined semantics brings it
/// straight back here, with the same store. So it becomes the active value without leaving this
/// loop, and only its identifier is counted.
///
/// With `SOLE`, `partner` is the only candidate that the rule has, and is read once for all laps.
#[inline(never)]
fn lap<C, R, const N: usize, const SOLE: bool>(
    store: &Store<C>,
    partner: &C,
    work: &mut Work<C>,
    occurrences: &Occurrences<C>,
    current: &Occurrence<C>,
    (rule, search, body): (
        R,
        impl for<'s> Fn(&R, &mut Join<'_, 's, C>, &'s C) -> Option<Values<'s, C, N>>,
        impl Fn(&R, Values<'_, C, N>, &mut Sink<'_, C>) -> Result<(), Stop>,
    ),
) -> bool {
    let Some(mut active) = work.first.take() else { return true };
    // Most such rules follow one base case, which then needs no loop.
    let earlier: SmallVec<[_; 4]> = occurrences.before(current, store).collect();
    let any_earlier = |value: &C| earlier.iter().any(|matches| matches(value));
    let taken_earlier: &dyn Fn(&C) -> bool = match earlier[..] {
        [base_case] => base_case,
        _ => &any_earlier,
    };
    let (view, allowed) =
        (View::for_laps(store, current, SOLE.then_some(partner)), work.fuel - work.lap_floor);
    let mut left = allowed;
    let fired = loop {
        let Some(matching) = search(&rule, &mut view.join(work), &active) else { break false };
        left -= 1;
        let (first, alone) = work.run(
            #[inline(always)]
            |sink| body(&rule, matching, sink),
        );
        match first {
            Some(next)
                if alone
                    && left != 0
                    && discriminant(&next) == discriminant(&active)
                    && !taken_earlier(&next) =>
            {
                active = next;
            }
            first => {
                work.first = first;
                break true;
            }
        }
    };
    work.fuel -= allowed - left;
    work.laps = Some(Laps { count: allowed - left + u64::from(!fired), active, fired });
    // The caller must stop even if nothing fired: the value that it would go on with is gone.
    true
}
