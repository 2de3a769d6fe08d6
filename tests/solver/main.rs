//! The solver as an application uses it: transactions, limits, slices, search, and at scale.

mod atomic;
mod borrowed;
mod checkpoints;
mod domains;
mod drops;
mod limits;
mod model;
mod programs;
mod reading;
mod reloads;
mod replay;
mod scale;
mod search;
mod service;
mod slices;
#[cfg(feature = "serde")]
mod snapshots;
mod support;
#[cfg(feature = "serde")]
mod version_2;
mod workload_answers;
#[path = "../../benches/workloads/mod.rs"]
mod workloads;
