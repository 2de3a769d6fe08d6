//! A rule's two closures. The macro alone numbers their parts.

use std::mem;

use super::equality::Ask;
use crate::join::Values;
use crate::{Sink, Stop};

/// A rule's patterns, their variant tests, and its equalities.
pub trait Shape<C, const N: usize>: Fn(usize, Values<'_, C, N>, Ask<'_>) -> bool {}

impl<C, const N: usize, F: Fn(usize, Values<'_, C, N>, Ask<'_>) -> bool> Shape<C, N> for F {}

/// Any [`Shape`]. The vtable of a `dyn Fn` would hold a second copy of the closure, for `FnOnce`.
pub(super) trait AnyShape<C, const N: usize>: Sync {
    fn run(&self, part: usize, values: Values<'_, C, N>, ask: Ask<'_>) -> bool;
}

impl<C, const N: usize, S: Shape<C, N> + Sync> AnyShape<C, N> for S {
    #[inline(never)]
    fn run(&self, part: usize, values: Values<'_, C, N>, ask: Ask<'_>) -> bool {
        self(part, values, ask)
    }
}

/// A rule's conjuncts and computed keys, which answer "no" with an error, and its body.
pub trait UserCode<C, const N: usize>:
    Fn(usize, Values<'_, C, N>, Ask<'_>, Option<&mut Sink<'_, C>>) -> Result<(), Stop>
{
}

impl<C, const N: usize, F> UserCode<C, N> for F where
    F: Fn(usize, Values<'_, C, N>, Ask<'_>, Option<&mut Sink<'_, C>>) -> Result<(), Stop>
{
}

/// Any [`UserCode`].
pub(super) trait AnyUserCode<C, const N: usize> {
    fn run(
        &self,
        part: usize,
        values: Values<'_, C, N>,
        ask: Ask<'_>,
        sink: Option<&mut Sink<'_, C>>,
    ) -> Result<(), Stop>;
}

impl<C, const N: usize, L: UserCode<C, N>> AnyUserCode<C, N> for L {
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

/// A shape of the same type for all rules of `N` slots. Without optimisation nothing is inlined, and so rules
/// lose nothing by sharing their searches.
#[cfg(debug_assertions)]
pub(super) fn common_shape<C, const N: usize>(shape: &dyn AnyShape<C, N>) -> impl Shape<C, N> {
    move |part, values: Values<'_, C, N>, ask: Ask<'_>| shape.run(part, values, ask)
}

/// The same for the user code.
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

/// Both closures.
pub struct Closures<S, L> {
    pub(super) shape: S,
    pub(super) user_code: L,
}

impl<S, L> Closures<S, L> {
    /// Runs a part of the user code that answers yes or no.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn holds<C, const N: usize>(
        &self,
        part: usize,
        values: Values<'_, C, N>,
        ask: Ask<'_>,
    ) -> bool
    where
        L: UserCode<C, N>,
    {
        // Its "no" owns no memory. The code to drop any `Stop` would stand in the innermost loop, until and
        // unless the optimiser finds that out.
        (self.user_code)(part, values, ask, None).map_err(mem::forget).is_ok()
    }
}

#[inline(always)]
pub(super) fn only<C, const N: usize>(head: usize, value: &C) -> Values<'_, C, N> {
    let mut values = [None; N];
    values[head] = Some(value);
    values
}
