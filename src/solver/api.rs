//! `Solver`, and running a program once.

use std::{fmt, iter};

use crate::error::Error;
use crate::event::{Event, Observer};
use crate::machine::budget::Goal;
use crate::machine::definition::Machine;
use crate::machine::derive::QuerySource;
use crate::machine::reporter::{Listener, Reporter};
use crate::machine::{Features, Limits};
use crate::program::Program;
use crate::store::{Id, Store};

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
    /// Whether there is an observer. It is false for the `()` that a solver starts with, so that
    /// the machine builds no events for it.
    observed: bool,
}

impl<C> Program<C> {
    /// Runs the program on the values of `query`, and returns the store once no rule applies.
    ///
    /// The run starts from an empty store and has no limits. If rules [`choose`](crate::choose), it
    /// ends at the first final store. To set limits or to add more values later, use a [`Solver`].
    ///
    /// ```
    /// use freechr::{Rule, patterns::any};
    ///
    /// // Two counts of one item become their sum.
    /// let merge = Rule::builder("merge")
    ///     .removed(any::<(&str, u32)>())
    ///     .removed(any())
    ///     .guard(|m| m[0].0 == m[1].0)
    ///     .body(|m, sink| sink.emit([(m[0].0, m[0].1 + m[1].1)]));
    /// let store = merge.run([("nut", 2), ("bolt", 5), ("nut", 4)])?;
    /// assert!(store.into_iter().eq([("bolt", 5), ("nut", 6)]));
    /// # Ok::<(), freechr::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails as [`Solver::new`] does if the program is malformed, and as [`Solver::add`] does if a
    /// body returns an error, or fails with no alternative left.
    pub fn run(&self, query: impl IntoIterator<Item = C>) -> Result<Store<C>, Error> {
        let mut solver = Solver::new(self)?;
        solver.add_all(query)?;
        Ok(solver.into_store())
    }
}

impl<C> Solver<C> {
    /// Makes a solver for `program`, with an empty store and no limits.
    ///
    /// See the example on [`Solver`].
    ///
    /// # Errors
    ///
    /// Fails if the program is malformed:
    ///
    /// - [`Error::DuplicateName`] if two rules have one name.
    /// - [`Error::EmptyHead`] if a rule has no head, and [`Error::TooManyHeads`] for more than 16.
    /// - [`Error::UnknownHead`] if a rule names a head that it lacks, as in a join.
    /// - [`Error::Extension`] if a built rule misuses order, look-ups, maintenance or views.
    pub fn new(program: &Program<C>) -> Result<Self, Error> {
        let machine = Machine::new(program.compiled()?, program.features);
        Ok(Self { machine, observer: (), observed: false })
    }

    /// Makes a solver whose store holds `values`, which are those of a finished store, oldest
    /// first.
    ///
    /// The values get new identifiers, from 1. No rule fires, and every matching among them counts
    /// as already tried. To keep identifiers, variables and the results of maintained rules, use a
    /// [`snapshot`](Self::snapshot) instead.
    ///
    /// Views are derived in the first call. Leave their values out of `values`, where they would
    /// count as facts.
    ///
    /// ```
    /// use freechr::{Solver, patterns::positive, rule};
    ///
    /// // Each credit is booked once, with a debit of the same size.
    /// let book = rule("book", [positive::<i32>()], [], |_| true, |m| [-m[0]]);
    /// let mut solver = Solver::new(&book)?;
    /// solver.add(5)?;
    /// let saved: Vec<i32> = solver.into_store().into_iter().collect();
    /// assert_eq!(saved, [5, -5]);
    ///
    /// let mut solver = Solver::restore(&book, saved)?;
    /// solver.add(7)?;
    /// assert!(solver.store().iter().eq(&[5, -5, 7, -7])); // 5 is not booked again.
    /// # Ok::<(), freechr::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails as [`new`](Self::new) does if the program is malformed. Returns [`Error::Variable`] if
    /// a value holds a variable, which the new solver has not made, and [`Error::Overflow`] if a
    /// total of the values does not fit its type.
    pub fn restore(
        program: &Program<C>,
        values: impl IntoIterator<Item = C>,
    ) -> Result<Self, Error> {
        let mut solver = Self::new(program)?;
        for value in values {
            let id = solver.machine.state.store.issue(1);
            solver.machine.restore(id, value)?;
        }
        // Views have yet to be derived from these values.
        solver.machine.agenda_status.has_deferred_work = true;
        solver.machine.unlimited(&mut |machine| {
            machine.register_domains()?;
            let no_observer = &mut None;
            let mut reporter = Reporter::new(no_observer, &machine.compiled.rules);
            for rule in 0..reporter.rules.len() {
                machine.state.record_all_matchings(rule, &machine.layout, &mut reporter)?;
            }
            Ok(())
        })?;
        Ok(solver)
    }

