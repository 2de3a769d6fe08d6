//! Logical variables.

mod checker;
mod cost;
mod derive;
mod domain;
mod forms;
mod model;
mod pool;
mod prolog;
mod unification;
