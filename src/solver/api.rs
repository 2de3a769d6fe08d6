//! `Solver`, and running a program once.

use std::{fmt, iter};

use crate::machine::budget::Goal;
use crate::machine::definition::Machine;
use crate::machine::derive::Source;
use crate::machine::reporter::{Listener, Reporter};
use crate::machine::{Features, Limits};
use crate::semantics::{Event, Observer};
use crate::{Error, Id, Program, Store};

/// A program with a store that lasts: add values over time, and take them back.
///
/// Every call is atomic. After an error, or a panic in your own rules, the store is exactly as it
/// was before the call and the solver can be used again. A panic is passed on to the caller.
///
/// It is `Send` and `Sync` if its values are, so many threads can read it behind an `RwLock`.
///
/// ```
/// use freechr::{Solver, patterns::any, rule};
///
/// let min = rule("min", [any()], [any()], |m| m[0] <= m[1], |_| []);
/// let mut solver = Solver::new(&min)?;
/// solver.add_all([7, 4, 9])?;
/// let two = solver.add(2)?;
/// assert!(solver.store().iter().eq(&[2]));
///
/// assert_eq!(solver.remove(two), Some(2));
/// assert!(solver.store().is_empty());
/// # Ok::<(), freechr::Error>(())
/// ```
pub struct Solver<C, O = ()> {
    pub(super) machine: Machine<C>,
    observer: O,
    /// False for the `()` that a solver starts with, so that no event is made for it.
    observed: bool,
}

impl<C> Program<C> {
    /// Runs the program on `query`, from an empty store and with no limits, to the first final
    /// store.
    ///
    /// # Errors
    ///
    /// If the program is malformed, as for [`Solver::new`]; if a body returns an error; or if one
    /// fails with no alternative left.
    pub fn run(&self, query: impl IntoIterator<Item = C>) -> Result<Store<C>, Error> {
        let mut solver = Solver::new(self)?;
        solver.add_all(query)?;
        Ok(solver.into_store())
    }
}

impl<C> Solver<C> {
    /// A solver with an empty store and no limits.
    ///
    /// # Errors
    ///
    /// If two rules have one name, or a rule has no head, more than 16, or a join on a head that
    /// it lacks; or if a built rule misuses order or look-ups.
    pub fn new(program: &Program<C>) -> Result<Self, Error> {
        let machine = Machine::new(program.compiled()?, program.features);
        Ok(Self { machine, observer: (), observed: false })
    }

    /// A solver whose store holds `values`: those of a finished store, oldest first.
    ///
    /// They get new identifiers, from 1. No rule fires, and every matching among them counts as
    /// already tried. To keep identifiers, variables and the results of maintained rules, use a
    /// [`snapshot`](Self::snapshot) instead.
    ///
    /// Views are derived in the first call. Leave their values out of `values`, where they would count as facts.
    ///
    /// # Errors
    ///
    /// As for [`new`](Self::new), or if a value holds a variable, which the new solver has not made.
    pub fn restore(
        program: &Program<C>,
        values: impl IntoIterator<Item = C>,
    ) -> Result<Self, Error> {
        let mut solver = Self::new(program)?;
        for value in values {
            let id = solver.machine.state.store.issue(1);
            solver.machine.restore(id, value)?;
        }
        solver.machine.habits.is_restless = true;
        solver.machine.unlimited(&mut |machine| {
            machine.heed_domains()?;
            let unseen = &mut None;
            let mut reporter = Reporter::new(unseen, &machine.compiled.rules);
            (0..reporter.rules.len())
                .try_for_each(|rule| machine.state.adopt(rule, &machine.layout, &mut reporter))
        })?;
        Ok(solver)
    }

    /// Reports every later step to `observer`, after the values now in the store.
    ///
    /// Pass a pair for two observers, and `&mut observer` to keep yours.
    pub fn with_observer<O: Observer<C>>(mut self, mut observer: O) -> Solver<C, O> {
        self.keep_checkpoints_from(0);
        self.machine.enable(Features::careful());
        self.machine.recount(Some(&mut observer));
        Solver { machine: self.machine, observer, observed: true }
    }
}

impl<C, O> Solver<C, O> {
    /// The store.
    pub fn store(&self) -> &Store<C> {
        &self.machine.state.store
    }

    /// The store, without the solver.
    pub fn into_store(self) -> Store<C> {
        self.machine.state.store
    }

    /// Sets the budget of each later call.
    pub fn set_limits(&mut self, limits: Limits) {
        self.machine.enable(Features::careful());
        self.machine.limits = limits;
    }

