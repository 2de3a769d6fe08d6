//! Which variables there are, and what each is bound to.
//!
//! A binding keeps its term as it was given, until `flatten` resolves it, and readers follow the
//! variables in it. Variables that have been unified form a class of aliases, as in union-find, and
//! its *root* stands for them all. Of two free classes the smaller is bound to the larger, so a
//! chain is short without being compressed, and a stored value changes for its aliases at most log
//! n times.
//!
//! Each table numbers its variables from 0, so a number alone cannot show that a variable is
//! another solver's. A variable therefore also carries its *maker*, a tag that is unique to the
//! table that made it. A copy of a table gets a new tag, and remembers which of its ancestors made
//! which numbers.

use std::any::Any;
use std::hash::{BuildHasher, RandomState};
use std::mem::ManuallyDrop;
use std::num::NonZeroU32;
use std::ops::Range;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};
use std::sync::{LazyLock, Mutex, MutexGuard, OnceLock, PoisonError};

use super::by_variable::ByVariable;
use super::domain::{Domain, Domains};
use super::error::UnifyError;
use super::link::Link;
use super::reader::{Environment, Reader};
use super::term::{NO_MAKER, Name, Term};
use super::term_cache::TermCache;
use super::unify::Unify;

/// How many entries each of a table's collections may keep room for between calls.
const SPARE_CAPACITY: usize = 1024;

/// The map of states is shrunk once it has room for this many times its entries.
const SHRINK_FACTOR: usize = 8;

/// A store's [`BindingTable`], which does not exist until something uses variables.
///
/// A variable can be made through a shared reference, so the table is in a `OnceLock`.
#[derive(Clone, Default)]
pub(crate) struct Bindings(ManuallyDrop<OnceLock<Box<BindingTable>>>);

/// The table is dropped out of line, which keeps that code out of users' crates. Without a table
/// there is no call.
impl Drop for Bindings {
    #[inline]
    fn drop(&mut self) {
        if self.0.get_mut().is_some() {
            self.drop_table();
        }
    }
}

/// The variables of one store, and their bindings, with an undo log for rollbacks.
pub(crate) struct BindingTable {
    /// The tag on the variables that are made here. With `None`, the table accepts any solver's
    /// variables, as the literal semantics needs.
    maker: Option<NonZeroU32>,
    /// How many variables have been made, here or by an ancestor. It is the next one's number.
    variable_count: AtomicU64,
    /// The tables that this one was copied from, oldest first, with the numbers that each made.
    pub(super) ancestors: Vec<MakerRange>,
    /// The variables that were bound before a snapshot, or that `Solver::forget_variables` has
    /// dropped, ascending.
    pub(super) forgotten: Vec<Range<u64>>,
    /// How many variables had been made when that was last called.
    pub(super) forgotten_below: u64,
    /// The state of each variable. One that has no entry has the default state.
    pub(super) states: ByVariable<VariableState>,
    /// Each variable whose state has changed since the outermost transaction began, with the state
    /// that it had.
    undo_log: Vec<(u64, VariableState)>,
    /// The variables that were bound since the last Solve, which rewrites and wakes their holders.
    pub(crate) newly_bound: Vec<u64>,
    /// The types whose values may hold variables. To make a variable adds one, through a shared
    /// reference.
    domains: Mutex<Domains>,
    /// How many of the `domains` the solver has registered. `None` if it must read its store even
    /// though none is new.
    registered: Option<usize>,
    pub(super) term_cache: TermCache,
}

/// The variables that one table made: from the end of the range before, up to but not including
/// `end`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct MakerRange {
    pub(super) end: u64,
    pub(super) maker: NonZeroU32,
}

/// What a table knows of one variable. By default it is unbound, and has no aliases.
#[derive(Clone, Default)]
pub(super) struct VariableState {
    /// What the variable is bound to.
    pub(super) link: Option<Link>,
    /// How many other variables it stands for.
    pub(super) aliases: u32,
    /// Whether it, or one of those, may stand in some binding's term. If not, no binding leads to
    /// it, and the occurs check need follow none.
    pub(super) occurs_in_binding: bool,
}

/// Returns the tag for a new table. Tags repeat only after 2³² tables, and the first is random, so
/// two processes that exchange snapshots are unlikely to share one.
pub(super) fn new_maker() -> Option<NonZeroU32> {
    static NEXT: LazyLock<AtomicU32> =
        LazyLock::new(|| (RandomState::new().hash_one(0) as u32).into());
    loop {
        // The counter wraps round, past the two numbers that are no table's tag.
        if let Some(maker) = NonZeroU32::new(NEXT.fetch_add(1, Relaxed))
            && maker != NO_MAKER
        {
            return Some(maker);
        }
    }
}

