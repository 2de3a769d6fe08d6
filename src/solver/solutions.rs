//! Every final store of a search.

use std::fmt;
use std::iter::FusedIterator;

use super::{Run, Solver};
use crate::machine::budget::Goal;
use crate::semantics::Observer;
use crate::{Error, Program, Store};

/// The final stores of a query, found lazily and depth first. See [`choose`](crate::choose).
///
/// Logical failure yields nothing. An error or a limit yields one `Err` and ends the search.
#[must_use = "a search does nothing until it is iterated"]
pub struct Solutions<C, O = ()> {
    /// The search, or the reason why it could not start, until that has been yielded.
    search: Result<Run<C, O>, Option<Error>>,
}

impl<C: Clone> Program<C> {
    /// Every final store of `query`, from an empty store and with no limits.
    pub fn solutions(&self, query: impl IntoIterator<Item = C>) -> Solutions<C> {
        Solutions { search: Solver::new(self).map(|solver| solver.start(query)).map_err(Some) }
    }
}

impl<C: Clone, O: Observer<C>> Solver<C, O> {
    /// Every final store of `query`, from this solver's store and within its limits.
    ///
    /// The search works on a copy, so the solver is unchanged and its observer is told nothing.
    pub fn solutions(&self, query: impl IntoIterator<Item = C>) -> Solutions<C> {
        self.fork().into_solutions(query)
    }

    /// As [`solutions`](Self::solutions), without the copy and in sight of the observer.
    pub fn into_solutions(self, query: impl IntoIterator<Item = C>) -> Solutions<C, O> {
        Solutions { search: Ok(self.start(query)) }
    }
}

impl<C: Clone, O: Observer<C>> Iterator for Solutions<C, O> {
    type Item = Result<Store<C>, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let run = match &mut self.search {
            Ok(run) => run,
            Err(error) => return error.take().map(Err),
        };
        let goal = if run.is_finished() { Goal::NextSolution } else { Goal::FixedPoint };
        match run.pursue(goal) {
            Ok(_) => Some(Ok(run.store().snapshot())),
            Err(Error::Failure { .. } | Error::Undone) => None,
            Err(error) => Some(Err(error)),
        }
    }
}

impl<C: Clone, O: Observer<C>> FusedIterator for Solutions<C, O> {}

impl<C, O> fmt::Debug for Solutions<C, O> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solutions").finish_non_exhaustive()
    }
}
