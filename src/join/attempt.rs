//! Trying an active value at one head of a rule: the search, then the body.

use std::any::TypeId;
use std::mem::{discriminant, replace, take};

use smallvec::SmallVec;

use super::candidates::{Join, JoinInput};
use super::cursors::{AccessPath, Workspace};
use super::visible_store::{VisibleStore, rarely};
use crate::parts::{Outbox, run_body};
use crate::store::ValueTest;
use crate::{Sink, Stop};

/// The active value at one occurrence.
pub struct Attempt<'a, C> {
    pub(super) visible_store: VisibleStore<'a, C>,
    pub(super) active: &'a C,
    pub(super) work: &'a mut Workspace,
    pub(super) outbox: &'a mut Outbox<C>,
    /// For the first value of a body.
    pub(super) first: &'a mut Option<C>,
    pub(super) access_path: &'a AccessPath,
}

/// What an attempt came to. A body's results are in the outbox, and a matching's partners in the
/// cursors.
#[derive(Clone, Copy)]
pub enum AttemptResult {
    /// There is no matching.
    NoMatching,
    /// The search needs the index with this number, and had no effects.
    NeedsIndex(u64),
    /// There is a matching, and no firing is left for it. The number is 1 where that would have been
    /// [`FiredLast`](Self::FiredLast), and otherwise 0.
    Found(u64),
    /// A body returned values.
    Fired,
    /// The same, for a kept active value that took the last candidate of every level.
    FiredLast,
    /// A body returned values, after so many [self-replacements](Home::replace_in_place).
    FiredAfterReplacing(u64),
    /// A body chose, was stopped or has [declared](Attempt::declare) variables, after so many self-replacements.
    Branched(u64),
    /// So many self-replacements left a first value that has been tried up to here, and found nothing.
    ReplacedThenMissed(u64),
    /// The rule has a `by`, so it has no search of its own: a matcher must find its partners.
    NeedsMatcher,
}

/// The values that fill a rule's heads, as far as they are matched.
pub type Values<'s, C, const N: usize> = [Option<&'s C>; N];

/// A rule of `N` heads, with one of them active.
pub(crate) trait RuleSearch<C, const N: usize> {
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
        self.access_path.head
    }

    /// Searches, and fires on what is found. That is compiled with the module of `H`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn make<H, const N: usize>(
        &mut self,
        search: impl RuleSearch<C, N>,
    ) -> AttemptResult {
        H::fire(
            &self.visible_store,
            self.active,
            self.work,
            (self.outbox, self.first),
            self.access_path,
            search,
        )
    }

    /// Makes an `attempt` with no firings left, so that it stops at each matching, up to one that is `wanted`
    /// by its values and its partners' rows. The heads are joined in this `order`.
    pub(super) fn make_where(
        &mut self,
        order: &[usize],
        attempt: impl Fn(&mut Self) -> AttemptResult,
        wanted: impl Fn(&[&C], &[u32]) -> bool,
        body: impl FnOnce(&[&C], &mut Sink<'_, C>) -> Result<(), Stop>,
    ) -> AttemptResult {
        loop {
            let firings_left = take(&mut self.work.firings_left);
            let result = attempt(self);
            self.work.firings_left = firings_left;
            let AttemptResult::Found(exhausted) = result else { return result };

            let partners = &self.work.cursors.partners[..order.len()];
            let mut matching = SmallVec::<[_; 4]>::from_elem(self.active, order.len() + 1);
            for (&head, &row) in order.iter().zip(partners) {
                matching[head] = self.visible_store.value(row).unwrap_or(self.active);
            }
            if wanted(&matching, partners) {
                let result = apply(self.work, (self.outbox, self.first), exhausted != 0, |sink| {
                    body(&matching, sink)
                });
                return self.declare(result.0);
            } else if order.is_empty() {
                return AttemptResult::NoMatching;
            }
            self.work.cursors.pass(order.len());
        }
    }

    /// A body that is a closure need not say beforehand that it uses variables, and the steps that are
    /// not general do not ask. This makes them.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn declare(&mut self, result: AttemptResult) -> AttemptResult {
        match result {
            AttemptResult::Fired | AttemptResult::FiredLast
                if self.work.context.bindings.needs_solve() =>
            {
                AttemptResult::Branched(0)
            }
            result => result,
        }
    }

    /// Makes an attempt that replaces nothing in place.
    pub(super) fn once(
        &mut self,
        attempt: impl FnOnce(&mut Self) -> AttemptResult,
    ) -> AttemptResult {
        let floor = replace(&mut self.work.replacement_floor, u64::MAX);
        let result = attempt(self);
        self.work.replacement_floor = floor;
        result
    }
}

