//! The rules beyond the paper: order, deferral, absence, aggregates, maintained results and views.

mod checker;
mod cliffs;
mod cost;
mod datalog;
#[path = "../common/dice.rs"]
mod dice;
mod domain;
mod following;
mod forms;
mod generate;
mod model;
mod names;
mod pool;
mod scratch;
#[path = "../common/steps.rs"]
mod steps;
mod totals;
mod view_cost;
mod views;
