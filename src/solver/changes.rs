//! What one call did to the store.

use itertools::Itertools;

use super::Solver;
use super::machine::Goal;
use crate::semantics::Observer;
use crate::{Error, Id};

/// The difference that a call made. A value that came and went within it is in no list.
#[derive(Debug)]
#[non_exhaustive]
pub struct Changes<'a, C> {
    /// The values that are new in the store, oldest first.
    pub added: Vec<(Id, &'a C)>,
    /// The values that were in the store before the call and are not now, oldest first.
    pub removed: Vec<(Id, C)>,
    /// The values that were there before and still are, in which the call has replaced a
    /// [variable](crate::logic): as they are now, oldest first.
    pub changed: Vec<(Id, &'a C)>,
}

impl<C, O: Observer<C>> Solver<C, O> {
    /// As [`add_all`](Self::add_all), and reports what the call added and removed, at a cost that
    /// follows the change and not the store.
    ///
    /// ```
    /// use freechr::{Solver, patterns::any, rule};
    ///
    /// let sum = rule("sum", [], [any(), any()], |_| true, |m| [m[0] + m[1]]);
    /// let mut solver = Solver::new(&sum)?;
    /// let ten = solver.add(10)?;
    ///
    /// let changes = solver.add_reporting([1, 2])?;
    /// assert_eq!(changes.removed, [(ten, 10)]);
    /// assert!(matches!(changes.added[..], [(_, 13)]));
    /// # Ok::<(), freechr::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`add`](Self::add).
    pub fn add_reporting(
        &mut self,
        values: impl IntoIterator<Item = C>,
    ) -> Result<Changes<'_, C>, Error> {
        self.reporting(0, &mut values.into_iter())
    }

    /// One whole call, inside so many checkpoints.
    fn reporting(
        &mut self,
        depth: usize,
        values: &mut dyn Iterator<Item = C>,
    ) -> Result<Changes<'_, C>, Error> {
        self.keep_checkpoints_from(depth);
        let (machine, mut observer) = self.parts();
        let mark = machine.begin(&mut observer);
        machine.advance(mark, Goal::FixedPoint, values, &mut observer)?;

        let (first, mut removed) = (mark.0.first_id, Vec::new());
        let changed = machine.state.store.changed_since(mark.0).sorted_unstable().dedup();
        machine.commit(mark, &mut observer, |id, value| {
            removed.extend((id < first).then_some((id, value)))
        });
        removed.sort_unstable_by_key(|&(id, _)| id);

        let store = self.store();
        let added = store.entries_from(first).map(|it| (it.0.id, it.1)).collect();
        let changed = changed.filter_map(|id| Some((id, store.get(id)?))).collect();
        Ok(Changes { added, removed, changed })
    }
}
