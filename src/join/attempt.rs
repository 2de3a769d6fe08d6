//! Trying an active value at one head of a rule: the search, then the body.

use std::any::TypeId;
use std::mem::{discriminant, replace, take};

use smallvec::SmallVec;

use super::candidates::{Join, View};
use super::cursors::{Route, Work};
use super::scene::{Scene, rarely};
use crate::parts::{Outbox, run_body};
use crate::store::Test;
use crate::{Sink, Stop};

/// The active value at one occurrence.
pub struct Attempt<'a, C> {
    pub(super) scene: Scene<'a, C>,
    pub(super) active: &'a C,
    pub(super) work: &'a mut Work,
    pub(super) outbox: &'a mut Outbox<C>,
    /// For the first value of a body.
    pub(super) first: &'a mut Option<C>,
    pub(super) route: &'a Route,
}

/// What an attempt came to. A body's results are in the outbox, and a matching's partners in the
/// cursors.
#[derive(Clone, Copy)]
pub enum Tried {
    /// There is no matching.
    Missed,
    /// The search needs the index with this number, and had no effects.
    Lacked(u64),
    /// There is a matching, and no fuel to fire it. The number is 1 where that would have been
    /// [`Exhausted`](Self::Exhausted), and otherwise 0.
    Found(u64),
    /// A body returned values.
    Fired,
    /// The same, for a kept active value that took the last candidate of every level.
    Exhausted,
    /// A body returned values, after so many [`lap`]s.
    Lapped(u64),
    /// A body chose, was stopped or has [declared](Attempt::declare) variables, after so many laps.
    Branched(u64),
    /// So many laps left a first value that has been tried up to here, and found nothing.
    Replaced(u64),
    /// The rule has a `by`, so it has no search of its own: a matcher must find its partners.
    Ordered,
}

/// The values that fill a rule's heads, as far as they are matched.
pub type Values<'s, C, const N: usize> = [Option<&'s C>; N];

/// A rule of `N` heads, with one of them active.
pub(crate) trait Search<C, const N: usize> {
    /// Whether the rule removes the active value alone, and may put just one in its place.
    const REPLACES: bool;

    /// Whether [`is_base_case`](Self::is_base_case) has the pattern of the `chr!` rule with this type.
    fn tests_itself(_rule: TypeId) -> bool {
        false
    }

    /// Whether a value matches one of a few rules above this one in its block.
    fn is_base_case(&self, _value: &C) -> bool {
        false
    }

    /// Finds the next matching.
    fn find<'s>(&self, join: &mut Join<'_, 's, C>, active: &'s C) -> Option<Values<'s, C, N>>;

    /// Runs the body.
    fn body(&self, matching: Values<'_, C, N>, sink: &mut Sink<'_, C>) -> Result<(), Stop>;
}

