//! Reading a value: replacing its bound variables, and finding the others.

use std::any::Any;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::landmarks::{Landmarks, Shared};
use super::term::{Name, Term, Variable};
use super::unify::{Bindable, Substitute, deeper};

/// The most that is read between two landmarks.
const SPAN: usize = 32;

/// The numbers of some variables.
pub(crate) type Numbers = SmallVec<[u64; 4]>;

/// The bindings that a reader follows.
pub(crate) trait Scope {
    /// The variable that stands for `name`, and its value if it has one. `None` for a stranger.
    fn find(&self, name: Name) -> Option<(Name, Option<&dyn Any>)>;
    fn landmarks(&self) -> &Landmarks;
}

/// What it has read must outlive it, as it knows pointers by their address.
pub(crate) struct Reader<'t> {
    table: &'t dyn Scope,
    /// Whether it replaces bound variables, or takes them for unbound.
    follows: bool,
    /// The variables that were left, and those that were replaced. Either may repeat.
    pub(crate) free: Numbers,
    pub(crate) bound: Numbers,
    /// A variable that is not the table's. It is left too.
    pub(crate) stranger: Option<u64>,
    /// What has become of pointers that may be met again.
    seen: Option<HashMap<usize, Seen>>,
    /// How many bindings the walk is inside. Each may be reached again, with all its pointers.
    inside: usize,
    /// Running counts: of what was read, of that which no landmark covers, and of free variables.
    read: usize,
    unmarked: usize,
    open: usize,
}

struct Seen {
    changed: Option<Box<dyn Any>>,
    unmarked: usize,
    is_ground: bool,
}

impl<'t> Reader<'t> {
    #[inline]
    pub(crate) fn new(table: &'t dyn Scope) -> Self {
        Self {
            table,
            follows: true,
            free: Numbers::new(),
            bound: Numbers::new(),
            stranger: None,
            seen: None,
            inside: 0,
            read: 0,
            unmarked: 0,
            open: 0,
        }
    }

    /// One that replaces nothing.
    pub(crate) fn shallow(table: &'t dyn Scope) -> Self {
        Self { follows: false, ..Self::new(table) }
    }

    /// One that will be shown bindings, which may stand in each other.
    pub(super) fn expecting_repeats(self) -> Self {
        Self { inside: 1, ..self }
    }

    fn count(&mut self, parts: usize) {
        self.read += parts;
        self.unmarked = self.unmarked.saturating_add(parts);
    }
}

impl Substitute for Reader<'_> {
    #[inline]
    fn variable<T: Bindable>(&mut self, Variable { name, .. }: Variable<T>) -> Option<Term<T>> {
        self.count(1);
        let Some(found) =
            self.table.find(name).filter(|found| found.1.is_none_or(<dyn Any>::is::<T>))
        else {
            (self.stranger, self.open) = (Some(name.number), self.open + 1);
            return None;
        };
        let (root, value) = if self.follows { found } else { (name, None) };
        if root.number != name.number {
            self.bound.push(name.number);
        }
        let Some(value) = value.and_then(<dyn Any>::downcast_ref::<T>) else {
            self.open += 1;
            self.free.push(root.number);
            return (root.number != name.number).then(|| Term::named(root));
        };
        self.bound.push(root.number);
        self.inside += 1;
        let changed = deeper(|| value.__substitute(self));
        self.inside -= 1;
        Some(Term::Val(changed.unwrap_or_else(|| value.clone())))
    }

    fn owned<T>(&mut self, parts: usize, inside: impl FnOnce(&mut Self) -> T) -> T {
        self.count(parts);
        deeper(|| inside(self))
    }

    fn shared<P: Shared>(
        &mut self,
        pointer: &P,
        inside: impl FnOnce(&mut Self) -> Option<P>,
    ) -> Option<P> {
        self.count(1);
        let (address, is_shared) = (pointer.address(), pointer.owners() > 1);
        let may_recur = is_shared || self.inside > 0;
        if may_recur && let Some(seen) = self.seen.as_ref().and_then(|seen| seen.get(&address)) {
            self.unmarked = self.unmarked.saturating_add(seen.unmarked);
            self.open += usize::from(!seen.is_ground);
            return seen.changed.as_ref()?.downcast_ref().cloned();
        }
        let landmark = if is_shared { self.table.landmarks().is_ground(address) } else { None };
        if landmark == Some(true) {
            return None;
        }
        let (read, unmarked, open) = (self.read, self.unmarked, self.open);
        let changed = deeper(|| inside(self));
        let is_ground = self.open == open;
        if (landmark.is_some() || self.unmarked - unmarked >= SPAN)
            && self.table.landmarks().add(pointer, is_ground && changed.is_none()).is_some()
        {
            changed.iter().for_each(|new| _ = self.table.landmarks().add(new, is_ground));
            self.unmarked = unmarked;
        }
        // A little may be read again, or copied, for less than it costs to remember it.
        if may_recur && (self.read - read >= SPAN / 4 || is_shared && changed.is_some()) {
            let changed = changed.clone().map(|new| Box::new(new) as _);
            self.seen
                .get_or_insert_default()
                .insert(address, Seen { changed, unmarked: self.unmarked - unmarked, is_ground });
        }
        changed
    }
}
