//! *Landmarks*: a few of the `Arc`s in each large term, known by their address.
//!
//! They do two jobs:
//!
//! 1. A value is read at each activation, and reading stops at a landmark with no variable below it.
//!    So passing on a ground list does not cost its length. A `Weak` is enough for this, since it keeps
//!    the address from being used again and the term from being changed in place.
//! 2. A landmark that has another below it is *pinned*, which keeps it alive. Dropping a term stops at each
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
    /// False if it is certainly no landmark.
    fn may_be_landmark(&self) -> bool;
    /// A weak pointer, if a store can keep one.
    fn landmark(&self) -> Option<Box<dyn Landmark>>;
}

/// A `Weak` of any type.
pub trait Landmark: Send + Sync {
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

    fn may_be_landmark(&self) -> bool {
        false
    }

    fn landmark(&self) -> Option<Box<dyn Landmark>> {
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

    fn may_be_landmark(&self) -> bool {
        Arc::weak_count(self) > 0
    }

    fn landmark(&self) -> Option<Box<dyn Landmark>> {
        Some(Box::new(Arc::downgrade(self)))
    }
}

impl<T: ?Sized + Send + Sync + 'static> Landmark for Weak<T> {
    fn owners(&self) -> usize {
        self.strong_count()
    }

    fn owner(&self) -> Box<dyn Send> {
        Box::new(self.upgrade())
    }
}

/// What was found below a landmark.
#[derive(Clone, Copy)]
pub(super) struct Below {
    pub(super) is_ground: bool,
    pub(super) has_landmark: bool,
}

/// The landmarks of a store, which its copies share. Most stores never have one, and then take no lock.
#[derive(Clone, Default)]
pub(crate) struct Landmarks(Arc<OnceLock<Mutex<Known>>>);

#[derive(Default)]
struct Known {
    is_ground: HashMap<usize, bool>,
    /// Each comes after those below it, so they are dropped from the last.
    all: Vec<Mark>,
    /// How many more calls or new landmarks it takes to pay for a sweep.
    credit: usize,
}

/// One landmark of one store.
struct Mark {
    address: usize,
    term: Box<dyn Landmark>,
    is_pinned: bool,
}

/// The pins of the whole process, by address. If each store had its own, then two stores that were given one
/// term would each take the other's pin for a user of it, and neither would let go.
static PINS: Mutex<BTreeMap<usize, Pin>> = Mutex::new(BTreeMap::new());

struct Pin {
    _owner: Box<dyn Send>,
    /// How many [`Mark`]s rely on it.
    marks: usize,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Landmarks {
    /// If there is a landmark at this address, whether it is ground.
    #[inline]
    pub(super) fn is_ground(&self, address: usize) -> Option<bool> {
        lock(self.0.get()?).is_ground.get(&address).copied()
    }

    /// Makes `pointer` a landmark. Says whether it can be one.
    pub(super) fn add(&self, pointer: &impl Shared, below: Below) -> bool {
        let Some(term) = pointer.landmark() else { return false };
        lock(self.0.get_or_init(Mutex::default)).add(pointer.address(), term, below);
        true
    }

    /// Counts a call. Once in a while, that frees the landmarks of terms that are gone.
    pub(super) fn tick(&self) {
        if let Some(known) = self.0.get() {
            lock(known).tick();
        }
    }
}

impl Known {
    fn add(&mut self, address: usize, term: Box<dyn Landmark>, below: Below) {
        if self.is_ground.insert(address, below.is_ground).is_none() {
            self.all.push(Mark::new(address, term, below.has_landmark));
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
        while let Some(mark) = self.all.pop() {
            if mark.is_unused() {
                self.is_ground.remove(&mark.address);
            } else {
                kept.push(mark);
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

impl Mark {
    fn new(address: usize, term: Box<dyn Landmark>, is_pinned: bool) -> Self {
        if is_pinned {
            let mut pins = lock(&PINS);
            pins.entry(address).or_insert_with(|| Pin { _owner: term.owner(), marks: 0 }).marks +=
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
        pin.get_mut().marks -= 1;
        (pin.get().marks == 0 || self.is_unused()).then(|| pin.remove())
    }
}

impl Drop for Mark {
    fn drop(&mut self) {
        if self.is_pinned {
            // This runs the user's `Drop`, so the lock must have been released.
            drop(self.unpin());
        }
    }
}
