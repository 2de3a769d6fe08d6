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
mod scene;
mod shared;
mod walker;
mod world;

pub(crate) use access::{Access, IndexName, IndexSpec, KeyUse, Level, LiftedBy, Narrowing};
pub(crate) use amended::{Amended, Change};
pub(crate) use attempt::{Attempt, Search, Tried, Values};
#[cfg(feature = "macros")]
pub(crate) use candidates::Candidates;
pub(crate) use candidates::Join;
pub(crate) use code::{BodyFn, Code, IndexKey, Question, Reply, TestFn};
pub(crate) use cursors::{MAX_HEADS, Route, Source, Work};
pub(crate) use lifted::Lifted;
pub(crate) use matcher::{Cursor, Found, Matcher, Place};
pub(crate) use occurrence::{MANY_SHARERS, Occurrence, Occurrences, Results, Site};
pub(crate) use planner::{Plan, Probe, SideId, Step};
pub(crate) use scene::Scene;
pub(crate) use shared::SharedCode;
pub(crate) use walker::{Matching, Tested};
pub(crate) use world::{NO_ROW, Readers, RuleSlot, World};
