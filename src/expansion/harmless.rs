//! Deciding, by the types of its operands, whether a filter could run code of the user's that panics.
//!
//! No type is held to a bound: [`late_inference`](super::late_inference) says how.

use std::any::TypeId;
use std::marker::PhantomData;
use std::ops::Deref;
use std::time::Duration;

use super::equality::Verdicts;
use super::late_inference::{LateVerdict, Zero};

/// The type of an operand. As a verdict, it is good if the standard library compares it.
pub struct Typed<T: ?Sized>(PhantomData<T>);

/// A raw pointer can be made to any field, even of a packed struct.
pub fn typed<T: ?Sized>(_: *const T) -> Typed<T> {
    Typed(PhantomData)
}

impl<T: ?Sized> Verdicts for Typed<T> {
    #[inline]
    fn are_good() -> bool {
        // This leaves out lifetimes, so `T` may borrow.
        is_compared_by_std(typeid::of::<T>())
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn is_compared_by_std(own: TypeId) -> bool {
    macro_rules! is_among {
        ($($type:ty),*) => {$(own == TypeId::of::<$type>() || own == TypeId::of::<Option<$type>>())||*};
    }
    is_among!(i64, u64, i32, u32, usize, bool, f64, f32, u8, u16, u128, i8, i16, i128, isize)
        || is_among!(char, &str, String, Duration)
}

/// The verdict on comparing a type that is `Eq`, or else good by itself.
pub struct Equal<Z, T: ?Sized>(PhantomData<Z>, PhantomData<T>);

impl<Z: Zero, T: ?Sized> Verdicts for Equal<Z, T> {
    #[inline]
    fn are_good() -> bool {
        Z::IS_GOOD || Typed::<T>::are_good()
    }
}

/// Has `==` and `!=`.
pub trait Equatable<Z, T: ?Sized> {
    /// The verdict on those.
    fn equal(&self, _: Z) -> Equal<Z, T> {
        Equal(PhantomData, PhantomData)
    }
}

impl<T: Eq + ?Sized> Equatable<i32, T> for Typed<T> {}

impl<T: ?Sized> Equatable<u8, T> for Typed<T> {}

/// The opposite verdict.
pub struct Not<V>(PhantomData<V>);

impl<V: Verdicts> Verdicts for Not<V> {
    #[inline]
    fn are_good() -> bool {
        !V::are_good()
    }
}

/// Has fields.
pub trait Reachable<Z> {
    /// The verdict on reading one, which is good unless a `Deref` may be called.
    fn direct(&self, _: Z) -> Not<LateVerdict<Z>> {
        Not(PhantomData)
    }
}

impl<T: Deref + ?Sized> Reachable<i32> for Typed<T> {}

impl<T: ?Sized> Reachable<u8> for Typed<T> {}
