//! From a solver's [`Limits`] to the numbers that its steps check, and those checks.

use std::sync::Arc;
use std::time::Duration;

use super::limits::Limits;
use super::state::{MachineState, StepLimits};
use crate::error::Limit;
use crate::join::{Occurrence, Workspace};
use crate::parts::{Instant, Stop, StopKind};

/// The [`Workspace::replacement_floor`] that allows no self-replacement.
pub(super) const NO_SELF_REPLACEMENTS: u64 = u64::MAX;

/// How far to take a call.
#[derive(Clone, Copy)]
pub(crate) enum Goal {
    /// Until no rule applies.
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
    /// Sets the watchdog and the step limits.
    ///
    /// Returns how many values may be pending. That is `None` if a body need not check anything as
    /// it writes its results, since there is neither such a limit nor a watchdog.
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
        // Self-replacements skip the steps that report, poll and count the pending values. They do
        // count firings, so they can stop where a slice ends.
        let no_replacements = self.observed || has_watchdog || limits.pending == Some(0);
        work.replacement_floor =
            if no_replacements { NO_SELF_REPLACEMENTS } else { pause_at.unwrap_or(0) };
        *step_limits = StepLimits {
            pause_at,
            store_size: limits.store_size.unwrap_or(usize::MAX),
            pending: limits.pending.unwrap_or(usize::MAX),
        };
        limits.pending.or(has_watchdog.then_some(usize::MAX))
    }
}

impl<C> MachineState<C> {
    /// What the general steps check between transitions. Says whether the slice is used up.
    ///
    /// It stops the steps if a limit is hit, or if a body's bindings wait for a Solve.
    pub(super) fn must_pause(&mut self) -> Result<bool, Stop> {
        if self.work.context.bindings.needs_solve() {
            return Err(Stop(StopKind::Unsolved));
        }
        if self.work.cursors.is_metered() {
            self.work.context.watchdog.poll().map_err(Stop::limit)?;
        }
        let waiting =
            self.outbox.pending.len() + self.query.frames.len() + self.query.results.len();
        if waiting + usize::from(self.first_result.is_some()) > self.step_limits.pending {
            return Err(Stop::limit(Limit::Pending));
        }
        let pause_at = self.step_limits.pause_at;
        Ok(pause_at.is_some_and(|firings_left| self.work.firings_left <= firings_left))
    }

    /// Stops the call if the watchdog has tripped. The fast steps never have one.
    #[inline(always)]
    pub(super) fn check_watchdog<const GENERAL: bool>(&self) -> Result<(), Stop> {
        match self.work.context.watchdog.tripped {
            Some(limit) if GENERAL => Err(Stop::limit(limit)),
            _ => Ok(()),
        }
    }

    /// The stop for a matching at `occurrence` that may not fire. Its error will name that rule.
    #[cold]
    pub(super) fn out_of_firings(&mut self, occurrence: &Occurrence<C>) -> Stop {
        self.last_rule = Some(occurrence.rule);
        Stop::limit(Limit::Firings)
    }
}