impl<'a, C> Attempt<'a, C> {
    /// The position of the active value's head in its rule.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn head(&self) -> usize {
        self.route.head
    }

    /// Searches, and fires on what is found. That is compiled with the module of `H`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn make<H, const N: usize>(&mut self, search: impl Search<C, N>) -> Tried {
        H::fire(&self.scene, self.active, self.work, (self.outbox, self.first), self.route, search)
    }

    /// Makes an `attempt` with no fuel, so that it stops at each matching, up to one that is `wanted`
    /// by its values and its partners' rows. The heads are joined in this `order`.
    pub(super) fn make_where(
        &mut self,
        order: &[usize],
        attempt: impl Fn(&mut Self) -> Tried,
        wanted: impl Fn(&[&C], &[u32]) -> bool,
        body: impl FnOnce(&[&C], &mut Sink<'_, C>) -> Result<(), Stop>,
    ) -> Tried {
        loop {
            let fuel = take(&mut self.work.fuel);
            let tried = attempt(self);
            self.work.fuel = fuel;
            let Tried::Found(exhausted) = tried else { return tried };

            let partners = &self.work.cursors.partners[..order.len()];
            let mut matching = SmallVec::<[_; 4]>::from_elem(self.active, order.len() + 1);
            for (&head, &row) in order.iter().zip(partners) {
                matching[head] = self.scene.value(row).unwrap_or(self.active);
            }
            if wanted(&matching, partners) {
                let tried = apply(self.work, (self.outbox, self.first), exhausted != 0, |sink| {
                    body(&matching, sink)
                });
                return self.declare(tried.0);
            } else if order.is_empty() {
                return Tried::Missed;
            }
            self.work.cursors.pass(order.len());
        }
    }

    /// A body that is a closure need not say beforehand that it uses variables, and the steps that are
    /// not careful do not ask. This makes them.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn declare(&mut self, tried: Tried) -> Tried {
        match tried {
            Tried::Fired | Tried::Exhausted if self.work.context.bindings.has_news() => {
                Tried::Branched(0)
            }
            tried => tried,
        }
    }

    /// Makes an attempt that runs no laps.
    pub(super) fn once(&mut self, attempt: impl FnOnce(&mut Self) -> Tried) -> Tried {
        let floor = replace(&mut self.work.lap_floor, u64::MAX);
        let tried = attempt(self);
        self.work.lap_floor = floor;
        tried
    }
}

/// Runs a body if there is fuel. Also says whether it returned no more than one value.
#[cfg_attr(not(debug_assertions), inline(always))]
fn apply<C>(
    work: &mut Work,
    (outbox, slot): (&mut Outbox<C>, &mut Option<C>),
    exhausted: bool,
    body: impl FnOnce(&mut Sink<'_, C>) -> Result<(), Stop>,
) -> (Tried, bool) {
    if work.fuel == 0 {
        return (Tried::Found(exhausted.into()), false);
    }
    work.fuel -= 1;
    let Some((first, alone)) = run_body(outbox, &mut work.context, body) else {
        return (Tried::Branched(0), false);
    };
    *slot = first;
    (if exhausted { Tried::Exhausted } else { Tried::Fired }, alone)
}

fn is_taken_earlier<C>(scene: &Scene<'_, C>, route: &Route, value: &C) -> bool {
    scene.origin.any_earlier(route, &mut |pattern| pattern.matches(value))
}

/// The patterns of the occurrences before a lap's, but for those that its search tests itself.
struct Earlier<'a, C> {
    first: Option<&'a dyn Test<C>>,
    others: Vec<&'a dyn Test<C>>,
}

impl<'a, C> Earlier<'a, C> {
    #[inline(never)]
    fn new(scene: &Scene<'a, C>, route: &Route, tests_itself: fn(TypeId) -> bool) -> Self {
        let mut earlier = Self { first: None, others: Vec::new() };
        scene.origin.any_earlier(route, &mut |pattern| {
            if !pattern.rule().is_some_and(tests_itself)
                && let Some(other) = earlier.first.replace(&***pattern.test())
            {
                earlier.others.push(other);
            }
            false
        });
        earlier
    }

    /// Most rules that run laps follow one base case, which then needs no loop, and in their own block no call.
    #[inline(always)]
    fn as_test(&self) -> Option<&dyn Test<C>> {
        if self.others.is_empty() { self.first } else { Some(self) }
    }
}

impl<C> Test<C> for Earlier<'_, C> {
    fn passes(&self, value: &C) -> bool {
        for test in &self.others {
            if test.passes(value) {
                return true;
            }
        }
        self.first.is_some_and(|test| test.passes(value))
    }
}