impl Bindings {
    pub(super) fn of(table: BindingTable) -> Self {
        Self(ManuallyDrop::new(Box::new(table).into()))
    }

    #[inline(never)]
    fn drop_table(&mut self) {
        self.0.take();
    }

    /// Returns a copy of `term` with every bound variable replaced.
    pub(crate) fn resolve<T: Unify>(&self, term: &T) -> T {
        let resolved = self.get().and_then(|table| term.__substitute(&mut Reader::new(table)));
        resolved.unwrap_or_else(|| term.clone())
    }

    #[inline(always)]
    pub(crate) fn get(&self) -> Option<&BindingTable> {
        self.0.get().map(|table| &**table)
    }

    #[inline(always)]
    pub(crate) fn get_mut(&mut self) -> Option<&mut BindingTable> {
        self.0.get_mut().map(|table| &mut **table)
    }

    /// Returns the table, which is made if need be, and from now on knows that a value of `domain`
    /// may hold variables.
    pub(crate) fn table_for(&self, domain: Domain) -> &BindingTable {
        let table = self.0.get_or_init(|| Box::new(BindingTable::new(new_maker(), 0)));
        table.domains().add(domain);
        table
    }

    /// As [`table_for`](Self::table_for), but takes no lock once the table exists. It is never
    /// `None`, but `OnceLock` has no stable way to show that without a possible panic.
    pub(crate) fn table_for_mut(&mut self, domain: Domain) -> Option<&mut BindingTable> {
        if self.get_mut().is_none() {
            self.table_for(domain);
        }
        let table = self.get_mut()?;
        table.domains.get_mut().unwrap_or_else(PoisonError::into_inner).add(domain);
        Some(table)
    }

    /// Makes the table now, if a body says that it will use variables in some `domain`.
    pub(crate) fn declare(&self, domain: Option<Domain>) {
        if let Some(domain) = domain {
            self.table_for(domain);
        }
    }

    /// Whether a variable has been bound, or a domain added, that the solver has yet to take in.
    #[inline(always)]
    pub(crate) fn needs_solve(&mut self) -> bool {
        self.get_mut().is_some_and(|table| !table.newly_bound.is_empty() || table.has_new_domains())
    }
}

impl BindingTable {
    /// Makes a table without bindings, whose next variable has the number `variable_count`.
    pub(super) fn new(maker: Option<NonZeroU32>, variable_count: u64) -> Self {
        Self {
            maker,
            variable_count: variable_count.into(),
            ancestors: Vec::new(),
            forgotten: Vec::new(),
            forgotten_below: 0,
            states: ByVariable::default(),
            undo_log: Vec::new(),
            newly_bound: Vec::new(),
            domains: Mutex::default(),
            registered: None,
            term_cache: TermCache::default(),
        }
    }

    pub(crate) fn domains(&self) -> MutexGuard<'_, Domains> {
        self.domains.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether the solver has yet to look for variables in the stored values of some domain.
    #[inline]
    pub(crate) fn has_new_domains(&mut self) -> bool {
        self.registered != self.domains.get_mut().ok().map(|domains| domains.len())
    }

    /// Notes that the solver has read its store with all the domains so far.
    pub(crate) fn register_domains(&mut self) {
        self.registered = self.domains.get_mut().ok().map(|domains| domains.len());
    }

    /// Makes the solver read its store again, because it has another program.
    pub(crate) fn unregister_domains(&mut self) {
        self.registered = None;
    }

    /// Which table made which variables: the ancestors, and this table if it has made any.
    pub(super) fn maker_ranges(&self) -> Vec<MakerRange> {
        let inherited = self.ancestors.last().map_or(0, |last| last.end);
        let has_own = self.variable_count() > inherited;
        let own = self
            .maker
            .filter(|_| has_own)
            .map(|maker| MakerRange { end: self.variable_count(), maker });
        self.ancestors.iter().copied().chain(own).collect()
    }

    /// How many variables have been made.
    #[inline]
    pub(crate) fn variable_count(&self) -> u64 {
        self.variable_count.load(Relaxed)
    }

    /// Makes a variable. It takes no room in the table until its state changes.
    pub(crate) fn fresh<T>(&self) -> Term<T> {
        let maker = self.maker.unwrap_or(NO_MAKER);
        Term::named(Name { number: self.variable_count.fetch_add(1, Relaxed), maker })
    }

