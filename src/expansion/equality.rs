//! Deciding, by their types, which equalities are indexed.
//!
//! The macro cannot see types, so it writes `(&&Sides(a, b)).join(ask)` and lets method lookup
//! choose: [`Indexable`] is tried first, and [`Scannable`] after one more deref. The index and the
//! search that reads it go through the same call, and so cannot disagree.

use std::cell::Cell;
use std::hash::Hash;

use crate::aggregate::Totals;
use crate::parts::Accumulator;
use crate::store::{Id, KeyHasher, Rank};

/// What can be asked of an equality. These are numbers so that they can be const parameters.
pub mod question {
    /// Whether it holds.
    pub const HOLDS: u8 = 0;
    /// To hash its left side. The answer is whether that is there.
    pub const LEFT: u8 = 1;
    /// To hash its right side.
    pub const RIGHT: u8 = 2;
    /// Whether it is indexed. Neither side is there.
    pub const INDEXED: u8 = 3;
}

/// One of the [`question`]s, and where to hash.
pub struct Ask<'a> {
    pub(super) question: u8,
    pub(super) hasher: &'a mut KeyHasher,
    pub(super) beyond: Option<&'a Beyond<'a>>,
}

/// What a rule beyond the paper is told, or a place for an answer that is more than yes or no.
pub(super) enum Beyond<'a> {
    Totals(&'a Totals),
    Rank(&'a Cell<Option<Rank>>),
    /// For the part of the value with this identifier.
    Part(Id, &'a Accumulator),
}

/// A [`question`] that hashes nothing.
macro_rules! ask {
    ($question:ident) => {
        Ask {
            question: question::$question,
            hasher: &mut $crate::store::KeyHasher::new(),
            beyond: None,
        }
    };
}
pub(super) use ask;

impl Ask<'_> {
    /// For a test of a variant, which has no question: how many nested variants it may read.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn depth(&self) -> u8 {
        self.question
    }

    /// Whether a computed key or an aggregate's part is to be computed, and not just asked about.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn computes(&self) -> bool {
        self.question != question::INDEXED
    }
}

/// The two sides of an equality, each if its head is matched.
pub struct Sides<'a, T: ?Sized, U: ?Sized>(pub Option<&'a T>, pub Option<&'a U>);

/// The bounds type a guard's `expr` as its `==` does, which may exist one way round only.
impl<'a, T: ?Sized, U: ?Sized> Sides<'a, T, U> {
    /// The sides of `field == expr`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn on_right(field: Option<&'a T>, expr: &'a U) -> Self
    where
        T: PartialEq<U>,
    {
        Self(field, Some(expr))
    }

    /// The sides of `expr == field`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn on_left(field: Option<&'a T>, expr: &'a U) -> Self
    where
        U: PartialEq<T>,
    {
        Self(field, Some(expr))
    }
}

/// The verdict on a computed key.
pub struct Verdict<const IS_GOOD: bool>;

/// A verdict, or a list of them.
pub trait Verdicts {
    /// Whether all are good.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn are_good() -> bool {
        true
    }
}

impl Verdicts for () {}

impl<const IS_GOOD: bool> Verdicts for Verdict<IS_GOOD> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn are_good() -> bool {
        IS_GOOD
    }
}

impl<A: Verdicts, B: Verdicts> Verdicts for (A, B) {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn are_good() -> bool {
        A::are_good() && B::are_good()
    }
}

/// Reads a verdict from its type, whether or not the key was computed.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn indexed<V: Verdicts>(_: Option<V>) -> Result<(), crate::Stop> {
    if V::are_good() { Ok(()) } else { Err(crate::parts::MISMATCH) }
}

/// Both sides have one type, known here to be `Hash + Eq`. Across types, equal values may hash
/// differently.
pub trait Indexable {
    /// Answers for a variable's first field and another.
    fn join(&self, ask: Ask<'_>) -> bool;

    /// Answers for two of its other fields, or for one field with itself.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pair(&self, ask: Ask<'_>) -> bool {
        self.join(ask)
    }

    /// Hashes the `expr` of a guard's `v == expr`. The one type makes a literal hash as `v` does.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn probe(&self, ask: Ask<'_>) -> Verdict<true> {
        self.join(ask);
        Verdict
    }
}

impl<T: Hash + Eq + ?Sized> Indexable for &Sides<'_, T, T> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn join(&self, ask: Ask<'_>) -> bool {
        match (ask.question, self.0, self.1) {
            (question::HOLDS, Some(left), Some(right)) => left == right,
            (question::LEFT, Some(side), _) | (question::RIGHT, _, Some(side)) => {
                ask.hasher.feed(side);
                true
            }
            (question, ..) => question == question::INDEXED,
        }
    }
}

/// Any other equality. It hashes nothing.
pub trait Scannable<T: ?Sized, U: ?Sized> {
    /// Answers for a variable's first field and another.
    fn join(&self, ask: Ask<'_>) -> bool
    where
        T: PartialEq<U>;

    /// Two of its other fields may not be comparable, so that is left to their joins.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pair(&self, ask: Ask<'_>) -> bool {
        ask.question != question::INDEXED
    }

    /// A computed key is left to its conjunct.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn probe(&self, _: Ask<'_>) -> Verdict<false> {
        Verdict
    }
}

impl<T: ?Sized, U: ?Sized> Scannable<T, U> for Sides<'_, T, U> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn join(&self, ask: Ask<'_>) -> bool
    where
        T: PartialEq<U>,
    {
        match (ask.question, self.0, self.1) {
            (question::HOLDS, Some(left), Some(right)) => left == right,
            (question, ..) => matches!(question, question::LEFT | question::RIGHT),
        }
    }
}
