//! Reading `v.a.b` for a key. A field of a packed struct may be compared, but not borrowed.
//!
//! Method lookup copies what is `Copy`, and borrows the rest.

use std::borrow::Borrow;
use std::marker::PhantomData;
use std::ops::Deref;

use super::harmless::Typed;

/// A field, or else a reference to it.
pub trait Member: Copy {
    /// Itself.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn __chr_member(self) -> Self {
        self
    }
}

impl<T: Copy> Member for T {}

/// A [`Member`] that reads as the field's own type, whichever of the two it is.
pub struct Held<M, T: ?Sized>(M, PhantomData<T>);

impl<T: ?Sized> Typed<T> {
    /// For a field of this type.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn hold<M>(self, member: M) -> Held<M, T> {
        Held(member, PhantomData)
    }
}

impl<M: Borrow<T>, T: ?Sized> Deref for Held<M, T> {
    type Target = T;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn deref(&self) -> &T {
        self.0.borrow()
    }
}
