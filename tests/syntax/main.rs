//! Writing programs: `chr!`, the builder, and the folds.
//!
//! Correct rules must raise no warning, so this crate is checked with clippy's stricter groups.

#![deny(warnings)]
#![warn(clippy::pedantic, clippy::nursery, unused, rust_2018_idioms, unused_qualifications)]
#![allow(clippy::enum_glob_use, reason = "rules read best with bare variants")]

mod bodies;
mod builder;
mod cliffs;
mod costs;
mod deref;
mod folds;
mod forms;
mod guards;
mod heads;
mod joins;
mod lifting;
mod names;
mod narrowing;
mod order;
mod printing;
mod protection;
mod scopes;
mod strict;
mod support;
mod warnings;