    /// Whether this table or an ancestor made the variable, and it has not been forgotten.
    #[inline]
    fn knows(&self, Name { number, maker }: Name) -> bool {
        // Both lists ascend, so only the first range that ends above `number` can hold it.
        let ancestor =
            || self.ancestors.get(self.ancestors.partition_point(|range| range.end <= number));
        let gap = self.forgotten.get(self.forgotten.partition_point(|range| range.end <= number));
        let is_remembered = gap.is_none_or(|range| number < range.start);
        is_remembered
            && self.maker.is_none_or(|own| {
                number < self.variable_count()
                    && (own == maker || ancestor().is_some_and(|range| range.maker == maker))
            })
    }

    /// The error for a variable that the table does not know.
    #[cold]
    fn unknown(&self, number: u64) -> UnifyError {
        if number < self.forgotten_below {
            UnifyError::Forgotten(number)
        } else {
            UnifyError::Foreign(number)
        }
    }

    /// What `variable` itself is bound to. An alias is not followed.
    #[inline]
    pub(super) fn link(&self, variable: u64) -> Option<&Link> {
        self.states.get(&variable)?.link.as_ref()
    }

    pub(super) fn state(&self, variable: u64) -> VariableState {
        self.states.get(&variable).cloned().unwrap_or_default()
    }

    /// The bound variables, in no order.
    pub(crate) fn bound(&self) -> impl Iterator<Item = u64> {
        self.states.iter().filter(|(_, state)| state.link.is_some()).map(|(&variable, _)| variable)
    }

    /// Changes the state of `variable`, in a way that a rollback undoes.
    pub(super) fn change(&mut self, variable: u64, change: impl FnOnce(&mut VariableState)) {
        let state = self.states.entry(variable).or_default();
        self.undo_log.push((variable, state.clone()));
        change(state);
    }

    /// Binds a variable that is not bound.
    pub(super) fn bind(&mut self, variable: u64, link: Link) {
        if let Link::Alias(root) = link {
            // The root now stands for this variable's whole class.
            let VariableState { aliases, occurs_in_binding, .. } = self.state(variable);
            self.change(root.number, |root| {
                root.aliases = root.aliases.saturating_add(aliases).saturating_add(1);
                root.occurs_in_binding |= occurs_in_binding;
            });
        }
        self.change(variable, |state| state.link = Some(link));
        self.newly_bound.push(variable);
    }

    /// Returns the position in the undo log at which a transaction that begins now would start.
    pub(crate) fn savepoint(&self) -> usize {
        self.undo_log.len()
    }

    /// Undoes the changes since `savepoint`, at which the list of newly bound variables had the
    /// length `newly_bound`. Variables that were made since stay, unbound.
    pub(crate) fn rollback(&mut self, savepoint: usize, newly_bound: usize) {
        self.newly_bound.truncate(newly_bound);
        let start = savepoint.min(self.undo_log.len());
        for (variable, old) in self.undo_log.drain(start..).rev() {
            match old {
                // The default state needs no entry, so a failed branch leaves none behind.
                VariableState { link: None, aliases: 0, occurs_in_binding: false } => {
                    self.states.remove(&variable);
                }
                old => {
                    self.states.insert(variable, old);
                }
            }
        }
    }

    /// Ends the outermost transaction, and frees unused memory.
    pub(crate) fn close(&mut self) {
        self.undo_log.clear();
        self.undo_log.shrink_to(SPARE_CAPACITY);
        self.newly_bound.shrink_to(SPARE_CAPACITY);
        if self.states.capacity() > SHRINK_FACTOR * self.states.len() + SPARE_CAPACITY {
            self.states.shrink_to_fit();
        }
        self.term_cache.tick();
    }
}

impl Environment for BindingTable {
    #[inline]
    fn find(&self, mut name: Name) -> Result<(Name, Option<&dyn Any>), UnifyError> {
        // Only the first variable needs this check. The unifier checked the others as it bound
        // them.
        if !self.knows(name) {
            return Err(self.unknown(name.number));
        }
        loop {
            match self.link(name.number) {
                None => return Ok((name, None)),
                Some(Link::Alias(next)) => name = *next,
                Some(Link::Value(value)) => return Ok((name, Some(&**value))),
            }
        }
    }

    fn term_cache(&self) -> &TermCache {
        &self.term_cache
    }
}

/// The copy has no open transaction. It has a new maker, so neither table takes the other's later
/// variables for its own, though their numbers are the same.
impl Clone for BindingTable {
    fn clone(&self) -> Self {
        let ancestors = self.maker_ranges();
        let variable_count = ancestors.last().map_or(0, |last| last.end);
        Self {
            ancestors,
            forgotten: self.forgotten.clone(),
            forgotten_below: self.forgotten_below,
            states: self.states.clone(),
            domains: Mutex::new(self.domains().clone()),
            registered: self.registered,
            term_cache: self.term_cache.clone(),
            ..Self::new(new_maker(), variable_count)
        }
    }
}
