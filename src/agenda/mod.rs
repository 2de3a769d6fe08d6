//! The agenda says which deferred rule and matching come next, once the query is empty.
//!
//! It finds matchings as any join does, through the store's indexes. What it adds is memory, so that a
//! change costs only what follows from it:
//!
//! 1. Before it is asked anything, the agenda reads the store's change log ([`sync`]), and leaves what concerns
//!    each rule in that rule's [`inbox`].
//! 2. The rules that have something to do get a [`turn`] each, from the top.
//! 3. A rule first tries the changed values against the [`records`] that watch them ([`notes`]). A record
//!    of a firing that may no longer stand is a *suspect*, and is tested in [`lapse`].
//! 4. It then takes its [`tasks`] in order, such as those for new [`arrivals`], and each matching that they
//!    come to is [`examine`]d. The first whose look-ups hold is due ([`settle`]). Any other gets a record that says what blocks it.
//!
//! A large total is kept up as one of the [`groups`], in a [`tree`]. [`plans`] has what follows from the
//! program alone, and [`results`] what a solver asks about firings.
//!
//! In a program that has views, each result has one of the [`supports`]. Those are mended before any rule's
//! turn, and the results that are left without one are due to be withdrawn ([`withdraw`]).
//!
//! # Invariants
//!
//! - Every matching has fired, agrees with the record of a blocked one, or is ahead of a task or in the
//!   inbox. Tasks may cover too much, so a rollback is only more changes in the log.
//! - A record stands unless it is a suspect, or a change that it watches for is in the change log or the inbox.
//! - A value is hidden from a rule's private index only while it is blocked, or in the inbox.
//! - Only the records of firings and the supports are state. All else follows from them and the store, and
//!   after a panic it is made anew.

mod arrivals;
mod examine;
mod groups;
mod heads;
mod inbox;
mod lapse;
mod notes;
mod optional;
mod plans;
mod record;
mod records;
mod results;
mod settle;
mod supports;
mod sync;
mod tasks;
mod tree;
mod turn;
mod withdraw;

pub(crate) use optional::OptionalAgenda;
pub(crate) use plans::{Plans, RuleAccessPaths, RulePlans};
pub(crate) use record::ResultIds;
pub(crate) use sync::{Agenda, AgendaContext, AgendaSavepoint, Interruption};
pub(crate) use turn::{Due, DueFiring};
