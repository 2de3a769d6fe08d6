//! Finding matchings in a store. A rule is known here only as its [`Code`] and its form.
//!
//! A join fills one head at each *level*, from a bucket of one of the store's indexes, and can be
//! resumed from its [`cursors`]. There are two ways to run one:
//!
//! - `chr!` plans the paper's rules itself, and compiles their loops from those in [`candidates`].
//! - Every other join gets a plan from the [`planner`], which the [`walker`] follows. A rule of the
//!   paper's from the builder does that inside an [`attempt`]. A deferred or ordered rule does it
//!   through a [`matcher`], which sees the solver as a [`world`].
//!
//! [`access`] says which indexes a join reads, and [`occurrence`] tries an active value at each head.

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
pub(crate) use amended::{Amended, Change};
pub(crate) use attempt::{Attempt, AttemptResult, RuleSearch, Values};
#[cfg(feature = "macros")]
pub(crate) use candidates::Candidates;
pub(crate) use candidates::Join;
pub(crate) use code::{BodyFn, Code, IndexKey, Question, Reply, TestFn};
pub(crate) use cursors::{AccessPath, IndexNumbers, MAX_HEADS, Workspace};
pub(crate) use lifted::Lifted;
pub(crate) use matcher::{FoundMatching, Matcher, ResumePoint, SortKey};
pub(crate) use occurrence::{MANY_SHARERS, Occurrence, OccurrenceInfo, Occurrences, Results};
pub(crate) use planner::{Plan, PlanStep, Probe, SideId};
pub(crate) use shared::SharedCode;
pub(crate) use visible_store::VisibleStore;
pub(crate) use walker::{MatchingBuilder, Tested};
pub(crate) use world::{NO_ROW, RuleSlot, Subscribers, World};
