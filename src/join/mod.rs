//! Finding matchings in a store. A rule is known here only as its [`Code`].

mod access;
mod amended;
mod attempt;
mod candidates;
mod code;
mod cursors;
mod lifted;
mod occurrence;
mod planner;
mod scene;

pub(crate) use access::{Access, Filed, IndexName, KeyUse, Level};
pub(crate) use amended::{Amended, Change};
pub(crate) use attempt::{Attempt, Search, Tried, Values};
pub(crate) use candidates::{Candidates, Join};
pub(crate) use code::{BodyFn, ClauseId, Code, Question, Reply, SharedCode, TestFn};
pub(crate) use cursors::{MAX_HEADS, Route, Source, Work};
pub(crate) use lifted::Lifted;
pub(crate) use occurrence::{Occurrence, Occurrences, Results};
pub(crate) use planner::Stage;
pub(crate) use scene::Heads;
