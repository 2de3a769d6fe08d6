//! Transactions that span several calls.

use std::ops::Deref;
use std::{fmt, iter};

use super::api::Solver;
use super::changes::Changes;
use crate::error::Error;
use crate::event::{Event, Observer};
use crate::machine::definition::OpenCheckpoint;
use crate::program::Program;
use crate::store::Id;

/// Changes to a solver that can still be taken back. Dropping it takes them back, and leaking it
/// commits them.
///
/// Checkpoints nest, clone nothing, and cost what is changed under them, whatever the size of the
/// store. One derefs to its [`Solver`] for reading.
///
/// ```
/// use freechr::{Solver, patterns::any, rule};
///
/// let min = rule("min", [any()], [any()], |m| m[0] <= m[1], |_| []);
/// let mut solver = Solver::new(&min)?;
/// solver.add(5)?;
///
/// let mut what_if = solver.checkpoint();
/// what_if.add(3)?;
/// assert!(what_if.store().iter().eq(&[3]));
/// what_if.rollback();
///
/// assert!(solver.store().iter().eq(&[5]));
/// # Ok::<(), freechr::Error>(())
/// ```
#[must_use = "a checkpoint that is dropped is rolled back"]
pub struct Checkpoint<'s, C, O: Observer<C> = ()> {
    solver: &'s mut Solver<C, O>,
    /// How many checkpoints are open while this is the innermost.
    depth: usize,
}

impl<C, O: Observer<C>> Solver<C, O> {
    /// Opens a [`Checkpoint`], through which several calls can be made and then taken back as a
    /// whole.
    ///
    /// [`Checkpoint::commit`] keeps the changes, and dropping the checkpoint takes them back.
    ///
    /// See the example on [`Checkpoint`].
    pub fn checkpoint(&mut self) -> Checkpoint<'_, C, O> {
        self.checkpoint_inside(0)
    }

    /// Opens a checkpoint inside `depth` others.
    fn checkpoint_inside(&mut self, depth: usize) -> Checkpoint<'_, C, O> {
        self.commit_checkpoints_inside(depth);
        self.send(&Event::Begin);
        let savepoint = self.machine.state.begin();
        let had_deferred_work = self.machine.agenda_status.has_deferred_work;
        self.machine.checkpoints.push(OpenCheckpoint { savepoint, had_deferred_work });
        Checkpoint { solver: self, depth: depth + 1 }
    }
}

impl<C, O: Observer<C>> Checkpoint<'_, C, O> {
    /// As [`Solver::add`].
    ///
    /// # Errors
    ///
    /// The same. Only this call is undone, and the checkpoint stays open.
    pub fn add(&mut self, value: C) -> Result<Id, Error> {
        let id = self.store().next_id();
        self.add_all(iter::once(value)).map(|()| id)
    }

    /// As [`Solver::add_all`].
    ///
    /// # Errors
    ///
    /// The same. Only this call is undone, and the checkpoint stays open.
    pub fn add_all(&mut self, values: impl IntoIterator<Item = C>) -> Result<(), Error> {
        self.solver.call(self.depth, &mut values.into_iter())
    }

    /// As [`Solver::add_reporting`]. The removed values are clones: the checkpoint keeps them.
    ///
    /// # Errors
    ///
    /// The same. Only this call is undone, and the checkpoint stays open.
    pub fn add_reporting(
        &mut self,
        values: impl IntoIterator<Item = C>,
    ) -> Result<Changes<'_, C>, Error>
    where
        C: Clone,
    {
        self.update([], values)
    }

    /// As [`Solver::update`]. The removed values are clones: the checkpoint keeps them.
    ///
    /// # Errors
    ///
    /// The same. Only this call is undone, and the checkpoint stays open.
    pub fn update(
        &mut self,
        ids: impl IntoIterator<Item = Id>,
        values: impl IntoIterator<Item = C>,
    ) -> Result<Changes<'_, C>, Error>
    where
        C: Clone,
    {
        self.solver.call_reporting(
            self.depth,
            &Vec::from_iter(ids),
            &mut values.into_iter(),
            Some(C::clone),
        )
    }

    /// As [`Solver::set_program`]. A rollback brings the old program back.
    ///
    /// # Errors
    ///
    /// The same. Only this call is undone, and the checkpoint stays open.
    pub fn set_program(&mut self, program: &Program<C>) -> Result<(), Error> {
        self.solver.change_program(self.depth, program)
    }

    /// As [`Solver::remove`], but says only whether there was such a value: the checkpoint keeps
    /// it for a rollback.
    pub fn remove(&mut self, id: Id) -> bool {
        self.solver.commit_checkpoints_inside(self.depth);
        let removed = self.solver.machine.state.store.retract(id);
        if removed {
            self.solver.machine.note_removal();
            self.solver.send(&Event::Retract { id });
        }
        removed
    }

    /// As [`Solver::remove_where`], but says only how many values it removed.
    pub fn remove_where(&mut self, unwanted: impl FnMut(&C) -> bool) -> usize {
        let mut count = 0;
        for id in self.solver.ids_where(unwanted) {
            if self.remove(id) {
                count += 1;
            }
        }
        count
    }

    /// Starts a checkpoint inside this one.
    pub fn checkpoint(&mut self) -> Checkpoint<'_, C, O> {
        self.solver.checkpoint_inside(self.depth)
    }

    /// Keeps the changes. A checkpoint around this one can still take them back.
    pub fn commit(self) {
        self.solver.commit_checkpoints_inside(self.depth - 1);
    }

    /// Puts the store back as it was: values, identifiers and order. Identifiers issued since are
    /// stale for good.
    pub fn rollback(self) {}
}

impl<C, O: Observer<C>> Drop for Checkpoint<'_, C, O> {
    fn drop(&mut self) {
        self.solver.commit_checkpoints_inside(self.depth);
        let open = &mut self.solver.machine.checkpoints;
        // After `commit` this checkpoint is no longer open, and there is nothing to undo.
        if open.len() == self.depth
            && let Some(OpenCheckpoint { savepoint, had_deferred_work }) = open.pop()
        {
            self.solver.machine.undo_work(savepoint);
            self.solver.machine.agenda_status.has_deferred_work = had_deferred_work;
            self.solver.send(&Event::Rollback);
        }
    }
}

impl<C, O: Observer<C>> Deref for Checkpoint<'_, C, O> {
    type Target = Solver<C, O>;

    fn deref(&self) -> &Solver<C, O> {
        self.solver
    }
}

impl<C: fmt::Debug, O: Observer<C>> fmt::Debug for Checkpoint<'_, C, O> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Checkpoint").field(&self.solver).finish()
    }
}
