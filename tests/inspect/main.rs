//! The tools of `freechr::inspect`, used as a user would.

mod beyond;
mod dot;
mod lineage;
mod orders;
mod page;
mod profile;
mod programs;
mod trace;
#[cfg(feature = "tracing")]
mod tracing;
mod why;
mod why_not;
