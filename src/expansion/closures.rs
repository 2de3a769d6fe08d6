//! The types of a rule's two closures, the shape and the user code.
//!
//! Each takes the number of a part, the values of the slots that are filled, and an [`Ask`].

use std::mem;

use super::ask::Ask;
use crate::join::Values;
use crate::parts::{Sink, Stop};

/// The closure for a rule's patterns, their variant tests, and its equalities.
pub trait Shape<C, const N: usize>: Fn(usize, Values<'_, C, N>, Ask<'_>) -> bool {}

impl<C, const N: usize, F: Fn(usize, Values<'_, C, N>, Ask<'_>) -> bool> Shape<C, N> for F {}

/// A [`Shape`] behind `dyn`. The vtable of a `dyn Fn` would hold a second copy of the closure, for
/// `FnOnce`.
pub(super) trait AnyShape<C, const N: usize>: Sync {
    fn run(&self, part: usize, values: Values<'_, C, N>, ask: Ask<'_>) -> bool;
}

impl<C, const N: usize, S: Shape<C, N> + Sync> AnyShape<C, N> for S {
    #[inline(never)]
    fn run(&self, part: usize, values: Values<'_, C, N>, ask: Ask<'_>) -> bool {
        self(part, values, ask)
    }
}

/// The closure for a rule's conjuncts, its computed keys and its body.
///
/// All parts return what a body does. So those that answer yes or no say yes with `Ok(())`, and no
/// with the error [`MISMATCH`](crate::parts::MISMATCH). Only the body needs the sink.
pub trait UserCode<C, const N: usize>:
    Fn(usize, Values<'_, C, N>, Ask<'_>, Option<&mut Sink<'_, C>>) -> Result<(), Stop>
{
}

impl<C, const N: usize, F> UserCode<C, N> for F where
    F: Fn(usize, Values<'_, C, N>, Ask<'_>, Option<&mut Sink<'_, C>>) -> Result<(), Stop>
{
}

/// A [`UserCode`] behind `dyn`, for the same reason as [`AnyShape`].
pub(super) trait AnyUserCode<C, const N: usize> {
    fn run(
        &self,
        part: usize,
        values: Values<'_, C, N>,
        ask: Ask<'_>,
        sink: Option<&mut Sink<'_, C>>,
    ) -> Result<(), Stop>;
}

impl<C, const N: usize, U: UserCode<C, N>> AnyUserCode<C, N> for U {
    fn run(
        &self,
        part: usize,
        values: Values<'_, C, N>,
        ask: Ask<'_>,
        sink: Option<&mut Sink<'_, C>>,
    ) -> Result<(), Stop> {
        self(part, values, ask, sink)
    }
}

/// Wraps a shape in a closure that has the same type for all rules of `N` slots. Without
/// optimisation nothing is inlined, and so rules lose nothing by sharing their searches.
#[cfg(debug_assertions)]
pub(super) fn common_shape<C, const N: usize>(shape: &dyn AnyShape<C, N>) -> impl Shape<C, N> {
    move |part, values: Values<'_, C, N>, ask: Ask<'_>| shape.run(part, values, ask)
}

/// Does for the user code what [`common_shape`] does for the shape.
#[cfg(debug_assertions)]
pub(super) fn common_user_code<C, const N: usize>(
    user_code: &dyn AnyUserCode<C, N>,
) -> impl UserCode<C, N> {
    move |part, values: Values<'_, C, N>, ask: Ask<'_>, sink: Option<&mut Sink<'_, C>>| {
        user_code.run(part, values, ask, sink)
    }
}

/// The body is what the [`UserCode`] does for a number that is no part's.
pub(super) const BODY: usize = usize::MAX;

/// The first part of every [`Shape`] is its first head's pattern.
pub(super) const FIRST_PATTERN: usize = 0;

/// The shape and the user code of one rule.
pub struct Closures<S, U> {
    pub(super) shape: S,
    pub(super) user_code: U,
}

impl<S, U> Closures<S, U> {
    /// Runs a part of the user code that answers yes or no.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn holds<C, const N: usize>(
        &self,
        part: usize,
        values: Values<'_, C, N>,
        ask: Ask<'_>,
    ) -> bool
    where
        U: UserCode<C, N>,
    {
        // The error that means "no" owns no memory, so to forget it leaks nothing. The code to drop
        // any `Stop` would stand in the innermost loop, until and unless the optimiser finds that
        // out.
        (self.user_code)(part, values, ask, None).map_err(mem::forget).is_ok()
    }
}
