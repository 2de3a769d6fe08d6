//! *Landmarks*: a few of the `Arc`s in each large term, kept alive and known by their address.
//!
//! They do two jobs. A value is read at each activation, and that stops at a landmark with no
//! variable below it, so passing on a ground list does not cost its length. And dropping a term stops
//! at each landmark, so it recurses no further than from one to the next.

use std::rc::Rc;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use foldhash::HashMap;

/// An `Rc` or an `Arc`.
pub trait Shared: Clone + 'static {
    /// Of what it points to.
    fn address(&self) -> usize;
    /// How many pointers there are to that.
    fn owners(&self) -> usize;
    /// A clone, if a store can keep one.
    fn landmark(&self) -> Option<Box<dyn Landmark>>;
}

/// An `Arc` of any type.
pub trait Landmark: Send + Sync {
    /// Whether nothing else points to its value.
    fn is_alone(&self) -> bool;
}

impl<T: ?Sized + 'static> Shared for Rc<T> {
    fn address(&self) -> usize {
        Rc::as_ptr(self).addr()
    }

    fn owners(&self) -> usize {
        Rc::strong_count(self)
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

    fn landmark(&self) -> Option<Box<dyn Landmark>> {
        Some(Box::new(Arc::clone(self)))
    }
}

impl<T: ?Sized + Send + Sync> Landmark for Arc<T> {
    fn is_alone(&self) -> bool {
        Arc::strong_count(self) == 1
    }
}

/// A store shares them with its copies. Most never have one, and then take no lock.
#[derive(Clone, Default)]
pub(crate) struct Landmarks(Arc<OnceLock<Mutex<Known>>>);

#[derive(Default)]
struct Known {
    is_ground: HashMap<usize, bool>,
    /// Each after those inside it, so they are dropped from the last.
    all: Vec<(usize, Box<dyn Landmark>)>,
    /// How many more calls or new landmarks it takes to pay for a sweep.
    credit: usize,
}

impl Landmarks {
    fn known(&self) -> Option<MutexGuard<'_, Known>> {
        Some(self.0.get()?.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// If there is a landmark at this address, whether it is ground.
    #[inline]
    pub(super) fn is_ground(&self, address: usize) -> Option<bool> {
        self.known()?.is_ground.get(&address).copied()
    }

    /// Makes `pointer` a landmark, if it can be one.
    pub(super) fn add(&self, pointer: &impl Shared, is_ground: bool) -> Option<()> {
        let (address, landmark) = (pointer.address(), pointer.landmark()?);
        self.0.get_or_init(Mutex::default);
        let mut known = self.known()?;
        if known.is_ground.insert(address, is_ground).is_none() {
            known.all.push((address, landmark));
            known.tick();
        }
        Some(())
    }

    /// Counts a call. Once in a while, that frees the landmarks of terms that are gone.
    pub(super) fn tick(&self) {
        self.known().iter_mut().for_each(|known| known.tick());
    }
}

impl Known {
    fn tick(&mut self) {
        self.credit = self.credit.saturating_sub(1);
        if self.credit == 0 {
            let mut kept = Vec::new();
            while let Some((address, landmark)) = self.all.pop() {
                match landmark.is_alone() {
                    true => _ = self.is_ground.remove(&address),
                    false => kept.push((address, landmark)),
                }
            }
            kept.reverse();
            self.is_ground.shrink_to(4 * kept.len());
            (self.credit, self.all) = (kept.len(), kept);
        }
    }
}

impl Drop for Known {
    fn drop(&mut self) {
        while self.all.pop().is_some() {}
    }
}
