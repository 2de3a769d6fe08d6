//! Reading a value: replacing its bound variables, and finding the others.

use std::any::Any;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::error::UnifyError;
use super::stack::deeper;
use super::term::{Name, Term, Variable};
use super::term_cache::{Below, Shared, TermCache};
use super::unify::{Bindable, Substitute};

/// The most that is read between two cached terms.
const SPAN: usize = 32;

/// The numbers of some variables.
pub(crate) type Numbers = SmallVec<[u64; 4]>;

/// The bindings that a reader follows.
pub(crate) trait Environment {
    /// The variable that stands for `name`, and its value if it has one.
    fn find(&self, name: Name) -> Result<(Name, Option<&dyn Any>), UnifyError>;
    fn term_cache(&self) -> &TermCache;
}

/// What it has read must outlive it, as it knows pointers by their address.
pub(crate) struct Reader<'t> {
    table: &'t dyn Environment,
    /// Whether it replaces bound variables, or takes them for unbound.
    follows: bool,
    /// Whether `free` leaves out the variables that the value held before it was read.
    lists_only_gained: bool,
    /// The variables that were left, and those that were replaced. Either may repeat.
    pub(crate) free: Numbers,
    pub(crate) bound: Numbers,
    /// What is wrong with some variable, such as that it is not the table's. That one is left too.
    pub(crate) error: Option<UnifyError>,
    /// What has become of pointers that may be met again.
    seen: Option<HashMap<usize, Seen>>,
    /// How many bindings the walk is inside. Each may be reached again, with all its pointers.
    inside: usize,
    /// Running counts: of what was read, of that which no cached term covers, of free variables and of cached terms.
    read: usize,
    uncached: usize,
    open: usize,
    cached_terms: usize,
}

struct Seen {
    changed: Option<Box<dyn Any>>,
    uncached: usize,
    below: Below,
}

impl<'t> Reader<'t> {
    #[inline]
    pub(crate) fn new(table: &'t dyn Environment) -> Self {
        Self {
            table,
            follows: true,
            lists_only_gained: false,
            free: Numbers::new(),
            bound: Numbers::new(),
            error: None,
            seen: None,
            inside: 0,
            read: 0,
            uncached: 0,
            open: 0,
            cached_terms: 0,
        }
    }

    /// One that replaces nothing.
    pub(crate) fn shallow(table: &'t dyn Environment) -> Self {
        Self { follows: false, ..Self::new(table) }
    }

    /// One that lists only the free variables which bindings bring into the value.
    #[inline]
    pub(crate) fn of_gains(table: &'t dyn Environment) -> Self {
        Self { lists_only_gained: true, ..Self::new(table) }
    }

    /// One that will be shown bindings, which may stand in each other.
    pub(super) fn expecting_repeats(self) -> Self {
        Self { inside: 1, ..self }
    }
}

impl Substitute for Reader<'_> {
    #[inline]
    fn variable<T: Bindable>(&mut self, Variable { name, .. }: Variable<T>) -> Option<Term<T>> {
        self.count(1);
        let found = match self.table.find(name) {
            Ok((_, Some(value))) if !value.is::<T>() => Err(UnifyError::Foreign(name.number)),
            found => found,
        };
        let found = found.map_err(|error| self.refuse(error)).ok()?;
        let (root, value) = if self.follows { found } else { (name, None) };
        if root.number != name.number {
            self.bound.push(name.number);
        }
        let Some(value) = value.and_then(<dyn Any>::downcast_ref::<T>) else {
            self.open += 1;
            let is_gained = self.inside > 0 || root.number != name.number;
            if is_gained || !self.lists_only_gained {
                self.free.push(root.number);
            }
            return (root.number != name.number).then(|| Term::named(root));
        };
        self.bound.push(root.number);
        self.inside += 1;
        let changed = deeper::<T, _>(|| value.__substitute(self));
        self.inside -= 1;
        Some(Term::Val(changed.unwrap_or_else(|| value.clone())))
    }

    #[inline]
    fn count(&mut self, parts: usize) {
        self.read += parts;
        self.uncached = self.uncached.saturating_add(parts);
    }

    fn refuse(&mut self, error: UnifyError) {
        self.error = Some(error);
        self.open += 1;
    }

    fn shared<P: Shared>(
        &mut self,
        pointer: &P,
        inside: impl FnOnce(&mut Self) -> Option<P>,
    ) -> Option<P> {
        self.count(1);
        let address = pointer.address();
        let is_shared = pointer.owners() > 1;
        let may_recur = is_shared || self.inside > 0;
        if may_recur && let Some(seen) = self.seen.as_ref().and_then(|seen| seen.get(&address)) {
            self.uncached = self.uncached.saturating_add(seen.uncached);
            self.open += usize::from(!seen.below.is_ground);
            self.cached_terms += usize::from(seen.below.has_cached_term);
            return seen.changed.as_ref()?.downcast_ref().cloned();
        }
        let term_cache = self.table.term_cache();
        let known_ground = pointer.may_be_cached().then(|| term_cache.is_ground(address)).flatten();
        if known_ground == Some(true) {
            self.cached_terms += 1;
            return None;
        }

        let Self { read, uncached, open, cached_terms: cached_before, .. } = *self;
        let changed = inside(self);
        let mut below = Below {
            is_ground: self.open == open,
            has_cached_term: self.cached_terms > cached_before,
        };

        // If the term has changed, then the old one holds a bound variable, and only the new one can be ground.
        let below_old = Below { is_ground: below.is_ground && changed.is_none(), ..below };
        let is_due = known_ground.is_some() || self.uncached - uncached >= SPAN;
        if is_due && term_cache.add(pointer, below_old) {
            if let Some(new) = &changed {
                term_cache.add(new, below);
            }
            self.uncached = uncached;
            self.cached_terms += 1;
            below.has_cached_term = true;
        }

        // A little may be read again, or copied, for less than it costs to remember it.
        if may_recur && (self.read - read >= SPAN / 4 || is_shared && changed.is_some()) {
            let changed = changed.clone().map(|new| Box::new(new) as _);
            let seen = Seen { changed, uncached: self.uncached - uncached, below };
            self.seen.get_or_insert_default().insert(address, seen);
        }
        changed
    }
}
