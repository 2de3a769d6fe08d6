//! A rule's searches as types, and the nested loops that they compile to.
//!
//! Lists are nested pairs that end in `()`.

use std::any::TypeId;
use std::marker::PhantomData;

use super::checks::Check;
use super::closures::{BODY, Closures, Shape, UserCode, only};
use super::equality::{Ask, ask, question};
use crate::join::{Attempt, AttemptResult, Candidates, Join, RuleSearch, Values};
use crate::store::KeyHasher;
use crate::{Sink, Stop};

/// A matching in the making: by head its values, and by level their rows and what is left to read.
pub struct PartialMatching<'s, C, const N: usize> {
    values: Values<'s, C, N>,
    rows: [u32; N],
    left: [Candidates<'s>; N],
}

/// The remaining levels of a join.
pub trait Levels {
    /// Completes the matching, or says that it cannot be.
    fn complete<'s, C, const N: usize>(
        rule: &Closures<impl Shape<C, N>, impl UserCode<C, N>>,
        join: &mut Join<'_, 's, C>,
        partial: &mut PartialMatching<'s, C, N>,
    ) -> bool;
}

/// Some later levels, whose keys are known already. A pair is both.
pub trait LaterLevels {
    /// Whether there are none.
    const IS_EMPTY: bool = false;

    /// Whether each has a candidate.
    fn is_open<C, const N: usize>(
        _rule: &Closures<impl Shape<C, N>, impl UserCode<C, N>>,
        _join: &mut Join<'_, '_, C>,
        _values: Values<'_, C, N>,
    ) -> bool {
        true
    }
}

/// Level number `AT`, which hashes `Key`.
pub struct Ahead<const AT: usize, Key>(PhantomData<Key>);

impl LaterLevels for () {
    const IS_EMPTY: bool = true;
}

impl<const AT: usize, Key: Check> LaterLevels for Ahead<AT, Key> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn is_open<C, const N: usize>(
        rule: &Closures<impl Shape<C, N>, impl UserCode<C, N>>,
        join: &mut Join<'_, '_, C>,
        values: Values<'_, C, N>,
    ) -> bool {
        let hasher = &mut KeyHasher::new();
        Key::run(rule, values, hasher) && join.may_match_ahead(AT, hasher.finish())
    }
}

impl<A: LaterLevels, B: LaterLevels> LaterLevels for (A, B) {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn is_open<C, const N: usize>(
        rule: &Closures<impl Shape<C, N>, impl UserCode<C, N>>,
        join: &mut Join<'_, '_, C>,
        values: Values<'_, C, N>,
    ) -> bool {
        A::is_open(rule, join, values) && B::is_open(rule, join, values)
    }
}

/// Loop number `AT`, which fills `HEAD`: it hashes `Key`, and goes on with each candidate that is
/// not taken and passes `Accept`. Before it reads many, it looks at the levels that are `Lookahead`.
pub struct CompiledLevel<const AT: usize, const HEAD: usize, Key, Accept, Next, Lookahead>(
    PhantomData<(Key, Accept, Next, Lookahead)>,
);

impl<
    const AT: usize,
    const HEAD: usize,
    Key: Check,
    Accept: Check,
    Next: Levels,
    Lookahead: LaterLevels,
> Levels for CompiledLevel<AT, HEAD, Key, Accept, Next, Lookahead>
{
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn complete<'s, C, const N: usize>(
        rule: &Closures<impl Shape<C, N>, impl UserCode<C, N>>,
        join: &mut Join<'_, 's, C>,
        partial: &mut PartialMatching<'s, C, N>,
    ) -> bool {
        let hasher = &mut KeyHasher::new();
        if const { N == 2 }
            && let Some(sole) = join.sole()
        {
            partial.values[HEAD] = Some(sole);
            return Accept::run(rule, partial.values, hasher);
        }
        if !Key::run(rule, partial.values, hasher) {
            return false;
        }
        let (hash, unused) = (hasher.finish(), &mut KeyHasher::new());
        let rows = join.open(AT, hash, partial.rows[AT.saturating_sub(1)]);
        if !Lookahead::IS_EMPTY
            && join.has_many(AT, rows)
            && !Lookahead::is_open(rule, join, partial.values)
        {
            return false;
        }
        let accept = std::convert::identity(
            #[cfg_attr(not(debug_assertions), inline(always))]
            |join: &mut Join<'_, 's, C>, row, value, left| {
                (partial.values[HEAD], partial.rows[AT], partial.left[AT]) =
                    (Some(value), row, left);
                is_free::<AT, N>(row, &partial.rows)
                    && Accept::run(rule, partial.values, unused)
                    && Next::complete(rule, join, partial)
            },
        );
        if const { Key::IS_EMPTY && AT + 2 == N } {
            join.scan(AT, rows, accept)
        } else {
            join.any(AT, rows, accept)
        }
    }
}

/// Goes on with `Next` if the level `Test` has a candidate, or the computed key at `PART` is not
/// indexed and so needs no protection. `NUMBER` counts the gates of one search.
pub struct Gate<const NUMBER: usize, const PART: usize, Test, Next>(PhantomData<(Test, Next)>);

impl<
    const NUMBER: usize,
    const PART: usize,
    const AT: usize,
    const HEAD: usize,
    Key: Check,
    Accept: Check,
    Next: Levels,
