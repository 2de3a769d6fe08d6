//! Constraint Handling Rules (CHR): rules that rewrite a multiset of your own Rust values.
//!
//! ```
//! # #[cfg(feature = "macros")] {
//! use freechr::prelude::*;
//!
//! let gcd: Program<u64> = chr! {
//!     zero     @ 0 <=> [];
//!     subtract @ n / m if 0 < n && n <= m <=> [m - n];
//! };
//! assert!(gcd.run([12, 18, 30])?.into_iter().eq([6]));
//! # }
//! # Ok::<(), freechr::Error>(())
//! ```
//!
//! | to | use |
//! | --- | --- |
//! | write rules | `chr!`, or at run time [`rule()`] and [`Rule::builder`] |
//! | say "least", "none" or "total" | `by`, `!` and [`aggregate`] in `chr!`, or [`LookUp`] |
//! | keep conclusions right as facts come and go | `#[view]` in `chr!`, or [`RuleBuilder::view`]; [`Solver::reason`] |
//! | use logical variables | [`logic`] |
//! | run them | [`Program::run`], [`Program::solutions`], or a lasting [`Solver`] |
//! | serve requests | [`Solver::update`], [`Store::lookup`], [`Solver::snapshot`], [`Solver::set_program`] |
//! | use them inside a larger domain | [`Program::lift`], [`prism!`] |
//! | see what they did | [`inspect`] |
//! | give them another meaning | [`Program::cata`], [`Algebra`] |
//! | check a run against the paper | [`semantics`] |
//!
//! The paper is Rechenberger and Frühwirth, *A Refined Operational Semantics for FreeCHR* (ICLP
//! 2025). The `macros` feature, on by default, provides `chr!` and `pattern!`; the `tracing`
//! feature adds an observer for the crate of that name, and `serde` lets a [`Snapshot`] be saved.

#![forbid(unsafe_code)]

// The modules are layers, and each imports only from those before it: free, precompiled, logic,
// store, error, parts, join, rule, event, agenda, machine, program, builder, expansion, algebra,
// semantics, solver, inspect. No files import each other in a circle. `.ci/layers` checks both.
//
// Code that is generic in the domain `C` is compiled again in a user's crate, for each domain, so
// whatever touches no value has no type parameter. No stored closure captures anything whose type
// names `C`, unless `C: 'static`: it would borrow whatever `C` does.
mod agenda;
mod algebra;
mod builder;
mod error;
mod event;
#[cfg(feature = "macros")]
mod expansion;
mod free;
pub mod inspect;
mod join;
pub mod logic;
mod machine;
mod parts;
mod precompiled;
mod program;
mod rule;
pub mod semantics;
mod solver;
mod store;

pub use algebra::Enumerated;
pub use builder::{LookUp, RuleBuilder, rule};
pub use either::Either;
pub use error::{Error, Limit};
pub use free::{Algebra, ChrF};
pub use machine::{CancelToken, Limits, Progress};
pub use parts::{Body, Bounds, Choice, Key, Pattern, Sink, Stop, aggregate, choose, patterns};
pub use program::Program;
pub use rule::{Condition, EnumeratedRule, Output, Prism, Rule, Side};
pub use solver::{Changes, Checkpoint, Reason, Run, Snapshot, Solutions, Solver};
pub use store::{Id, IntoIter, Iter, Store};

/// What most programs need: `use freechr::prelude::*`.
pub mod prelude {
    pub use crate::{Algebra, ChrF, Id, Limits, Program, Rule, Solver, Store, choose, fail, rule};
    #[cfg(feature = "macros")]
    pub use crate::{chr, pattern};
}

/// What the macros expand to. It may change in any release.
#[doc(hidden)]
pub mod __private {
    /// For `#[derive(Unify)]`.
    pub mod logic {
        pub use crate::logic::private::*;
    }
    #[cfg(feature = "macros")]
    pub use crate::expansion::*;
    pub use crate::parts::{ResultBuffer, emit_view, failure};
    pub use crate::rule::variant_prism;
    #[cfg(feature = "macros")]
    pub use freechr_macros::{chr, pattern, with_hygiene};
}

#[cfg(all(doctest, feature = "macros"))]
#[doc = include_str!("../README.md")]
struct Readme;
