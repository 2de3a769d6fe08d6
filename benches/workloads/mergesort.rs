//! Merge sort of `size` numbers, a power of two, into a chain. The answer is the sum of the gaps.

use super::{Workload, random};
use MergeSort::*;

/// The domain.
#[derive(Clone, Debug, PartialEq)]
pub enum MergeSort {
    /// A number and a greater one.
    Arrow(i64, i64),
    /// The level of a sorted chain, and its least number.
    Chain(i64, i64),
    /// Only for the 200 other rules.
    Idle(i64),
    /// Only for the 200 other rules.
    Spare(i64),
}

impl Workload for MergeSort {
    const NAME: &'static str = "mergesort";
    const FULL: (i64, i64) = (32_768, 2_147_429_226);

    programs! {
        { order @ Arrow(x, a) / Arrow(x, b) if a < b <=> [Arrow(a, b)]; }
        { merge @ Chain(l, a), Chain(l, b) if a < b <=> [Chain(l + 1, a), Arrow(a, b)]; }
    }

    fn query(size: i64) -> impl Iterator<Item = Self> {
        random().take(size as usize).map(|number| Chain(0, number))
    }

    fn answer<'a>(_: i64, store: impl IntoIterator<Item = &'a Self>) -> i64 {
        store
            .into_iter()
            .map(|value| match *value {
                Arrow(a, b) => b - a,
                _ => 0,
            })
            .sum()
    }
}
