//! Deciding whether a key is indexed, once every type has been inferred.
//!
//! Method lookup, as in [`equality`](super::equality), holds a type that is yet to be inferred to the
//! first bound that it meets. Here the macro passes the literal `0` instead. It may be an `i32` where
//! the bound is met, and a `u8` anywhere, and rustc takes `i32` if at the end it still has the choice.

use std::borrow::Borrow;
use std::hash::Hash;
use std::marker::PhantomData;

use super::equality::{Ask, Indexable, Scannable, Sides, Verdicts};

/// The verdict that the type of a `0` gives.
pub struct LateVerdict<Z>(pub(super) PhantomData<Z>);

impl<Z: Zero> Verdicts for LateVerdict<Z> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn are_good() -> bool {
        Z::IS_GOOD
    }
}

/// The two types that a `0` may have.
pub trait Zero {
    /// Whether it is the one that meets the bound.
    const IS_GOOD: bool;
}

impl Zero for i32 {
    const IS_GOOD: bool = true;
}

impl Zero for u8 {
    const IS_GOOD: bool = false;
}

/// A `T`, as an `M`: itself, a reference, or `()` if it cannot be read.
pub struct Held<M, T: ?Sized>(M, PhantomData<T>);

impl<M, T: ?Sized> Held<M, T> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn new(held: M) -> Self {
        Self(held, PhantomData)
    }
}

/// Holds a reference.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn lent<T: ?Sized>(side: &T) -> Held<&T, T> {
    Held::new(side)
}

/// As [`Sides`].
pub struct Pair<M, T: ?Sized, N, U: ?Sized>(pub Option<Held<M, T>>, pub Option<Held<N, U>>);

impl<M, T: ?Sized, N, U: ?Sized> Pair<M, T, N, U> {
    /// Types the second side as `field == expr` does.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn on_right(self) -> Self
    where
        T: PartialEq<U>,
    {
        self
    }

    /// Types it as `expr == field` does.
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
        let (left, right) = (self.0.as_ref(), self.1.as_ref());
        Indexable::pair(&&Sides(left.map(|it| it.0.borrow()), right.map(|it| it.0.borrow())), ask)
    }
}

impl<M, T: ?Sized, N, U: ?Sized> LateIndexable<u8> for Pair<M, T, N, U> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pair(self, _: u8, ask: Ask<'_>) -> bool {
        Scannable::pair(&Sides::<T, U>(None, None), ask)
    }
}
