//! What several tests need.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use freechr::{Error, Limit, Store};

/// The values of a store, oldest first.
pub fn values<C: Clone>(store: &Store<C>) -> Vec<C> {
    store.iter().cloned().collect()
}

/// The values of a store with the numbers of their identifiers, oldest first.
pub fn entries<C: Clone>(store: &Store<C>) -> Vec<(u64, C)> {
    store.entries().map(|(id, value)| (id.get(), value.clone())).collect()
}

/// The limit that ended a call, if one did.
pub fn limit_of<T>(result: Result<T, Error>) -> Option<Limit> {
    match result {
        Err(Error::Limit { limit, .. }) => Some(limit),
        _ => None,
    }
}

struct Deliberate;

/// Panics without a message, in a way that [`caught`] tells from any other panic.
pub fn explode() -> ! {
    resume_unwind(Box::new(Deliberate))
}

/// The result of `call`, or `None` if it reached [`explode`].
pub fn caught<T>(call: impl FnOnce() -> T) -> Option<T> {
    match catch_unwind(AssertUnwindSafe(call)) {
        Ok(result) => Some(result),
        Err(panic) if panic.is::<Deliberate>() => None,
        Err(panic) => resume_unwind(panic),
    }
}

/// A count that rules can capture. Clones are the same count.
#[derive(Clone, Debug, Default)]
pub struct Counter(Arc<AtomicUsize>);

impl Counter {
    /// Counts one, and returns the new count.
    pub fn tick(&self) -> usize {
        self.0.fetch_add(1, Ordering::Relaxed) + 1
    }

    pub fn get(&self) -> usize {
        self.0.load(Ordering::Relaxed)
    }
}

/// Seeded random numbers.
pub struct Dice(u64);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(seed * 7919 + 1)
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0 * 48271 % 2_147_483_647;
        (self.0 >> 3) as usize % bound
    }
}
