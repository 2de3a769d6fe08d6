//! Logical variables.

mod checker;
mod cost;
mod derive;
mod domain;
mod forms;
mod model;
mod pool;
mod programs;
mod prolog;
mod snapshots;
mod unification;
