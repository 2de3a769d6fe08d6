//! A call taken in slices.

use std::{fmt, iter};

use super::api::Solver;
use crate::error::Error;
use crate::event::Observer;
use crate::machine::Features;
use crate::machine::budget::Goal;
use crate::machine::call::Progress;
use crate::machine::query::Savepoint;
use crate::store::Store;

/// One call that advances a few firings at a time, for a game loop, a debugger or a progress bar.
///
/// It owns the solver, so it can be kept between frames, and hands it back from
/// [`finish`](Self::finish) or [`abort`](Self::abort). The result is that of an unbroken
/// [`add_all`](Solver::add_all), and the solver's limits span the whole of it.
///
/// ```
/// use freechr::{Progress, Solver, patterns::positive, rule};
///
/// let countdown = rule("down", [positive()], [], |_| true, |m| [m[0] - 1]);
/// let mut run = Solver::new(&countdown)?.start([25]);
///
/// let mut sizes = Vec::new();
/// while run.advance(10)? == Progress::Paused {
///     sizes.push(run.store().len());
/// }
/// let (solver, result) = run.finish();
/// result?;
/// assert_eq!((sizes, solver.store().len()), (vec![10, 20], 26));
/// # Ok::<(), freechr::Error>(())
/// ```
#[must_use = "dropping a run drops its solver"]
pub struct Run<C, O = ()> {
    solver: Solver<C, O>,
    /// Where the call began. It is `None` once the call has been undone.
    savepoint: Option<Savepoint>,
    /// Whether the store is final. The call stays open, so that it can still be undone or go on to
    /// the next solution.
    finished: bool,
}

impl<C, O: Observer<C>> Solver<C, O> {
    /// Starts a call that adds `values`, and returns it as a [`Run`] that has taken no step yet.
    ///
    /// The run advances a few firings at a time. It owns the solver until [`Run::finish`] or
    /// [`Run::abort`] hands that back.
    ///
    /// See the example on [`Run`].
    pub fn start(mut self, values: impl IntoIterator<Item = C>) -> Run<C, O> {
        let values = values.into_iter().collect();
        self.commit_checkpoints_inside(0);
        let (machine, mut observer) = self.machine_and_observer();
        let savepoint = Some(machine.begin(&mut observer));
        machine.enqueue(values);
        Run { solver: self, savepoint, finished: false }
    }
}

impl<C, O> Run<C, O> {
    /// The store as it is now. It holds each active value that its rule has kept, and not yet the
    /// results of the last firing.
    pub fn store(&self) -> &Store<C> {
        self.solver.store()
    }

    /// The number of firings so far.
    pub fn firings(&self) -> u64 {
        self.solver.machine.firings()
    }

    /// The solver's observer.
    pub fn observer(&self) -> &O {
        self.solver.observer()
    }
}

impl<C, O: Observer<C>> Run<C, O> {
    /// Goes on until there have been `firings` more firings, or the store is final.
    ///
    /// # Errors
    ///
    /// As for [`Solver::add`]. The whole run is then undone, and a further call returns
    /// [`Error::Undone`].
    pub fn advance(&mut self, firings: u64) -> Result<Progress, Error> {
        self.solver.machine.enable(Features::general_steps());
        self.run_to(Goal::Slice(firings))
    }

    /// Does whatever is left, and hands back the solver: with the run's changes, or after an error
    /// without any.
    pub fn finish(mut self) -> (Solver<C, O>, Result<(), Error>) {
        let result = self.run_to(Goal::FixedPoint).map(drop);
        if let Some(savepoint) = self.savepoint {
            let (machine, mut observer) = self.solver.machine_and_observer();
            machine.commit(savepoint, &mut observer, &mut |_, _| ());
        }
        (self.solver, result)
    }

    /// Undoes the run, and hands back the solver as it was at the start.
    pub fn abort(mut self) -> Solver<C, O> {
        if let Some(savepoint) = self.savepoint {
            let (machine, mut observer) = self.solver.machine_and_observer();
            machine.abort(savepoint, &mut observer);
        }
        self.solver
    }

    /// Works on the call until it has reached `goal`.
    pub(super) fn run_to(&mut self, goal: Goal) -> Result<Progress, Error> {
        if self.finished && !matches!(goal, Goal::NextSolution) {
            return Ok(Progress::Finished);
        }
        // The savepoint is taken out meanwhile, so that an error or a panic leaves the run undone.
        let savepoint = self.savepoint.take().ok_or(Error::Undone)?;
        let (machine, mut observer) = self.solver.machine_and_observer();
        let progress = machine.advance(savepoint, goal, &mut iter::empty(), &mut observer)?;
        self.savepoint = Some(savepoint);
        self.finished = progress == Progress::Finished;
        Ok(progress)
    }

    pub(super) fn is_finished(&self) -> bool {
        self.finished
    }
}

impl<C: fmt::Debug, O> fmt::Debug for Run<C, O> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Run")
            .field("store", self.store())
            .field("firings", &self.firings())
            .finish_non_exhaustive()
    }
}
