//! Reading and advancing the numbering, so that calls can be replayed with their identifiers.

use super::api::Solver;
use crate::error::Error;
use crate::store::Id;

/// The furthest identifier that a skip may go to. A snapshot accepts identifiers up to twice this,
/// so a solver that has skipped this far can still go on, be saved and be loaded.
const MAX_SKIP: Id = Id::new(1 << 60);

impl<C, O> Solver<C, O> {
    /// Returns the identifier that the next value will get. All below it are used up, if only by
    /// undone work.
    ///
    /// Log it with each call that you may want to replay. See the example on
    /// [`skip_to`](Solver::skip_to).
    pub fn next_id(&self) -> Id {
        self.store().next_id()
    }
}

impl<C> Solver<C> {
    /// Uses up the identifiers below `id`, as undone work does, so that the next value gets `id`.
    ///
    /// A call that fails leaves a gap in the numbering, and under a time limit the gap's size
    /// differs from run to run. So log only the calls that succeed, each with the
    /// [`next_id`](Self::next_id) from before it, and skip there before you replay it. From the
    /// same snapshot and with the same rules, every value then gets the identifier that it had.
    ///
    /// No event tells of a skip, so give the solver its observer after the replay.
    ///
    /// ```
    /// use freechr::{Limits, Solver, patterns::eq, rule};
    ///
    /// let forever = rule("again", [eq(0)], [], |_| true, |_| [0]);
    /// let mut solver = Solver::new(&forever)?;
    /// solver.set_limits(Limits::default().firings(100));
    /// let saved = solver.snapshot();
    ///
    /// let mut log = Vec::new();
    /// for value in [7, 0, 9] {
    ///     let next_id = solver.next_id();
    ///     if solver.add(value).is_ok() {
    ///         log.push((next_id, value));
    ///     }
    /// }
    ///
    /// let mut replayed = Solver::from_snapshot(&forever, saved)?;
    /// for (next_id, value) in log {
    ///     replayed.skip_to(next_id)?;
    ///     replayed.add(value)?;
    /// }
    /// assert!(replayed.store().entries().eq(solver.store().entries()));
    /// # Ok::<(), freechr::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Returns [`Error::Skip`] if `id` is used up already, or if the skip would end beyond 2⁶⁰.
    pub fn skip_to(&mut self, id: Id) -> Result<(), Error> {
        let next = self.next_id();
        // A skip to the next identifier changes nothing, and so is allowed even past the maximum.
        if id < next || id > MAX_SKIP.max(next) {
            return Err(Error::Skip { id, next });
        }
        self.machine.state.store.skip_to(id);
        Ok(())
    }
}
