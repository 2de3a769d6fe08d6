//! Values, identifiers and indexes. Nothing here knows what a rule is.
//!
//! Values stand in one table, in order of their identifiers, and everything else refers to them
//! by row. Row numbers therefore sort like identifiers, in half the space. Removal leaves a gap;
//! [`compact`] closes the gaps once there are enough to pay for it.

mod change_log;
mod compact;
mod history;
mod holders;
mod id;
mod index;
mod indexing;
mod iter;
mod kinds;
mod members;
mod row;
mod sampled_ids;
mod scope_counts;
mod transaction;
mod traversal;
mod upkeep;
mod variables;
mod variant;

use std::fmt;
use std::sync::Arc;

pub use id::Id;
pub use iter::{IntoIter, Iter};
pub(crate) use iter::{Sieve, sieve};

pub(crate) use change_log::{ChangeLog, WatchedKey};
pub(crate) use history::RuleSerials;
#[cfg(feature = "macros")]
pub(crate) use index::Hashing;
pub(crate) use index::{Bucket, Index, IndexDefinition, OrderedBucket, OrderedEntry, Rank, RankFn};
pub(crate) use index::{KeyFn, KeyHasher, NO_KEY, hash_of, trim};
pub(crate) use index::{SharedTest, ValueTest};
pub(crate) use indexing::catch;
pub(crate) use kinds::{DomainLocation, InnerDomain, InnerReader, KindTree, Kinds, NewKind};
pub(crate) use row::{Handle, Row};
pub(crate) use scope_counts::ScopeSet;
pub(crate) use transaction::StoreSavepoint;
pub(crate) use traversal::{Declared, OwnReader, Traversal};
pub(crate) use variables::{Aside, Rows};
pub(crate) use variant::Variant;

use holders::{Ending, Holders};
use members::Members;
use sampled_ids::{SPACING, SampledIds};
use scope_counts::ScopeCounts;
use upkeep::Indexes;

use crate::logic::{Bindings, Unify};
use crate::precompiled::Precompiled;

/// The most rows in a table: an index has 31 bits for one.
const MAX_ROWS: usize = (1 << 31) - 2;

/// A multiset of values, each with its [`Id`], oldest first.
///
/// ```
/// use freechr::{patterns::zero, rule};
///
/// let program = rule("zero", [], [zero()], |_| true, |_| []);
/// let store = program.run([3, 0, 5])?;
/// assert_eq!(store.len(), 2);
/// assert_eq!(store.into_iter().collect::<Vec<u32>>(), [3, 5]);
/// # Ok::<(), freechr::Error>(())
/// ```
#[derive(Clone)]
pub struct Store<C> {
    rows: Vec<Row<C>>,
    sampled_ids: SampledIds,
    /// How many rows hold a value of the store.
    live: usize,
    /// How many rows hold nothing. The remainder are saved for a rollback.
    gaps: usize,
    /// With `gaps`, it has grown if any value has gone for good.
    losses: usize,
    next_id: u64,
    /// Knows the kind of every value in `rows`.
    kinds: Kinds<C>,
    /// By kind.
    members: Vec<Members<C>>,
    scope_counts: ScopeCounts,
    indexes: Precompiled<Indexes>,
    /// Of the indexes that are kept up, by their position there.
    definitions: Vec<Arc<IndexDefinition<C>>>,
    /// The keys that the user wants indexed.
    user_indexes: Vec<UserIndex<C>>,
    /// The saved rows, in order of removal.
    undo_log: Vec<u32>,
    /// A value with an identifier below this is saved when it is removed.
    watermark: u64,
    pub(crate) diagnostics: Diagnostics,
    pub(crate) change_log: ChangeLog,
    pub(crate) watched_keys: Vec<WatchedKey<C>>,
    pub(crate) rule_serials: RuleSerials,
    /// `None` until values may hold variables.
    holders: Option<Box<Holders<C>>>,
    /// What ends a transaction for those. As a pointer, it is compiled only if it is used.
    end_changes: Option<fn(&mut Self, StoreSavepoint, Ending)>,
    /// A call borrows them. They are last, so that their cached terms outlive the values.
    pub(crate) bindings: Bindings,
}

/// A key that the user wants indexed.
struct UserIndex<C> {
    address: usize,
    definition: Arc<IndexDefinition<C>>,
    /// Builds its index if that is missing. As a pointer, it is compiled only if it is used.
    rebuild: fn(&mut Store<C>, usize),
}

impl<C> Clone for UserIndex<C> {
    fn clone(&self) -> Self {
        Self { definition: Arc::clone(&self.definition), ..*self }
    }
}

