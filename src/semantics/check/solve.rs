//! Checking **Solve** and **Reactivate**.

use either::Either::Right;
use itertools::Itertools;

use super::{Checker, require, same};
use crate::logic::Substitution;
use crate::semantics::solve::{reactivate, solve};
use crate::semantics::state::Transition;
use crate::semantics::violation::Fault;
use crate::store::Id;

impl<C: Clone + PartialEq> Checker<'_, C> {
    /// Checks a `Solve` step. `may_bind` says whether the step before was a firing that may have
    /// bound variables.
    pub(super) fn solve(
        &mut self,
        bindings: &Substitution,
        woken: &[(Id, C)],
        may_bind: bool,
    ) -> Result<(), Fault> {
        // An observer that is attached late is told of all earlier bindings at the start.
        require(may_bind || self.is_at_start(), "only a body can bind variables")?;
        let state = &mut self.now.state;
        let before = state.variables.solved.iter().flat_map(Substitution::variables);
        require(before.chain(bindings.variables()).all_unique(), "a variable is bound only once")?;

        let Transition::Solve { woken: changed } = solve(state, self.traversal, bindings.clone())
        else {
            return Ok(());
        };
        if !changed.iter().eq(woken.iter().map(|(id, _)| id)) {
            return Err(Fault::WrongWakeUp { expected: changed });
        }
        self.now.woken = changed.len();
        for (id, value) in woken {
            if !state.store.get(id).is_some_and(|stored| same(stored, value)) {
                return Err(Fault::WrongValue { id: *id });
            }
        }
        Ok(())
    }

    pub(super) fn reactivate(&mut self, id: Id) -> Result<(), Fault> {
        self.default_until(None)?;
        let is_due = matches!(self.now.state.query.front(), Some(Right(active)) if active.id == id);
        require(is_due, "only the woken value at the front of the query can be reactivated")?;
        reactivate(&mut self.now.state);
        Ok(())
    }

    /// Takes `Default` and `Drop` until no value is active. No woken one may be next.
    pub(super) fn default_all(&mut self) -> Result<(), Fault> {
        self.default_until(None)?;
        self.require_none_woken()
    }

    pub(super) fn require_none_woken(&self) -> Result<(), Fault> {
        match self.now.state.query.front() {
            Some(Right(active)) if active.is_woken => Err(Fault::SkippedWakeUp { id: active.id }),
            _ => Ok(()),
        }
    }
}
