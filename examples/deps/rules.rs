//! The questions about a dependency graph, as rules.

use freechr::aggregate::{collect, count};
use freechr::prelude::*;

use crate::lock::Number;
use Fact::*;

pub enum Fact {
    /// A package and its name.
    Package(Number, String),
    /// The first package lists the second.
    Depends(Number, Number),
    /// The first package needs the second, directly or not.
    Needs(Number, Number),
    /// A package needs so many others.
    Count(Number, usize),
    /// Some package has this name.
    Name(String),
    /// The packages that share a name.
    Several(String, Vec<Number>),
    /// There is a chain to a package. It has `depth` steps, the last of them `from` another.
    Reached { package: Number, depth: usize, from: Option<Number> },
    /// The same, and no chain is shorter.
    Found { package: Number, depth: usize, from: Option<Number> },
}

/// From `Package` and `Depends` to `Count`. On a cycle, a package does not count itself.
// ANCHOR: counts
pub fn counts() -> Program<Fact> {
    chr! {
        itself @ Needs(a, a) <=> [];
        known  @ Needs(a, b) / Needs(a, b) <=> [];
        direct @ Depends(a, b) ==> [Needs(a, b)];
        step   @ Depends(a, b), Needs(b, c) ==> [Needs(a, c)];
        total  @ Package(a, _), n = count() in Needs(a, _) ==> [Count(a, n)];
    }
}
// ANCHOR_END: counts

/// From `Package` to `Several`.
pub fn versions() -> Program<Fact> {
    chr! {
        name    @ Package(_, name) ==> [Name(name)];
        once    @ Name(name) / Name(name) <=> [];
        several @ Name(name), all = collect(package) in Package(package, name) if all.len() > 1
                ==> [Several(name, all)];
    }
}

/// A breadth-first search from the packages `Reached` at depth 0.
// ANCHOR: chains
pub fn chains() -> Program<Fact> {
    chr! {
        seen    @ Found { package, .. } / Reached { package, .. } <=> [];
        expand  @ Found { package: a, depth, .. }, Depends(a, b)
                ==> [Reached { package: b, depth: depth + 1, from: Some(a) }];
        #[deferred]
        nearest @ Reached { package, depth, from } by (depth) <=> [Found { package, depth, from }];
    }
}
// ANCHOR_END: chains
