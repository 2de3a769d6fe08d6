//! Keeping the code that drops this crate's own types out of users' crates.
//!
//! rustc compiles that code again in each optimised crate that drops such a value, even if its type
//! has no parameter. For the agenda alone, that is dozens of maps and lists.

use std::mem::{self, ManuallyDrop};
use std::ops::{Deref, DerefMut};

/// A `T` that is made and dropped by functions of this crate.
///
/// `ManuallyDrop` hides the destructor of `T` from whatever holds one. All that is left to compile
/// there is a call of [`Reset::reset`], which is neither generic nor inlined.
#[derive(Clone)]
pub(crate) struct Precompiled<T: Reset>(ManuallyDrop<T>);

/// Makes and drops a type out of line. Implement it with [`precompile`].
pub(crate) trait Reset {
    /// Returns a value that owns no memory. Such a value is never dropped, so any memory would
    /// leak.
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
        // The empty value that is left behind owns no memory, and need not be dropped.
        let mut wrapper = ManuallyDrop::new(self);
        mem::replace(&mut **wrapper, T::empty())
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
