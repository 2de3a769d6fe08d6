//! From a solver's limits to the bounds that its steps heed.

use std::sync::Arc;
use std::time::Duration;

use super::limits::Limits;
use super::state::Bounds;
use crate::join::Work;
use crate::parts::Instant;

/// How far to take a call.
#[derive(Clone, Copy)]
pub(crate) enum Goal {
    FixedPoint,
    /// At most this many firings.
    Slice(u64),
    /// From one fixed point, back and on to the next.
    NextSolution,
}

/// What a stretch of work on a call may use.
pub(super) struct Budget<'a> {
    pub(super) limits: &'a Limits,
    pub(super) time_left: Option<Duration>,
    pub(super) goal: Goal,
    pub(super) observed: bool,
}

impl Budget<'_> {
    /// Sets the watch and the bounds. Returns how many values may be pending, if bodies must look.
    pub(super) fn apply(&self, work: &mut Work, bounds: &mut Bounds) -> Option<usize> {
        let limits = self.limits;
        let watch = &mut work.context.watch;
        watch.deadline = self.time_left.and_then(|left| Instant::now().checked_add(left));
        watch.cancelled = limits.cancel.as_ref().map(|token| Arc::clone(&token.0));
        let watched = watch.is_set();
        let pause_at = match self.goal {
            Goal::Slice(firings) => work.fuel.checked_sub(firings),
            Goal::FixedPoint | Goal::NextSolution => None,
        };
        work.cursors.follow(self.observed, watched);
        let no_laps = self.observed || watched || limits.pending == Some(0);
        work.lap_floor = if no_laps { u64::MAX } else { pause_at.unwrap_or(0) };
        *bounds = Bounds {
            pause_at,
            store_size: limits.store_size.unwrap_or(usize::MAX),
            pending: limits.pending.unwrap_or(usize::MAX),
        };
        limits.pending.or(watched.then_some(usize::MAX))
    }
}
