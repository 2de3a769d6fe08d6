//! Seats `size` guests in a row, so that neighbours are of two sides and share a hobby: "Miss
//! Manners". Absence tests under a join, and a store that grows with the square of the size. The
//! answer is how many pairs of neighbours are valid.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::{Workload, random};
use Seating::*;

/// The domain.
#[derive(Clone, Debug, PartialEq)]
pub enum Seating {
    /// A name, a side and one of that guest's hobbies.
    Guest(i64, i64, i64),
    /// A row's number, the row that it extends, its length, its last guest, and whether it has all
    /// its seats.
    Row(i64, i64, i64, i64, bool),
    /// A row, a place in it and a guest.
    Seat(i64, i64, i64),
    /// A row has been extended by this guest.
    Tried(i64, i64),
    /// A row is to be extended. It has the next row's number, and the length to reach.
    Extending(i64, i64),
    /// A new row is getting its seats. It has the same two.
    Copying(i64, i64),
    /// This row seats everyone.
    Done(i64),
    /// Only for the 200 other rules.
    Idle(i64),
    /// Only for the 200 other rules.
    Spare(i64),
}

/// Each guest has two of three hobbies, so any two guests share one.
fn guests(size: i64) -> impl Iterator<Item = Seating> {
    (0..size).zip(random()).flat_map(|(name, seed)| {
        (0..3)
            .filter(move |&hobby| hobby != seed % 3)
            .map(move |hobby| Guest(name, name % 2, hobby))
    })
}

impl Workload for Seating {
    const NAME: &'static str = "seating";
    const FULL: (i64, i64) = (256, 255);

    programs! {
        {
            #[deferred]
            finish @ Row(r, _, n, _, true) / Extending(_, n) <=> [Done(r)];
        }
        {
            copy @ Copying(..), Row(r, q, _, _, false), Seat(q, k, g), !Seat(r, _, g)
                 ==> [Seat(r, k, g)];
        }
        {
            #[deferred]
            ready @ Copying(new, n), Row(r, q, k, a, false)
                  <=> [Row(r, q, k, a, true), Extending(new, n)];
        }
        {
            extend @ Row(r, _, k, a, true) by (Reverse(r)), Guest(a, s, h), Guest(b, t, h),
                     !Seat(r, _, b), !Tried(r, b) / Extending(new, n) if s != t
                   <=> [Tried(r, b), Seat(new, k + 1, b), Row(new, r, k + 1, b, false), Copying(new + 1, n)];
        }
    }

    fn query(size: i64) -> impl Iterator<Item = Self> {
        guests(size).chain([Seat(1, 1, 0), Row(1, 0, 1, 0, true), Extending(2, size)])
    }

    fn answer<'a>(_: i64, store: impl IntoIterator<Item = &'a Self>) -> i64 {
        let store = Vec::from_iter(store);
        let last = store.iter().find_map(|value| if let Done(r) = value { Some(r) } else { None });
        let (mut hobbies, mut names) = (BTreeSet::new(), BTreeMap::new());
        for value in store {
            match value {
                Guest(name, side, hobby) => _ = hobbies.insert((name, *side, *hobby)),
                Seat(row, place, name) if Some(row) == last => _ = names.insert(place, name),
                _ => {}
            }
        }
        let suit = |a, b| {
            let mut own = hobbies.range((a, i64::MIN, 0)..(a, i64::MAX, 0));
            own.any(|&(_, side, hobby)| hobbies.contains(&(b, 1 - side, hobby)))
        };
        let mut seated = BTreeSet::new();
        let pairs = names.values().zip(names.values().skip(1));
        pairs
            .filter(|&(&a, &b)| {
                seated.insert(a);
                !seated.contains(b) && suit(a, b)
            })
            .count() as i64
    }
}
