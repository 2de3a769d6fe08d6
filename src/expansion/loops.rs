//! The levels of a search as types, and the nested loops that they compile to.
//!
//! Each [`CompiledLevel`] is one loop, which fills one head, and has the levels inside it as a type
//! parameter. The innermost is [`Done`]. A [`Gate`] may stand before a level. In a release build
//! all of these are inlined into one function, with the parts that they run.
//!
//! Levels are numbered from 0, outermost first. The active head needs none, so a rule of `N` heads
//! has `N - 1` levels.

use std::marker::PhantomData;

use super::ask::{Ask, ask, question};
use super::checks::Check;
use super::closures::{Closures, Shape, UserCode};
use crate::join::{Candidates, Join, Values};
use crate::store::KeyHasher;

/// A matching in the making.
pub struct PartialMatching<'s, C, const N: usize> {
    /// For each head, its value so far.
    pub(super) values: Values<'s, C, N>,
    /// For each level, the row of its current candidate.
    pub(super) rows: [u32; N],
    /// For each level, the rows that it has been handed and has not read yet.
    pub(super) unread: [Candidates<'s>; N],
}

/// The remaining levels of a join.
pub trait Levels {
    /// Fills the heads of these levels, and says whether it could.
    fn complete<'s, C, const N: usize>(
        closures: &Closures<impl Shape<C, N>, impl UserCode<C, N>>,
        join: &mut Join<'_, 's, C>,
        partial: &mut PartialMatching<'s, C, N>,
    ) -> bool;
}

/// The later levels that a level looks ahead at, as nested pairs. Their keys read only heads that
/// are filled already.
pub trait LaterLevels {
    /// Whether there are none.
    const IS_EMPTY: bool = false;

    /// Whether each of these levels has a candidate.
    fn have_candidates<C, const N: usize>(
        _closures: &Closures<impl Shape<C, N>, impl UserCode<C, N>>,
        _join: &mut Join<'_, '_, C>,
        _values: Values<'_, C, N>,
    ) -> bool {
        true
    }
}

/// The later level with the number `LEVEL`, whose key the check `Key` hashes.
pub struct Ahead<const LEVEL: usize, Key>(PhantomData<Key>);

impl LaterLevels for () {
    const IS_EMPTY: bool = true;
}

impl<const LEVEL: usize, Key: Check> LaterLevels for Ahead<LEVEL, Key> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn have_candidates<C, const N: usize>(
        closures: &Closures<impl Shape<C, N>, impl UserCode<C, N>>,
        join: &mut Join<'_, '_, C>,
        values: Values<'_, C, N>,
    ) -> bool {
        let hasher = &mut KeyHasher::new();
        Key::run(closures, values, hasher) && join.may_match_ahead(LEVEL, hasher.finish())
    }
}

impl<A: LaterLevels, B: LaterLevels> LaterLevels for (A, B) {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn have_candidates<C, const N: usize>(
        closures: &Closures<impl Shape<C, N>, impl UserCode<C, N>>,
        join: &mut Join<'_, '_, C>,
        values: Values<'_, C, N>,
    ) -> bool {
        A::have_candidates(closures, join, values) && B::have_candidates(closures, join, values)
    }
}

/// The loop with the number `LEVEL`, which fills `HEAD`.
///
/// It probes with what `Key` hashes, and goes on to the levels `Next` with each candidate that
/// fills no other head and passes `Accept`. Before it reads many candidates, it makes sure that the
/// later levels in `Lookahead` have some.
pub struct CompiledLevel<const LEVEL: usize, const HEAD: usize, Key, Accept, Next, Lookahead>(
    PhantomData<(Key, Accept, Next, Lookahead)>,
);

impl<
    const LEVEL: usize,
    const HEAD: usize,
    Key: Check,
    Accept: Check,
    Next: Levels,
    Lookahead: LaterLevels,
