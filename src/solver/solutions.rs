//! Every final store of a search.

use std::fmt;
use std::iter::FusedIterator;

use super::api::Solver;
use super::run::Run;
use crate::error::Error;
use crate::event::Observer;
use crate::machine::budget::Goal;
use crate::program::Program;
use crate::store::Store;

/// The final stores of a query, found lazily and depth first. See [`choose`](crate::choose).
///
/// Logical failure yields nothing. An error or a limit yields one `Err` and ends the search.
#[must_use = "a search does nothing until it is iterated"]
pub struct Solutions<C, O = ()> {
    /// The search, or the reason why it could not start, until that has been yielded.
    search: Result<Run<C, O>, Option<Error>>,
}

impl<C: Clone> Program<C> {
    /// Returns an iterator over the final stores of `query`: one for each way through the rules'
    /// [choices](crate::choose) that does not fail.
    ///
    /// The search starts from an empty store and has no limits.
    ///
    /// ```
    /// use freechr::patterns::{any, eq};
    /// use freechr::{Rule, choose, fail, rule};
    ///
    /// // Each 0 becomes 1 or 2, and no two digits may be equal.
    /// let pick = rule("pick", [], [eq(0_u32)], |_| true, |_| choose([[1], [2]]));
    /// let distinct = Rule::builder("distinct")
    ///     .kept(any())
    ///     .kept(any())
    ///     .guard(|m| m[0] == m[1])
    ///     .body(|_, _| fail!("equal digits"));
    ///
    /// let mut found = Vec::new();
    /// for store in (pick + distinct).solutions([0, 0]) {
    ///     found.push(Vec::from_iter(store?));
    /// }
    /// assert_eq!(found, [[1, 2], [2, 1]]);
    /// # Ok::<(), freechr::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Where [`run`](Self::run) would return an error other than [`Error::Failure`], the iterator
    /// yields that error and ends.
    pub fn solutions(&self, query: impl IntoIterator<Item = C>) -> Solutions<C> {
        Solutions { search: Solver::new(self).map(|solver| solver.start(query)).map_err(Some) }
    }
}

impl<C: Clone, O: Observer<C>> Solver<C, O> {
    /// Returns an iterator over the final stores that adding `query` to this solver can lead to:
    /// one for each way through the rules' [choices](crate::choose) that does not fail.
    ///
    /// The search obeys the solver's limits. It works on a copy, so the solver is unchanged and its
    /// observer is told nothing.
    ///
    /// ```
    /// use freechr::patterns::{any, eq};
    /// use freechr::{Rule, Solver, choose, fail, rule};
    ///
    /// // A 0 asks for any of three seats, and no seat may be taken twice.
    /// let pick = rule("pick", [], [eq(0_u32)], |_| true, |_| choose([[1], [2], [3]]));
    /// let clash = Rule::builder("clash")
    ///     .kept(any())
    ///     .kept(any())
    ///     .guard(|m| m[0] == m[1])
    ///     .body(|_, _| fail!("the seat is taken"));
    /// let mut solver = Solver::new(&(pick + clash))?;
    /// solver.add(2)?;
    ///
    /// let mut plans = Vec::new();
    /// for store in solver.solutions([0]) {
    ///     plans.push(Vec::from_iter(store?));
    /// }
    /// assert_eq!(plans, [[2, 1], [2, 3]]);
    /// assert!(solver.store().iter().eq(&[2]));
    ///
    /// // The last search needs no copy. There is no plan for three more seats.
    /// assert!(solver.into_solutions([0, 0, 0]).next().is_none());
    /// # Ok::<(), freechr::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Where [`add`](Self::add) would return an error other than [`Error::Failure`], the iterator
    /// yields that error and ends.
    pub fn solutions(&self, query: impl IntoIterator<Item = C>) -> Solutions<C> {
        self.fork().into_solutions(query)
    }

    /// Consumes the solver, and returns an iterator over the final stores that adding `query` can
    /// lead to.
    ///
    /// Unlike [`solutions`](Self::solutions), this does not copy the solver first, and the observer
    /// is told each step. To read the observer afterwards, attach it as `&mut observer`.
    ///
    /// See the example on [`solutions`](Self::solutions).
    ///
    /// # Errors
    ///
    /// Where [`add`](Self::add) would return an error other than [`Error::Failure`], the iterator
    /// yields that error and ends.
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
        // The whole search is one call. After each solution it goes back to its latest choice.
        let goal = if run.is_finished() { Goal::NextSolution } else { Goal::FixedPoint };
        match run.run_to(goal) {
            Ok(_) => Some(Ok(run.store().copy_values())),
            // Either no alternative is left, or the search has ended before.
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
