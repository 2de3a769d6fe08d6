//! Telling values apart by their enum variant. A type that is not an enum has one variant.

use std::collections::HashMap;
use std::hash::{Hash, Hasher};
use std::mem::{Discriminant, discriminant};

use foldhash::fast::FixedState;

use super::{KeyFn, Row};

/// The integer behind a discriminant, or `usize::MAX` if it does not fit. Hashing is the one way
/// to read it, and compiles to a load.
#[inline(always)]
fn number<C>(variant: Discriminant<C>) -> usize {
    struct Reader(usize);
    impl Hasher for Reader {
        fn finish(&self) -> u64 {
            self.0 as u64
        }
        #[inline(always)]
        fn write(&mut self, bytes: &[u8]) {
            self.0 = match *bytes {
                [a] => a.into(),
                [a, b] => u16::from_ne_bytes([a, b]).into(),
                [a, b, c, d] => u32::from_ne_bytes([a, b, c, d]) as usize,
                _ => bytes.try_into().map_or(usize::MAX, usize::from_ne_bytes),
            };
        }
    }
    let mut reader = Reader(usize::MAX);
    variant.hash(&mut reader);
    reader.0
}

#[cold]
fn rarely<T>(work: impl FnOnce() -> T) -> T {
    work()
}

/// Variants numbered below this are looked up by position.
const DENSE: usize = 1024;

/// A map from variants, which for an ordinary enum is an array.
#[derive(Clone)]
pub(crate) struct VariantMap<C, T> {
    /// Each entry has its variant, so that nothing rests on what [`number`] makes of one.
    dense: Vec<Option<(Discriminant<C>, T)>>,
    sparse: HashMap<Discriminant<C>, T, FixedState>,
}

impl<C, T> VariantMap<C, T> {
    pub(crate) fn new() -> Self {
        Self { dense: Vec::new(), sparse: HashMap::default() }
    }

    #[inline(always)]
    pub(crate) fn get(&self, variant: Discriminant<C>) -> Option<&T> {
        match self.dense.get(number(variant)) {
            Some(Some((known, entry))) if *known == variant => Some(entry),
            _ => rarely(|| self.sparse.get(&variant)),
        }
    }

    #[inline(always)]
    pub(super) fn get_mut(&mut self, variant: Discriminant<C>) -> Option<&mut T> {
        match self.dense.get_mut(number(variant)) {
            Some(Some((known, entry))) if *known == variant => Some(entry),
            _ => rarely(|| self.sparse.get_mut(&variant)),
        }
    }

    #[inline(always)]
    pub(crate) fn get_or_insert_with(
        &mut self,
        variant: Discriminant<C>,
        make: impl FnOnce() -> T,
    ) -> &mut T {
        let at = number(variant);
        if at >= self.dense.len() && at < DENSE {
            rarely(|| self.dense.resize_with(at + 1, || None));
        }
        match self.dense.get_mut(at) {
            Some(slot) if slot.as_ref().is_none_or(|entry| entry.0 == variant) => {
                &mut slot.get_or_insert_with(|| rarely(|| (variant, make()))).1
            }
            _ => rarely(|| self.sparse.entry(variant).or_insert_with(make)),
        }
    }

    pub(super) fn values(&self) -> impl Iterator<Item = &T> {
        self.dense.iter().flatten().map(|entry| &entry.1).chain(self.sparse.values())
    }

    pub(super) fn values_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.dense.iter_mut().flatten().map(|entry| &mut entry.1).chain(self.sparse.values_mut())
    }
}

/// How many bits stand for variants. The last of the 64 is [`VariantSet::UNSEEN`].
const BITS: usize = 63;

/// A set of variants in one word. Variants may share a bit, so it errs towards "contains".
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct VariantSet(u64);

impl VariantSet {
    /// Stands for a variant that no store has held yet.
    pub(crate) const UNSEEN: Self = Self(1 << BITS);

