//! The agenda says which deferred rule and matching come next, once the query is empty. A program
//! without deferred rules has no agenda ([`optional`]).
//!
//! A deferred rule *settles* when it fires on its first due matching. A firing *lapses* when its
//! matching no longer holds, and a maintained rule's results then leave the store.
//!
//! The agenda finds matchings as any join does, through the store's indexes. What it adds is
//! memory, so that a change costs only what follows from it. It runs no firing and removes no value
//! itself: it answers with a [`Due`], and the solver carries that out.
//!
//! # What it keeps
//!
//! | what | how many | what that is |
//! | --- | --- | --- |
//! | [`inbox`] | one a rule | new values, changes to look-ups and suspects, until its turn |
//! | [`tasks`] | a heap a rule | matchings yet to be examined; a task is some, with a cursor |
//! | [`records`] | one table | the matchings that have fired, and those that are blocked |
//! | [`groups`] | one table | the totals with many values or many readers, each in a [`tree`] |
//! | [`supports`] | one table | for each result, the record that it rests on; only with views |
//!
//! A matching is *blocked* if an absence finds a value, or a condition on a total is false. Each
//! [`record`] lists its *triggers*, the changes that could alter its look-ups, and is said to
//! *watch* them. A trigger, or a change to one of the record's own values, *invalidates* the
//! record. The record of a firing then becomes a *suspect*, until it is tested. The record of a
//! blocked matching is dropped, and the matching is *reopened*, to be examined again, unless one
//! of its own values has gone.
//!
//! [`state`] has the [`Agenda`] and its transactions, [`plans`] has what follows from the program
//! alone, and [`results`] has what a solver tells and asks about firings.
//!
//! # From a change to a firing
//!
//! Take a maintained rule that gives `Ready(t)` for each `Task(t)` while there is no `Lock(t)`. The
//! store has `Lock(1)`, and the user adds `Task(1)`.
//!
//! 1. The agenda reads the store's change log only when it is asked something ([`sync`]). It finds
//!    `Task(1)`, notes in the rule's inbox that the head has a new value, and joins nothing yet.
//! 2. The rules that have work get a [`turn`] each, from the top, until one has something due
//!    ([`schedule`]).
//! 3. The rule turns its inbox into tasks ([`settle`]). All new values for a head share one task
//!    ([`arrivals`]), which moves to its first matching ([`advance`]).
//! 4. The matching has no record, so its look-ups are made ([`examine`], and [`totals`] for an
//!    aggregate). The absence finds `Lock(1)`. The matching gets a blocked record with that value
//!    as its trigger, and nothing is due.
//!
//! Now `Lock(1)` is removed.
//!
//! 5. The change log names the value, which invalidates the blocked record. The reopened matching
//!    goes to the inbox, becomes a task, and is examined again.
//! 6. This time the absence holds, and the agenda answers [`Due::Settle`]. The solver runs the
//!    body, and reports the firing and its result `Ready(1)` ([`Agenda::record_firing`],
//!    [`Agenda::add_result`]). The new record watches the bucket in which a `Lock(1)` would arrive.
//!
//! Now another `Lock(1)` is added.
//!
//! 7. The value enters a watched bucket, so the inbox gets a *bucket change*. The rule's turn
//!    begins by testing the value against the bucket's watchers ([`bucket_changes`]), and the
//!    record becomes a suspect.
//! 8. The suspect is examined again, and is blocked ([`lapse`]). A blocked record takes its place,
//!    the agenda answers [`Due::Lapse`], and the solver removes `Ready(1)`.
//!
//! # From a change to a withdrawal
//!
//! A view is a deferred rule whose records may share their results. When one fires, the solver
//! looks each result up among the view values, by the hash of the whole value
//! ([`Agenda::view_values`]), and the record names an equal value in place of a new one. So a lapse
//! cannot just remove its results, and around a cycle it would not help to count their records.
//!
//! In a program with views, each result therefore has one record as its *support*, and a *depth*
//! greater than that of each result in the support's matching. That proves the result founded, and
//! the support is what `Solver::reason` gives.
//!
//! Take a view that gives `Reach(y)` for `Reach(x)` and `Edge(x, y)`. The user has added `Reach(0)`
//! and the edges 0→1, 1→2 and 2→1. `Reach(1)` rests on 0→1 at depth 1, and `Reach(2)` on 1→2 at
//! depth 2. The record for 2→1 also names `Reach(1)`. Now the edge 0→1 is removed.
//!
//! 1. [`sync`] makes a suspect of the record that has the edge, and *doubts* `Reach(1)`, which
//!    rests on that record.
//! 2. Before any rule's turn, [`withdraw`] repairs the supports, shallowest first. A doubted result
//!    that had another record whose values were all shallower would take it, and nothing else would
//!    be touched. But the other record of `Reach(1)` has `Reach(2)`, which is deeper.
//! 3. So `Reach(1)` is *marked* as unfounded, and what rests on it is doubted. `Reach(2)` has no
//!    other record, and is marked too.
//! 4. A marked result takes any record whose values are unmarked. Neither has one, so the agenda
//!    answers [`Due::Withdraw`], and the solver removes both.
//! 5. Those removals come back through the change log. All three records are suspects now, and
//!    lapse in the view's next turns, with no results left to remove.
//!
//! # Invariants
//!
//! - Every matching has fired, or agrees with a blocked record, or is ahead of a task's cursor, or
//!   is covered by the inbox. Tasks may cover too much, since a matching that has a record is
//!   skipped. So a rollback leaves the tasks alone. It reopens the firings that it undoes and makes
//!   the restored records suspects, and the store's changes come through the log.
//! - A record stands unless it is a suspect, or a change that it watches for is in the change log
//!   or the inbox.
//! - A value is hidden from a rule's private index only while it is blocked, or in the inbox.
//! - Only the records of firings and the supports are state, and only they are rolled back. All
//!   else follows from them and the store, and after a panic it is made anew.

mod advance;
mod arrivals;
mod bucket_changes;
mod examine;
mod groups;
mod heads;
mod inbox;
mod lapse;
mod memory;
mod optional;
mod plans;
mod record;
mod records;
mod results;
mod schedule;
mod settle;
mod state;
mod supports;
mod sync;
mod tasks;
mod totals;
mod tree;
mod turn;
mod withdraw;

pub(crate) use optional::OptionalAgenda;
pub(crate) use plans::{Plans, RuleAccessPaths, RulePlans};
pub(crate) use record::ResultIds;
pub(crate) use schedule::Interruption;
pub(crate) use state::{Agenda, AgendaContext, AgendaSavepoint};
pub(crate) use turn::{Due, DueFiring};
