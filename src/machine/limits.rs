//! The limits that a user sets on a call. [`budget`](super::budget) enforces them.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// What one call may use. The default has no limits.
///
/// A call that would exceed one is undone, and returns [`Error::Limit`](crate::Error::Limit). A
/// whole [`Run`](crate::Run) is one call, and so is a whole search.
///
/// ```
/// use freechr::{Error, Limit, Limits, Solver, patterns::eq, rule};
///
/// let forever = rule("again", [eq(1)], [], |_| true, |_| [1]);
/// let mut solver = Solver::new(&forever)?;
/// solver.set_limits(Limits::default().firings(1000));
///
/// assert!(matches!(solver.add(1), Err(Error::Limit { limit: Limit::Firings, .. })));
/// assert!(solver.store().is_empty());
/// # Ok::<(), freechr::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use = "limits do nothing until they are given to `Solver::set_limits`"]
pub struct Limits {
    pub(super) firings: Option<u64>,
    pub(super) store_size: Option<usize>,
    pub(super) pending: Option<usize>,
    pub(super) time: Option<Duration>,
    pub(super) cancel: Option<CancelToken>,
}

impl Limits {
    /// At most this many firings, those of abandoned alternatives included.
    pub fn firings(self, most: u64) -> Self {
        Self { firings: Some(most), ..self }
    }

    /// At most this many values in the store. A value that is removed by the first rule that it
    /// fires is never stored, and does not count.
    pub fn store_size(self, most: usize) -> Self {
        Self { store_size: Some(most), ..self }
    }

    /// At most this many values waiting: results of bodies that are not yet active, and kept
    /// values that wait for those. The call's own values do not count.
    pub fn pending(self, most: usize) -> Self {
        Self { pending: Some(most), ..self }
    }

    /// At most this much time at work. Pauses between slices or solutions do not count.
    ///
    /// The clock is read between steps, between the candidates of a join, and between the values
    /// that a body yields. One call of your own code is never interrupted.
    pub fn time(self, most: Duration) -> Self {
        Self { time: Some(most), ..self }
    }

    /// Stops when `token` is cancelled. It is read as often as the clock is for
    /// [`time`](Self::time).
    pub fn cancel_token(self, token: CancelToken) -> Self {
        Self { cancel: Some(token), ..self }
    }
}

/// Stops a solver from another thread. Clones are the same token.
///
/// A token stays cancelled, so give the solver a new one before the next call.
///
/// ```
/// use freechr::{CancelToken, Error, Limit, Limits, Solver, patterns::any, rule};
///
/// let token = CancelToken::new();
/// let mut solver = Solver::new(&rule("spin", [], [any()], |_| true, |_| [0]))?;
/// solver.set_limits(Limits::default().cancel_token(token.clone()));
///
/// std::thread::spawn(move || token.cancel());
/// assert!(matches!(solver.add(0), Err(Error::Limit { limit: Limit::Cancelled, .. })));
/// # Ok::<(), freechr::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct CancelToken(pub(super) Arc<AtomicBool>);

impl CancelToken {
    /// A token that is not cancelled.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops the calls that are limited by this token, now and later.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) has been called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}
