//! Deciding whether a key is indexed, once every type has been inferred.
//!
//! A program's types may be inferred only after its `chr!`:
//!
//! ```text
//! let program = chr! { r @ Over(ref a), Over(ref b) if a.to == b.from ==> []; };
//! program.run([Over(Span { from: 0.5_f32, to: 1.5 })])  // Only this says what `a.to` is.
//! ```
//!
//! Method lookup, as in [`equality`](super::equality), holds a type that is yet to be inferred to
//! the first bound that it meets. It would require `Hash + Eq` of `a.to`, and this program would
//! not compile.
//!
//! So the macro passes the literal `0` instead, to a trait that is implemented twice: for a `0` of
//! type `i32` where the bound is met, and for one of type `u8` anywhere. If the bound turns out not
//! to be met, `u8` is all that is left. If rustc still has the choice at the end, it takes `i32`,
//! as for any integer literal. The type of the `0`, which is called `Z` throughout this folder, is
//! then the answer.

use std::borrow::Borrow;
use std::hash::Hash;
use std::marker::PhantomData;

use super::ask::Ask;
use super::equality::{Indexable, Scannable, Sides};
use super::verdicts::Verdicts;

/// The verdict that the type `Z` of a `0` gives: it approves if the bound was met.
pub struct LateVerdict<Z>(pub(super) PhantomData<Z>);

impl<Z: Zero> Verdicts for LateVerdict<Z> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn all_approve() -> bool {
        Z::MEETS_BOUND
    }
}

/// The two types that a `0` may have.
pub trait Zero {
    /// Whether this is the type that rustc chooses where the bound is met.
    const MEETS_BOUND: bool;
}

impl Zero for i32 {
    const MEETS_BOUND: bool = true;
}

impl Zero for u8 {
    const MEETS_BOUND: bool = false;
}

/// One side of an equality, which has the type `T` and is held as an `M`: a copy, a reference, or
/// `()` if it cannot be read. [`members`](super::members) says why there are three.
pub struct Held<M, T: ?Sized> {
    held: M,
    side: PhantomData<T>,
}

impl<M, T: ?Sized> Held<M, T> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn new(held: M) -> Self {
        Self { held, side: PhantomData }
    }
}

/// Holds a side by reference.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn lent<T: ?Sized>(side: &T) -> Held<&T, T> {
    Held::new(side)
}

/// The left and the right side of an equality, like [`Sides`], for a verdict that is given late.
pub struct Pair<M, T: ?Sized, N, U: ?Sized>(pub Option<Held<M, T>>, pub Option<Held<N, U>>);

impl<M, T: ?Sized, N, U: ?Sized> Pair<M, T, N, U> {
    /// Makes rustc infer the type of the second side as `field == expr` does.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn on_right(self) -> Self
    where
        T: PartialEq<U>,
    {
        self
    }

    /// Makes rustc infer the type of the second side as `expr == field` does.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn on_left(self) -> Self
    where
        U: PartialEq<T>,
    {
        self
    }
}

/// Answers for a [`Pair`], as [`Indexable`] or as [`Scannable`].
pub trait LateIndexable<Z>: Sized {
    /// Answers for two fields.
    fn pair(self, zero: Z, ask: Ask<'_>) -> bool;

    /// Hashes the `expr` of `field == expr`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn probe(self, zero: Z, ask: Ask<'_>) -> LateVerdict<Z> {
        self.pair(zero, ask);
        LateVerdict(PhantomData)
    }
}

impl<M: Borrow<T>, N: Borrow<T>, T: Hash + Eq + ?Sized> LateIndexable<i32> for Pair<M, T, N, T> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pair(self, _: i32, ask: Ask<'_>) -> bool {
        let Pair(left, right) = &self;
        let left = left.as_ref().map(|side| side.held.borrow());
        let right = right.as_ref().map(|side| side.held.borrow());
        Indexable::pair(&&Sides(left, right), ask)
    }
}

impl<M, T: ?Sized, N, U: ?Sized> LateIndexable<u8> for Pair<M, T, N, U> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pair(self, _: u8, ask: Ask<'_>) -> bool {
        // An equality that is not indexed reads neither side here.
        Scannable::pair(&Sides::<T, U>(None, None), ask)
    }
}
