//! The paper's examples and theorems, and the solver held to its semantics.

mod generate;
mod harness;
mod log;
#[cfg(feature = "macros")]
mod macro_pool;
mod solver;
mod spec;