    /// Attaches `observer`, which is told the values now in the store, and then every later step.
    ///
    /// Pass a pair for two observers, and `&mut observer` to keep yours. The module
    /// [`inspect`](crate::inspect) has observers that are ready to use.
    ///
    /// ```
    /// use freechr::{Solver, inspect::Profile, patterns::any, rule};
    ///
    /// let min = rule("min", [any::<u32>()], [any()], |m| m[0] <= m[1], |_| []);
    /// let mut solver = Solver::new(&min)?.with_observer(Profile::new(&min));
    /// solver.add_all([7, 4, 9])?;
    /// assert_eq!(solver.observer().counts("min").unwrap().firings, 2);
    ///
    /// // Count the next call on its own.
    /// *solver.observer_mut() = Profile::new(&min);
    /// solver.add(2)?;
    ///
    /// let (solver, profile) = solver.without_observer();
    /// assert_eq!(profile.counts("min").unwrap().firings, 1);
    /// assert!(solver.store().iter().eq(&[2]));
    /// # Ok::<(), freechr::Error>(())
    /// ```
    pub fn with_observer<O: Observer<C>>(mut self, mut observer: O) -> Solver<C, O> {
        self.commit_checkpoints_inside(0);
        self.machine.enable(Features::general_steps());
        self.machine.report_existing(Some(&mut observer));
        Solver { machine: self.machine, observer, observed: true }
    }
}

impl<C, O> Solver<C, O> {
    /// Returns the solver's store, to read the values that it holds now.
    ///
    /// See the example on [`Solver`].
    pub fn store(&self) -> &Store<C> {
        &self.machine.state.store
    }

    /// Consumes the solver and returns its store, from which the values can be moved out.
    ///
    /// See the example on [`restore`](Solver::restore).
    pub fn into_store(self) -> Store<C> {
        self.machine.state.store
    }

    /// Sets what each later call may use, such as firings or time, in place of any earlier limits.
    ///
    /// Each call gets the whole budget. One that would exceed it is undone, and returns
    /// [`Error::Limit`].
    ///
    /// See the example on [`Limits`].
    pub fn set_limits(&mut self, limits: Limits) {
        self.machine.enable(Features::general_steps());
        self.machine.limits = limits;
    }

    /// Returns the solver's observer, to read what it has gathered.
    ///
    /// See the example on [`with_observer`](Solver::with_observer).
    pub fn observer(&self) -> &O {
        &self.observer
    }

    /// Returns the solver's observer, to change or reset it.
    ///
    /// See the example on [`with_observer`](Solver::with_observer).
    pub fn observer_mut(&mut self) -> &mut O {
        &mut self.observer
    }

    /// Detaches the observer, and returns both the solver and the observer.
    ///
    /// See the example on [`with_observer`](Solver::with_observer).
    pub fn without_observer(self) -> (Solver<C>, O) {
        (Solver { machine: self.machine, observer: (), observed: false }, self.observer)
    }

    /// A copy of the solver, without its observer.
    pub(super) fn fork(&self) -> Solver<C>
    where
        C: Clone,
    {
        Solver { machine: self.machine.fork(), observer: (), observed: false }
    }
}

impl<C, O: Observer<C>> Solver<C, O> {
    /// Adds `value`, runs the rules until none applies, and returns the value's identifier.
    ///
    /// The identifier is stale if a rule has removed the value. If rules [`choose`](crate::choose),
    /// the call ends at the first final store.
    ///
    /// ```
    /// use freechr::{Solver, patterns::any, rule};
    ///
    /// let min = rule("min", [any::<u32>()], [any()], |m| m[0] <= m[1], |_| []);
    /// let mut solver = Solver::new(&min)?;
    /// let four = solver.add(4)?;
    /// let nine = solver.add(9)?;
    /// assert_eq!(solver.store().get(four), Some(&4));
    /// assert_eq!(solver.store().get(nine), None); // `min` has removed it.
    /// # Ok::<(), freechr::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// After an error the call is undone, and `value` is dropped.
    ///
    /// - [`Error::Failure`] if a body fails with no alternative left.
    /// - [`Error::Body`] if a body returns an error.
    /// - [`Error::Limit`] if the call hits one of the solver's [limits](Self::set_limits).
    /// - [`Error::Variable`] if a value or a body has a variable that this solver does not know, or
    ///   one in the key of a map.
    /// - [`Error::Overflow`] if a total does not fit its type.
    /// - [`Error::ViewValue`] if a rule would remove a value that a view has made.
    /// - [`Error::Extension`] if the body of a view chooses, or uses logical variables.
    pub fn add(&mut self, value: C) -> Result<Id, Error> {
        let id = self.store().next_id();
        self.call(0, &mut iter::once(value))?;
        Ok(id)
    }

