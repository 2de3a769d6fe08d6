//! The rules beyond the paper: order, deferral, absence, aggregates and maintained results.

mod checker;
mod cliffs;
mod cost;
#[path = "../common/dice.rs"]
mod dice;
mod domain;
mod forms;
mod generate;
mod model;
mod names;
mod pool;
mod scratch;
#[path = "../common/steps.rs"]
mod steps;
