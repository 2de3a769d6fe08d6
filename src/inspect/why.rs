//! The firings that led to a value.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Display, Formatter};

use itertools::Itertools;

use super::journal::Journal;
use super::step::{Action, Application, JournalValue, ValueOrigin, ValueStatus};
use super::text::{self, DisplayFn, Lines};
use crate::logic::Term;
use crate::store::Id;

/// The firings that led to a value, back to the query. Get one from [`Journal::why`].
///
/// It displays newest first, a line for each firing, however many later ones rest on it.
///
/// A view value is explained by the [reason](crate::Solver::reason) that it has now, or had last.
///
/// A value also rests on each firing that bound a variable in it. Each line shows values as they
/// were at that step, and a value that was woken has a line for each change.
#[derive(Clone, Debug)]
pub struct Why<'a> {
    pub(super) journal: &'a Journal,
    /// The position in the journal of the value that is explained.
    pub(super) subject: usize,
    /// The subject and all that it rests on.
    pub(super) values: BTreeSet<usize>,
    /// The firings and alternatives, each with those of `values` that it gave, oldest first. A
    /// firing that only bound has none.
    pub(super) steps: BTreeMap<usize, Vec<usize>>,
}

impl Journal {
    /// Explains the value with this identifier, be it in the store, removed or undone. `None` if no
    /// such value was recorded.
    ///
    /// Find identifiers with [`Store::entries`](crate::Store::entries) and
    /// [`Store::matching`](crate::Store::matching), or read them in a [`Trace`](super::Trace).
    pub fn why(&self, id: Id) -> Option<Why<'_>> {
        self.explain(Vec::from_iter(self.find(id)))
    }

    /// Explains what bound a variable, and each variable that it thereby became. Variables inside
    /// its value are not followed. `None` if it is not a variable, or no recorded firing has bound
    /// it and still stands.
    ///
    /// ```
    /// # #[cfg(feature = "macros")] {
    /// use freechr::inspect::Journal;
    /// use freechr::logic::Term::{self, Val};
    /// use freechr::prelude::*;
    ///
    /// let same: Program<(Term<u8>, Term<u8>)> = chr! {
    ///     same @ (a, b) <=> |cx| { cx.unify(&a, &b)?; [] };
    /// };
    /// let mut solver = Solver::new(&same)?.with_observer(Journal::new(&same));
    /// let x = solver.fresh();
    /// solver.add((x, Val(7)))?;
    ///
    /// assert_eq!(solver.observer().why_bound(&x).unwrap().to_string(), "\
    /// _0 = Val(7) holds
    ///   _0 = Val(7) was bound by same @ #1 (_0, Val(7))
    ///   #1 (_0, Val(7)) (removed) came from the query");
    /// # }
    /// # Ok::<(), freechr::Error>(())
    /// ```
    pub fn why_bound<T>(&self, variable: &Term<T>) -> Option<Why<'_>> {
        let Term::Var(variable) = variable else { return None };
        self.explain(self.bindings_of(variable.number()).collect())
    }

    /// Collects the `unexplained` values and all that they rest on. The first of them is the
    /// subject.
    fn explain(&self, mut unexplained: Vec<usize>) -> Option<Why<'_>> {
        let subject = *unexplained.first()?;
        let mut values = BTreeSet::new();
        let mut steps = BTreeMap::<_, Vec<_>>::new();
        while let Some(value) = unexplained.pop() {
            if !values.insert(value) {
                continue;
            }
            unexplained.extend(&self.values[value].bindings);
            match self.origin_of(value) {
                ValueOrigin::Step { step, .. } => {
                    steps.entry(step).or_default().push(value);
                    unexplained.extend(self.premises(step));
                }
                ValueOrigin::Bound(step) => {
                    steps.entry(step).or_default();
                    unexplained.extend(self.premises(step));
                }
                ValueOrigin::Woken(before) => unexplained.push(before),
                ValueOrigin::Restored | ValueOrigin::Query { .. } => {}
            }
        }
        for given in steps.values_mut() {
            given.sort_unstable();
        }
        Some(Why { journal: self, subject, values, steps })
    }

    /// The firing that a step is, or is an alternative of.
    pub(super) fn application(&self, step: usize) -> Option<&Application> {
        let firing = match self.steps.get(step)?.action {
            Action::Alternative { choice, .. } => choice,
            _ => step,
        };
        match &self.steps.get(firing)?.action {
            Action::Apply(application) => Some(application),
            _ => None,
        }
    }

    /// The values that the firing at `step`, or the one that it is an alternative of, matched.
    fn premises(&self, step: usize) -> &[usize] {
        self.application(step).map_or(&[], |application| &application.matching)
    }

    /// A value after its identifier.
    pub(super) fn tagged(&self, value: usize) -> String {
        let JournalValue { id, text, .. } = &self.values[value];
        id.map_or_else(|| text.clone(), |id| format!("#{id} {text}"))
    }

    /// Who took a step: a rule, an alternative of one, or the caller.
    pub(super) fn actor_name(&self, step: usize) -> String {
        let Some(application) = self.application(step) else {
            return "the caller".to_owned();
        };
        let name = &self.rules.entries[application.rule].name;
        match self.steps[step].action {
            Action::Alternative { number, .. } => format!("alternative {number} of {name}"),
            _ => name.clone(),
        }
    }

    /// Who took a step, and on which values.
    fn describe_step(&self, step: usize) -> impl Display {
        DisplayFn(move |f| {
            if let Action::Lapse { rule, matching, .. } = &self.steps[step].action {
                let matched = matching.iter().map(|&value| self.tagged(value)).format(", ");
                return write!(f, "the lapse of {} @ {matched}", self.rules.entries[*rule].name);
            }
            if let Action::Withdraw(_) = self.steps[step].action {
                return f.write_str("a withdrawal, since it no longer followed");
            }
            f.write_str(&self.actor_name(step))?;
            let Some(Application { rule, matching, look_up_text, .. }) = self.application(step)
            else {
                return Ok(());
            };
            let matched = matching.iter().map(|&value| self.tagged(value));
            write!(f, " @ {}{look_up_text}", text::heads(self.rules.entries[*rule].kept, matched))
        })
    }
}

