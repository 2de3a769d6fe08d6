//! Deciding, by the types of its operands, whether a filter is *harmless*: whether it cannot run
//! code of the user's that panics. Only then may it run ahead of the conjuncts to its left. A
//! user's `Eq` is trusted not to panic.
//!
//! The macro has checked that the conjunct calls no function. But an operator or a field access may
//! be the user's code too, so it asks for one of these verdicts on each operand:
//!
//! | the operand is | verdict | approves if its type |
//! | --- | --- | --- |
//! | to be a number, a string or the like | [`Typed`] | is one that the standard library compares |
//! | compared by `==` or `!=` | [`Equatable::equal`] | is one of those, or is `Eq` |
//! | the `v` of `v.field` | [`Reachable::direct`] | is not `Deref` |
//!
//! No type is held to a bound: [`late_inference`](super::late_inference) says how, and what the
//! parameter `Z` is.

use std::any::TypeId;
use std::marker::PhantomData;
use std::ops::Deref;
use std::time::Duration;

use super::late_inference::{LateVerdict, Zero};
use super::verdicts::Verdicts;

/// The type of an operand. As a verdict, it approves if the standard library compares that type.
pub struct Typed<T: ?Sized>(PhantomData<T>);

/// Takes the type of an operand from a raw pointer, which unlike a reference can be made to any
/// field, even of a packed struct.
pub fn typed<T: ?Sized>(_: *const T) -> Typed<T> {
    Typed(PhantomData)
}

impl<T: ?Sized> Verdicts for Typed<T> {
    #[inline]
    fn all_approve() -> bool {
        // Unlike `TypeId::of`, this leaves out lifetimes, so `T` may borrow.
        is_compared_by_std(typeid::of::<T>())
    }
}

/// Whether a type is one of a few whose comparisons are the standard library's, or an `Option` of
/// one.
#[cfg_attr(not(debug_assertions), inline(always))]
fn is_compared_by_std(operand: TypeId) -> bool {
    macro_rules! is_among {
        ($($type:ty),*) => {
            $(operand == TypeId::of::<$type>() || operand == TypeId::of::<Option<$type>>())||*
        };
    }
    is_among!(i64, u64, i32, u32, usize, bool, f64, f32, u8, u16, u128, i8, i16, i128, isize)
        || is_among!(char, &str, String, Duration)
}

/// The verdict on `==` and `!=` for a `T`. It approves if `T` is `Eq`, or [`Typed`] approves.
pub struct Equal<Z, T: ?Sized>(PhantomData<Z>, PhantomData<T>);

impl<Z: Zero, T: ?Sized> Verdicts for Equal<Z, T> {
    #[inline]
    fn all_approve() -> bool {
        Z::MEETS_BOUND || Typed::<T>::all_approve()
    }
}

/// Asks whether an operand's type is `Eq`.
pub trait Equatable<Z, T: ?Sized> {
    /// The verdict on comparing the operand by `==` or `!=`.
    fn equal(&self, _: Z) -> Equal<Z, T> {
        Equal(PhantomData, PhantomData)
    }
}

impl<T: Eq + ?Sized> Equatable<i32, T> for Typed<T> {}

impl<T: ?Sized> Equatable<u8, T> for Typed<T> {}

/// The verdict that approves where `V` does not.
pub struct Not<V>(PhantomData<V>);

impl<V: Verdicts> Verdicts for Not<V> {
    #[inline]
    fn all_approve() -> bool {
        !V::all_approve()
    }
}

/// Asks whether an operand's type is `Deref`.
pub trait Reachable<Z> {
    /// The verdict on reading a field of the operand, which approves unless a `Deref` may be
    /// called.
    fn direct(&self, _: Z) -> Not<LateVerdict<Z>> {
        Not(PhantomData)
    }
}

impl<T: Deref + ?Sized> Reachable<i32> for Typed<T> {}

impl<T: ?Sized> Reachable<u8> for Typed<T> {}