/// rustc compiles a method with the module of its `Self`, and modules side by side. As functions of this
/// module, the searches of all rules would take their turns on one core.
trait Home {
    /// The references are parameters of their own so that the compiler knows that they do not alias,
    /// and need not read the active value again for each candidate.
    #[inline(never)]
    fn fire<C, const N: usize, S: Search<C, N>>(
        scene: &Scene<'_, C>,
        active: &C,
        work: &mut Work,
        (outbox, slot): (&mut Outbox<C>, &mut Option<C>),
        route: &Route,
        search: S,
    ) -> Tried {
        let mut join = View::new(scene, route).join(work);
        let matching = search.find(&mut join, active);
        let exhausted = join.exhausted;
        if work.cursors.lacked != 0 {
            return Tried::Lacked((take(&mut work.cursors.lacked) - 1).into());
        }
        let Some(matching) = matching else { return Tried::Missed };
        let (tried, alone) = apply(
            work,
            (outbox, slot),
            exhausted,
            #[cfg_attr(not(debug_assertions), inline(always))]
            |sink| search.body(matching, sink),
        );
        if S::REPLACES
            && alone
            && let Some(next) = slot
            && discriminant(next) == discriminant(active)
            && route.may_lap
            && work.fuel > work.lap_floor
            && work.cursors.is_fresh()
            && !is_taken_earlier(scene, route, next)
        {
            if const { N == 2 }
                && let Some(sole) = View::sole_candidate(scene, route)
            {
                return Self::lap::<C, N, S, true>(
                    scene,
                    sole,
                    work,
                    (outbox, slot),
                    route,
                    search,
                );
            }
            return Self::lap::<C, N, S, false>(scene, active, work, (outbox, slot), route, search);
        }
        tried
    }

    /// *Self-replacement*. A firing has changed nothing but to replace the active value by one of the
    /// same variant. If no earlier occurrence can take that one, the refined semantics brings it
    /// straight back here, with the same store. So it becomes the active value without leaving this
    /// loop, and only its identifier is counted.
    ///
    /// With `SOLE`, `partner` is the only candidate that the rule has, and is read once for all laps.
    #[inline(never)]
    fn lap<C, const N: usize, S: Search<C, N>, const SOLE: bool>(
        scene: &Scene<'_, C>,
        partner: &C,
        work: &mut Work,
        (outbox, slot): (&mut Outbox<C>, &mut Option<C>),
        route: &Route,
        search: S,
    ) -> Tried {
        let earlier = Earlier::new(scene, route, S::tests_itself);
        let Some(mut active) = slot.take() else { return Tried::Fired };
        let taken_earlier = earlier.as_test();
        let view = View::for_laps(scene, route, SOLE.then_some(partner));
        let allowed = work.fuel - work.lap_floor;
        let mut left = allowed;
        let (first, tried) = loop {
            let matching = search.find(&mut view.join(work), &active);
            if !SOLE && take(&mut work.cursors.lacked) != 0 {
                break (Some(active), Tried::Fired);
            }
            let Some(matching) = matching else {
                break (Some(active), Tried::Replaced(0));
            };
            left -= 1;
            match run_body(
                outbox,
                &mut work.context,
                #[cfg_attr(not(debug_assertions), inline(always))]
                |sink| search.body(matching, sink),
            ) {
                Some((Some(next), true))
                    if discriminant(&next) == discriminant(&active)
                        && !search.is_base_case(&next)
                        && left != 0 =>
                {
                    // Written apart, the path that makes no call keeps its values in registers.
                    let Some(test) = taken_earlier else {
                        active = next;
                        continue;
                    };
                    if test.passes(&next) {
                        rarely();
                        break (Some(next), Tried::Fired);
                    }
                    active = next;
                }
                Some((first, _)) => break (first, Tried::Fired),
                None => break (None, Tried::Branched(0)),
            }
        };
        let laps = allowed - left;
        (*slot, work.fuel) = (first, work.fuel - laps);
        match tried {
            Tried::Replaced(_) => Tried::Replaced(laps + 1),
            Tried::Branched(_) => Tried::Branched(laps),
            _ => Tried::Lapped(laps),
        }
    }
}

impl<H> Home for H {}
