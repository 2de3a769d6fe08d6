//! Which variables there are, and what each is bound to.
//!
//! A binding keeps its term as it was given, and readers follow the variables in it. Of two classes
//! of aliases the smaller is bound to the larger, so a chain is short without being compressed, and a
//! stored value changes for its aliases at most log n times.

use std::any::Any;
use std::hash::{BuildHasher, RandomState};
use std::mem::ManuallyDrop;
use std::num::NonZeroU32;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};
use std::sync::{LazyLock, Mutex, MutexGuard, OnceLock, PoisonError};

use super::by_variable::ByVariable;
use super::domain::{Domain, Domains};
use super::error::UnifyError;
use super::link::Link;
use super::reader::{Environment, Reader};
use super::term::{Name, Term};
use super::term_cache::TermCache;
use super::unify::Unify;

/// There is no table until something uses one.
#[derive(Clone, Default)]
pub(crate) struct Bindings(ManuallyDrop<OnceLock<Box<BindingTable>>>);

/// Only a table is worth a call, and that keeps the code that drops one out of users' crates.
impl Drop for Bindings {
    #[inline]
    fn drop(&mut self) {
        if self.0.get_mut().is_some() {
            self.drop_table();
        }
    }
}

pub(crate) struct BindingTable {
    /// It is on the variables that are made here. `None` takes any solver's.
    maker: Option<NonZeroU32>,
    made: AtomicU64,
    /// The makers that it was copied from, each after the number at which its variables end.
    pub(super) ancestors: Vec<(u64, NonZeroU32)>,
    /// The variables that were bound before a snapshot, or were dropped on request, as ascending ranges.
    pub(super) forgotten: Vec<(u64, u64)>,
    /// How many variables had been made at the last such request.
    pub(super) forgotten_below: u64,
    /// A variable with nothing to say has no slot.
    pub(super) slots: ByVariable<Slot>,
    /// Each change to a slot since the outermost transaction began, with what was there.
    undo_log: Vec<(u64, Slot)>,
    /// The variables that were bound since the last Solve.
    pub(crate) newly_bound: Vec<u64>,
    /// The types whose values may hold variables, and how many of them the solver has registered.
    domains: Mutex<Domains>,
    registered: Option<usize>,
    pub(super) term_cache: TermCache,
}

#[derive(Clone, Default)]
pub(super) struct Slot {
    pub(super) link: Option<Link>,
    /// How many other variables it stands for.
    pub(super) aliases: u32,
    /// Whether one of them may stand in some binding's term. If not, no binding leads to it.
    pub(super) is_inside: bool,
}

/// No two in a process are the same, and two processes are unlikely to meet.
pub(super) fn new_maker() -> Option<NonZeroU32> {
    static NEXT: LazyLock<AtomicU32> =
        LazyLock::new(|| (RandomState::new().hash_one(0) as u32).into());
    std::iter::repeat_with(|| NEXT.fetch_add(1, Relaxed))
        .find_map(|next| NonZeroU32::new(next).filter(|it| it.get() > 1))
}

impl Bindings {
    pub(super) fn of(table: BindingTable) -> Self {
        Self(ManuallyDrop::new(Box::new(table).into()))
    }

    #[inline(never)]
    fn drop_table(&mut self) {
        self.0.take();
    }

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

    /// The table, which from now on knows that a value of `domain` may hold variables.
    pub(crate) fn using(&self, domain: Domain) -> &BindingTable {
        let table = self.0.get_or_init(|| Box::new(BindingTable::new(new_maker(), 0)));
        table.domains().add(domain);
        table
    }

    /// As [`using`](Self::using), without a lock.
    pub(crate) fn using_mut(&mut self, domain: Domain) -> Option<&mut BindingTable> {
        if self.get_mut().is_none() {
            self.using(domain);
        }
        let table = self.get_mut()?;
        table.domains.get_mut().unwrap_or_else(PoisonError::into_inner).add(domain);
        Some(table)
    }

    /// Makes the table now, if a body says that it will use variables in some `domain`.
    pub(crate) fn expect(&self, domain: Option<Domain>) {
        if let Some(domain) = domain {
            self.using(domain);
        }
    }

    /// Whether a variable has been bound, or a domain added, that the solver has yet to take in.
    #[inline(always)]
    pub(crate) fn needs_solve(&mut self) -> bool {
        self.get_mut().is_some_and(|table| !table.newly_bound.is_empty() || table.has_new_domains())
    }
}

