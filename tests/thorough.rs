//! The modules whose ignored tests need optimisation, without the rest of their suites: each further
//! domain adds seconds to a release build.
//!
//! `cargo test --release --features serde --test thorough -- --ignored`

#![expect(dead_code, reason = "the other modules of each suite use it")]

mod beyond {
    mod cost;
    mod datalog;
    mod domain;
    mod following;
    mod generate;
    mod model;
    mod pool;
}

mod logic {
    mod cost;
    mod domain;
    mod model;
    mod pool;
    mod programs;
    mod snapshots;
}

mod solver {
    mod model;
    pub mod support;
}

#[path = "common/dice.rs"]
mod dice;
#[path = "common/steps.rs"]
mod steps;

use solver::support;
