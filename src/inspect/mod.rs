//! Tools for seeing what rules did, and why.
//!
//! | question | tool |
//! | --- | --- |
//! | What fired? | [`Trace`], or with the `tracing` feature `Tracing` |
//! | Where did this value come from? | [`Journal::why`] |
//! | What bound this variable? | [`Journal::why_bound`] |
//! | What happened, step by step? | [`Journal::page`] |
//! | Why does this rule not fire? | [`why_not`](fn@why_not) |
//! | Why is it slow? | [`Plan`] before a run, [`Profile`] after one |
//! | Does the order of firings matter? | [`order_dependence`] |
//!
//! Each answer is `Display`. The wording is for people, and may change in any release. Values show
//! as their `Debug` text after their identifier, as in `#3 Edge(1, 2)`.
//!
//! The tools that watch a run are [observers](crate::semantics::Observer), so a solver without
//! them pays nothing. Attach several as a pair:
//!
//! ```
//! use freechr::inspect::{Profile, Trace};
//! use freechr::{Solver, patterns::any, rule};
//!
//! let min = rule("min", [any()], [any()], |m| m[0] <= m[1], |_| []);
//! let (mut trace, mut profile) = (Trace::new(), Profile::new(&min));
//! Solver::new(&min)?.with_observer((&mut trace, &mut profile)).add_all([7, 4])?;
//!
//! assert_eq!(trace.to_string(), "min @ #2 4 / #1 7 <=> []");
//! println!("{profile}");
//! # Ok::<(), freechr::Error>(())
//! ```

// How the folder works
//
// `Trace`, `Tracing`, `Journal` and `Profile` learn of a run only through its events. An event does
// not say what caused it, so the first three rebuild the outline of the query (`query_tracker.rs`).
// `Trace` and `Journal` mark what a rollback undoes (`undo.rs`). `Journal` keeps the whole run
// (`step.rs`), which `why.rs`, `dot.rs` and `page/` then read.
//
// `Plan`, `why_not` and `order_dependence` need no solver. The first reads the rules' join plans.
// The other two have searches of their own, in `nearest.rs` and `orders/`.
//
// Invariants:
//
// - No observer keeps a value, only its `Debug` text. So none has a type parameter.
// - An observer may be attached late, and so may hear of a value or a firing whose start it missed.
// - A search that may be long has a budget, and its answer says when that ran out.
// - What is displayed has a user's control characters escaped (`text.rs`).

mod dot;
mod journal;
mod nearest;
mod orders;
mod page;
mod per_rule;
mod plan;
mod profile;
mod query_tracker;
mod reasons;
mod step;
mod text;
mod trace;
#[cfg(feature = "tracing")]
mod tracing;
mod undo;
mod why;
mod why_not;

pub use journal::Journal;
pub use orders::{Order, OrderDependence, order_dependence};
pub use plan::Plan;
pub use profile::{Counts, Profile};
pub use trace::Trace;
#[cfg(feature = "tracing")]
pub use tracing::Tracing;
pub use why::Why;
pub use why_not::{WhyNot, why_not};