impl Why<'_> {
    /// The identifiers of the value and of all that it rests on, oldest first.
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = Id> {
        let values = self.values.iter().map(|&value| &self.journal.values[value]);
        // A woken version has the identifier of its first version, which is among them too.
        values
            .filter(|value| !matches!(value.origin, ValueOrigin::Woken(_)))
            .filter_map(|value| value.id)
    }

    /// Whether the value was taken back with a failed call, an abandoned alternative or a
    /// checkpoint. If it was not, neither was anything that it rests on.
    pub fn is_undone(&self) -> bool {
        self.journal.values[self.subject].status == ValueStatus::Undone
    }

    /// A value with what has become of it.
    pub(super) fn labelled(&self, value: usize) -> String {
        let JournalValue { replaced, status, .. } = &self.journal.values[value];
        let replaced = if replaced.is_empty() {
            String::new()
        } else {
            format!(" (with {replaced} replaced)")
        };
        let status = match status {
            ValueStatus::Stored | ValueStatus::Changed => "",
            ValueStatus::RemovedBy(_) => " (removed)",
            ValueStatus::Undone => " (undone)",
        };
        self.journal.tagged(value) + &replaced + status
    }
}

impl Display for Why<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let journal = self.journal;
        let mut out = Lines::new(f);
        let subject = journal.tagged(self.subject);
        out.push(match journal.values[self.subject].status {
            // Only bindings have no identifier.
            _ if journal.values[self.subject].id.is_none() => format!("{subject} holds"),
            ValueStatus::Stored | ValueStatus::Changed => format!("{subject} is in the store"),
            ValueStatus::RemovedBy(step) => {
                format!("{subject} was removed by {}", journal.describe_step(step))
            }
            ValueStatus::Undone => format!("{subject} was undone"),
        })?;
        for &value in self.values.iter().rev() {
            let label = self.labelled(value);
            match journal.origin_of(value) {
                ValueOrigin::Restored => {
                    out.push(format_args!("  {label} was already in the store"))?
                }
                ValueOrigin::Query { .. } => {
                    out.push(format_args!("  {label} came from the query"))?
                }
                // A firing gets one line, at its oldest result, which puts it below all that rests
                // on any of its results.
                ValueOrigin::Step { step, .. } if self.steps[&step][0] == value => {
                    let given = self.steps[&step].iter().map(|&v| self.labelled(v)).format(", ");
                    out.push(format_args!("  {given} came from {}", journal.describe_step(step)))?;
                }
                ValueOrigin::Step { .. } => {}
                ValueOrigin::Bound(step) => {
                    out.push(format_args!(
                        "  {label} was bound by {}",
                        journal.describe_step(step)
                    ))?;
                }
                ValueOrigin::Woken(before) => {
                    out.push(format_args!("  {label} was woken from {}", journal.tagged(before)))?;
                }
            }
        }
        Ok(())
    }
}
