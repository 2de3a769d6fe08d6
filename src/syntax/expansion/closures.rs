//! A rule's two closures. The macro alone numbers their parts.

use super::equality::Ask;
use crate::join::Values;
use crate::{Sink, Stop};

/// A rule's patterns, their variant tests, and its equalities.
pub trait Shape<C, const N: usize>: Fn(usize, Values<'_, C, N>, Ask<'_>) -> bool {}

impl<C, const N: usize, F: Fn(usize, Values<'_, C, N>, Ask<'_>) -> bool> Shape<C, N> for F {}

/// The same, to be kept by patterns and indexes.
pub trait Sharable<C, const N: usize>: Shape<C, N> + Send + Sync {}

impl<C, const N: usize, S: Shape<C, N> + Send + Sync> Sharable<C, N> for S {}

/// A rule's conjuncts and computed keys, which answer "no" with an error, and its body.
pub trait Logic<C, const N: usize>:
    Fn(usize, Values<'_, C, N>, Ask<'_>, Option<&mut Sink<'_, C>>) -> Result<(), Stop>
{
}

impl<C, const N: usize, F> Logic<C, N> for F where
    F: Fn(usize, Values<'_, C, N>, Ask<'_>, Option<&mut Sink<'_, C>>) -> Result<(), Stop>
{
}

/// The body is what the [`Logic`] does for a number that is no part's.
pub(super) const BODY: usize = usize::MAX;

/// Both closures.
pub struct Closures<S, L> {
    pub(super) shape: S,
    pub(super) logic: L,
}

#[inline(always)]
pub(super) fn only<C, const N: usize>(head: usize, value: &C) -> Values<'_, C, N> {
    let mut values = [None; N];
    values[head] = Some(value);
    values
}
