//! The *term cache*: a few of the `Arc`s in each large term, known by their address.
//!
//! They do two jobs:
//!
//! 1. A value is read at each activation, and reading stops at a cached term with no variable below it.
//!    So passing on a ground list does not cost its length. A `Weak` is enough for this, since it keeps
//!    the address from being used again and the term from being changed in place.
//! 2. A cached term that has another below it is *pinned*, which keeps it alive. Dropping a term stops at each
//!    pin, so it recurses no further than from one to the next. A sweep then drops the rest, piece by piece.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::rc::Rc;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, Weak};

use foldhash::HashMap;

/// An `Rc` or an `Arc`.
pub trait Shared: Clone + 'static {
    /// The address of what it points to.
    fn address(&self) -> usize;
    /// How many strong pointers there are to that.
    fn owners(&self) -> usize;
    /// False if it is certainly not cached.
    fn may_be_cached(&self) -> bool;
    /// A weak pointer, if a store can keep one.
    fn cached_term(&self) -> Option<Box<dyn CachedTerm>>;
}

/// A `Weak` of any type.
pub trait CachedTerm: Send + Sync {
    /// How many strong pointers there are to its term.
    fn owners(&self) -> usize;
    /// One more of them.
    fn owner(&self) -> Box<dyn Send>;
}

impl<T: ?Sized + 'static> Shared for Rc<T> {
    fn address(&self) -> usize {
        Rc::as_ptr(self).addr()
    }

    fn owners(&self) -> usize {
        Rc::strong_count(self)
    }

    fn may_be_cached(&self) -> bool {
        false
    }

    fn cached_term(&self) -> Option<Box<dyn CachedTerm>> {
        None
    }
}

impl<T: ?Sized + Send + Sync + 'static> Shared for Arc<T> {
    fn address(&self) -> usize {
        Arc::as_ptr(self).addr()
    }

    fn owners(&self) -> usize {
        Arc::strong_count(self)
    }

    fn may_be_cached(&self) -> bool {
        Arc::weak_count(self) > 0
    }

    fn cached_term(&self) -> Option<Box<dyn CachedTerm>> {
        Some(Box::new(Arc::downgrade(self)))
    }
}

impl<T: ?Sized + Send + Sync + 'static> CachedTerm for Weak<T> {
    fn owners(&self) -> usize {
        self.strong_count()
    }

    fn owner(&self) -> Box<dyn Send> {
        Box::new(self.upgrade())
    }
}

/// What was found below a cached term.
#[derive(Clone, Copy)]
pub(super) struct Below {
    pub(super) is_ground: bool,
    pub(super) has_cached_term: bool,
}

/// The cached terms of a store, which its copies share. Most stores never have one, and then take no lock.
#[derive(Clone, Default)]
pub(crate) struct TermCache(Arc<OnceLock<Mutex<Known>>>);

#[derive(Default)]
struct Known {
    is_ground: HashMap<usize, bool>,
    /// Each comes after those below it, so they are dropped from the last.
    all: Vec<CacheEntry>,
    /// How many more calls or new cached terms it takes to pay for a sweep.
    credit: usize,
}

/// One cached term of one store.
struct CacheEntry {
    address: usize,
    term: Box<dyn CachedTerm>,
    is_pinned: bool,
}

/// The pins of the whole process, by address. If each store had its own, then two stores that were given one
/// term would each take the other's pin for a user of it, and neither would let go.
static PINS: Mutex<BTreeMap<usize, Pin>> = Mutex::new(BTreeMap::new());

struct Pin {
    _owner: Box<dyn Send>,
    /// How many [`CacheEntry`]s rely on it.
    users: usize,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl TermCache {
    /// If there is a cached term at this address, whether it is ground.
    #[inline]
    pub(super) fn is_ground(&self, address: usize) -> Option<bool> {
        lock(self.0.get()?).is_ground.get(&address).copied()
    }

    /// Makes `pointer` a cached term. Says whether it can be one.
    pub(super) fn add(&self, pointer: &impl Shared, below: Below) -> bool {
        let Some(term) = pointer.cached_term() else { return false };
        lock(self.0.get_or_init(Mutex::default)).add(pointer.address(), term, below);
        true
    }

    /// Counts a call. Once in a while, that frees the entries of terms that are gone.
    pub(super) fn tick(&self) {
        if let Some(known) = self.0.get() {
            lock(known).tick();
        }
    }
}

impl Known {
    fn add(&mut self, address: usize, term: Box<dyn CachedTerm>, below: Below) {
        if self.is_ground.insert(address, below.is_ground).is_none() {
            self.all.push(CacheEntry::new(address, term, below.has_cached_term));
            self.tick();
        }
    }

    fn tick(&mut self) {
        self.credit = self.credit.saturating_sub(1);
        if self.credit == 0 {
            self.sweep();
        }
    }

    fn sweep(&mut self) {
        let mut kept = Vec::new();
        while let Some(cached) = self.all.pop() {
            if cached.is_unused() {
                self.is_ground.remove(&cached.address);
            } else {
                kept.push(cached);
            }
        }
        kept.reverse();
        self.is_ground.shrink_to(4 * kept.len());
        self.credit = kept.len();
        self.all = kept;
    }
}

impl Drop for Known {
    fn drop(&mut self) {
        while self.all.pop().is_some() {}
    }
}

impl CacheEntry {
    fn new(address: usize, term: Box<dyn CachedTerm>, is_pinned: bool) -> Self {
        if is_pinned {
            let mut pins = lock(&PINS);
            pins.entry(address).or_insert_with(|| Pin { _owner: term.owner(), users: 0 }).users +=
                1;
        }
        Self { address, term, is_pinned }
    }

    /// Whether nothing but its pin points to the term.
    fn is_unused(&self) -> bool {
        self.term.owners() <= usize::from(self.is_pinned)
    }

    /// Takes the pin away, unless the term is in use and another store relies on the pin.
    fn unpin(&self) -> Option<Pin> {
        let mut pins = lock(&PINS);
        let Entry::Occupied(mut pin) = pins.entry(self.address) else { return None };
        pin.get_mut().users -= 1;
        (pin.get().users == 0 || self.is_unused()).then(|| pin.remove())
    }
}

impl Drop for CacheEntry {
    fn drop(&mut self) {
        if self.is_pinned {
            // This runs the user's `Drop`, so the lock must have been released.
            drop(self.unpin());
        }
    }
}
