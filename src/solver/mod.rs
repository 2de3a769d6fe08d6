//! The tuned instance of FreeCHR.
//!
//! The files here are what users call. [`machine`](crate::machine) has the steps behind those calls.

mod api;
mod change;
mod changes;
mod checkpoint;
mod identifiers;
mod indexes;
mod reason;
mod run;
mod snapshot;
mod solutions;
mod variables;

pub use api::Solver;
pub use changes::Changes;
pub use checkpoint::Checkpoint;
pub use reason::Reason;
pub use run::Run;
pub use snapshot::Snapshot;
pub use solutions::Solutions;