> Levels for CompiledLevel<LEVEL, HEAD, Key, Accept, Next, Lookahead>
{
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn complete<'s, C, const N: usize>(
        closures: &Closures<impl Shape<C, N>, impl UserCode<C, N>>,
        join: &mut Join<'_, 's, C>,
        partial: &mut PartialMatching<'s, C, N>,
    ) -> bool {
        let hasher = &mut KeyHasher::new();
        // A rule that replaces in place may know its only partner beforehand, and needs no probe.
        if const { N == 2 }
            && let Some(sole) = join.sole()
        {
            partial.values[HEAD] = Some(sole);
            return Accept::run(closures, partial.values, hasher);
        }
        if !Key::run(closures, partial.values, hasher) {
            return false;
        }
        let hash = hasher.finish();
        // Every check takes a hasher, though those of `Accept` hash nothing.
        let unused_hasher = &mut KeyHasher::new();
        // A resumed search needs the row that the level around this one has come to, to know
        // whether this level goes on where it stopped.
        let outer_row = partial.rows[LEVEL.saturating_sub(1)];
        let rows = join.open(LEVEL, hash, outer_row);
        // The lookahead costs probes of its own, so it is made only before a long bucket.
        if !Lookahead::IS_EMPTY
            && join.has_many(LEVEL, rows)
            && !Lookahead::have_candidates(closures, join, partial.values)
        {
            return false;
        }
        // Stable Rust allows an attribute on a closure that is an argument, and not after a `let`.
        let accept = std::convert::identity(
            #[cfg_attr(not(debug_assertions), inline(always))]
            |join: &mut Join<'_, 's, C>, row, value, unread| {
                partial.values[HEAD] = Some(value);
                partial.rows[LEVEL] = row;
                partial.unread[LEVEL] = unread;
                is_free::<LEVEL, N>(row, &partial.rows)
                    && Accept::run(closures, partial.values, unused_hasher)
                    && Next::complete(closures, join, partial)
            },
        );
        // `scan` has two copies of `accept`. That is worth it only for the last level, and only if
        // it has no key.
        if const { Key::IS_EMPTY && LEVEL + 2 == N } {
            join.scan(LEVEL, rows, accept)
        } else {
            join.any(LEVEL, rows, accept)
        }
    }
}

/// Protects the computed key at `PART`, which the levels `Next` are about to hash.
///
/// That key is the user's expression. It may rely on its head's pattern, on the joins, and on the
/// conjuncts to its left, as `100 / d` may on `d != 0`. So the search goes on only if `Probe`, a
/// [`CompiledLevel`] without that key, finds a candidate that passes those. `NUMBER` counts the
/// gates of one search.
pub struct Gate<const NUMBER: usize, const PART: usize, Probe, Next>(PhantomData<(Probe, Next)>);

impl<
    const NUMBER: usize,
    const PART: usize,
    const LEVEL: usize,
    const HEAD: usize,
    Key: Check,
    Accept: Check,
    Next: Levels,
> Levels for Gate<NUMBER, PART, CompiledLevel<LEVEL, HEAD, Key, Accept, (), ()>, Next>
{
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn complete<'s, C, const N: usize>(
        closures: &Closures<impl Shape<C, N>, impl UserCode<C, N>>,
        join: &mut Join<'_, 's, C>,
        partial: &mut PartialMatching<'s, C, N>,
    ) -> bool {
        let hasher = &mut KeyHasher::new();
        // The gate works on copies, and leaves the matching as it is.
        let mut values = partial.values;
        let rows = partial.rows;
        // A key that is not indexed is not computed before its conjunct, and needs no protection.
        let passes = !closures.holds(PART, values, ask!(INDEXED))
            || (Key::run(closures, values, hasher)
                && join.exists(NUMBER, LEVEL, hasher.finish(), &mut |row, value| {
                    values[HEAD] = Some(value);
                    is_free::<LEVEL, N>(row, &rows) && Accept::run(closures, values, hasher)
                }));
        passes && Next::complete(closures, join, partial)
    }
}

/// Whether no level before `LEVEL` has taken `row`. One value never fills two heads.
#[cfg_attr(not(debug_assertions), inline(always))]
fn is_free<const LEVEL: usize, const N: usize>(row: u32, rows: &[u32; N]) -> bool {
    let mut level = 0;
    while level < LEVEL && rows[level] != row {
        level += 1;
    }
    level == LEVEL
}

/// The end of a join, where all heads are filled. `KEPT` says whether the active value is kept.
pub struct Done<const KEPT: bool>;

impl<const KEPT: bool> Levels for Done<KEPT> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn complete<'s, C, const N: usize>(
        _: &Closures<impl Shape<C, N>, impl UserCode<C, N>>,
        join: &mut Join<'_, 's, C>,
        partial: &mut PartialMatching<'s, C, N>,
    ) -> bool {
        join.record_partners(&partial.rows[..N - 1]);
        // Only a kept active value comes back to this search after the firing.
        if KEPT {
            join.record_exhaustion(&partial.unread[..N - 1]);
        }
        true
    }
}
