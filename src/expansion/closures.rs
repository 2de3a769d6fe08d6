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
pub trait Logic<C, const N: usize>:
    Fn(usize, Values<'_, C, N>, Ask<'_>, Option<&mut Sink<'_, C>>) -> Result<(), Stop>
{
}

impl<C, const N: usize, F> Logic<C, N> for F where
    F: Fn(usize, Values<'_, C, N>, Ask<'_>, Option<&mut Sink<'_, C>>) -> Result<(), Stop>
{
}

/// Any [`Logic`].
pub(super) trait AnyLogic<C, const N: usize> {
    fn run(
        &self,
        part: usize,
        values: Values<'_, C, N>,
        ask: Ask<'_>,
        sink: Option<&mut Sink<'_, C>>,
    ) -> Result<(), Stop>;
}

impl<C, const N: usize, L: Logic<C, N>> AnyLogic<C, N> for L {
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

/// The same for a logic.
#[cfg(debug_assertions)]
pub(super) fn common_logic<C, const N: usize>(logic: &dyn AnyLogic<C, N>) -> impl Logic<C, N> {
    move |part, values: Values<'_, C, N>, ask: Ask<'_>, sink: Option<&mut Sink<'_, C>>| {
        logic.run(part, values, ask, sink)
    }
}

/// The body is what the [`Logic`] does for a number that is no part's.
pub(super) const BODY: usize = usize::MAX;

/// The first part of every [`Shape`] is its first head's pattern.
pub(super) const FIRST_PATTERN: usize = 0;

/// Both closures.
pub struct Closures<S, L> {
    pub(super) shape: S,
    pub(super) logic: L,
}

impl<S, L> Closures<S, L> {
    /// Runs a part of the logic that answers yes or no.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn holds<C, const N: usize>(
        &self,
        part: usize,
        values: Values<'_, C, N>,
        ask: Ask<'_>,
    ) -> bool
    where
        L: Logic<C, N>,
    {
        // Its "no" owns no memory. The code to drop any `Stop` would stand in the innermost loop, until and
        // unless the optimiser finds that out.
        (self.logic)(part, values, ask, None).map_err(mem::forget).is_ok()
    }
}

#[inline(always)]
pub(super) fn only<C, const N: usize>(head: usize, value: &C) -> Values<'_, C, N> {
    let mut values = [None; N];
    values[head] = Some(value);
    values
}
