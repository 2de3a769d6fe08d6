//! Finding matchings in a store. A rule is known here only as its [`Code`].

mod attempt;
mod candidates;
mod code;
mod cursors;
mod occurrence;
mod plan;

pub(crate) use attempt::{Attempt, Search, Tried, Values};
pub(crate) use candidates::{Candidates, Join};
pub(crate) use code::Code;
pub(crate) use cursors::{MAX_HEADS, Route, Source, Work};
pub(crate) use occurrence::{Occurrence, Occurrences};
pub(crate) use plan::{Access, Filed, IndexName, KeyUse, Level};
