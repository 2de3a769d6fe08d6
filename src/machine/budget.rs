//! From a solver's limits to those that its steps check.

use std::sync::Arc;
use std::time::Duration;

use super::limits::Limits;
use super::state::StepLimits;
use crate::join::Workspace;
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
    /// Sets the watchdog and the step limits. Returns how many values may be pending, if bodies must look.
    pub(super) fn apply(
        &self,
        work: &mut Workspace,
        step_limits: &mut StepLimits,
    ) -> Option<usize> {
        let limits = self.limits;
        let watchdog = &mut work.context.watchdog;
        watchdog.deadline = self.time_left.and_then(|left| Instant::now().checked_add(left));
        watchdog.cancelled = limits.cancel.as_ref().map(|token| Arc::clone(&token.0));
        let has_watchdog = watchdog.is_set();
        let pause_at = match self.goal {
            Goal::Slice(firings) => work.firings_left.checked_sub(firings),
            Goal::FixedPoint | Goal::NextSolution => None,
        };
        work.cursors.set_metering(self.observed, has_watchdog);
        let no_replacements = self.observed || has_watchdog || limits.pending == Some(0);
        work.replacement_floor = if no_replacements { u64::MAX } else { pause_at.unwrap_or(0) };
        *step_limits = StepLimits {
            pause_at,
            store_size: limits.store_size.unwrap_or(usize::MAX),
            pending: limits.pending.unwrap_or(usize::MAX),
        };
        limits.pending.or(has_watchdog.then_some(usize::MAX))
    }
}
