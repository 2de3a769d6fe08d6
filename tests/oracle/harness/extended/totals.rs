//! The aggregates as the reference gives them, on all the parts at once. `None` is an overflow.

use std::fmt::Debug;

use super::super::domain::shown;

/// A text that changes when one of the totals does: by `==`, or for one with a NaN by its `Debug` text.
pub fn compared(totals: &[&dyn Debug]) -> String {
    let texts = totals.iter().map(|total| match format!("{total:?}") {
        text if text.contains("NaN") => text,
        _ => shown(total),
    });
    Vec::from_iter(texts).join("; ")
}

pub fn count(parts: Vec<()>) -> Option<usize> {
    Some(parts.len())
}

pub fn sum<T: Summand>(parts: Vec<T>) -> Option<T> {
    T::sum(parts)
}

pub fn min<T: Ord>(parts: Vec<T>) -> Option<Option<T>> {
    Some(parts.into_iter().min())
}

pub fn max<T: Ord>(parts: Vec<T>) -> Option<Option<T>> {
    Some(parts.into_iter().max())
}

pub fn collect<T>(parts: Vec<T>) -> Option<Vec<T>> {
    Some(parts)
}

pub fn chain(parts: Vec<i32>) -> Option<String> {
    Some(parts.iter().map(i32::to_string).collect())
}

pub trait Summand: Sized {
    fn sum(parts: Vec<Self>) -> Option<Self>;
}

macro_rules! integers {
    ($($integer:ty),*) => {$(
        impl Summand for $integer {
            fn sum(parts: Vec<Self>) -> Option<Self> {
                parts.into_iter().map(i128::from).sum::<i128>().try_into().ok()
            }
        }
    )*};
}

integers!(u8, i32, i64);

/// The domain's floats add up without rounding, so the bracketing does not matter.
impl Summand for f64 {
    fn sum(parts: Vec<Self>) -> Option<Self> {
        Some(parts.into_iter().reduce(|older, newer| older + newer).unwrap_or_default())
    }
}
