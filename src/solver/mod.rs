//! The tuned instance of FreeCHR.
//!
//! [`compile`] is its algebra. [`machine`] opens and closes calls around [`derive`], which takes
//! the steps, on the stacks of [`query`]; [`search`] goes back to choices. [`rest`] and [`ordered`]
//! take the steps that the agenda finds, and [`solve`] and [`reactivate`] those of variables.
//! The other files are what users call.

mod api;
mod bookmarks;
mod changes;
mod checkpoint;
mod compile;
mod derive;
mod indexes;
mod layout;
mod limits;
mod machine;
mod occurrences;
mod ordered;
mod past;
mod program;
mod query;
mod reactivate;
mod report;
mod rest;
mod run;
mod search;
mod snapshot;
mod solutions;
mod solve;
mod state;
mod world;

pub use api::Solver;
pub use changes::Changes;
pub use checkpoint::Checkpoint;
pub use limits::{CancelToken, Limits};
pub use machine::Progress;
pub use run::Run;
pub use snapshot::Snapshot;
pub use solutions::Solutions;