> Levels for Gate<NUMBER, PART, CompiledLevel<AT, HEAD, Key, Accept, (), ()>, Next>
{
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn complete<'s, C, const N: usize>(
        rule: &Closures<impl Shape<C, N>, impl UserCode<C, N>>,
        join: &mut Join<'_, 's, C>,
        partial: &mut PartialMatching<'s, C, N>,
    ) -> bool {
        let (hasher, mut values, rows) = (&mut KeyHasher::new(), partial.values, partial.rows);
        let is_open = !rule.holds(PART, values, ask!(INDEXED))
            || Key::run(rule, values, hasher)
                && join.exists(NUMBER, AT, hasher.finish(), &mut |row, value| {
                    values[HEAD] = Some(value);
                    is_free::<AT, N>(row, &rows) && Accept::run(rule, values, hasher)
                });
        is_open && Next::complete(rule, join, partial)
    }
}

/// One value never fills two heads.
#[cfg_attr(not(debug_assertions), inline(always))]
fn is_free<const AT: usize, const N: usize>(row: u32, rows: &[u32; N]) -> bool {
    let mut level = 0;
    while level < AT && rows[level] != row {
        level += 1;
    }
    level == AT
}

/// The end of a join, whose active value is `KEPT` or not.
pub struct Done<const KEPT: bool>;

impl<const KEPT: bool> Levels for Done<KEPT> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn complete<'s, C, const N: usize>(
        _: &Closures<impl Shape<C, N>, impl UserCode<C, N>>,
        join: &mut Join<'_, 's, C>,
        partial: &mut PartialMatching<'s, C, N>,
    ) -> bool {
        join.record(&partial.rows[..N - 1]);
        if KEPT {
            join.leave(&partial.left[..N - 1]);
        }
        true
    }
}

/// Whether a search replaces in place, or a list of the rules that are its base cases.
pub trait MaybeSelfReplacing {
    /// The part that tests those.
    const BASE_CASES: Option<usize> = None;

    /// Whether the rule with this type is one.
    fn has(_rule: TypeId) -> bool {
        false
    }
}

/// It does, and `PART` has the patterns of these `Rules`.
pub struct SelfReplacing<const PART: usize, Rules>(PhantomData<Rules>);

impl MaybeSelfReplacing for () {}

impl<Rule: 'static, Rest: MaybeSelfReplacing> MaybeSelfReplacing for (Rule, Rest) {
    fn has(rule: TypeId) -> bool {
        rule == TypeId::of::<Rule>() || Rest::has(rule)
    }
}

impl<const PART: usize, Rules: MaybeSelfReplacing> MaybeSelfReplacing
    for SelfReplacing<PART, Rules>
{
    const BASE_CASES: Option<usize> = Some(PART);

    fn has(rule: TypeId) -> bool {
        Rules::has(rule)
    }
}

/// The search with `HEAD` active, which must pass `Accept`, and the `Rest` of the rule's searches.
/// `Replaces` says whether it replaces in place.
pub struct Start<const HEAD: usize, Replaces, Accept, Next, Rest>(
    PhantomData<(Replaces, Accept, Next, Rest)>,
);

/// A list of searches.
pub trait Searches {
    /// Makes the attempt, which is at `head`. It is compiled with the module of `H`.
    fn attempt<H, C, const N: usize>(
        _head: usize,
        _attempt: &mut Attempt<'_, C>,
        _rule: Closures<impl Shape<C, N>, impl UserCode<C, N>>,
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
        rule: Closures<impl Shape<C, N>, impl UserCode<C, N>>,
    ) -> AttemptResult {
        if head != HEAD {
            return Rest::attempt::<H, C, N>(head, attempt, rule);
        }
        attempt.make::<H, N>(Searching::<HEAD, Replaces, Accept, Next, _>(rule, PhantomData))
    }
}

/// The searches of a rule that a matcher searches.
pub struct Ordered;

impl Searches for Ordered {
    fn attempt<H, C, const N: usize>(
        _: usize,
        _: &mut Attempt<'_, C>,
        _: Closures<impl Shape<C, N>, impl UserCode<C, N>>,
    ) -> AttemptResult {
        AttemptResult::NeedsMatcher
    }
}

/// A [`Start`] with its rule's closures.
struct Searching<const HEAD: usize, Replaces, Accept, Next, R>(
    R,
    PhantomData<(Replaces, Accept, Next)>,
);

impl<
    C,
    S: Shape<C, N>,
    L: UserCode<C, N>,
    const N: usize,
    const HEAD: usize,
    Replaces: MaybeSelfReplacing,
    Accept: Check,
    Next: Levels,
> RuleSearch<C, N> for Searching<HEAD, Replaces, Accept, Next, Closures<S, L>>
{
    const REPLACES: bool = Replaces::BASE_CASES.is_some();

    fn tests_itself(rule: TypeId) -> bool {
        Replaces::has(rule)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn is_base_case(&self, value: &C) -> bool {
        Replaces::BASE_CASES
            .is_some_and(|part| (self.0.shape)(part, only(HEAD, value), ask!(HOLDS)))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn find<'s>(&self, join: &mut Join<'_, 's, C>, active: &'s C) -> Option<Values<'s, C, N>> {
        let left = [Candidates::default(); N];
        let mut partial = PartialMatching { values: only(HEAD, active), rows: [0; N], left };
        let found = Accept::run(&self.0, partial.values, &mut KeyHasher::new())
            && Next::complete(&self.0, join, &mut partial);
        if found { Some(partial.values) } else { None }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn body(&self, values: Values<'_, C, N>, sink: &mut Sink<'_, C>) -> Result<(), Stop> {
        (self.0.user_code)(BODY, values, ask!(HOLDS), Some(sink))
    }
}
