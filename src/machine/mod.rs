//! The steps behind a solver's calls.
//!
//! # From a program to what the steps read
//!
//! A program is turned into three things, each of which knows more than the one before:
//!
//! 1. [`compile`] is the solver's algebra, and makes a table of the rules. [`program_info`] has
//!    their plans, with [`matcher_plans`].
//! 2. The [`dispatch`] learns which heads each kind of value is tried at, and with [`numbering`]
//!    which indexes those read.
//! 3. The [`layout`] adds the rules' code to that.
//!
//! # A call
//!
//! A `Machine` ([`definition`]) is a layout and a [`state`]. [`call`] opens a transaction, sets the
//! [`budget`] and runs [`derive`](mod@derive), which is the place to start reading. That takes the
//! paper's transitions on the stacks of the [`query`], with the help of [`occurrences`] and
//! [`shortcuts`]. After a choice or a failure, [`backtrack`] says how to go on. An observer is told
//! of each step through [`reporter`] and [`report`].
//!
//! The other steps are optional [`features`]:
//!
//! - [`ordered`] tries an active value at a rule with a `by`, and keeps [`bookmarks`].
//! - [`deferred`] takes the steps that the agenda finds once the query is empty, with [`views`].
//! - [`solve`] and [`reactivate`] take the steps of logical variables.
//!
//! The first two show the solver to a matcher as a [`world`]. [`change`] replaces the program, by
//! way of its [`past`].
//!
//! # Invariants
//!
//! - A call takes effect wholly or not at all, whether it ends in an error or in a panic.
//! - Between calls the query is empty, and the store has the bindings.
//! - Only the active value can have an identifier and not yet be in the store.
//! - The layout knows the kind of every stored value. A later layout of the same program keeps the
//!   positions of occurrences and the numbers of indexes.
//! - An observer, a watchdog, a limit on pending values, a slice, a view or a variable means the
//!   general steps, and an observer sees every step: no shortcut hides one from it.
//! - What is generic here is compiled again in each user's crate, for each domain. So whatever does
//!   not touch a value is kept in types and functions that have no parameter.

mod backtrack;
mod bookmarks;
pub(crate) mod budget;
pub(crate) mod call;
mod change;
mod compile;
mod deferred;
pub(crate) mod definition;
pub(crate) mod derive;
mod dispatch;
mod errors;
mod features;
mod layout;
mod limits;
mod matcher_plans;
mod numbering;
mod occurrences;
mod ordered;
pub(crate) mod past;
mod program_info;
pub(crate) mod query;
mod reactivate;
mod report;
pub(crate) mod reporter;
mod shortcuts;
mod solve;
pub(crate) mod state;
mod views;
mod world;

pub use call::Progress;
pub use limits::{CancelToken, Limits};

pub(crate) use compile::{Compiled, RuleTable};
pub(crate) use definition::Features;
