//! Values, identifiers and indexes. Rules are known here only by number.
//!
//! # How it works
//!
//! Values stand in one table, in order of their identifiers, and indexes refer to them by row
//! number. Row numbers sort like identifiers, in half the space, so a list of rows is sorted by
//! age. A row goes through these states:
//!
//! 1. **Live.** [`Store::insert`] pushes the row onto the table, and adds it to the indexes.
//! 2. **Dead.** [`Store::remove`] takes the row out of the indexes. If a rollback could want the
//!    value back, it stays in its row until the [`transaction`] ends.
//! 3. **A gap.** The value is gone for good, and the row keeps only its identifier.
//!
//! [Compaction](compact) closes the gaps once there are enough to amortise it, and so renumbers the
//! rows. What must outlast that holds an [`Id`] or a [`Handle`]: a suspended join remembers
//! identifiers, and so survives both removals and compaction. `insert`, `take`, `commit` and
//! `rollback` may compact, even inside a transaction. `remove` never does.
//!
//! | files | their job |
//! | --- | --- |
//! | [`row`], [`update`], [`compact`], [`iter`] | the table, changing it and reading it |
//! | [`id`], [`sampled_ids`] | identifiers, and finding their rows |
//! | [`variant`], [`kinds`], [`kind_rows`], [`scope_counts`] | sorting values into kinds |
//! | [`index`], [`indexing`], [`maintained`] | one index, and which indexes a store has |
//! | [`transaction`], [`change_log`] | undoing changes, and reporting them to the agenda |
//! | [`traversal`], [`holders`], [`variables`], [`history`], [`firings`] | values that hold logical variables |
//!
//! # Invariants
//!
//! - Identifiers ascend strictly through the table, gaps included.
//! - Each row is counted in `live`, is counted in `gaps`, or is dead and named by the undo log.
//!   A live row lacks its value only while a [`DetachedValue`] holds that.
//! - The store knows the kind of each value in the table, and that kind's [`KindRows`] lists its
//!   row.
//! - An index holds only live rows.
//! - Keys, patterns and orders are the user's code, and may panic. They run first in a removal and
//!   last in an insertion, so that a panic harms only the indexes and the change log, which
//!   [`Store::recover`] discards.

mod change_log;
mod compact;
mod firings;
mod history;
mod holders;
mod id;
mod index;
mod indexing;
mod iter;
mod kind_rows;
mod kinds;
mod maintained;
mod row;
mod sampled_ids;
mod scope_counts;
mod transaction;
mod traversal;
mod update;
mod variables;
mod variant;

use std::fmt;
use std::sync::Arc;

pub use id::Id;
pub(crate) use iter::{BatchTest, test_batch};
pub use iter::{IntoIter, Iter};

pub(crate) use change_log::{ChangeLog, WatchedKey};
pub(crate) use history::RuleSerials;
#[cfg(feature = "macros")]
pub(crate) use index::Hashing;
pub(crate) use index::{Bucket, Index, IndexDefinition, OrderedBucket, OrderedEntry, Rank, RankFn};
pub(crate) use index::{KeyFn, KeyHasher, NO_KEY, hash_of, trim};
pub(crate) use index::{SharedTest, ValueTest};
pub(crate) use kinds::{DomainLocation, InnerDomain, InnerReader, KindTree, Kinds, NewKind};
pub(crate) use row::{Handle, Row};
pub(crate) use scope_counts::ScopeSet;
pub(crate) use transaction::StoreSavepoint;
pub(crate) use traversal::{Declared, OwnReader, Traversal};
pub(crate) use update::catch;
pub(crate) use variables::{DetachedValue, Rows};
pub(crate) use variant::Variant;

use holders::{Holders, TransactionEnd};
use kind_rows::KindRows;
use maintained::Indexes;
use sampled_ids::SampledIds;
use scope_counts::ScopeCounts;

use crate::logic::{Bindings, Unify};
use crate::precompiled::Precompiled;

