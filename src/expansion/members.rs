//! Reading `v.a.b` for a key, without asking anything of its type.
//!
//! `==` copies a scalar, which may be in a packed struct, and borrows anything else. No other
//! expression does that. So the macro writes both a copy and a borrow, and each reads either `v` or
//! a *blank*: a value that has the same fields, with `()` at the end. For `v.a.b` it writes:
//!
//! ```text
//! let place = addr_of!(v.a.b);
//! let blank = Blank { a: Blank { b: () } };
//! let sight = typed(place).sight(Known::witness(place));
//! let (copied, borrowed) = sight.__chr_sources(v, &blank);
//! sight.__chr_hold(copied.a.b, &borrowed.a.b)
//! ```
//!
//! Method lookup follows `Deref` from [`Sight`] to [`Typed`] to [`Borrowed`], and takes the first
//! that has the two methods:
//!
//! | the field's type | methods of | `copied` | `borrowed` | the key is |
//! | --- | --- | --- | --- | --- |
//! | is yet to be inferred | `Sight<Unknown, T>` | the blank | the blank | not indexed |
//! | is a scalar or a pointer | [`Copied`], for `Typed<T>` | `v` | the blank | the copy |
//! | is any other | `Borrowed<T>` | the blank | `v` | the borrow |
//!
//! The first row depends on the `K` of `Sight<K, T>`. If rustc knows `T`, it has inferred `K` to be
//! `()` from the [`Witness`], and the row does not apply. If not, `K` is still open, and method
//! lookup makes it [`Unknown`].

use std::fmt::Pointer;
use std::marker::PhantomData;
use std::ops::Deref;

use super::harmless::Typed;
use super::late_inference::Held;

/// What the result of [`Known::witness`] implements. Any type has this trait for `K` = [`Unknown`],
/// so that choice is always allowed.
pub trait Witness<K> {}

/// Stands for a type that is yet to be inferred.
pub enum Unknown {}

impl<T> Witness<Unknown> for T {}

impl Witness<()> for () {}

/// A trait that all types have, though rustc finds that out only once it knows the type.
pub trait Known {
    /// Once rustc knows `Self`, the bound on this result makes it infer `()` for the `K` of a
    /// `Sight`.
    fn witness(_: *const Self) -> impl Witness<()> {}
}

impl<T: ?Sized> Known for T {}

/// A field's type `T`, with whether rustc knows it at this point: `K` is `()` or [`Unknown`].
pub struct Sight<K, T: ?Sized> {
    known: PhantomData<K>,
    typed: Typed<T>,
}

impl<T: ?Sized> Typed<T> {
    /// Makes the [`Sight`] of this type, whose `K` is left open unless the type is known.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn sight<K>(self, _: impl Witness<K>) -> Sight<K, T> {
        Sight { known: PhantomData, typed: self }
    }
}

impl<K, T: ?Sized> Deref for Sight<K, T> {
    type Target = Typed<T>;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn deref(&self) -> &Typed<T> {
        &self.typed
    }
}

impl<T: ?Sized> Sight<Unknown, T> {
    /// Returns what to copy the field from, and what to borrow it from.
    pub fn __chr_sources<V, B: Copy>(&self, _: V, blank: B) -> (B, B) {
        (blank, blank)
    }

    /// Holds nothing, since both were read from the blank.
    pub fn __chr_hold(&self, (): (), (): &()) -> Held<(), T> {
        Held::new(())
    }
}

/// The methods for a field that `==` compares by value. `K` only keeps the implementation for
/// pointers from overlapping those for numbers.
pub trait Copied<T, K> {
    /// Returns what to copy the field from, and what to borrow it from.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn __chr_sources<V, B>(&self, value: V, blank: B) -> (V, B) {
        (value, blank)
    }

    /// Holds the copy, which is the field.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn __chr_hold(&self, field: T, (): &()) -> Held<T, T> {
        Held::new(field)
    }
}

impl<T: Copy + Pointer> Copied<T, &()> for Typed<T> {}

macro_rules! copied {
    ($($type:ty),*) => {$(impl Copied<$type, ()> for Typed<$type> {})*};
}

copied!(i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize, f32, f64, bool, char);

/// The type of a field that is borrowed.
pub struct Borrowed<T: ?Sized>(PhantomData<T>);

impl<T: ?Sized> Deref for Typed<T> {
    type Target = Borrowed<T>;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn deref(&self) -> &Borrowed<T> {
        &Borrowed(PhantomData)
    }
}

impl<T: ?Sized> Borrowed<T> {
    /// Returns what to copy the field from, and what to borrow it from.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn __chr_sources<V, B>(&self, value: V, blank: B) -> (B, V) {
        (blank, value)
    }

    /// Holds the borrow, which is the field.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn __chr_hold<'a>(&self, (): (), field: &'a T) -> Held<&'a T, T> {
        Held::new(field)
    }
}
