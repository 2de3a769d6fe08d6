//! Deciding, by the types of its operands, whether a filter could run code of the user's that panics.
//!
//! Where a type lacks the bound of a method, lookup goes on through `Deref` to the next of that name.

use std::marker::PhantomData;
use std::ops::Deref;

use super::equality::Verdict;

/// The type of an operand.
pub struct Typed<T: ?Sized>(PhantomData<T>);

/// The same, where it is not [`Primitive`].
pub struct Compound<T: ?Sized>(PhantomData<T>);

/// Where it has none of the bounds.
pub struct Other;

/// A raw pointer can be made to any field, even of a packed struct.
pub fn typed<T: ?Sized>(_: *const T) -> Typed<T> {
    Typed(PhantomData)
}

/// The standard library compares it.
pub trait Primitive {}

macro_rules! primitives {
    ($($type:ty),*) => {$(impl Primitive for $type {})*};
}

primitives!(u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize, f32, f64, bool, char);
primitives!(str, String, std::time::Duration);
impl<T: Primitive + ?Sized> Primitive for &T {}
impl<T: Primitive> Primitive for Option<T> {}

impl<T: ?Sized> Deref for Typed<T> {
    type Target = Compound<T>;

    fn deref(&self) -> &Compound<T> {
        &Compound(PhantomData)
    }
}

impl<T: ?Sized> Deref for Compound<T> {
    type Target = Other;

    fn deref(&self) -> &Other {
        &Other
    }
}

/// Gives some of the three methods their verdicts.
macro_rules! verdicts {
    ([$($generics:tt)*] $type:ty: $($method:ident is $verdict:literal),*) => {
        impl<$($generics)*> $type {$(
            /// The verdict on this demand.
            pub fn $method(&self) -> Verdict<$verdict> {
                Verdict
            }
        )*}
    };
}

verdicts!([T: Primitive + ?Sized] Typed<T>: primitive is true, equal is true);
verdicts!([T: Deref + ?Sized] Typed<T>: direct is false);
verdicts!([T: Eq + ?Sized] Compound<T>: equal is true);
verdicts!([] Other: primitive is false, equal is false, direct is true);
