//! The questions about a dependency graph, as rules.

use freechr::prelude::*;

use crate::lock::Number;
use Fact::*;

pub enum Fact {
    /// The first package lists the second.
    Depends(Number, Number),
    /// The first package needs the second, directly or not.
    Needs(Number, Number),
    /// A package needs so many others.
    Count(Number, usize),
    /// The packages with one name.
    Named(String, Vec<Number>),
    /// A package is `depth` steps from the start, the last of them `from` another.
    Found { package: Number, depth: usize, from: Option<Number> },
    /// The search is going on from the packages at this depth.
    Layer(usize),
    /// Go on from this depth, if any package is at it.
    Next(usize),
}

/// From `Depends` to `Count`. On a cycle, a package does not count itself.
// ANCHOR: counts
pub fn counts() -> Program<Fact> {
    chr! {
        itself @ Needs(a, a) <=> [];
        known  @ Needs(a, b) / Needs(a, b) <=> [];
        direct @ Depends(a, b) ==> [Needs(a, b)];
        step   @ Depends(a, b), Needs(b, c) ==> [Needs(a, c)];
        one    @ Needs(a, _) ==> [Count(a, 1)];
        sum    @ Count(a, m), Count(a, n) <=> [Count(a, m + n)];
    }
}
// ANCHOR_END: counts

/// Leaves one `Named` for each name.
pub fn versions() -> Program<Fact> {
    chr! {
        merge @ Named(name, these), Named(name, those) <=> [Named(name, [these, those].concat())];
    }
}

/// A breadth-first search from the packages found at depth 0, which `Layer(0)` starts.
///
/// A layer is done with `expand` before it tries `done`, so the first way found is a shortest.
pub fn chains() -> Program<Fact> {
    chr! {
        seen   @ Found { package, .. } / Found { package, .. } <=> [];
        expand @ Layer(depth), Found { package: a, depth, .. }, Depends(a, b)
               ==> [Found { package: b, depth: depth + 1, from: Some(a) }];
        done   @ Layer(depth) <=> [Next(depth + 1)];
        next   @ Found { depth, .. } / Next(depth) <=> [Layer(depth)];
    }
}
