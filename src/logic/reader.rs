//! Reading a value: replacing its bound variables, and finding the others.
//!
//! A value is read at each activation, so two things keep that cheap. Within one read, a pointer
//! that is met again gives its first result, which also keeps shared terms shared. Across reads,
//! the [`TermCache`] remembers which large terms are ground.
//!
//! The literal semantics has its own way to replace variables (`substitution.rs`), so that a fault
//! here shows against it. It does share unification with the solver.

use std::any::Any;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::error::UnifyError;
use super::stack::with_stack;
use super::term::{Name, Term, Variable};
use super::term_cache::{Shared, SubtermInfo, TermCache};
use super::unify::{Bindable, Substitute};

/// A term is cached once this many parts below it are covered by no cached term. A *part* is a
/// variable, a pointer, or an element of a list or a map.
const CACHE_SPACING: usize = 32;

/// A term of fewer parts is read again, or copied, for less than it costs to remember it.
const LEAST_REMEMBERED: usize = CACHE_SPACING / 4;

/// The numbers of some variables.
pub(crate) type Numbers = SmallVec<[u64; 4]>;

/// The bindings that a reader follows.
pub(crate) trait Environment {
    /// The variable that stands for `name`, and its value if it has one.
    fn find(&self, name: Name) -> Result<(Name, Option<&dyn Any>), UnifyError>;

    /// The cache of the terms that are read with these bindings.
    fn term_cache(&self) -> &TermCache;
}

/// One read of one or more values.
///
/// The values must outlive the reader, since it knows their pointers by address.
pub(crate) struct Reader<'t> {
    table: &'t dyn Environment,
    /// Whether bound variables are replaced. If not, they are listed as if they were free.
    follows_bindings: bool,
    /// Whether `free` leaves out the variables that the value held before it was read.
    lists_only_gained: bool,
    /// The variables that are left in the result. They may repeat. A shallow reader leaves bound
    /// ones too.
    pub(crate) free: Numbers,
    /// The variables that were replaced. They may repeat.
    pub(crate) bound: Numbers,
    /// What is wrong with some variable, such as that it is not the table's. That variable is left
    /// in place.
    pub(crate) error: Option<UnifyError>,
    /// What has become of the pointers that may be met again, by address.
    seen: Option<HashMap<usize, Seen>>,
    /// How many bindings the walk is inside. Each may be reached again, with all its pointers.
    binding_depth: usize,

    // Four running counts. `shared` compares each before and after it reads a pointer's term, and
    // the differences describe that term.
    /// How many parts have been read. It decides whether a result is worth remembering.
    parts_read: usize,
    /// How many parts no cached term covers, where a term counts each time that it is met. It
    /// decides when a term is cached.
    uncached_parts: usize,
    /// It grows at each variable that is left in place. A term that adds nothing to it is ground.
    free_count: usize,
    /// It grows at each cached term. A term that adds to it has one below.
    cached_count: usize,
}

/// The result of reading one pointer, and what that added to the reader's counts.
struct Seen {
    /// The pointer to the new term, if the term has changed.
    changed: Option<Box<dyn Any>>,
    uncached_parts: usize,
    below: SubtermInfo,
}

impl<'t> Reader<'t> {
    /// Makes a reader that replaces every bound variable, and lists every free one.
    #[inline]
    pub(crate) fn new(table: &'t dyn Environment) -> Self {
        Self {
            table,
            follows_bindings: true,
            lists_only_gained: false,
            free: Numbers::new(),
            bound: Numbers::new(),
            error: None,
            seen: None,
            binding_depth: 0,
            parts_read: 0,
            uncached_parts: 0,
            free_count: 0,
            cached_count: 0,
        }
    }

    /// Makes a reader that replaces nothing.
    pub(crate) fn shallow(table: &'t dyn Environment) -> Self {
        Self { follows_bindings: false, ..Self::new(table) }
    }

    /// Makes a reader that lists only the free variables which bindings bring into the value.
    #[inline]
    pub(crate) fn of_gains(table: &'t dyn Environment) -> Self {
        Self { lists_only_gained: true, ..Self::new(table) }
    }

    /// Prepares the reader to be shown the terms of bindings, which may stand in each other, and so
    /// be met again.
    pub(super) fn expecting_repeats(self) -> Self {
        Self { binding_depth: 1, ..self }
    }
}