impl BindingTable {
    pub(super) fn new(maker: Option<NonZeroU32>, made: u64) -> Self {
        Self {
            maker,
            made: made.into(),
            ancestors: Vec::new(),
            forgotten: Vec::new(),
            forgotten_below: 0,
            slots: ByVariable::default(),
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

    #[inline]
    pub(crate) fn has_new_domains(&mut self) -> bool {
        self.registered != self.domains.get_mut().ok().map(|domains| domains.len())
    }

    pub(crate) fn register_domains(&mut self) {
        self.registered = self.domains.get_mut().ok().map(|domains| domains.len());
    }

    /// Has the solver read its store again, for it has another program.
    pub(crate) fn unregister_domains(&mut self) {
        self.registered = None;
    }

    /// Its ancestors, and itself if it has made a variable.
    pub(super) fn lineage(&self) -> Vec<(u64, NonZeroU32)> {
        let has_own = self.made() > self.ancestors.last().map_or(0, |last| last.0);
        let own = self.maker.filter(|_| has_own).map(|maker| (self.made(), maker));
        self.ancestors.iter().copied().chain(own).collect()
    }

    #[inline]
    pub(crate) fn made(&self) -> u64 {
        self.made.load(Relaxed)
    }

    pub(crate) fn fresh<T>(&self) -> Term<T> {
        let maker = self.maker.unwrap_or(NonZeroU32::MIN);
        Term::named(Name { number: self.made.fetch_add(1, Relaxed), maker })
    }

    #[inline]
    fn has_made(&self, Name { number, maker }: Name) -> bool {
        let ancestor = || self.ancestors.get(self.ancestors.partition_point(|it| it.0 <= number));
        let gap = self.forgotten.get(self.forgotten.partition_point(|range| range.1 <= number));
        gap.is_none_or(|range| number < range.0)
            && self.maker.is_none_or(|own| {
                number < self.made() && (own == maker || ancestor().is_some_and(|it| it.1 == maker))
            })
    }

    /// The error for a variable that it does not know.
    #[cold]
    fn unknown(&self, number: u64) -> UnifyError {
        if number < self.forgotten_below {
            UnifyError::Forgotten(number)
        } else {
            UnifyError::Foreign(number)
        }
    }

    #[inline]
    pub(super) fn link(&self, variable: u64) -> Option<&Link> {
        self.slots.get(&variable)?.link.as_ref()
    }

    pub(super) fn slot(&self, variable: u64) -> Slot {
        self.slots.get(&variable).cloned().unwrap_or_default()
    }

    /// The bound variables, in no order.
    pub(crate) fn bound(&self) -> impl Iterator<Item = u64> {
        self.slots.iter().filter(|entry| entry.1.link.is_some()).map(|entry| *entry.0)
    }

    pub(super) fn change(&mut self, variable: u64, change: impl FnOnce(&mut Slot)) {
        let slot = self.slots.entry(variable).or_default();
        self.undo_log.push((variable, slot.clone()));
        change(slot);
    }

    /// Binds a variable that is not bound.
    pub(super) fn bind(&mut self, variable: u64, link: Link) {
        if let Link::Alias(root) = link {
            let Slot { aliases, is_inside, .. } = self.slot(variable);
            self.change(root.number, |root| {
                root.aliases = root.aliases.saturating_add(aliases).saturating_add(1);
                root.is_inside |= is_inside;
            });
        }
        self.change(variable, |slot| slot.link = Some(link));
        self.newly_bound.push(variable);
    }

    /// Where a transaction begins.
    pub(crate) fn savepoint(&self) -> usize {
        self.undo_log.len()
    }

    /// Undoes the changes since `savepoint`, when there were so many `newly_bound`. Variables that were made
    /// since stay, unbound.
    pub(crate) fn rollback(&mut self, savepoint: usize, newly_bound: usize) {
        self.newly_bound.truncate(newly_bound);
        for (variable, old) in self.undo_log.drain(savepoint.min(self.undo_log.len())..).rev() {
            match old {
                Slot { link: None, aliases: 0, is_inside: false } => {
                    _ = self.slots.remove(&variable)
                }
                old => _ = self.slots.insert(variable, old),
            }
        }
    }

    /// Ends the outermost transaction.
    pub(crate) fn close(&mut self) {
        self.undo_log.clear();
        self.undo_log.shrink_to(1024);
        self.newly_bound.shrink_to(1024);
        if self.slots.capacity() > 8 * self.slots.len() + 1024 {
            self.slots.shrink_to_fit();
        }
        self.term_cache.tick();
    }
}

impl Environment for BindingTable {
    #[inline]
    fn find(&self, mut name: Name) -> Result<(Name, Option<&dyn Any>), UnifyError> {
        if !self.has_made(name) {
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

/// The copy has no open transaction, and makes variables of its own.
impl Clone for BindingTable {
    fn clone(&self) -> Self {
        let ancestors = self.lineage();
        let made = ancestors.last().map_or(0, |last| last.0);
        Self {
            ancestors,
            forgotten: self.forgotten.clone(),
            forgotten_below: self.forgotten_below,
            slots: self.slots.clone(),
            domains: Mutex::new(self.domains().clone()),
            registered: self.registered,
            term_cache: self.term_cache.clone(),
            ..Self::new(new_maker(), made)
        }
    }
}
