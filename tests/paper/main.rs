//! The paper's examples and theorems, and the solver held to its semantics.

mod checker;
mod figures;
#[cfg(feature = "macros")]
mod folds;
mod generate;
mod harness;
mod laws;
mod lifting;
mod log;
#[cfg(feature = "macros")]
mod macro_pool;
#[cfg(feature = "macros")]
mod macro_syntax;
mod prolog;
mod solver;
mod spec;
mod theorems;
#[cfg(feature = "macros")]
mod workloads;
