//! The tools of `freechr::inspect`, used as a user would.

mod beyond;
#[path = "../common/dice.rs"]
mod dice;
#[path = "../logic/domain.rs"]
mod domain;
mod dot;
mod lineage;
mod mirror;
mod orders;
mod page;
#[path = "../logic/pool.rs"]
mod pool;
mod profile;
mod programs;
mod trace;
#[cfg(feature = "tracing")]
mod tracing;
mod variables;
mod views;
mod why;
mod why_not;
