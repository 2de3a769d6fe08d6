//! What one call did to the store.

use itertools::Itertools;

use super::api::Solver;
use crate::error::Error;
use crate::event::Observer;
use crate::machine::budget::Goal;
use crate::machine::derive::QuerySource;
use crate::store::Id;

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
    /// Adds `values` as [`add_all`](Self::add_all) does, and returns what the call added to the
    /// store and removed from it.
    ///
    /// The cost of the report follows the size of the change, and not that of the store.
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
    /// Fails as [`add`](Self::add) does, and the whole call is then undone.
    pub fn add_reporting(
        &mut self,
        values: impl IntoIterator<Item = C>,
    ) -> Result<Changes<'_, C>, Error> {
        self.update([], values)
    }

    /// Removes the values with the identifiers `ids`, adds `values` and runs the rules, as one
    /// call, and returns what that changed in the store.
    ///
    /// No rule sees the store in between, so a total that ends as it began disturbs nothing.
    ///
    /// ```
    /// use freechr::{Error, Solver, patterns::any, rule};
    ///
    /// let min = rule("min", [any()], [any()], |m| m[0] <= m[1], |_| []);
    /// let mut solver = Solver::new(&min)?;
    /// let two = solver.add(2)?;
    ///
    /// let changes = solver.update([two], [9, 5])?;
    /// assert_eq!(changes.removed, [(two, 2)]);
    /// assert!(matches!(changes.added[..], [(_, 5)]));
    /// assert!(matches!(solver.update([two], [1]), Err(Error::Stale { .. })));
    /// # Ok::<(), freechr::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Returns [`Error::Stale`] if one of `ids` is not in the store or is given twice, and
    /// [`Error::ViewValue`] if a view has made one. Otherwise it fails as [`add`](Self::add) does.
    /// The removals are then undone too.
    pub fn update(
        &mut self,
        ids: impl IntoIterator<Item = Id>,
        values: impl IntoIterator<Item = C>,
    ) -> Result<Changes<'_, C>, Error> {
        self.call_reporting(0, &Vec::from_iter(ids), &mut values.into_iter(), None)
    }

    /// Makes one whole call, inside `depth` checkpoints, and reports what it has changed.
    ///
    /// The removed values are moved out of the store. Inside a checkpoint, which must keep them for
    /// a rollback, they are made by `copy` instead.
    pub(super) fn call_reporting(
        &mut self,
        depth: usize,
        ids: &[Id],
        values: &mut dyn QuerySource<C>,
        copy: Option<fn(&C) -> C>,
    ) -> Result<Changes<'_, C>, Error> {
        self.commit_checkpoints_inside(depth);
        self.check_removable(ids)?;

        let (machine, mut observer) = self.machine_and_observer();
        let savepoint = machine.begin(&mut observer);
        machine.apply_limits(Goal::FixedPoint, observer.is_some());
        let mut removed = Vec::new();
        machine.atomically(savepoint, &mut observer, &mut |machine, observer| {
            machine.retract(ids, observer);
            machine.work_on(Goal::FixedPoint, values, observer)?;
            // The copies are made inside the call, so that a panic in `clone` undoes it.
            if let Some(copy) = copy {
                let saved = machine.state.store.removed_since(savepoint.store);
                removed.extend(saved.map(|(id, value)| (id, copy(value))));
            }
            Ok(())
        })?;

        let first_new = savepoint.store.first_id;
        let changed = machine.state.store.changed_since(savepoint.store).sorted_unstable().dedup();
        machine.commit(savepoint, &mut observer, &mut |id, value| {
            if id < first_new && copy.is_none() {
                removed.push((id, value));
            }
        });
        removed.sort_unstable_by_key(|&(id, _)| id);

        let store = self.store();
        let added =
            store.entries_from(first_new).map(|(handle, value)| (handle.id, value)).collect();
        let changed = changed.filter_map(|id| Some((id, store.get(id)?))).collect();
        Ok(Changes { added, removed, changed })
    }

    /// Refuses an update that names a value which is not stored, names one twice, or names a view
    /// value.
    #[inline(always)]
    fn check_removable(&self, ids: &[Id]) -> Result<(), Error> {
        let missing = ids.iter().find(|&&id| self.store().get(id).is_none());
        if let Some(&id) = missing.or_else(|| ids.iter().duplicates().next()) {
            return Err(Error::Stale { id });
        }
        let agenda = &self.machine.state.agenda;
        for &id in ids {
            if let Some(error) = self.machine.compiled.info.view_value_error(id, None, agenda) {
                return Err(error);
            }
        }
        Ok(())
    }
}