/// Runs a body if a firing is left. Also says whether it returned no more than one value.
#[cfg_attr(not(debug_assertions), inline(always))]
fn apply<C>(
    work: &mut Workspace,
    (outbox, slot): (&mut Outbox<C>, &mut Option<C>),
    exhausted: bool,
    body: impl FnOnce(&mut Sink<'_, C>) -> Result<(), Stop>,
) -> (AttemptResult, bool) {
    if work.firings_left == 0 {
        return (AttemptResult::Found(exhausted.into()), false);
    }
    work.firings_left -= 1;
    let Some((first, alone)) = run_body(outbox, &mut work.context, body) else {
        return (AttemptResult::Branched(0), false);
    };
    *slot = first;
    (if exhausted { AttemptResult::FiredLast } else { AttemptResult::Fired }, alone)
}

fn is_taken_earlier<C>(
    visible_store: &VisibleStore<'_, C>,
    access_path: &AccessPath,
    value: &C,
) -> bool {
    visible_store.origin.any_earlier(access_path, &mut |pattern| pattern.matches(value))
}

/// The patterns of the occurrences before a self-replacement's, but for those that its search tests itself.
struct Earlier<'a, C> {
    first: Option<&'a dyn ValueTest<C>>,
    others: Vec<&'a dyn ValueTest<C>>,
}

impl<'a, C> Earlier<'a, C> {
    #[inline(never)]
    fn new(
        visible_store: &VisibleStore<'a, C>,
        access_path: &AccessPath,
        tests_itself: fn(TypeId) -> bool,
    ) -> Self {
        let mut earlier = Self { first: None, others: Vec::new() };
        visible_store.origin.any_earlier(access_path, &mut |pattern| {
            if !pattern.rule().is_some_and(tests_itself)
                && let Some(other) = earlier.first.replace(&***pattern.test())
            {
                earlier.others.push(other);
            }
            false
        });
        earlier
    }

    /// Most rules that replace in place follow one base case, which then needs no loop, and in their own block no call.
    #[inline(always)]
    fn as_test(&self) -> Option<&dyn ValueTest<C>> {
        if self.others.is_empty() { self.first } else { Some(self) }
    }
}

impl<C> ValueTest<C> for Earlier<'_, C> {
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
    fn fire<C, const N: usize, S: RuleSearch<C, N>>(
        visible_store: &VisibleStore<'_, C>,
        active: &C,
        work: &mut Workspace,
        (outbox, slot): (&mut Outbox<C>, &mut Option<C>),
        access_path: &AccessPath,
        search: S,
    ) -> AttemptResult {
        let mut join = JoinInput::new(visible_store, access_path).join(work);
        let matching = search.find(&mut join, active);
        let exhausted = join.exhausted;
        if work.cursors.missing_index != 0 {
            return AttemptResult::NeedsIndex((take(&mut work.cursors.missing_index) - 1).into());
        }
        let Some(matching) = matching else { return AttemptResult::NoMatching };
        let (result, alone) = apply(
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
            && access_path.may_replace
            && work.firings_left > work.replacement_floor
            && work.cursors.is_fresh()
            && !is_taken_earlier(visible_store, access_path, next)
        {
            if const { N == 2 }
                && let Some(sole) = JoinInput::sole_candidate(visible_store, access_path)
            {
                return Self::replace_in_place::<C, N, S, true>(
                    visible_store,
                    sole,
                    work,
                    (outbox, slot),
                    access_path,
                    search,
                );
            }
            return Self::replace_in_place::<C, N, S, false>(
                visible_store,
                active,
                work,
                (outbox, slot),
                access_path,
                search,
            );
        }
        result
    }

    /// *Self-replacement*. A firing has changed nothing but to replace the active value by one of the
    /// same variant. If no earlier occurrence can take that one, the refined semantics brings it
    /// straight back here, with the same store. So it becomes the active value without leaving this
    /// loop, and only its identifier is counted.
    ///
    /// With `SOLE`, `partner` is the only candidate that the rule has, and is read once for all self-replacements.
    #[inline(never)]
    fn replace_in_place<C, const N: usize, S: RuleSearch<C, N>, const SOLE: bool>(
        visible_store: &VisibleStore<'_, C>,
        partner: &C,
        work: &mut Workspace,
        (outbox, slot): (&mut Outbox<C>, &mut Option<C>),
        access_path: &AccessPath,
        search: S,
    ) -> AttemptResult {
        let earlier = Earlier::new(visible_store, access_path, S::tests_itself);
        let Some(mut active) = slot.take() else { return AttemptResult::Fired };
        let taken_earlier = earlier.as_test();
        let input =
            JoinInput::for_replacements(visible_store, access_path, SOLE.then_some(partner));
        let allowed = work.firings_left - work.replacement_floor;
        let mut left = allowed;
        let (first, result) = loop {
            let matching = search.find(&mut input.join(work), &active);
            if !SOLE && take(&mut work.cursors.missing_index) != 0 {
                break (Some(active), AttemptResult::Fired);
            }
            let Some(matching) = matching else {
                break (Some(active), AttemptResult::ReplacedThenMissed(0));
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
                        break (Some(next), AttemptResult::Fired);
                    }
                    active = next;
                }
                Some((first, _)) => break (first, AttemptResult::Fired),
                None => break (None, AttemptResult::Branched(0)),
            }
        };
        let replacements = allowed - left;
        (*slot, work.firings_left) = (first, work.firings_left - replacements);
        match result {
            AttemptResult::ReplacedThenMissed(_) => {
                AttemptResult::ReplacedThenMissed(replacements + 1)
            }
            AttemptResult::Branched(_) => AttemptResult::Branched(replacements),
            _ => AttemptResult::FiredAfterReplacing(replacements),
        }
    }
}

impl<H> Home for H {}
