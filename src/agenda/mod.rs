//! The engine of the rules beyond the paper: which ordered matching comes next, and what is due
//! when the query is empty.
//!
//! It reads rules through their conditions, one call at a time, and is told of the store's changes
//! only when it is asked something. So a value that comes and goes between two rests costs nothing.
//!
//! [`world`] is how it sees a solver, and [`tables`] what follows from the program. [`shelves`] has the indexes, and [`groups`] the
//! partial results of aggregates. [`search`] finds matchings and [`look`] examines them. [`records`]
//! remembers those that have fired or are blocked, [`confirm`] tests those, and [`turn`] has what each rule has yet to do.
//!
//! Only the records of firings are state. All else follows from them and the store, so a rollback
//! is one more change to it, and after a panic it is made anew.

mod confirm;
mod groups;
mod look;
mod records;
mod search;
mod shelves;
mod sync;
mod tables;
mod turn;
mod world;

pub(crate) use records::{Ids, RecordMark};
pub(crate) use search::{Places, Scene};
pub(crate) use shelves::Place;
pub(crate) use sync::Agenda;
pub(crate) use tables::Tables;
pub(crate) use turn::{Due, Settling};
pub(crate) use world::{EMPTY, World};
