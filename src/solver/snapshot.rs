//! All that a solver knows between calls, as a value.
//!
//! What is saved must open in every later release. So the fields here, in `past.rs`, and in `logic`'s
//! `saved.rs` and `term.rs` keep their names, types and order: a change is a new [`VERSION`], with a
//! migration from this one.

use std::fmt;

use itertools::Itertools;

use super::Solver;
use super::machine::compile::Compiled;
use super::machine::past::{Outline, Past};
use crate::logic::Saved;
use crate::{Error, Id, Program};

const VERSION: u32 = 1;

/// A solver's values, identifiers, unbound variables, records and rule names.
///
/// With the feature `serde` it is `Serialize` and `Deserialize` where `C` is, in any format. It starts
/// with a version, and each release reads those of all earlier ones. How your own values are saved is up
/// to their type.
///
/// ```
/// use freechr::{Solver, patterns::any, rule};
///
/// let min = rule("min", [any()], [any()], |m| m[0] <= m[1], |_| []);
/// let mut solver = Solver::new(&min)?;
/// solver.add(7)?;
/// let four = solver.add(4)?;
///
/// let loaded = Solver::from_snapshot(&min, solver.snapshot())?;
/// assert_eq!(loaded.store().get(four), Some(&4));
/// # Ok::<(), freechr::Error>(())
/// ```
#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Snapshot<C> {
    #[cfg_attr(feature = "serde", serde(deserialize_with = "known_version"))]
    version: u32,
    next_id: Id,
    /// Oldest first.
    values: Vec<(Id, C)>,
    past: Past,
    /// Whether it is certain that no deferred rule applies.
    is_at_rest: bool,
    variables: Option<Saved>,
    /// The values that have held a variable, oldest first.
    open: Vec<Id>,
    /// The ordinary propagations that have fired on one of those: each rule, and its matching.
    history: Vec<(usize, Vec<Id>)>,
}

/// Stops at a later version, before its other fields can be misread.
#[cfg(feature = "serde")]
fn known_version<'de, D: serde::Deserializer<'de>>(input: D) -> Result<u32, D::Error> {
    match serde::Deserialize::deserialize(input)? {
        VERSION => Ok(VERSION),
        other => Err(serde::de::Error::custom(format_args!(
            "the snapshot has format version {other}, and this release of freechr reads only version {VERSION}"
        ))),
    }
}

impl<C: Clone, O> Solver<C, O> {
    /// A copy of all that it knows, but for its limits, its observer, the keys that it was told to
    /// [`index`](Self::index), and what variables were bound to.
    pub fn snapshot(&self) -> Snapshot<C> {
        let store = self.store();
        Snapshot {
            version: VERSION,
            next_id: store.next_id(),
            values: store.entries().map(|(id, value)| (id, value.clone())).collect(),
            past: self.machine.past(),
            is_at_rest: !self.machine.habits.is_restless,
            variables: store.bindings.get().map(|table| table.save()),
            open: store.open().collect(),
            history: store.history().into_iter().map(|(rule, ids)| (rule, ids.to_vec())).collect(),
        }
    }
}

impl<C: 'static> Solver<C> {
    /// A solver that goes on exactly as the one that made `snapshot` would have. If `program` is another,
    /// it is as if that one had been given it by [`set_program`](Self::set_program), with no limits.
    ///
    /// A variable that was bound before the snapshot is no longer known: resolve those that you keep.
    ///
    /// # Errors
    ///
    /// [`Error::Snapshot`] or [`Error::Variable`] if the snapshot is inconsistent, and otherwise as for
    /// `set_program`.
    pub fn from_snapshot(program: &Program<C>, snapshot: Snapshot<C>) -> Result<Self, Error> {
        snapshot.flaw().map_or(Ok(()), |reason| Err(Error::Snapshot { reason }))?;
        let Snapshot { next_id, values, past, is_at_rest, variables, open, history, .. } = snapshot;
        let (mut solver, compiled) = (Self::new(program)?, Compiled::of(program)?);
        let machine = &mut solver.machine;
        if let Some(variables) = variables {
            let reason = "its variables are out of order, or were never made";
            machine.state.store.bindings = variables.load().ok_or(Error::Snapshot { reason })?;
        }
        let mut open = open.into_iter().peekable();
        for (id, value) in values {
            let row = machine.restore(id, value)?;
            open.next_if_eq(&id).into_iter().for_each(|_| machine.state.store.hold(row, &[]));
        }
        machine.state.store.skip_to(next_id);
        machine.unlimited(|machine| {
            machine.heed_domains()?;
            history.iter().for_each(|(rule, ids)| _ = machine.state.store.record_once(*rule, ids));
            Ok(())
        })?;

        // What a removal has left to do waits for the next call, unless the rules are others.
        let rules = compiled.rules.iter().zip(&past.rules);
        let is_same = compiled.rules.len() == past.rules.len()
            && rules.into_iter().all(|(new, old)| Outline::of(new.rule(), old.has_fired) == *old);
        machine.habits.is_restless = is_same && !is_at_rest;
        machine.unlimited(|machine| {
            if !machine.habits.is_restless {
                return machine.take_over(past, compiled, &mut None);
            }
            machine.switch(past, compiled);
            machine.review(&mut None)
        })?;
        Ok(solver)
    }
}

impl<C> Snapshot<C> {
    fn flaw(&self) -> Option<&'static str> {
        let Past { rules, records } = &self.past;
        let ids = || self.values.iter().map(|entry| entry.0);
        let is_issued = |id: &Id| (1..self.next_id.get()).contains(&id.get());
        let is_stored = |id: &Id| self.values.binary_search_by_key(id, |entry| entry.0).is_ok();
        let fits = |rule: usize, is_deferred: bool, matching: &[Id]| {
            rules
                .get(rule)
                .is_some_and(|it| it.is_deferred == is_deferred && it.heads == matching.len())
                && matching.iter().all(is_issued)
                && matching.iter().all_unique()
        };
        let mut results = records.iter().flat_map(|record| &record.results);
        let checks = [
            ((1..1 << 61).contains(&self.next_id.get()), "its next identifier is out of range"),
            (ids().all(|id| is_issued(&id)), "a value's identifier is 0, or is not below the next"),
            (ids().is_sorted_by(|a, b| a < b), "its values' identifiers do not ascend"),
            (rules.iter().map(|rule| &rule.name).all_unique(), "two of its rules have one name"),
            (
                records.iter().all(|it| fits(it.rule, true, &it.matching)),
                "a record does not fit its rule",
            ),
            (
                records.iter().map(|it| (it.rule, &it.matching)).all_unique(),
                "two records have one matching",
            ),
            (
                results.clone().all(is_issued) && results.all_unique(),
                "a result was never added, or has two records",
            ),
            (
                !self.is_at_rest || records.iter().flat_map(|it| &it.matching).all(is_stored),
                "a record names a value that is missing",
            ),
            (
                self.open.is_sorted_by(|a, b| a < b) && self.open.iter().all(is_stored),
                "a value that has held a variable is missing, or out of order",
            ),
            (
                self.history
                    .iter()
                    .all(|(rule, ids)| fits(*rule, false, ids) && ids.iter().all(is_stored)),
                "a past propagation does not fit its rule, or names a value that is missing",
            ),
            (self.variables.is_some() || self.open.is_empty(), "its variables are missing"),
        ];
        checks.into_iter().find(|check| !check.0).map(|check| check.1)
    }
}

impl<C: fmt::Debug> fmt::Debug for Snapshot<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Snapshot")
            .field("version", &self.version)
            .field("values", &self.values)
            .finish_non_exhaustive()
    }
}