impl Substitute for Reader<'_> {
    #[inline]
    fn variable<T: Bindable>(&mut self, Variable { name, .. }: Variable<T>) -> Option<Term<T>> {
        self.count(1);
        let found = match self.table.find(name) {
            // A variable that is bound to a value of another type is not the one that this table
            // made.
            Ok((_, Some(value))) if !value.is::<T>() => Err(UnifyError::Foreign(name.number)),
            found => found,
        };
        let found = match found {
            Ok(found) => found,
            Err(error) => {
                self.refuse(error);
                return None;
            }
        };
        let (root, value) = if self.follows_bindings { found } else { (name, None) };
        if root.number != name.number {
            self.bound.push(name.number);
        }
        let Some(value) = value.and_then(<dyn Any>::downcast_ref::<T>) else {
            self.free_count += 1;
            // The value did not hold this variable if a binding or an alias has led here.
            let is_gained = self.binding_depth > 0 || root.number != name.number;
            if is_gained || !self.lists_only_gained {
                self.free.push(root.number);
            }
            return (root.number != name.number).then(|| Term::named(root));
        };
        self.bound.push(root.number);
        // A binding keeps its term as it was given, so that term may hold bound variables too.
        self.binding_depth += 1;
        let changed = with_stack::<T, _>(|| value.__substitute(self));
        self.binding_depth -= 1;
        Some(Term::Val(changed.unwrap_or_else(|| value.clone())))
    }

    #[inline]
    fn count(&mut self, parts: usize) {
        self.parts_read += parts;
        self.uncached_parts = self.uncached_parts.saturating_add(parts);
    }

    fn refuse(&mut self, error: UnifyError) {
        self.error = Some(error);
        // The terms around the variable must not be cached as ground, or the next read would miss
        // it.
        self.free_count += 1;
    }

    fn shared<P: Shared>(
        &mut self,
        pointer: &P,
        inside: impl FnOnce(&mut Self) -> Option<P>,
    ) -> Option<P> {
        self.count(1);
        let address = pointer.address();
        let is_shared = pointer.owners() > 1;
        // A pointer with one owner is met again only if the term around it is. That term is shared,
        // and so remembered itself, unless it is a binding's.
        let may_recur = is_shared || self.binding_depth > 0;

        // 1. If this read has met the pointer before, repeat the result and its effect on the
        //    counts.
        if may_recur && let Some(seen) = self.seen.as_ref().and_then(|seen| seen.get(&address)) {
            // Sharing can make a term exponentially larger than its memory, so the count saturates.
            self.uncached_parts = self.uncached_parts.saturating_add(seen.uncached_parts);
            self.free_count += usize::from(!seen.below.is_ground);
            self.cached_count += usize::from(seen.below.has_cached_term);
            return seen.changed.as_ref()?.downcast_ref().cloned();
        }

        // 2. If the term is cached as ground, there is nothing in it to replace or to list.
        let term_cache = self.table.term_cache();
        let known_ground = pointer.may_be_cached().then(|| term_cache.is_ground(address)).flatten();
        if known_ground == Some(true) {
            self.cached_count += 1;
            return None;
        }

        // 3. Read the term.
        let read_before = self.parts_read;
        let uncached_before = self.uncached_parts;
        let free_before = self.free_count;
        let cached_before = self.cached_count;
        let changed = inside(self);
        let mut below = SubtermInfo {
            is_ground: self.free_count == free_before,
            has_cached_term: self.cached_count > cached_before,
        };

        // 4. Cache the term if it is large enough. If it was cached already, its new version needs
        //    an entry too. If the term has changed, then the old one holds a bound variable, and
        //    only the new one can be ground.
        let below_old = SubtermInfo { is_ground: below.is_ground && changed.is_none(), ..below };
        let is_due =
            known_ground.is_some() || self.uncached_parts - uncached_before >= CACHE_SPACING;
        if is_due && term_cache.add(pointer, below_old) {
            if let Some(new) = &changed {
                term_cache.add(new, below);
            }
            // The entry covers all the parts below it.
            self.uncached_parts = uncached_before;
            self.cached_count += 1;
            below.has_cached_term = true;
        }

        // 5. Remember the result for step 1. A shared term that has changed is remembered however
        //    small it is, so that its owners share the new version.
        if may_recur
            && (self.parts_read - read_before >= LEAST_REMEMBERED || is_shared && changed.is_some())
        {
            let changed = changed.clone().map(|new| Box::new(new) as _);
            let uncached_parts = self.uncached_parts - uncached_before;
            let seen = Seen { changed, uncached_parts, below };
            self.seen.get_or_insert_default().insert(address, seen);
        }
        changed
    }
}
