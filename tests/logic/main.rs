//! Logical variables.

mod domain;
mod model;
mod pool;