    /// Adds each of `values` in turn and runs the rules on it, all as one call.
    ///
    /// A failure may go back to a choice made for an earlier value, and an error undoes them all.
    ///
    /// ```
    /// use freechr::{Error, Rule, Solver, fail, patterns::negative};
    ///
    /// let check = Rule::builder("check").kept(negative::<i32>()).body(|_, _| fail!("overdrawn"));
    /// let mut solver = Solver::new(&check)?;
    /// solver.add_all([10, 20])?;
    ///
    /// assert!(matches!(solver.add_all([30, -5]), Err(Error::Failure { .. })));
    /// assert!(solver.store().iter().eq(&[10, 20])); // 30 is undone too.
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails as [`add`](Self::add) does. The store is then as it was before the first value.
    pub fn add_all(&mut self, values: impl IntoIterator<Item = C>) -> Result<(), Error> {
        self.call(0, &mut values.into_iter())
    }

    /// Takes the value with identifier `id` out of the store and returns it, or `None` if the store
    /// does not hold it.
    ///
    /// This does not undo the value's consequences: what rules derived from it stays, and what they
    /// removed because of it does not come back. For that, use a [`checkpoint`](Self::checkpoint).
    ///
    /// No rule runs. Deferred and maintained rules see the change in the next call, which may be
    /// `add_all([])`. A view value that still follows is then derived again. To remove values and
    /// run the rules in one call, use [`update`](Self::update).
    ///
    /// See the example on [`Solver`].
    pub fn remove(&mut self, id: Id) -> Option<C> {
        self.commit_checkpoints_inside(0);
        let value = self.machine.state.store.take(id)?;
        self.machine.state.tidy();
        self.machine.note_removal();
        self.send(&Event::Retract { id });
        Some(value)
    }

    /// Takes the values for which `unwanted` is true out of the store, and returns them oldest
    /// first.
    ///
    /// This reads the whole store. As with [`remove`](Self::remove), no rule runs, and the values'
    /// consequences stay.
    ///
    /// ```
    /// use freechr::{Rule, Solver, patterns::any};
    ///
    /// // Keep the time at which each user was last seen.
    /// let latest = Rule::builder("latest")
    ///     .kept(any::<(&str, u32)>())
    ///     .removed(any())
    ///     .guard(|m| m[0].0 == m[1].0 && m[0].1 >= m[1].1)
    ///     .body(|_, _| Ok(()));
    /// let mut solver = Solver::new(&latest)?;
    /// solver.add_all([("ann", 10), ("bob", 20), ("ann", 90)])?;
    ///
    /// let expired = solver.remove_where(|&(_, seen)| seen < 60);
    /// assert_eq!(expired, [("bob", 20)]);
    /// assert!(solver.store().iter().eq(&[("ann", 90)]));
    /// # Ok::<(), freechr::Error>(())
    /// ```
    pub fn remove_where(&mut self, unwanted: impl FnMut(&C) -> bool) -> Vec<C> {
        self.ids_where(unwanted).into_iter().filter_map(|id| self.remove(id)).collect()
    }

    /// The identifiers of the values that pass `test`, oldest first.
    pub(super) fn ids_where(&self, mut test: impl FnMut(&C) -> bool) -> Vec<Id> {
        self.store().entries().filter_map(|(id, value)| test(value).then_some(id)).collect()
    }

    /// Makes one whole call, inside `depth` checkpoints.
    #[inline]
    pub(super) fn call(
        &mut self,
        depth: usize,
        values: &mut dyn QuerySource<C>,
    ) -> Result<(), Error> {
        self.commit_checkpoints_inside(depth);
        let (machine, mut observer) = self.machine_and_observer();
        let savepoint = machine.begin(&mut observer);
        machine.advance(savepoint, Goal::FixedPoint, values, &mut observer)?;
        machine.commit(savepoint, &mut observer, &mut |_, _| ());
        Ok(())
    }

    /// Commits every open checkpoint except the outermost `depth` of them.
    ///
    /// Whoever can change the solver at that depth has outlived the
    /// [`Checkpoint`](crate::Checkpoint) values of those inside. So any that is still open was
    /// leaked, or is being committed.
    #[inline]
    pub(super) fn commit_checkpoints_inside(&mut self, depth: usize) {
        while self.machine.checkpoints.len() > depth
            && let Some(checkpoint) = self.machine.checkpoints.pop()
        {
            self.machine.keep_work(checkpoint.savepoint, &mut |_, _| ());
            self.send(&Event::Commit);
        }
    }

    /// Borrows the machine and the observer apart, since the machine's methods take the observer.
    #[inline]
    pub(super) fn machine_and_observer(&mut self) -> (&mut Machine<C>, Listener<'_, C>) {
        let observer: &mut dyn Observer<C> = &mut self.observer;
        (&mut self.machine, self.observed.then_some(observer))
    }

    /// Tells the observer of something that happens between calls.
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
