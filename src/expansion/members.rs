//! Reading `v.a.b` for a key, without asking anything of its type.
//!
//! `==` copies a scalar, which may be in a packed struct, and borrows anything else. No other
//! expression does that. So the macro writes both a copy and a borrow, and each reads either `v` or a
//! *blank*: a value that has the same fields, with `()` at the end. Method lookup chooses among
//! [`Sight`], [`Copied`] and [`Other`]. If the field's type is yet to be inferred, both read the blank,
//! and the key is not indexed.

use std::fmt::Pointer;
use std::marker::PhantomData;
use std::ops::Deref;

use super::harmless::Typed;
use super::late_inference::Held;

/// What [`Known`] promises. Anything has this trait for [`Unknown`].
pub trait Witness<K> {}

/// Stands for a type that is yet to be inferred.
pub enum Unknown {}

impl<T> Witness<Unknown> for T {}

impl Witness<()> for () {}

/// All types have it, but rustc finds that out only once it knows the type.
pub trait Known {
    /// From then on, the bound here settles the `K` of a `Sight`.
    fn witness(_: *const Self) -> impl Witness<()> {}
}

impl<T: ?Sized> Known for T {}

/// A field's type, with whether it is known here.
pub struct Sight<K, T: ?Sized>(PhantomData<K>, Typed<T>);

impl<T: ?Sized> Typed<T> {
    /// Leaves `K` open unless the type is known.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn sight<K>(self, _: impl Witness<K>) -> Sight<K, T> {
        Sight(PhantomData, self)
    }
}

impl<K, T: ?Sized> Deref for Sight<K, T> {
    type Target = Typed<T>;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn deref(&self) -> &Typed<T> {
        &self.1
    }
}

impl<T: ?Sized> Sight<Unknown, T> {
    /// What to copy from, and what to borrow from.
    pub fn __chr_sources<V, B: Copy>(&self, _: V, blank: B) -> (B, B) {
        (blank, blank)
    }

    /// Neither is the field.
    pub fn __chr_hold(&self, (): (), (): &()) -> Held<(), T> {
        Held::new(())
    }
}

/// The methods for what `==` compares by value. `K` keeps pointers and numbers apart.
pub trait Copied<T, K> {
    /// What to copy from, and what to borrow from.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn __chr_sources<V, B>(&self, value: V, blank: B) -> (V, B) {
        (value, blank)
    }

    /// The copy is the field.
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
pub struct Other<T: ?Sized>(PhantomData<T>);

impl<T: ?Sized> Deref for Typed<T> {
    type Target = Other<T>;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn deref(&self) -> &Other<T> {
        &Other(PhantomData)
    }
}

impl<T: ?Sized> Other<T> {
    /// What to copy from, and what to borrow from.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn __chr_sources<V, B>(&self, value: V, blank: B) -> (B, V) {
        (blank, value)
    }

    /// The borrow is the field.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn __chr_hold<'a>(&self, (): (), field: &'a T) -> Held<&'a T, T> {
        Held::new(field)
    }
}
