//! The steps behind a solver's calls.
//!
//! [`compile`] is the solver's algebra. [`call`] opens and closes calls around [`derive`], which takes
//! the steps, on the stacks of [`query`]; [`search`] goes back to choices. [`ordered`] tries an active
//! value at a rule with a `by`, [`rest`] takes the steps that the agenda finds, with [`views`], and [`solve`] and
//! [`reactivate`] those of variables.
//!
//! The [`layout`] says which heads a value is tried at, and with [`matched`] and [`numbering`] which
//! indexes they read.

mod bookmarks;
pub(super) mod call;
pub(super) mod compile;
pub(super) mod derive;
pub(super) mod layout;
mod matched;
mod numbering;
mod occurrences;
mod ordered;
pub(super) mod past;
pub(super) mod query;
mod reactivate;
pub(super) mod report;
mod rest;
mod search;
mod solve;
pub(super) mod state;
mod views;
mod world;
