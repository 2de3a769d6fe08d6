//! The key of a `by`, whatever its type.

use std::any::Any;
use std::cmp::{Ordering, Reverse};
use std::sync::Arc;

/// Ordered as the key that it was made from.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Rank {
    /// One or two integers or their `Reverse`, which need no allocation and no call to compare.
    Small(u64, u64),
    Boxed(Boxed),
}

impl Rank {
    pub(crate) fn of<K: Ord + Send + Sync + 'static>(key: K) -> Self {
        small(&key).map_or_else(|| Self::Boxed(Boxed(Arc::new(key))), |key| Self::Small(key, 0))
    }

    #[cfg(feature = "macros")]
    pub(crate) fn of_pair<A, B>(pair: (A, B)) -> Self
    where
        (A, B): Ord + Send + Sync + 'static,
        A: 'static,
        B: 'static,
    {
        let both = small(&pair.0).zip(small(&pair.1));
        both.map_or_else(|| Self::Boxed(Boxed(Arc::new(pair))), |both| Self::Small(both.0, both.1))
    }
}

/// A number that is ordered as `key` is, if its type has one. The optimiser leaves one case.
#[inline(always)]
fn small(key: &dyn Any) -> Option<u64> {
    macro_rules! cases {
        ($($integer:ty),*) => {$(
            let above_least = |n: $integer| n.abs_diff(<$integer>::MIN) as u64;
            if let Some(&n) = key.downcast_ref() {
                return Some(above_least(n));
            }
            if let Some(&Reverse(n)) = key.downcast_ref() {
                return Some(!above_least(n));
            }
        )*};
    }
    cases!(u8, u16, u32, u64, usize, i8, i16, i32, i64, isize);
    None
}

#[derive(Clone)]
pub(crate) struct Boxed(Arc<dyn Ranked>);

trait Ranked: Any + Send + Sync {
    fn compare(&self, other: &dyn Any) -> Ordering;
}

impl<K: Ord + Send + Sync + 'static> Ranked for K {
    fn compare(&self, other: &dyn Any) -> Ordering {
        other.downcast_ref().map_or(Ordering::Equal, |other| self.cmp(other))
    }
}

impl Ord for Boxed {
    fn cmp(&self, other: &Self) -> Ordering {
        (*self.0).compare(&*other.0)
    }
}

impl PartialOrd for Boxed {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Boxed {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Boxed {}