    /// The observer.
    pub fn observer(&self) -> &O {
        &self.observer
    }

    /// The observer, to change or reset it.
    pub fn observer_mut(&mut self) -> &mut O {
        &mut self.observer
    }

    /// Parts the solver from its observer.
    pub fn without_observer(self) -> (Solver<C>, O) {
        (Solver { machine: self.machine, observer: (), observed: false }, self.observer)
    }

    /// A copy that has no observer.
    pub(super) fn fork(&self) -> Solver<C>
    where
        C: Clone,
    {
        Solver { machine: self.machine.fork(), observer: (), observed: false }
    }
}

impl<C, O: Observer<C>> Solver<C, O> {
    /// Activates `value` and runs to the first final store. Returns the value's identifier, which
    /// is stale if a rule has removed it.
    ///
    /// # Errors
    ///
    /// If a body returns an error, fails with no alternative left, or a limit is hit. The call is
    /// then undone, and `value` dropped.
    pub fn add(&mut self, value: C) -> Result<Id, Error> {
        let id = self.store().next_id();
        self.call(0, &mut iter::once(value))?;
        Ok(id)
    }

    /// Activates each of `values` in turn, as one call: a failure may go back to a choice made for
    /// an earlier value, and an error undoes them all.
    ///
    /// # Errors
    ///
    /// As for [`add`](Self::add).
    pub fn add_all(&mut self, values: impl IntoIterator<Item = C>) -> Result<(), Error> {
        self.call(0, &mut values.into_iter())
    }

    /// Takes a value out of the store. A stale identifier gives `None`.
    ///
    /// This does not undo the value's consequences: what rules derived from it stays, and what they
    /// removed because of it does not come back. For that, use a [`checkpoint`](Self::checkpoint).
    ///
    /// No rule runs. Deferred and maintained rules see the change in the next call, which may be
    /// `add_all([])`. A view value that still follows is then derived again.
    pub fn remove(&mut self, id: Id) -> Option<C> {
        self.keep_checkpoints_from(0);
        let value = self.machine.state.store.take(id)?;
        self.machine.state.tidy();
        self.machine.note_removal();
        self.send(&Event::Retract { id });
        Some(value)
    }

    /// Takes out the values for which `unwanted` is true, oldest first, as [`remove`](Self::remove)
    /// does. It reads the whole store.
    pub fn remove_where(&mut self, unwanted: impl FnMut(&C) -> bool) -> Vec<C> {
        self.ids_where(unwanted).into_iter().filter_map(|id| self.remove(id)).collect()
    }

    pub(super) fn ids_where(&self, mut test: impl FnMut(&C) -> bool) -> Vec<Id> {
        self.store().entries().filter_map(|(id, value)| test(value).then_some(id)).collect()
    }

    /// One whole call, inside so many checkpoints.
    #[inline]
    pub(super) fn call(&mut self, depth: usize, values: &mut dyn Source<C>) -> Result<(), Error> {
        self.keep_checkpoints_from(depth);
        let (machine, mut observer) = self.parts();
        let mark = machine.begin(&mut observer);
        machine.advance(mark, Goal::FixedPoint, values, &mut observer)?;
        machine.commit(mark, &mut observer, &mut |_, _| ());
        Ok(())
    }

    /// Commits the checkpoints inside the outer `depth`. Whoever can change the solver from there has
    /// outlived their guards, so any that are still open were leaked.
    #[inline]
    pub(super) fn keep_checkpoints_from(&mut self, depth: usize) {
        while self.machine.checkpoints.len() > depth
            && let Some(checkpoint) = self.machine.checkpoints.pop()
        {
            self.machine.keep(checkpoint.mark, &mut |_, _| ());
            self.send(&Event::Commit);
        }
    }

    #[inline]
    pub(super) fn parts(&mut self) -> (&mut Machine<C>, Listener<'_, C>) {
        let observer: &mut dyn Observer<C> = &mut self.observer;
        (&mut self.machine, self.observed.then_some(observer))
    }

    pub(super) fn send(&mut self, event: &Event<'_, C>) {
        self.observer.observe(event);
    }
}

/// The clone has the same values, identifiers and limits, and goes its own way from there.
impl<C: Clone, O: Clone> Clone for Solver<C, O> {
    fn clone(&self) -> Self {
        Self {
            machine: self.machine.fork(),
            observer: self.observer.clone(),
            observed: self.observed,
        }
    }
}

impl<C: fmt::Debug, O> fmt::Debug for Solver<C, O> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solver")
            .field("store", self.store())
            .field("limits", &self.machine.limits)
            .finish_non_exhaustive()
    }
}