/// The most rows in a table. An index has 31 bits for a row number.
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
    /// The table, in order of identifier.
    rows: Vec<Row<C>>,
    sampled_ids: SampledIds,
    /// How many rows are live.
    live: usize,
    /// How many rows are gaps. Those that are neither live nor gaps are dead.
    gaps: usize,
    /// This plus `gaps` is the *removal version*: a number that changes whenever a value goes for
    /// good. A removal already counts its gap, and so has no second counter to update. Whatever
    /// lowers `gaps` raises this by at least as much.
    removal_version_base: usize,
    next_id: u64,
    /// The kinds that have been met, which include that of every value in `rows`.
    kinds: Kinds<C>,
    /// For each kind, its rows and the indexes that take its values.
    kind_rows: Vec<KindRows<C>>,
    scope_counts: ScopeCounts,
    indexes: Precompiled<Indexes>,
    /// The definition of each maintained index, at the position that it has in `indexes`. They are
    /// apart so that [`Indexes`] needs no type parameter.
    definitions: Vec<Arc<IndexDefinition<C>>>,
    /// The keys that the user wants indexed.
    user_indexes: Vec<UserIndex<C>>,
    /// The dead rows. Those that a transaction removed come after those removed before it began.
    undo_log: Vec<u32>,
    /// A value with an identifier below this is kept for a rollback when it is removed. The
    /// watermark is 0 outside any transaction.
    watermark: u64,
    pub(crate) diagnostics: Diagnostics,
    pub(crate) change_log: ChangeLog,
    pub(crate) watched_keys: Vec<WatchedKey<C>>,
    pub(crate) rule_serials: RuleSerials,
    /// Which values hold which variables. It is `None` until values may hold any.
    holders: Option<Box<Holders<C>>>,
    /// The function that commits or rolls back the undo log of `holders`. As a pointer, it is
    /// compiled only for a program that uses variables.
    end_holders_transaction: Option<fn(&mut Self, StoreSavepoint, TransactionEnd)>,
    /// What the logical variables are bound to. A call borrows the bindings, and lends them to its
    /// bodies. They are the last field, so that their cached terms outlive the values.
    pub(crate) bindings: Bindings,
}

/// A key that the user wants indexed. It outlasts its index, which can then be built again.
struct UserIndex<C> {
    /// The address of the user's key, which identifies it.
    address: usize,
    definition: Arc<IndexDefinition<C>>,
    /// The function that builds the user index at a position, if it is missing. As a pointer, it is
    /// compiled only for a program that has a user index.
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
    /// Resets the diagnostics for a solver that has so many `rules`, of which none has fired.
    pub(crate) fn start(&mut self, rules: usize, heads_by_kind: &HeadsByKind) {
        *self = Self { fired: vec![false; rules], heads_by_kind: Arc::clone(heads_by_kind) };
    }
}

/// For each kind, the heads that admit it: each is its rule's position, and its own in that rule.
pub(crate) type HeadsByKind = Arc<Vec<Arc<[(usize, usize)]>>>;

