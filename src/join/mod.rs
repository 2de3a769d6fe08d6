//! Finding matchings in a store. A rule is known here only as its [`Code`] and its form.
//!
//! # How a join runs
//!
//! A join is a nest of loops. Each loop is a *level*, which fills one head from a bucket of one of
//! the store's indexes. The join stops at its first whole matching, and can be resumed from its
//! [`cursors`]. There are three ways to run one:
//!
//! | rules | planned by | run by |
//! | --- | --- | --- |
//! | the paper's, from `chr!` | the macro | compiled loops, made from [`candidates`] |
//! | the paper's, from the builder | the [`planner`] | the [`walker`], inside an [`attempt`] |
//! | deferred or ordered | the [`planner`] | the [`walker`], driven by a [`matcher`] |
//!
//! `why_not` also takes its plans from the planner.
//!
//! The compiled loops and the walker both exist because the loops inline the user's patterns and
//! guards, while the walker calls them and so takes longer. The two read the same indexes, through
//! the same [`buckets`] and cursors.
//!
//! A matcher asks the rule's `Code` one [`Question`] at a time. It sees the solver as a `dyn`
//! [`World`], in which a value is a row number, and so it is compiled once, in this crate.
//!
//! # The other files
//!
//! - [`occurrence`] tries an active value at each head in turn.
//! - [`access`] says which indexes a join reads, and which of them are shared.
//! - [`lifted`] and [`amended`] wrap the code of a rule, and reuse its compiled search. That search
//!   reads values through a [`visible_store`].
//!
//! # Invariants
//!
//! - The store's values do not change during a search.
//! - The partners of an active value are older than it, unless it was woken by a binding. That is
//!   what replaces the propagation history.
//! - A level reads its candidates newest first, unless its head has a `by`. No optimisation changes
//!   which matching is found first.
//! - A bucket may hold values of other keys with the same hash, so a join still tests its
//!   equalities.
//! - One value never fills two heads, except in a view.
//! - An index is built when a join first needs it. A search that met a missing index is void: it
//!   runs no body, and is repeated once the index is built.

mod access;
mod amended;
mod attempt;
mod buckets;
#[cfg_attr(not(feature = "macros"), expect(dead_code, reason = "only `chr!` compiles loops"))]
mod candidates;
mod code;
mod cursors;
mod lifted;
mod matcher;
mod occurrence;
mod planner;
mod shared;
mod visible_store;
mod walker;
mod world;

pub(crate) use access::{Access, IndexName, IndexSpec, KeyUse, LevelAccess, LiftedBy, Narrowing};
pub(crate) use amended::{Amended, Amendment};
#[cfg(feature = "macros")]
pub(crate) use attempt::only;
pub(crate) use attempt::{Attempt, AttemptResult, Results, RuleSearch, Values};
#[cfg(feature = "macros")]
pub(crate) use candidates::Candidates;
pub(crate) use candidates::Join;
pub(crate) use code::{BodyFn, Code, IndexKey, Question, Reply, TestFn};
pub(crate) use cursors::{AccessPath, IndexNumbers, MAX_HEADS, Workspace};
pub(crate) use lifted::Lifted;
pub(crate) use matcher::{FoundMatching, Matcher, ResumePoint, SortKey};
pub(crate) use occurrence::{MANY_SHARERS, Occurrence, OccurrenceInfo, Occurrences};
pub(crate) use planner::{Plan, PlanStep, Probe, SideId};
pub(crate) use shared::SharedCode;
pub(crate) use visible_store::VisibleStore;
pub(crate) use walker::{MatchingBuilder, Tested};
pub(crate) use world::{NO_ROW, RuleSlot, Subscribers, World};
