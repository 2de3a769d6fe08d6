//! The *term cache*: a few of the `Arc`s in each large term, known by their address.
//!
//! These cached terms do two jobs:
//!
//! 1. A value is read at each activation, and reading stops at a cached term with no variable below
//!    it. So passing on a ground list does not cost its length. A `Weak` is enough for this, since
//!    it keeps the address from being used again and the term from being changed in place. A ground
//!    term has nothing to replace and no variable to list, so skipping it changes no result.
//! 2. A cached term that has another below it is *pinned*, which keeps it alive. Dropping a term
//!    stops at each pin, so it recurses no further than from one to the next. A sweep then drops
//!    the rest, piece by piece.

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
    /// False if the term is certainly not cached. That spares most pointers the cache's lock.
    fn may_be_cached(&self) -> bool;
    /// A weak pointer to the term, if a store can keep one. It cannot for an `Rc`, which is not
    /// `Send`.
    fn cached_term(&self) -> Option<Box<dyn CachedTerm>>;
}

/// A `Weak` of any type.
pub trait CachedTerm: Send + Sync {
    /// How many strong pointers there are to its term.
    fn owners(&self) -> usize;
    /// Makes one more strong pointer, if the term is still alive.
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
        // The cache has a `Weak` to each of its terms.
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

/// What a read has found below a term.
#[derive(Clone, Copy)]
pub(super) struct SubtermInfo {
    /// Whether the term holds no variable.
    pub(super) is_ground: bool,
    /// Whether a cached term is below it, in which case it is pinned if it is cached itself.
    pub(super) has_cached_term: bool,
}

/// The cached terms of a store, which its copies share. Most stores never have one, and then take
/// no lock.
#[derive(Clone, Default)]
pub(crate) struct TermCache(Arc<OnceLock<Mutex<CacheContents>>>);

/// After a sweep, the map keeps room for this many times its entries.
const SPARE_FACTOR: usize = 4;

#[derive(Default)]
struct CacheContents {
    /// For the address of each cached term, whether the term is ground.
    is_ground: HashMap<usize, bool>,
    /// Each term comes after those below it, so the entries are dropped from the last.
    entries: Vec<CacheEntry>,
    /// How many more calls or new cached terms it takes to amortise a sweep.
    ticks_until_sweep: usize,
}

/// One cached term of one store.
struct CacheEntry {
    address: usize,
    term: Box<dyn CachedTerm>,
    is_pinned: bool,
}

/// The pins of the whole process, by address. If each store had its own, then two stores that were
/// given one term would each take the other's pin for a user of it, and neither would let go.
static PINS: Mutex<BTreeMap<usize, Pin>> = Mutex::new(BTreeMap::new());

/// A strong pointer that keeps a cached term alive.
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

    /// Caches the term behind `pointer`, and returns whether that was possible.
    pub(super) fn add(&self, pointer: &impl Shared, below: SubtermInfo) -> bool {
        let Some(term) = pointer.cached_term() else { return false };
        lock(self.0.get_or_init(Mutex::default)).add(pointer.address(), term, below);
        true
    }

    /// Counts a call. Once in a while, that frees the entries of terms that are gone.
    pub(super) fn tick(&self) {
        if let Some(contents) = self.0.get() {
            lock(contents).tick();
        }
    }
}

impl CacheContents {
    fn add(&mut self, address: usize, term: Box<dyn CachedTerm>, below: SubtermInfo) {
        if self.is_ground.insert(address, below.is_ground).is_none() {
            self.entries.push(CacheEntry::new(address, term, below.has_cached_term));
            self.tick();
        }
    }

    fn tick(&mut self) {
        self.ticks_until_sweep = self.ticks_until_sweep.saturating_sub(1);
        if self.ticks_until_sweep == 0 {
            self.sweep();
        }
    }

    /// Drops the entries of the terms that are no longer in use.
    fn sweep(&mut self) {
        // Outer terms go first. Dropping one frees it down to the next pins, whose terms are then
        // found unused later in this same pass.
        let mut kept = Vec::new();
        while let Some(cached) = self.entries.pop() {
            if cached.is_unused() {
                self.is_ground.remove(&cached.address);
            } else {
                kept.push(cached);
            }
        }
        kept.reverse();
        self.is_ground.shrink_to(SPARE_FACTOR * kept.len());
        self.ticks_until_sweep = kept.len();
        self.entries = kept;
    }
}

impl Drop for CacheContents {
    fn drop(&mut self) {
        // A `Vec` would drop the innermost pins first, and the outermost term would then recurse
        // through them all.
        while self.entries.pop().is_some() {}
    }
}

impl CacheEntry {
    fn new(address: usize, term: Box<dyn CachedTerm>, is_pinned: bool) -> Self {
        if is_pinned {
            let mut pins = lock(&PINS);
            let pin = pins.entry(address).or_insert_with(|| Pin { _owner: term.owner(), users: 0 });
            pin.users += 1;
        }
        Self { address, term, is_pinned }
    }

    /// Whether nothing but its pin points to the term.
    fn is_unused(&self) -> bool {
        self.term.owners() <= usize::from(self.is_pinned)
    }

    /// Gives up this entry's share of the pin, and returns the pin if it is to be dropped.
    ///
    /// While the term is in use, the last store that relies on the pin drops it. Once the term is
    /// unused, the first store to notice does, so that it can go on to the terms below.
    fn unpin(&self) -> Option<Pin> {
        let mut pins = lock(&PINS);
        // Another store may have dropped the pin. This entry's `Weak` keeps any other term from
        // having the address.
        let Entry::Occupied(mut pin) = pins.entry(self.address) else { return None };
        pin.get_mut().users -= 1;
        if pin.get().users == 0 || self.is_unused() { Some(pin.remove()) } else { None }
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
