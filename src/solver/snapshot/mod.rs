//! All that a solver knows between calls, as a value.
//!
//! A snapshot is the values and a [`Past`], which has the rules' names and the records, and nothing
//! that depends on a layout. Loading one stores the values without activating them. What follows is
//! a change of program, from the rules that the snapshot names: see `machine/change.rs`.
//!
//! [`contents`] has the format, and the checks that a snapshot passes before any of it is used.
//! `versions.rs` reads the earlier formats.

mod contents;
#[cfg(feature = "serde")]
mod versions;

use std::fmt;

use super::api::Solver;
use crate::error::Error;
use crate::machine::past::{Outline, Past};
use crate::machine::{Compiled, Features};
use crate::program::Program;
use crate::store::OwnReader;
use contents::{Contents, VERSION};

/// A solver's values, identifiers, unbound variables, records and rule names.
///
/// With the feature `serde` it is `Serialize` and `Deserialize` where `C` is, in any format. It
/// starts with a version, and each release reads those of all earlier ones. How your own values are
/// saved is up to their type.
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
pub struct Snapshot<C> {
    contents: Contents<C>,
    /// How the solver read the variables in a `C`, if it could. As a function, this is not
    /// serialised.
    own_reader: Option<OwnReader<C>>,
}

#[cfg(feature = "serde")]
impl<C: serde::Serialize> serde::Serialize for Snapshot<C> {
    fn serialize<S: serde::Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        self.contents.serialize(out)
    }
}

#[cfg(feature = "serde")]
impl<'de, C: serde::Deserialize<'de>> serde::Deserialize<'de> for Snapshot<C> {
    fn deserialize<D: serde::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        versions::deserialize(input).map(|contents| Self { contents, own_reader: None })
    }
}

impl<C: Clone, O> Solver<C, O> {
    /// Copies the solver's state into a [`Snapshot`], from which
    /// [`from_snapshot`](Solver::from_snapshot) makes a solver again.
    ///
    /// The snapshot leaves out the solver's limits, its observer, the keys that it was told to
    /// [`index`](Self::index), and what variables were bound to.
    ///
    /// See the example on [`Snapshot`].
    pub fn snapshot(&self) -> Snapshot<C> {
        let store = self.store();
        let past = self.machine.past();
        let contents = Contents {
            version: VERSION,
            next_id: store.next_id(),
            values: store.entries().map(|(id, value)| (id, value.clone())).collect(),
            details: Some(past.rules.iter().map(|rule| rule.details.clone()).collect()),
            past,
            is_at_rest: !self.machine.agenda_status.has_deferred_work,
            variables: store.bindings.get().map(|table| table.save()),
            open: store.open_values().collect(),
            history: store.history().into_iter().map(|(rule, ids)| (rule, ids.to_vec())).collect(),
        };
        Snapshot { contents, own_reader: self.machine.all_features().own_reader }
    }
}

impl<C> Solver<C> {
    /// Makes a solver that goes on exactly as the one that made `snapshot` would have.
    ///
    /// If `program` is not the one that the old solver had, the result is as if that solver had
    /// been given it by [`set_program`](Self::set_program), with no limits.
    ///
    /// A variable that was bound before the snapshot is no longer known: resolve those that you
    /// keep.
    ///
    /// See the example on [`Snapshot`].
    ///
    /// # Errors
    ///
    /// Returns [`Error::Snapshot`] or [`Error::Variable`] if the snapshot is inconsistent.
    /// Otherwise it fails as [`set_program`](Self::set_program) does.
    pub fn from_snapshot(program: &Program<C>, snapshot: Snapshot<C>) -> Result<Self, Error> {
        let Snapshot { mut contents, own_reader } = snapshot;
        if let Some(reason) = contents.invalid_reason() {
            return Err(Error::Snapshot { reason });
        }
        // The format has the rules' details in a list of their own.
        let details = contents.details.take().unwrap_or_default();
        for (rule, details) in contents.past.rules.iter_mut().zip(details) {
            rule.details = details;
        }
        let Contents { next_id, values, past, is_at_rest, variables, open, history, .. } = contents;
        let mut solver = Self::new(program)?;
        let compiled = program.compiled()?;
        let machine = &mut solver.machine;
        if let Some(variables) = variables {
            machine.enable(Features::bindings().with_own_reader(own_reader));
            let reason = "its variables are out of order, or were never made";
            machine.state.store.bindings = variables.load().ok_or(Error::Snapshot { reason })?;
        }
        let mut open = open.into_iter().peekable();
        for (id, value) in values {
            let row = machine.restore(id, value)?;
            // Both lists are in order of identifier. The variables that a value holds are found
            // when the domains are registered.
            if open.next_if_eq(&id).is_some() {
                machine.state.store.hold(row, &[]);
            }
        }
        machine.state.store.skip_to(next_id);
        machine.unlimited(&mut |machine| {
            machine.register_domains()?;
            for (rule, ids) in &history {
                machine.state.store.record_once(*rule, ids);
            }
            Ok(())
        })?;

        // A removal may have left work for the deferred rules. The old solver would have done that
        // in its next call, and so does this one, unless its rules differ from the snapshot's.
        let leaves_work = has_same_rules(&past, compiled) && !is_at_rest;
        machine.agenda_status.has_deferred_work = leaves_work;
        machine.unlimited(&mut |machine| {
            if leaves_work {
                machine.switch_program(&past, compiled);
                machine.review(&mut None)
            } else {
                machine.take_over(&past, compiled, &mut None)
            }
        })?;
        Ok(solver)
    }
}

/// Whether `compiled` has the rules of `past`, in their order, and none has become or ceased to be
/// deferred.
fn has_same_rules<C>(past: &Past, compiled: &Compiled<C>) -> bool {
    let new_rules = compiled.rules.iter().map(|rule| Outline::of(rule.rule(), false));
    let is_same = |(old, new): (&Outline, Outline)| {
        old.is_continued_by(&new) && old.is_deferred == new.is_deferred
    };
    compiled.rules.len() == past.rules.len() && past.rules.iter().zip(new_rules).all(is_same)
}

impl<C: fmt::Debug> fmt::Debug for Snapshot<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Snapshot")
            .field("version", &self.contents.version)
            .field("values", &self.contents.values)
            .finish_non_exhaustive()
    }
}
