//! The key of a `by`, whatever its type.

use std::any::Any;
use std::cmp::{Ordering, Reverse};
use std::sync::Arc;

/// Ordered as the key that it was made from.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Rank {
    /// An integer or its `Reverse`, which need no allocation and no call to compare.
    Small(u64),
    Boxed(Boxed),
}

impl Rank {
    pub(crate) fn of<K: Ord + Send + Sync + 'static>(key: K) -> Self {
        let any: &dyn Any = &key;
        macro_rules! small {
            ($($integer:ty),*) => {$(
                let above_least = |n: $integer| n.abs_diff(<$integer>::MIN) as u64;
                if let Some(&n) = any.downcast_ref() {
                    return Self::Small(above_least(n));
                }
                if let Some(&Reverse(n)) = any.downcast_ref() {
                    return Self::Small(!above_least(n));
                }
            )*};
        }
        small!(u8, u16, u32, u64, usize, i8, i16, i32, i64, isize);
        Self::Boxed(Boxed(Arc::new(key)))
    }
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
