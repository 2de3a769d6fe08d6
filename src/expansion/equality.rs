//! Deciding, by their types, which equalities are indexed.
//!
//! The macro cannot see types, so it writes `(&&Sides(a, b)).join(ask)` and lets method lookup
//! choose: [`Indexable`] is tried first, and [`Scannable`] after one more deref. The index and the
//! search that reads it go through the same call, and so cannot disagree.
//!
//! The macro calls one of three methods:
//!
//! | method | for |
//! | --- | --- |
//! | `join` | a variable's first field and a later one, which must be comparable |
//! | `pair` | any other two fields that a plan compares, or a field with itself, to hash it |
//! | `probe` | a *computed key*: the `expr` of a guard's `v == expr` |

use std::hash::Hash;

use super::ask::{Ask, question};
use super::verdicts::Verdict;

/// The left and the right side of an equality. A side is `None` if its head is not matched.
pub struct Sides<'a, T: ?Sized, U: ?Sized>(pub Option<&'a T>, pub Option<&'a U>);

/// The bounds here make rustc infer the type of a guard's `expr` as the guard's own `==` does.
/// There are two constructors since that `==` may exist one way round only.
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

/// An equality that is indexed: both sides have one type, known here to be `Hash + Eq`. Across
/// types, equal values may hash differently.
pub trait Indexable {
    /// Answers for a variable's first field and another.
    fn join(&self, ask: Ask<'_>) -> bool;

    /// Answers for two of a variable's other fields, or for one field with itself.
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
            // `INDEXED` needs neither side. Any other question lacks a side that it needs.
            (question, ..) => question == question::INDEXED,
        }
    }
}

/// An equality that is not [`Indexable`]. It hashes nothing, and is tested on each candidate.
pub trait Scannable<T: ?Sized, U: ?Sized> {
    /// Answers for a variable's first field and another.
    fn join(&self, ask: Ask<'_>) -> bool
    where
        T: PartialEq<U>;

    /// Passes without a test. Two of a variable's other fields may not be comparable, so that is
    /// left to their joins with its first field.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pair(&self, ask: Ask<'_>) -> bool {
        ask.question != question::INDEXED
    }

    /// Refuses to index a computed key, which leaves the test to its conjunct.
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
            // To hash a side succeeds and adds nothing, so that the key is made of its other
            // fields.
            (question, ..) => matches!(question, question::LEFT | question::RIGHT),
        }
    }
}
