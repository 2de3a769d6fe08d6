//! Noticing, in the middle of a join or a body, that time is up or the call was cancelled.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
#[cfg(not(all(target_family = "wasm", target_os = "unknown")))]
pub(crate) use std::time::Instant;

#[cfg(all(target_family = "wasm", target_os = "unknown"))]
pub(crate) use web_time::Instant;

use crate::error::Limit;

/// How many candidates or emitted values may pass between two looks at the clock.
pub(crate) const STRIDE: usize = 16;

/// Watches a call's deadline and its cancel token.
///
/// To read the clock costs more than to test a candidate. So loops report their work with
/// [`tick`](Self::tick), which polls only once in a [`STRIDE`].
#[derive(Clone, Default)]
pub(crate) struct Watchdog {
    pub(crate) deadline: Option<Instant>,
    pub(crate) cancelled: Option<Arc<AtomicBool>>,
    /// The limit that was hit. It stays set, so a body that ignores it is stopped all the same.
    pub(crate) tripped: Option<Limit>,
    /// How much work has been counted since the last poll.
    unpolled: usize,
}

impl Watchdog {
    /// Whether there is anything to poll.
    #[inline]
    pub(crate) fn is_set(&self) -> bool {
        self.deadline.is_some() || self.cancelled.is_some()
    }

    /// Reads the token and the clock now, and returns the first limit that the call has hit.
    pub(crate) fn poll(&mut self) -> Result<(), Limit> {
        self.unpolled = 0;
        if self.cancelled.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            self.tripped.get_or_insert(Limit::Cancelled);
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            self.tripped.get_or_insert(Limit::Time);
        }
        self.tripped.map_or(Ok(()), Err)
    }

    /// Counts `work`, and polls once enough has been done.
    #[inline]
    pub(crate) fn tick(&mut self, work: usize) -> Result<(), Limit> {
        self.unpolled += work;
        if self.unpolled >= STRIDE { self.poll() } else { self.tripped.map_or(Ok(()), Err) }
    }
}