/// What a solver leaves with its store, for `why_not`. The store does not read it.
#[derive(Clone, Default)]
pub(crate) struct Diagnostics {
    /// For each rule, whether it has fired.
    pub(crate) fired: Vec<bool>,
    pub(crate) heads_by_kind: HeadsByKind,
}

impl Diagnostics {
    /// For a solver that has so many rules, of which none has fired.
    pub(crate) fn start(&mut self, rules: usize, heads_by_kind: &HeadsByKind) {
        *self = Self { fired: vec![false; rules], heads_by_kind: Arc::clone(heads_by_kind) };
    }
}

/// For each kind, the heads that admit it, by the position of their rule and their own.
pub(crate) type HeadsByKind = Arc<Vec<Arc<[(usize, usize)]>>>;

impl<C> Store<C> {
    pub(crate) fn new(kinds: &Kinds<C>, numbered: usize) -> Self {
        let mut store = Self {
            rows: Vec::new(),
            sampled_ids: SampledIds::default(),
            live: 0,
            gaps: 0,
            losses: 0,
            next_id: 1,
            kinds: kinds.clone(),
            members: Vec::new(),
            scope_counts: ScopeCounts::new(),
            indexes: Precompiled::default(),
            definitions: Vec::new(),
            user_indexes: Vec::new(),
            rule_serials: RuleSerials::default(),
            undo_log: Vec::new(),
            watermark: 0,
            diagnostics: Diagnostics::default(),
            change_log: ChangeLog::default(),
            watched_keys: Vec::new(),
            holders: None,
            end_changes: None,
            bindings: Bindings::default(),
        };
        store.learn(kinds, numbered);
        store
    }

    /// Returns the number of values in the store. Equal values each count.
    ///
    /// See the example on [`Store`].
    pub fn len(&self) -> usize {
        self.live
    }

    /// Returns whether the store holds no values.
    ///
    /// See the example on [`Solver`](crate::Solver).
    pub fn is_empty(&self) -> bool {
        self.live == 0
    }

    /// Returns the value with identifier `id`, or `None` if the store does not hold it, as when it
    /// has been removed or its call was undone.
    ///
    /// See the example on [`Solver::add`](crate::Solver::add).
    pub fn get(&self, id: Id) -> Option<&C> {
        self.value(self.find(id)?)
    }

    /// Returns a copy of `term` in which every bound [logical variable](crate::logic) is replaced
    /// by what it is bound to.
    ///
    /// Use this for the terms that you keep outside the store. Values in the store are resolved
    /// already.
    ///
    /// See the example on [`Solver::fresh`](crate::Solver::fresh).
    pub fn resolve<T: Unify>(&self, term: &T) -> T {
        self.bindings.resolve(term)
    }

    pub(crate) fn kind_of(&self, value: &C) -> Option<usize> {
        self.kinds.of(value)
    }

    /// As [`get`](Self::get), at once if the value has not changed rows.
    #[inline]
    pub(crate) fn at(&self, value: Handle) -> Option<&C> {
        self.value(self.locate(value).ok()?)
    }

    /// Has identifiers go on from `next`.
    pub(crate) fn skip_to(&mut self, next: Id) {
        self.next_id = next.get();
    }

    /// Whether one more value would exceed `most`, or what a store can hold.
    #[inline]
    pub(crate) fn is_full(&self, most: usize) -> bool {
        self.live >= most || self.rows.len() >= MAX_ROWS
    }

    /// The identifier that the next activation will get.
    pub(crate) fn next_id(&self) -> Id {
        Id::new(self.next_id)
    }

    /// Uses up `count` identifiers, and returns the last.
    #[inline]
    pub(crate) fn issue(&mut self, count: u64) -> Id {
        self.next_id += count;
        Id::new(self.next_id - 1)
    }

    #[inline]
    pub(crate) fn rows(&self) -> &[Row<C>] {
        &self.rows
    }

    #[inline]
    pub(crate) fn value(&self, row: u32) -> Option<&C> {
        self.rows.get(row as usize)?.value.as_ref()
    }

    #[inline]
    pub(crate) fn handle(&self, row: u32) -> Handle {
        let id = self.rows.get(row as usize).map_or(Id::new(0), Row::id);
        Handle { id, row }
    }

    /// The number of rows older than `id`, which is its own row if it has one.
    fn rank(&self, id: Id) -> usize {
        self.sampled_ids.rank(&self.rows, id)
    }

