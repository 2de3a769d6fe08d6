//! Trying an active value at one head of a rule: the search, then the body.

use std::mem::{discriminant, take};

use smallvec::SmallVec;

use super::candidates::{Join, View};
use super::cursors::{Route, Work};
use crate::parts::Test;
use crate::store::VariantSet;
use crate::{Limit, Pattern, Sink, Stop, Store};

/// The active value at one occurrence.
pub struct Attempt<'a, C> {
    pub(super) store: &'a Store<C>,
    pub(super) active: &'a C,
    pub(super) work: &'a mut Work<C>,
    /// The pattern of each occurrence of the value's variant, with the variants that it needs.
    pub(super) heads: &'a [(VariantSet, Pattern<C>)],
    pub(super) route: &'a Route,
}

/// What an attempt came to. A body's results are in the [`Work`]'s outbox, and a firing's partners
/// in its cursors.
#[derive(Clone, Copy)]
pub enum Tried {
    /// There is no matching.
    Missed,
    /// The search needs the index with this number, and had no effects.
    Lacked(u64),
    /// A body returned values, after so many [`lap`]s.
    Fired(u64),
    /// The same, for a kept active value that took the last candidate of every level.
    Exhausted,
    /// A body chose or was stopped, after so many laps.
    Branched(u64),
    /// So many laps left a first value that has been tried up to here, and found nothing.
    Replaced(u64),
}

/// The values that fill a rule's heads, as far as they are matched.
pub type Values<'s, C, const N: usize> = [Option<&'s C>; N];

/// A rule of `N` heads, with one of them active.
pub(crate) trait Search<C, const N: usize> {
    /// Whether the rule removes the active value alone, and may put just one in its place.
    const REPLACES: bool;

    /// Finds the next matching.
    fn find<'s>(&self, join: &mut Join<'_, 's, C>, active: &'s C) -> Option<Values<'s, C, N>>;

    /// Runs the body.
    fn body(&self, matching: Values<'_, C, N>, sink: &mut Sink<'_, C>) -> Result<(), Stop>;
}

impl<C> Attempt<'_, C> {
    /// The position of the active value's head in its rule.
    #[inline(always)]
    pub(crate) fn head(&self) -> usize {
        self.route.head
    }

    /// Searches, and fires on what is found.
    #[inline(always)]
    pub(crate) fn make<const N: usize>(&mut self, search: impl Search<C, N>) -> Tried {
        fire(self.store, self.active, self.work, &self.heads, self.route, search)
    }
}

/// The patterns of the occurrences before `route` that are not hopeless.
#[inline(always)]
fn before<'a, C>(
    heads: &'a [(VariantSet, Pattern<C>)],
    route: &Route,
    store: &Store<C>,
) -> impl Iterator<Item = &'a Test<C>> {
    let (earlier, populated) = (heads.iter().take(route.position), store.populated());
    earlier.filter(move |head| populated.contains(head.0)).map(|head| head.1.test())
}

/// The references are parameters of their own so that the compiler knows that they do not alias,
/// and need not read the active value again for each candidate.
#[inline(never)]
fn fire<C, const N: usize, S: Search<C, N>>(
    store: &Store<C>,
    active: &C,
    work: &mut Work<C>,
    heads: &&[(VariantSet, Pattern<C>)],
    route: &Route,
    search: S,
) -> Tried {
    let mut join = View::new(store, route).join(work);
    let matching = search.find(&mut join, active);
    let exhausted = join.exhausted;
    if work.cursors.lacked != 0 {
        return Tried::Lacked((take(&mut work.cursors.lacked) - 1).into());
    }
    let Some(matching) = matching else { return Tried::Missed };
    if work.fuel == 0 {
        work.outbox.branch = Some(Err(Stop::limit(Limit::Firings)));
        return Tried::Branched(0);
    }
    work.fuel -= 1;
    let Some((first, alone)) = work.outbox.run(
        #[inline(always)]
        |sink| search.body(matching, sink),
    ) else {
        return Tried::Branched(0);
    };
    work.outbox.first = first;
    let comes_back = |next: &C| {
        discriminant(next) == discriminant(active)
            && work.fuel > work.lap_floor
            && work.cursors.is_fresh()
            && !store.is_latest_saved()
            && !before(heads, route, store).any(|matches| matches(next))
    };
    if S::REPLACES && alone && work.outbox.first.as_ref().is_some_and(comes_back) {
        if const { N == 2 }
            && let Some(sole) = View::sole_candidate(store, route)
        {
            return lap::<C, N, S, true>(store, sole, work, heads, route, search);
        }
        return lap::<C, N, S, false>(store, active, work, heads, route, search);
    }
    if exhausted { Tried::Exhausted } else { Tried::Fired(0) }
}

/// *Self-replacement*. A firing has changed nothing but to replace the active value by one of the
/// same variant. If no earlier occurrence can take that one, the refined semantics brings it
/// straight back here, with the same store. So it becomes the active value without leaving this
/// loop, and only its identifier is counted.
///
/// With `SOLE`, `partner` is the only candidate that the rule has, and is read once for all laps.
#[inline(never)]
fn lap<C, const N: usize, S: Search<C, N>, const SOLE: bool>(
    store: &Store<C>,
    partner: &C,
    work: &mut Work<C>,
    heads: &[(VariantSet, Pattern<C>)],
    route: &Route,
    search: S,
) -> Tried {
    let Some(mut active) = work.outbox.first.take() else { return Tried::Fired(0) };
    // Most such rules follow one base case, which then needs no loop.
    let earlier: SmallVec<[_; 4]> = before(heads, route, store).collect();
    let any_earlier = |value: &C| earlier.iter().any(|matches| matches(value));
    let taken_earlier: &dyn Fn(&C) -> bool = match earlier[..] {
        [base_case] => base_case,
        _ => &any_earlier,
    };
    let view = View::for_laps(store, route, SOLE.then_some(partner));
    let allowed = work.fuel - work.lap_floor;
    let mut left = allowed;
    let (first, tried) = loop {
        let matching = search.find(&mut view.join(work), &active);
        if !SOLE && take(&mut work.cursors.lacked) != 0 {
            break (Some(active), Tried::Fired(0));
        }
        let Some(matching) = matching else {
            break (Some(active), Tried::Replaced(0));
        };
        left -= 1;
        match work.outbox.run(
            #[inline(always)]
            |sink| search.body(matching, sink),
        ) {
            Some((Some(next), true))
                if discriminant(&next) == discriminant(&active)
                    && !taken_earlier(&next)
                    && left != 0 =>
            {
                active = next;
            }
            Some((first, _)) => break (first, Tried::Fired(0)),
            None => break (None, Tried::Branched(0)),
        }
    };
    let laps = allowed - left;
    (work.outbox.first, work.fuel) = (first, work.fuel - laps);
    match tried {
        Tried::Replaced(_) => Tried::Replaced(laps + 1),
        Tried::Branched(_) => Tried::Branched(laps),
        _ => Tried::Fired(laps),
    }
}
