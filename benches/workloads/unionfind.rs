//! Union by rank with path halving: `size` elements and unions. The answer is how many sets.

use super::{Workload, random_pairs};
use UnionFind::*;

/// The domain.
#[derive(Clone, Debug, PartialEq)]
pub enum UnionFind {
    /// A root and its rank.
    Root(i64, i64),
    /// An element and its parent.
    Parent(i64, i64),
    /// Two elements to unite.
    Union(i64, i64),
    /// Only for the 200 other rules.
    Idle(i64),
    /// Only for the 200 other rules.
    Spare(i64),
}

impl Workload for UnionFind {
    const NAME: &'static str = "unionfind";
    const FULL: (i64, i64) = (200_000, 32_234);

    programs! {
        { same   @ Union(a, a) <=> []; }
        { halve1 @ Parent(b, c) / Parent(a, b), Union(a, y) <=> [Parent(a, c), Union(c, y)]; }
        { climb1 @ Parent(a, b) / Union(a, y) <=> [Union(b, y)]; }
        { halve2 @ Parent(b, c) / Parent(a, b), Union(x, a) <=> [Parent(a, c), Union(x, c)]; }
        { climb2 @ Parent(a, b) / Union(x, a) <=> [Union(x, b)]; }
        { under  @ Root(b, q) / Root(a, r), Union(a, b) if r < q <=> [Parent(a, b)]; }
        { over   @ Root(a, r), Root(b, q), Union(a, b) <=> [Parent(b, a), Root(a, r.max(q + 1))]; }
    }

    fn query(size: i64) -> impl Iterator<Item = Self> {
        let unions = random_pairs(size).take(size as usize).map(|(x, y)| Union(x, y));
        (0..size).map(|element| Root(element, 0)).chain(unions)
    }

    fn answer<'a>(_: i64, store: impl IntoIterator<Item = &'a Self>) -> i64 {
        store
            .into_iter()
            .map(|value| match *value {
                Root(..) => 1,
                _ => 0,
            })
            .sum()
    }
}
