//! What a result rests on.

use super::api::Solver;
use crate::rule::Rule;
use crate::store::Id;

/// The firing that a view value or a maintained value rests on. Get one from [`Solver::reason`].
#[derive(Debug)]
#[non_exhaustive]
pub struct Reason<'a, C> {
    /// The view, or the maintained rule.
    pub rule: &'a Rule<C>,
    /// The value for each of its heads.
    pub matching: &'a [Id],
}

impl<C, O> Solver<C, O> {
    /// Returns the rule and the matching from which the value `id` follows, if a view or a
    /// maintained rule made it. Any other value has no reason.
    ///
    /// A view value may follow in many ways, and this is one of them. Following the reasons of the
    /// matching's values always ends at values that have none, and never goes round a cycle. After
    /// a [`remove`](Self::remove), and until the next call, a reason may name a value that is gone,
    /// or be missing.
    ///
    /// ```
    /// use freechr::{Rule, Solver, patterns::positive};
    ///
    /// let half = Rule::builder("half").view().kept(positive()).body(|m, sink| sink.emit([m[0] / 2]));
    /// let mut solver = Solver::new(&half)?;
    /// solver.add(6)?;
    ///
    /// let (mut id, _) = solver.store().entries().find(|(_, value)| **value == 0).unwrap();
    /// let mut chain: Vec<i32> = Vec::new();
    /// while let Some(reason) = solver.reason(id) {
    ///     assert_eq!(reason.rule.name(), "half");
    ///     id = reason.matching[0];
    ///     chain.extend(solver.store().get(id));
    /// }
    /// assert_eq!(chain, [1, 3, 6]);
    /// # Ok::<(), freechr::Error>(())
    /// ```
    pub fn reason(&self, id: Id) -> Option<Reason<'_, C>> {
        self.store().get(id)?;
        let record = self.machine.state.agenda.get()?.reason(id)?;
        let rule = self.machine.compiled.rules[record.rule()].rule();
        Some(Reason { rule, matching: record.matching() })
    }
}

impl<C> Clone for Reason<'_, C> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<C> Copy for Reason<'_, C> {}