    pub(crate) fn of<C>(variant: Discriminant<C>) -> Self {
        Self(1 << (number(variant) % BITS))
    }

    pub(crate) fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub(crate) fn intersection(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    #[inline(always)]
    pub(crate) fn contains(self, other: Self) -> bool {
        other.0 & !self.0 == 0
    }
}

/// Which variants have a value in the store.
#[derive(Clone)]
pub(super) struct Census {
    populated: VariantSet,
    /// For each bit, how many of its variants have a value.
    sharers: [u32; 64],
}

impl Census {
    pub(super) fn new() -> Self {
        Self { populated: VariantSet::default(), sharers: [0; 64] }
    }

    #[inline(always)]
    pub(super) fn populated(&self) -> VariantSet {
        self.populated
    }

    #[inline(always)]
    pub(super) fn arrive<C>(&mut self, members: &mut Members<C>) {
        members.live += 1;
        if members.live == 1 {
            self.sharers[members.bit % 64] += 1;
            self.populated.0 |= 1 << members.bit;
        }
    }

    #[inline(always)]
    pub(super) fn leave<C>(&mut self, members: &mut Members<C>) {
        members.live -= 1;
        if members.live == 0 {
            let sharers = &mut self.sharers[members.bit % 64];
            *sharers -= 1;
            self.populated.0 &= !(u64::from(*sharers == 0) << members.bit);
        }
    }
}

/// What the store knows of one variant.
#[derive(Clone)]
pub(super) struct Members<C> {
    variant: Discriminant<C>,
    bit: usize,
    live: usize,
    /// Ascending. Removal does not touch this, so it also names gaps, and rows that a rollback
    /// gave to other variants.
    rows: Vec<u32>,
    /// The length at which `rows` is next swept.
    sweep_at: usize,
    /// The built indexes that take this variant.
    pub(super) indexes: Vec<(u32, KeyFn<C>)>,
}

impl<C> Members<C> {
    pub(super) fn new(variant: Discriminant<C>, indexes: Vec<(u32, KeyFn<C>)>) -> Self {
        let bit = number(variant) % BITS;
        Self { variant, bit, live: 0, rows: Vec::new(), sweep_at: SWEEP_SLACK, indexes }
    }

    /// Notes the row that is about to be pushed onto `table`.
    #[inline(always)]
    pub(super) fn admit(&mut self, row: u32, table: &[Row<C>]) {
        while self.rows.last().is_some_and(|&last| last >= row) {
            self.rows.pop();
        }
        if self.rows.len() >= self.sweep_at {
            self.sweep(table);
        }
        self.rows.push(row);
    }

    /// Keeps the rows that hold a value of this variant, live or saved.
    #[cold]
    fn sweep(&mut self, table: &[Row<C>]) {
        let variant = |row: u32| table.get(row as usize)?.value.as_ref().map(discriminant);
        self.rows.retain(|&row| variant(row) == Some(self.variant));
        self.settle();
    }

    /// Starts afresh, before compaction [recalls](Self::recall) each row under its new number.
    pub(super) fn forget_rows(&mut self) {
        self.rows.clear();
    }

    #[inline]
    pub(super) fn recall(&mut self, row: u32) {
        self.rows.push(row);
    }

    /// Notes that `rows` is exact, and puts off the next sweep until that is paid for.
    pub(super) fn settle(&mut self) {
        self.sweep_at = 4 * self.rows.len() + SWEEP_SLACK;
        self.rows.shrink_to(self.sweep_at);
    }

    pub(super) fn live_rows<'a>(&'a self, table: &'a [Row<C>]) -> impl Iterator<Item = u32> {
        self.rows.iter().copied().filter(move |&row| {
            let entry = table.get(row as usize).and_then(Row::entry);
            entry.is_some_and(|(_, value)| discriminant(value) == self.variant)
        })
    }
}

/// In a small store, this lets compaction do all the sweeping.
const SWEEP_SLACK: usize = 2048;
