//! Keeping the code that drops this crate's own types out of users' crates.
//!
//! rustc compiles that code again in each optimised crate that drops such a value, even if its type has no
//! parameter. For the agenda alone, that is dozens of maps and lists.

use std::mem::{self, ManuallyDrop};
use std::ops::{Deref, DerefMut};

/// A `T` that is made and dropped by functions of this crate.
#[derive(Clone)]
pub(crate) struct Precompiled<T: Reset>(ManuallyDrop<T>);

/// Implement it with [`precompile`].
pub(crate) trait Reset {
    /// A value that owns no memory. It is never dropped.
    fn empty() -> Self;

    /// Drops the value, and leaves an empty one.
    fn reset(&mut self);
}

/// Lets types be [`Precompiled`]. Their default must own no memory.
macro_rules! precompile {
    ($($type:ty),*) => {$(
        impl $crate::precompiled::Reset for $type {
            #[inline(never)]
            fn empty() -> Self {
                Self::default()
            }

            #[inline(never)]
            fn reset(&mut self) {
                *self = Self::default();
            }
        }
    )*};
}
pub(crate) use precompile;

impl<T: Reset> Precompiled<T> {
    #[inline(always)]
    pub(crate) fn new(value: T) -> Self {
        Self(ManuallyDrop::new(value))
    }

    pub(crate) fn into_inner(self) -> T {
        // What is left in its place owns no memory, and need not be dropped.
        mem::replace(&mut **ManuallyDrop::new(self), T::empty())
    }
}

impl<T: Reset> Default for Precompiled<T> {
    #[inline(always)]
    fn default() -> Self {
        Self::new(T::empty())
    }
}

impl<T: Reset> Drop for Precompiled<T> {
    #[inline(always)]
    fn drop(&mut self) {
        self.0.reset();
    }
}

impl<T: Reset> Deref for Precompiled<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: Reset> DerefMut for Precompiled<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}
