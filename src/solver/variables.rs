//! Making logical variables, and forgetting them.

use super::api::Solver;
use crate::logic::{Domain, Reader, Term, Unify, Visitor};
use crate::semantics::Observer;

impl<C, O> Solver<C, O> {
    /// A new logical variable. See [`logic`](crate::logic).
    ///
    /// It costs nothing until it is bound or stored, and no rollback takes it back.
    pub fn fresh<T>(&self) -> Term<T>
    where
        C: Unify,
    {
        self.store().bindings.using(Domain::of::<C>()).fresh()
    }
}

impl<C, O: Observer<C>> Solver<C, O> {
    /// Drops every logical variable that no value in the store holds.
    ///
    /// A solver keeps each binding, since you may still ask for it. Call this now and then in a solver
    /// that lasts, and its memory and its snapshots follow the store. It reads the whole store.
    ///
    /// Resolve the terms that you keep first. A forgotten variable stays as it is under
    /// [`resolve`](crate::Store::resolve), and is an [`Error::Variable`](crate::Error::Variable) in a call.
    ///
    /// ```
    /// use freechr::logic::Term;
    /// use freechr::{Error, Solver, patterns::any, rule};
    ///
    /// let mut solver = Solver::<Term<u8>>::new(&rule("idle", [any()], [], |_| true, |_| []))?;
    /// let (held, loose) = (solver.fresh(), solver.fresh());
    /// solver.add(held)?;
    ///
    /// solver.forget_variables();
    /// solver.add(held)?;
    /// assert!(matches!(solver.add(loose), Err(Error::Variable { .. })));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn forget_variables(&mut self) {
        self.keep_checkpoints_from(0);
        let held = self.held_variables();
        if let Some(table) = self.machine.state.store.bindings.get_mut() {
            table.forget_all_but(held);
        }
        self.machine.state.tidy();
    }

    /// The numbers of the variables in the store, with repeats.
    fn held_variables(&self) -> Vec<u64> {
        let Some(table) = self.store().bindings.get() else { return Vec::new() };
        let traversal = &self.machine.compiled.traversal;
        let mut domains = table.domains().clone();
        for &domain in &traversal.declared {
            domains.add(domain);
        }
        let mut reader = Reader::new(table);
        for value in self.store() {
            traversal.visit(value, &domains, Visitor::Read(&mut reader));
        }
        // A value may still hold a bound variable if the solver has only just learned to read its type.
        reader.free.into_iter().chain(reader.bound).collect()
    }
}
