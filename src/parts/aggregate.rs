//! What a rule can total: `name = sum(x) in pattern`.
//!
//! ```
//! # #[cfg(feature = "macros")] {
//! use freechr::aggregate::{count, sum};
//! use freechr::prelude::*;
//!
//! #[derive(Debug, PartialEq)]
//! enum Shop { Basket(u32), Item(u32, u64), Bill(u32, usize, u64) }
//! use Shop::*;
//!
//! let till: Program<Shop> = chr! {
//!     #[maintained]
//!     bill @ Basket(b), n = count() in Item(b, _), due = sum(price) in Item(b, price)
//!         ==> [Bill(b, n, due)];
//! };
//! let store = till.run([Basket(1), Item(1, 250), Item(1, 99)])?;
//! assert_eq!(store.iter().last(), Some(&Bill(1, 2, 349)));
//! # }
//! # Ok::<(), freechr::Error>(())
//! ```
//!
//! Any other monoid becomes an aggregate by implementing [`Aggregate`].

use std::fmt::Debug;
use std::sync::Arc;

pub use super::monoid::Aggregate;
pub use super::sum::{Sum, sum};
pub use super::totals::Totals;

/// How many values match: a `usize`.
pub fn count() -> Count {
    Count(1)
}

/// The least, and of equal ones the oldest: an `Option<T>`.
pub fn min<T>(value: T) -> Min<T> {
    Min(Some(value))
}

/// The greatest, and of equal ones the oldest: an `Option<T>`.
pub fn max<T>(value: T) -> Max<T> {
    Max(Some(value))
}

/// All of them, oldest first: a `Vec<T>`, which is made anew after each change.
pub fn collect<T>(value: T) -> Collect<T> {
    Collect(Arc::new(Rope::Leaf(Some(value))))
}

/// See [`count`].
#[derive(Clone, Debug)]
pub struct Count(usize);

/// See [`min`].
#[derive(Clone, Debug)]
pub struct Min<T>(Option<T>);

/// See [`max`].
#[derive(Clone, Debug)]
pub struct Max<T>(Option<T>);

/// See [`collect`].
#[derive(Clone, Debug)]
pub struct Collect<T>(Arc<Rope<T>>);

/// A list as a binary tree, so that two lists are joined without copying either.
#[derive(Debug)]
enum Rope<T> {
    Leaf(Option<T>),
    Both(Arc<Self>, Arc<Self>),
}

impl Aggregate for Count {
    type Output = usize;

    fn empty() -> Self {
        Self(0)
    }

    fn combine(&self, newer: &Self) -> Self {
        Self(self.0 + newer.0)
    }

    fn finish(&self) -> usize {
        self.0
    }
}

impl<T: Ord + Clone + Debug + Send + Sync + 'static> Aggregate for Min<T> {
    type Output = Option<T>;

    fn empty() -> Self {
        Self(None)
    }

    fn combine(&self, newer: &Self) -> Self {
        Self(self.0.iter().chain(&newer.0).min().cloned())
    }

    fn finish(&self) -> Option<T> {
        self.0.clone()
    }
}

impl<T: Ord + Clone + Debug + Send + Sync + 'static> Aggregate for Max<T> {
    type Output = Option<T>;

    fn empty() -> Self {
        Self(None)
    }

    fn combine(&self, newer: &Self) -> Self {
        // Of equal items `max` returns the last, so the older goes last.
        Self(newer.0.iter().chain(&self.0).max().cloned())
    }

    fn finish(&self) -> Option<T> {
        self.0.clone()
    }
}

impl<T: Clone + PartialEq + Debug + Send + Sync + 'static> Aggregate for Collect<T> {
    type Output = Vec<T>;

    fn empty() -> Self {
        Self(Arc::new(Rope::Leaf(None)))
    }

    fn combine(&self, newer: &Self) -> Self {
        Self(Arc::new(Rope::Both(Arc::clone(&self.0), Arc::clone(&newer.0))))
    }

    fn finish(&self) -> Vec<T> {
        let mut all = Vec::new();
        // This is a stack, so the older half is pushed last.
        let mut unread = vec![&self.0];
        while let Some(rope) = unread.pop() {
            match &**rope {
                Rope::Leaf(value) => all.extend(value.clone()),
                Rope::Both(older, newer) => unread.extend([newer, older]),
            }
        }
        all
    }
}
