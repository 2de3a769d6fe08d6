//! Deciding, by the types of its operands, whether a filter could run code of the user's that panics.
//!
//! Where a type lacks the bound of a method, lookup goes on through `Deref` to the next of that name.
//! A type that is yet to be inferred would be held to the first bound, so `primitive` has none.

use std::any::TypeId;
use std::marker::PhantomData;
use std::ops::Deref;
use std::time::Duration;

use super::equality::{Verdict, Verdicts};

/// The type of an operand. As a verdict, it is good if the standard library compares it.
pub struct Typed<T: ?Sized>(PhantomData<T>);

/// The same, where it lacks a bound.
pub struct Other<T: ?Sized>(PhantomData<T>);

/// A raw pointer can be made to any field, even of a packed struct.
pub fn typed<T: ?Sized>(_: *const T) -> Typed<T> {
    Typed(PhantomData)
}

impl<T: ?Sized + 'static> Verdicts for Typed<T> {
    #[inline]
    fn are_good() -> bool {
        let own = TypeId::of::<T>();
        macro_rules! is_among {
            ($($type:ty),*) => {$(own == TypeId::of::<$type>() || own == TypeId::of::<Option<$type>>())||*};
        }
        is_among!(i64, u64, i32, u32, usize, bool, f64, f32, u8, u16, u128, i8, i16, i128, isize)
            || is_among!(char, &str, String, Duration)
    }
}

impl<T: ?Sized> Deref for Typed<T> {
    type Target = Other<T>;

    fn deref(&self) -> &Other<T> {
        &Other(PhantomData)
    }
}

/// Gives a type the method for one demand.
macro_rules! verdict {
    ($type:ident $(: $bound:path)?, $method:ident -> $verdict:ty = $value:expr) => {
        impl<T: $($bound +)? ?Sized> $type<T> {
            /// The verdict on this demand.
            pub fn $method(&self) -> $verdict {
                $value
            }
        }
    };
}

verdict!(Typed, primitive -> Typed<T> = Typed(PhantomData));
verdict!(Typed: Eq, equal -> Verdict<true> = Verdict);
verdict!(Other, equal -> Typed<T> = Typed(PhantomData));
verdict!(Typed: Deref, direct -> Verdict<false> = Verdict);
verdict!(Other, direct -> Verdict<true> = Verdict);
