//! Union-find, by rank. It knows nothing of who uses it.

use freechr::prelude::*;

// ANCHOR: library
#[derive(Clone, Debug, PartialEq)]
pub enum Sets {
    /// An element stands for its set, which has this rank. Add each with rank 0.
    Root(u32, u32),
    /// An element is in the set of another.
    Parent(u32, u32),
    /// Two elements are to be in one set.
    Union(u32, u32),
}
use Sets::*;

pub fn rules() -> Program<Sets> {
    chr! {
        same  @ Union(a, a) <=> [];
        left  @ Parent(a, p) / Union(a, b) <=> [Union(p, b)];
        right @ Parent(b, p) / Union(a, b) <=> [Union(a, p)];
        under @ Root(b, q) / Root(a, r), Union(a, b) if r < q <=> [Parent(a, b)];
        over  @ Root(a, r), Root(b, q), Union(a, b) <=> [Root(a, r.max(q + 1)), Parent(b, a)];
    }
}
// ANCHOR_END: library
