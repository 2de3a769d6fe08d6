//! The tuned instance of FreeCHR.
//!
//! The files here are what users call. [`machine`] has the steps behind those calls.

mod api;
mod changes;
mod checkpoint;
mod identifiers;
mod indexes;
mod limits;
mod machine;
mod program;
mod reason;
mod run;
mod snapshot;
mod solutions;
mod variables;

pub use api::Solver;
pub use changes::Changes;
pub use checkpoint::Checkpoint;
pub use limits::{CancelToken, Limits};
pub use machine::call::Progress;
pub use reason::Reason;
pub use run::Run;
pub use snapshot::Snapshot;
pub use solutions::Solutions;
