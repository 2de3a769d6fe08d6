//! Giving a solver another program.

use super::api::Solver;
use crate::error::Error;
use crate::event::Observer;
use crate::machine::budget::Goal;
use crate::program::Program;

impl<C, O: Observer<C>> Solver<C, O> {
    /// Replaces the solver's rules with those of `program`, and runs them on the same store, as one
    /// call. Old and new rules are matched by their names.
    ///
    /// | a rule that is | |
    /// | --- | --- |
    /// | new | fires on the matchings among the old values, as if it were deferred |
    /// | still there | does not fire on them again, even if it has changed: rename it for that |
    /// | there with another number of heads, or maintained with another body | counts as gone, and as new |
    /// | gone | takes its results with it if it was maintained |
    ///
    /// A deferred rule that is still there keeps the records of its firings, which lapse if they no
    /// longer stand, and settles any other matching. Views end as a new solver would derive them,
    /// even if one has kept its name and changed its body, and a view value that keeps a reason
    /// keeps its identifier.
    ///
    /// The call takes time in proportion to the store, and limits do not interrupt the part of that
    /// which classifies the values by the new rules' heads.
    ///
    /// ```
    /// use freechr::{Solver, patterns::{any, zero}, rule};
    ///
    /// let nonzero = rule("nonzero", [], [zero()], |_| true, |_| []);
    /// let mut solver = Solver::new(&nonzero)?;
    /// solver.add_all([7, 4, 9])?;
    ///
    /// solver.set_program(&(nonzero + rule("min", [any()], [any()], |m| m[0] <= m[1], |_| [])))?;
    /// assert!(solver.store().iter().eq(&[4]));
    /// # Ok::<(), freechr::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails as [`new`](Solver::new) does if `program` is malformed, and as [`add`](Self::add) does
    /// while its rules run. The solver then has its old program and store.
    pub fn set_program(&mut self, program: &Program<C>) -> Result<(), Error> {
        self.change_program(0, program)
    }

    /// Changes the program as one whole call, inside `depth` checkpoints.
    pub(super) fn change_program(
        &mut self,
        depth: usize,
        program: &Program<C>,
    ) -> Result<(), Error> {
        let compiled = program.compiled()?;
        self.machine.enable(program.features);
        self.commit_checkpoints_inside(depth);
        let (machine, mut observer) = self.machine_and_observer();
        let past = machine.past();
        let savepoint = machine.begin(&mut observer);
        machine.apply_limits(Goal::FixedPoint, observer.is_some());
        machine.atomically(savepoint, &mut observer, &mut |machine, observer| {
            machine.take_over(&past, compiled, observer)
        })?;
        machine.commit(savepoint, &mut observer, &mut |_, _| ());
        Ok(())
    }
}
