//! Catamorphisms from programs to other things, one a file: enumerate, lift, print and rename.
//!
//! The printer is an algebra that `cata` folds a program with. The other three keep the program's
//! shape and change each rule, so they use `map_rules`.
//!
//! Invariants:
//!
//! - Nothing here recurses over a program. Programs that are built in a loop are deep, so only
//!   `cata` walks one, with an explicit stack.
//! - A new program gets at least the `Features` of the old one, which are the optional steps that
//!   the solver needs for its rules.

mod enumerate;
mod lift;
mod pretty;
mod rename;

pub use enumerate::Enumerated;
