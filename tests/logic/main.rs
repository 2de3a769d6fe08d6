//! Logical variables.

mod checker;
mod cost;
mod depth;
mod derive;
#[path = "../common/dice.rs"]
mod dice;
mod domain;
#[cfg(feature = "serde")]
mod formats;
mod forms;
mod maps;
mod model;
mod pool;
mod programs;
mod prolog;
mod retention;
mod snapshots;
#[path = "../common/steps.rs"]
mod steps;
mod unification;
