//! Logical variables.

mod checker;
mod cost;
mod derive;
#[path = "../common/dice.rs"]
mod dice;
mod domain;
mod forms;
mod model;
mod pool;
mod programs;
mod prolog;
mod snapshots;
#[path = "../common/steps.rs"]
mod steps;
mod unification;