    /// The row of a value that is live or saved.
    fn row_of(&self, id: Id) -> Option<u32> {
        let row = self.rank(id);
        self.rows.get(row).filter(|it| it.id() == id && it.value.is_some()).map(|_| row as u32)
    }

    /// The row of a live value.
    fn find(&self, id: Id) -> Option<u32> {
        self.search(id).ok()
    }

    /// The row of a live value, or else the number of rows older than it.
    #[inline]
    pub(crate) fn locate(&self, Handle { id, row }: Handle) -> Result<u32, u32> {
        match self.rows.get(row as usize) {
            Some(found) if found.holds(id) => Ok(row),
            Some(found) if found.id() == id => Err(row),
            _ => self.search(id),
        }
    }

    #[inline(never)]
    fn search(&self, id: Id) -> Result<u32, u32> {
        let row = self.rank(id);
        if self.rows.get(row).is_some_and(|found| found.holds(id)) {
            Ok(row as u32)
        } else {
            Err(row as u32)
        }
    }

    /// How many values are in a scope, or without one in the store.
    pub(crate) fn count(&self, scope: Option<u32>) -> usize {
        let Some(scope) = scope else { return self.live };
        let kinds = self.members.iter().zip(&self.kinds.tree.scopes);
        kinds.filter(|(_, scopes)| scopes.contains(&scope)).map(|(members, _)| members.live()).sum()
    }

    /// The scopes in which there may be a value. One that is not in the set has none.
    #[inline]
    pub(crate) fn populated(&self) -> ScopeSet {
        self.scope_counts.populated()
    }

    /// Adds a value of this `kind` whose identifier is above all others, and returns its row. Other values may
    /// change rows. Taking the value out of its slot here spares a large one a copy.
    #[inline(never)]
    pub(crate) fn insert(&mut self, kind: usize, id: Id, slot: &mut Option<C>) -> u32 {
        if self.rows.len().is_multiple_of(SPACING) {
            self.tidy();
            self.sampled_ids.note(self.rows.len(), id);
        }
        let row = self.rows.len() as u32;
        let members = &mut self.members[kind];
        members.admit(row, &self.rows, &self.kinds);
        self.live += 1;
        members.arrive(&mut self.scope_counts);
        self.rows.extend(std::iter::once_with(|| Row::new(id, slot.take())));
        if let Some(Row { value: Some(value), .. }) = self.rows.last() {
            members.add_to_indexes(value, row, &mut self.indexes.all);
        }
        row
    }

    /// Removes the value in a live row, saving it if a rollback could want it back.
    #[inline(never)]
    pub(crate) fn remove(&mut self, number: u32) {
        let watermark = self.watermark;
        let Some((id, row)) = self.unlink(number) else { return };
        if id.get() < watermark {
            self.undo_log.push(number);
        } else {
            let (is_open, value) = (row.is_open(), row.value.take());
            self.gaps += 1;
            if is_open {
                self.forget(id);
            }
            drop(value);
        }
    }

    /// As [`remove`](Self::remove), outside any join. Says whether there was such a value.
    pub(crate) fn retract(&mut self, value: impl Into<Handle>) -> bool {
        let Ok(row) = self.locate(value.into()) else { return false };
        self.without_fail(&|store| store.remove(row));
        true
    }

    /// Removes a value for good.
    pub(crate) fn take(&mut self, id: Id) -> Option<C> {
        let row = self.find(id)?;
        self.without_fail(&|store| store.unlink_rarely(row));
        let value = self.vacate(row);
        self.tidy();
        value
    }

    /// Turns an unlinked row into a gap.
    #[inline]
    fn vacate(&mut self, row: u32) -> Option<C> {
        let row = self.rows.get_mut(row as usize)?;
        let (open, value) = (row.is_open().then(|| row.id()), row.value.take());
        self.gaps += usize::from(value.is_some());
        open.into_iter().for_each(|id| self.forget(id));
        value
    }

    /// A copy of the live values with their identifiers and the bindings, without indexes or transactions.
    pub(crate) fn snapshot(&self) -> Self
    where
        C: Clone,
    {
        let mut copy = Self::new(&self.kinds, self.indexes.for_joins);
        (copy.next_id, copy.diagnostics) = (self.next_id, self.diagnostics.clone());
        copy.bindings = self.bindings.clone();
        copy.rows.reserve_exact(self.live);
        for (id, value) in self.entries() {
            copy.insert(self.kinds.of(value).unwrap_or_default(), id, &mut Some(value.clone()));
        }
        copy
    }
}

impl<C: fmt::Debug> fmt::Debug for Store<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self).finish()
    }
}
