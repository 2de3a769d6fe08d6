//! A rule's searches as a type: a list that has one [`Start`] for each head, and ends in `()`.
//!
//! An attempt picks the `Start` of its active head, tests the active value, and enters that
//! search's [`loops`](super::loops). `join/attempt.rs` then fires the rule on what is found.

use std::any::TypeId;
use std::marker::PhantomData;

use super::ask::{Ask, ask, question};
use super::checks::Check;
use super::closures::{BODY, Closures, Shape, UserCode};
use super::loops::{Levels, PartialMatching};
use crate::join::{Attempt, AttemptResult, Candidates, Join, RuleSearch, Values, only};
use crate::parts::{Sink, Stop};
use crate::store::KeyHasher;

/// Whether a search replaces its active value in place: [`SelfReplacing`] if it does, and `()` if
/// not.
///
/// The list of a rule's *base cases* implements this too, as nested pairs that end in `()`. Those
/// are a few rules above it in its block, which may take the new value first. The search tests
/// their patterns itself, which saves a virtual call for each replacement.
pub trait MaybeSelfReplacing {
    /// The part of the shape that tests the base cases, if the search replaces in place.
    const BASE_CASES: Option<usize> = None;

    /// Whether the rule with this type is among the base cases.
    fn has_base_case(_rule: TypeId) -> bool {
        false
    }
}

/// Marks a search that replaces in place. `PART` has the patterns of its base cases, the `Rules`.
pub struct SelfReplacing<const PART: usize, Rules>(PhantomData<Rules>);

impl MaybeSelfReplacing for () {}

impl<Rule: 'static, Rest: MaybeSelfReplacing> MaybeSelfReplacing for (Rule, Rest) {
    fn has_base_case(rule: TypeId) -> bool {
        rule == TypeId::of::<Rule>() || Rest::has_base_case(rule)
    }
}

impl<const PART: usize, Rules: MaybeSelfReplacing> MaybeSelfReplacing
    for SelfReplacing<PART, Rules>
{
    const BASE_CASES: Option<usize> = Some(PART);

    fn has_base_case(rule: TypeId) -> bool {
        Rules::has_base_case(rule)
    }
}

/// The search with `HEAD` active, followed by the `Rest` of the rule's searches.
///
/// The active value must pass `Accept`, and the levels `Next` fill the other heads. `Replaces` says
/// whether the search replaces in place.
pub struct Start<const HEAD: usize, Replaces, Accept, Next, Rest>(
    PhantomData<(Replaces, Accept, Next, Rest)>,
);

/// A list of searches.
pub trait Searches {
    /// Makes the attempt by the search from `head`, which is compiled with the module of `H`.
    fn attempt<H, C, const N: usize>(
        _head: usize,
        _attempt: &mut Attempt<'_, C>,
        _closures: Closures<impl Shape<C, N>, impl UserCode<C, N>>,
    ) -> AttemptResult {
        AttemptResult::NoMatching
    }
}

impl Searches for () {}

impl<const HEAD: usize, Replaces: MaybeSelfReplacing, Accept: Check, Next: Levels, Rest: Searches>
    Searches for Start<HEAD, Replaces, Accept, Next, Rest>
{
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn attempt<H, C, const N: usize>(
        head: usize,
        attempt: &mut Attempt<'_, C>,
        closures: Closures<impl Shape<C, N>, impl UserCode<C, N>>,
    ) -> AttemptResult {
        if head != HEAD {
            return Rest::attempt::<H, C, N>(head, attempt, closures);
        }
        let search =
            BoundSearch::<HEAD, Replaces, Accept, Next, _> { closures, start: PhantomData };
        attempt.run::<H, N>(search)
    }
}

/// Stands for the searches of an ordered or a deferred rule. It has no compiled loops, and a
/// matcher finds its matchings.
pub struct ByMatcher;

impl Searches for ByMatcher {
    fn attempt<H, C, const N: usize>(
        _: usize,
        _: &mut Attempt<'_, C>,
        _: Closures<impl Shape<C, N>, impl UserCode<C, N>>,
    ) -> AttemptResult {
        AttemptResult::NeedsMatcher
    }
}

/// A [`Start`] with its rule's closures.
struct BoundSearch<const HEAD: usize, Replaces, Accept, Next, R> {
    closures: R,
    start: PhantomData<(Replaces, Accept, Next)>,
}

impl<
    C,
    S: Shape<C, N>,
    U: UserCode<C, N>,
    const N: usize,
    const HEAD: usize,
    Replaces: MaybeSelfReplacing,
    Accept: Check,
    Next: Levels,
> RuleSearch<C, N> for BoundSearch<HEAD, Replaces, Accept, Next, Closures<S, U>>
{
    const REPLACES: bool = Replaces::BASE_CASES.is_some();

    fn tests_itself(rule: TypeId) -> bool {
        Replaces::has_base_case(rule)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn is_base_case(&self, value: &C) -> bool {
        Replaces::BASE_CASES
            .is_some_and(|part| (self.closures.shape)(part, only(HEAD, value), ask!(HOLDS)))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn find<'s>(&self, join: &mut Join<'_, 's, C>, active: &'s C) -> Option<Values<'s, C, N>> {
        let unread = [Candidates::default(); N];
        let mut partial = PartialMatching { values: only(HEAD, active), rows: [0; N], unread };
        let found = Accept::run(&self.closures, partial.values, &mut KeyHasher::new())
            && Next::complete(&self.closures, join, &mut partial);
        if found { Some(partial.values) } else { None }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn body(&self, values: Values<'_, C, N>, sink: &mut Sink<'_, C>) -> Result<(), Stop> {
        (self.closures.user_code)(BODY, values, ask!(HOLDS), Some(sink))
    }
}
