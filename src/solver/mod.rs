//! The calls that users make: the tuned instance of FreeCHR.
//!
//! A [`Solver`] is a machine and an observer. The [`machine`](crate::machine) takes the steps, and
//! the files here open and close its calls in different ways:
//!
//! | file | what it offers |
//! | --- | --- |
//! | [`api`] | adding and removing values |
//! | [`changes`] | a call that returns what it has changed |
//! | [`run`], [`solutions`] | one call that stays open, over several slices or solutions |
//! | [`checkpoint`] | a transaction around several calls |
//! | [`set_program`], [`snapshot`] | going on with another program, or in another solver |
//! | [`identifiers`], [`indexes`], [`reason`], [`variables`] | what needs no step |
//!
//! # Invariants
//!
//! - Every call that is begun is committed or aborted, unless its solver is dropped. One that stays
//!   open owns its solver, so no other call can begin inside it.
//! - A [`Checkpoint`] can be leaked, and then counts as committed. So a call, a removal or a new
//!   checkpoint first commits any checkpoints that are open inside its own `depth`, which is 0 for
//!   a method of the solver itself.

mod api;
mod changes;
mod checkpoint;
mod identifiers;
mod indexes;
mod reason;
mod run;
mod set_program;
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
