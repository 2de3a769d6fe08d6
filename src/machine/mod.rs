//! The steps behind a solver's calls.
//!
//! A program is turned into three things, each of which knows more than the one before:
//!
//! 1. [`compile`] is the solver's algebra, and makes a table of the rules. [`program_info`] has their plans,
//!    with [`matcher_plans`].
//! 2. The [`dispatch`] learns which heads each kind of value is tried at, and with [`numbering`] which indexes
//!    those read.
//! 3. The [`layout`] adds the rules' code to that.
//!
//! [`call`] opens and closes calls around [`derive`](mod@derive), which takes the steps, on the stacks of [`query`].
//! [`search`] goes back to choices. The other steps are optional [`features`]: [`ordered`] tries an active value
//! at a rule with a `by`, [`rest`] takes the steps that the agenda finds, with [`views`], and [`solve`] and
//! [`reactivate`] those of variables.
//!
//! What is generic here is compiled again in each user's crate, for each domain. So whatever does not touch a
//! value is kept in types and functions that have no parameter.

mod bookmarks;
pub(crate) mod budget;
pub(crate) mod call;
mod change;
mod compile;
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
mod rest;
mod search;
mod solve;
pub(crate) mod state;
mod views;
mod world;

pub use call::Progress;
pub use limits::{CancelToken, Limits};

pub(crate) use compile::{Compiled, RuleTable};
pub(crate) use definition::Features;
