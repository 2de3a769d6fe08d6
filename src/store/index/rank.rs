//! The key of a `by`, whatever its type.

use std::any::Any;
use std::cmp::{Ordering, Reverse};
use std::sync::Arc;

/// The key of a `by` without its type, so that what sorts by it needs no type parameter. Two ranks
/// that were made from keys of one type are ordered as those keys are.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Rank {
    /// One or two integers or their `Reverse`, which need no allocation and no call to compare.
    Small(u64, u64),
    /// Any other key.
    Boxed(BoxedKey),
}

impl Rank {
    pub(crate) fn of<K: Ord + Send + Sync + 'static>(key: K) -> Self {
        match as_number(&key) {
            Some(number) => Self::Small(number, 0),
            None => Self::Boxed(BoxedKey(Arc::new(key))),
        }
    }

    /// Does what [`of`](Self::of) does, but needs no allocation for a pair of integers.
    #[cfg(feature = "macros")]
    pub(crate) fn of_pair<A, B>(pair: (A, B)) -> Self
    where
        (A, B): Ord + Send + Sync + 'static,
        A: 'static,
        B: 'static,
    {
        match (as_number(&pair.0), as_number(&pair.1)) {
            (Some(first), Some(second)) => Self::Small(first, second),
            _ => Self::Boxed(BoxedKey(Arc::new(pair))),
        }
    }
}

/// A number that is ordered as `key` is, if that is an integer or its `Reverse`. Once this is
/// inlined the key's type is known, and the optimiser leaves only its case.
#[inline(always)]
fn as_number(key: &dyn Any) -> Option<u64> {
    macro_rules! cases {
        ($($integer:ty),*) => {$(
            // The distance from the least integer is unsigned, and keeps the order.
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

/// A key of any type, which is compared by a virtual call.
#[derive(Clone)]
pub(crate) struct BoxedKey(Arc<dyn DynOrd>);

/// `Ord`, in a form that can be called through `dyn`.
trait DynOrd: Any + Send + Sync {
    /// Compares two keys of one type. Keys of different types count as equal.
    fn compare(&self, other: &dyn Any) -> Ordering;
}

impl<K: Ord + Send + Sync + 'static> DynOrd for K {
    fn compare(&self, other: &dyn Any) -> Ordering {
        other.downcast_ref().map_or(Ordering::Equal, |other| self.cmp(other))
    }
}

impl Ord for BoxedKey {
    fn cmp(&self, other: &Self) -> Ordering {
        (*self.0).compare(&*other.0)
    }
}

impl PartialOrd for BoxedKey {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for BoxedKey {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for BoxedKey {}
