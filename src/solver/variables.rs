//! Making logical variables, and forgetting them.

use super::api::Solver;
use crate::event::Observer;
use crate::logic::{Domain, Reader, Term, Unify, Visitor};

impl<C, O> Solver<C, O> {
    /// Makes a new, unbound [logical variable](crate::logic), for use in this solver's values.
    ///
    /// The variable costs nothing until it is bound or stored, and no rollback takes it back. Read
    /// what rules have bound it to with [`Store::resolve`](crate::Store::resolve).
    ///
    /// ```
    /// use freechr::logic::Term::{self, Val};
    /// use freechr::{Rule, Solver, patterns::any};
    ///
    /// // A pair is an equation between its two terms.
    /// let equate = Rule::builder("equate")
    ///     .removed(any::<(Term<u8>, Term<u8>)>())
    ///     .body(|m, sink| Ok(sink.unify(&m[0].0, &m[0].1)?));
    /// let mut solver = Solver::new(&equate)?;
    /// let x = solver.fresh();
    /// let y = solver.fresh();
    ///
    /// solver.add((x, y))?;
    /// assert!(solver.store().resolve(&x).is_var());
    /// solver.add((y, Val(7)))?;
    /// assert_eq!(solver.store().resolve(&x), Val(7));
    /// # Ok::<(), freechr::Error>(())
    /// ```
    pub fn fresh<T>(&self) -> Term<T>
    where
        C: Unify,
    {
        self.machine.enable_variables();
        self.store().bindings.table_for(Domain::of::<C>()).fresh()
    }
}

impl<C, O: Observer<C>> Solver<C, O> {
    /// Drops every logical variable that no value in the store holds.
    ///
    /// A solver keeps each binding, since you may still ask for it. Call this now and then in a
    /// solver that lasts, so that its memory and its snapshots stay in proportion to the store. It
    /// reads the whole store.
    ///
    /// Resolve the terms that you keep first. A forgotten variable stays as it is under
    /// [`resolve`](crate::Store::resolve), and is an [`Error::Variable`](crate::Error::Variable) in
    /// a call.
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
        self.commit_checkpoints_inside(0);
        if let Some(held) = self.held_variables()
            && let Some(table) = self.machine.state.store.bindings.get_mut()
        {
            table.forget_all_but(held);
        }
        self.machine.state.tidy_variables();
    }

    /// The numbers of the variables that the stored values hold, with repeats. It is `None` if the
    /// solver has no variables, or cannot tell which are held.
    fn held_variables(&self) -> Option<Vec<u64>> {
        let table = self.store().bindings.get()?;
        let traversal = self.machine.traversal();
        let mut domains = table.domains().clone();
        for &domain in &traversal.declared.all {
            domains.add(domain);
        }
        let mut reader = Reader::new(table);
        for value in self.store() {
            let is_read = traversal.visit(value, &domains, Visitor::Read(&mut reader)).is_some();
            // A solver that has just been loaded may not know yet that its domain is `Unify`, so a
            // value that cannot be read could hold any variable. A solver with lifted rules may
            // never learn that, and keeps its variables in the domains that the rules were lifted
            // from. There, a value that cannot be read is in none of those domains, and so holds no
            // variable.
            if !is_read && traversal.inner.is_empty() {
                return None;
            }
        }
        // A value may still hold a bound variable if the solver has only just learned to read its
        // type.
        Some(reader.free.into_iter().chain(reader.bound).collect())
    }
}
