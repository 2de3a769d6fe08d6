//! Indexes that keep their values in order.

use std::borrow::Borrow;
use std::cmp::Ordering;
use std::collections::{BTreeSet, btree_set};
use std::ops::Bound;
use std::slice;

use either::Either;
use foldhash::HashMap;
use smallvec::SmallVec;

use crate::Id;
use crate::parts::Rank;
use crate::store::{Handle, trim};

/// Where a value stands among those for one slot.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Place {
    pub(crate) rank: Rank,
    pub(crate) value: Handle,
}

impl Place {
    /// Of no value.
    pub(super) const NONE: Self =
        Self { rank: Rank::Small(0, 0), value: Handle { id: Id::new(0), row: 0 } };

    /// By its key, or without one newest first.
    pub(crate) fn new(value: Handle, key: Option<Rank>) -> Self {
        Self { rank: key.unwrap_or(Rank::Small(!value.id.get(), 0)), value }
    }

    pub(super) fn oldest_first(value: Handle) -> Self {
        Self { rank: Rank::Small(0, 0), value }
    }

    /// A blocked matching waits for the first of its blockers. In an order that has nothing to do
    /// with their age, that one changes O(log n) times while all n leave.
    pub(super) fn shuffled(value: Handle) -> Self {
        let mixed = value.id.get().wrapping_mul(0x9e37_79b9_7f4a_7c15);
        Self {
            rank: Rank::Small((mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9), 0),
            value,
        }
    }
}

/// The values of an index that have one hash: the index's number, and the hash.
pub(super) type Shelf = (usize, u64);

/// The hash of some keys and one more.
pub(super) fn mix(so_far: u64, key: u32) -> u64 {
    so_far.wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(32) ^ u64::from(key)
}

/// The most places in a sorted list.
const FEW: usize = 16;

/// The places on one shelf, in order.
#[derive(Clone)]
enum Row {
    Few(SmallVec<[Place; 1]>),
    Many(BTreeSet<Place>),
}

/// For each index, its shelves and how many places they have.
#[derive(Clone)]
pub(super) struct Shelves(Vec<(HashMap<u64, Row>, usize)>);

impl Shelves {
    pub(super) fn new(indexes: usize) -> Self {
        Self(vec![Default::default(); indexes])
    }

    pub(super) fn len(&self, index: usize) -> usize {
        self.0[index].1
    }

    /// The place must not be there yet.
    pub(super) fn insert(&mut self, (index, hash): Shelf, place: Place) {
        let (rows, len) = &mut self.0[index];
        *len += 1;
        match rows.entry(hash).or_insert(Row::Few(SmallVec::new())) {
            Row::Few(few) if few.len() < FEW => {
                few.insert(few.partition_point(|it| *it < place), place)
            }
            Row::Many(many) => _ = many.insert(place),
            row => *row = Row::Many(row.from(|_| true).cloned().chain([place]).collect()),
        }
    }

    pub(super) fn remove(&mut self, (index, hash): Shelf, place: Place) -> bool {
        let (rows, len) = &mut self.0[index];
        let (was_there, is_empty) = match rows.get_mut(&hash) {
            None => return false,
            Some(Row::Few(few)) => {
                (few.binary_search(&place).map(|at| few.remove(at)).is_ok(), few.is_empty())
            }
            Some(Row::Many(many)) => (many.remove(&place), many.is_empty()),
        };
        if is_empty {
            rows.remove(&hash);
            trim(rows);
        }
        *len -= usize::from(was_there);
        was_there
    }

    pub(super) fn all(&self, shelf: Shelf) -> Places<'_> {
        match self.0[shelf.0].0.get(&shelf.1) {
            None => Either::Left([].iter()),
            Some(Row::Few(few)) => Either::Left(few.iter()),
            Some(Row::Many(many)) => Either::Right(many.range::<Place, _>(..)),
        }
    }

    /// From the first place that `is_reached`, which must then be true of all after it.
    pub(super) fn from(
        &self,
        (index, hash): Shelf,
        is_reached: impl Fn(&Place) -> bool,
    ) -> Places<'_> {
        self.0[index].0.get(&hash).map_or(Either::Left([].iter()), |row| row.from(is_reached))
    }
}

pub(super) type Places<'a> = Either<slice::Iter<'a, Place>, btree_set::Range<'a, Place>>;

impl Row {
    fn from(&self, is_reached: impl Fn(&Place) -> bool) -> Places<'_> {
        match self {
            Self::Few(few) => Either::Left(few[few.partition_point(|it| !is_reached(it))..].iter()),
            Self::Many(many) => {
                let start: &dyn Position = &Start(&is_reached);
                Either::Right(
                    many.range::<dyn Position, _>((Bound::Included(start), Bound::Unbounded)),
                )
            }
        }
    }
}

/// A place, or a [`Start`]. This is how a `BTreeSet` is searched by a test and not by a key.
trait Position {
    fn place(&self) -> Option<&Place>;
    fn against(&self, place: &Place) -> Ordering;
}

/// Just before the first place that passes the test.
struct Start<'a>(&'a dyn Fn(&Place) -> bool);

impl Position for Start<'_> {
    fn place(&self) -> Option<&Place> {
        None
    }

    fn against(&self, place: &Place) -> Ordering {
        if self.0(place) { Ordering::Less } else { Ordering::Greater }
    }
}

impl Position for Place {
    fn place(&self) -> Option<&Place> {
        Some(self)
    }

    fn against(&self, place: &Place) -> Ordering {
        self.cmp(place)
    }
}

impl<'a> Borrow<dyn Position + 'a> for Place {
    fn borrow(&self) -> &(dyn Position + 'a) {
        self
    }
}

impl Ord for dyn Position + '_ {
    fn cmp(&self, other: &Self) -> Ordering {
        match (self.place(), other.place()) {
            (_, Some(place)) => self.against(place),
            (Some(place), None) => other.against(place).reverse(),
            (None, None) => Ordering::Equal,
        }
    }
}

impl PartialOrd for dyn Position + '_ {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for dyn Position + '_ {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for dyn Position + '_ {}