impl<C> Store<C> {
    /// An empty store, with the first `join_indexes` index numbers set aside for joins.
    pub(crate) fn new(kinds: &Kinds<C>, join_indexes: usize) -> Self {
        index::draw_seeds();
        let mut store = Self {
            rows: Vec::new(),
            sampled_ids: SampledIds::default(),
            live: 0,
            gaps: 0,
            removal_version_base: 0,
            next_id: 1,
            kinds: kinds.clone(),
            kind_rows: Vec::new(),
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
            end_holders_transaction: None,
            bindings: Bindings::default(),
        };
        store.learn(kinds, join_indexes);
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
        self.value(self.live_row(id)?)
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

    /// The kind of `value`, if the store has met that kind.
    pub(crate) fn kind_of(&self, value: &C) -> Option<usize> {
        self.kinds.of(value)
    }

    /// The live value that `handle` names. This takes no search if the value has not changed rows.
    #[inline]
    pub(crate) fn at(&self, handle: Handle) -> Option<&C> {
        self.value(self.locate(handle).ok()?)
    }

    /// Makes `next` the identifier that the next activation will get.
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

    /// The whole table, with its dead rows and gaps.
    #[inline]
    pub(crate) fn rows(&self) -> &[Row<C>] {
        &self.rows
    }

    /// The value in a live or dead row.
    #[inline]
    pub(crate) fn value(&self, row: u32) -> Option<&C> {
        self.rows.get(row as usize)?.value.as_ref()
    }

    /// The handle of a row. Beyond the table's end it has the identifier 0, which no value has.
    #[inline]
    pub(crate) fn handle(&self, row: u32) -> Handle {
        let id = self.rows.get(row as usize).map_or(Id::new(0), Row::id);
        Handle { id, row }
    }

    /// The number of rows older than `id`, which is also the row of `id` if it has one.
    fn rows_before(&self, id: Id) -> usize {
        self.sampled_ids.rows_before(&self.rows, id)
    }

    /// The row of a value that is live, or dead and kept for a rollback.
    fn live_or_dead_row(&self, id: Id) -> Option<u32> {
        let row = self.rows_before(id);
        let found = self.rows.get(row)?;
        if found.id() == id && found.value.is_some() { Some(row as u32) } else { None }
    }

    /// The row of a live value.
    fn live_row(&self, id: Id) -> Option<u32> {
        self.locate_by_id(id).ok()
    }

    /// The row of a live value, or else the number of rows older than it.
    #[inline]
    pub(crate) fn locate(&self, Handle { id, row }: Handle) -> Result<u32, u32> {
        match self.rows.get(row as usize) {
            Some(found) if found.holds(id) => Ok(row),
            // The value has been removed, but its row has not moved.
            Some(found) if found.id() == id => Err(row),
            _ => self.locate_by_id(id),
        }
    }

    /// Does what [`locate`](Self::locate) does, without a hint.
    #[inline(never)]
    fn locate_by_id(&self, id: Id) -> Result<u32, u32> {
        let row = self.rows_before(id);
        if self.rows.get(row).is_some_and(|found| found.holds(id)) {
            Ok(row as u32)
        } else {
            Err(row as u32)
        }
    }

    /// How many live values are in `scope`, or in the whole store if that is `None`.
    pub(crate) fn count(&self, scope: Option<u32>) -> usize {
        let Some(scope) = scope else { return self.live };
        let kinds = self.kind_rows.iter().zip(&self.kinds.tree.scopes);
        let in_scope = kinds.filter(|(_, scopes)| scopes.contains(&scope));
        in_scope.map(|(kind_rows, _)| kind_rows.live()).sum()
    }

    /// The scopes in which there may be a value. A scope that is not in the set has none.
    #[inline]
    pub(crate) fn populated(&self) -> ScopeSet {
        self.scope_counts.populated()
    }

    /// A copy of the live values, with their identifiers and the bindings. It has no indexes and no
    /// open transaction.
    pub(crate) fn copy_values(&self) -> Self
    where
        C: Clone,
    {
        let mut copy = Self::new(&self.kinds, self.indexes.for_joins);
        copy.next_id = self.next_id;
        copy.diagnostics = self.diagnostics.clone();
        copy.bindings = self.bindings.clone();
        copy.rows.reserve_exact(self.live);
        for (id, value) in self.entries() {
            let kind = self.kinds.of(value).unwrap_or_default();
            copy.insert(kind, id, &mut Some(value.clone()));
        }
        copy
    }

    /// Gives `copy`, which is a [`copy_values`](Self::copy_values) of this store, all else that a
    /// solver needs to go on with it.
    pub(crate) fn copy_solver_state_to(&self, copy: &mut Self)
    where
        C: Clone,
    {
        copy.holders = self.holders.clone();
        copy.user_indexes = self.user_indexes.clone();
        copy.change_log = self.change_log.clone();
        copy.rule_serials = self.rule_serials.clone();
        copy.end_holders_transaction = self.end_holders_transaction;
        copy.watched_keys = self.watched_keys.clone();
        copy.rebuild_user_indexes();
        // The copy has no open transaction, and so nothing to undo.
        if let Some(holders) = &mut copy.holders {
            holders.undo_log = Vec::new();
        }
        // The rows of the copy are the live rows of this store, in the same order.
        let live = self.rows.iter().filter(|row| row.is_live());
        for (original, copied) in live.zip(&mut copy.rows) {
            if original.is_open() {
                copied.set_open();
            }
        }
    }
}

impl<C: fmt::Debug> fmt::Debug for Store<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self).finish()
    }
}
