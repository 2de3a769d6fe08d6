//! Deciding whether a *shift*, `key + x` or `key - x`, keeps the order of `key`, so that a test of
//! it bounds a range.
//!
//! It does if it is *exact*: both operands are primitive integers, and the result does not
//! overflow. The first is decided by types, and the second for each value. No type is held to a
//! bound that the operator itself does not ask: [`late_inference`](super::late_inference) says how.

use std::marker::PhantomData;
use std::ops::{Add, Sub};

use super::late_inference::Zero;

/// The operands of an addition or a subtraction.
pub struct Shift<L, R> {
    left: L,
    right: R,
    is_subtraction: bool,
}

impl<L, R> Shift<L, R> {
    /// Makes rustc infer the operands' types as `left + right` does.
    pub fn sum(left: L, right: R) -> Self
    where
        L: Add<R>,
    {
        Self { left, right, is_subtraction: false }
    }

    /// Makes rustc infer the operands' types as `left - right` does.
    pub fn difference(left: L, right: R) -> Self
    where
        L: Sub<R>,
    {
        Self { left, right, is_subtraction: true }
    }
}

/// The result of checking a shift. `Z` says whether its operands are primitive integers.
pub struct Checked<Z> {
    is_exact: bool,
    zero: PhantomData<Z>,
}

/// Checks a [`Shift`].
pub trait Shifting<Z>: Sized {
    /// Finds out whether the shift is exact. Only one of primitive integers can be.
    fn check(self, _zero: Z) -> Checked<Z> {
        Checked { is_exact: false, zero: PhantomData }
    }
}

macro_rules! integers {
    ($($integer:ty),*) => {$(
        impl Shifting<i32> for Shift<$integer, $integer> {
            fn check(self, _: i32) -> Checked<i32> {
                let Self { left, right, is_subtraction } = self;
                let result =
                    if is_subtraction { left.checked_sub(right) } else { left.checked_add(right) };
                Checked { is_exact: result.is_some(), zero: PhantomData }
            }
        }
    )*};
}

integers!(i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize);

impl<L, R> Shifting<u8> for Shift<L, R> {}

/// Whether a shift is exact. For `None`, which is a shift that was not computed, this says only
/// whether its operands are primitive integers.
pub fn is_exact<Z: Zero>(checked: Option<Checked<Z>>) -> bool {
    Z::MEETS_BOUND && checked.is_none_or(|checked| checked.is_exact)
}
