//! The firings that led to a value.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Display, Formatter};

use itertools::Itertools;

use super::Journal;
use super::step::{Action, Application, Fate, Source, Value};
use super::text::{self, Lines, Written};
use crate::Id;
use crate::logic::Term;

/// The firings that led to a value, back to the query. Get one from [`Journal::why`].
///
/// It displays newest first, a line for each firing, however many later ones rest on it.
///
/// A view value is explained by the [reason](crate::Solver::reason) that it has now, or had last.
///
/// A value also rests on each firing that bound a variable in it. Each line shows values as they were
/// at that step, and a value that was woken has a line for each change.
#[derive(Clone, Debug)]
pub struct Why<'a> {
    pub(super) journal: &'a Journal,
    pub(super) subject: usize,
    /// The subject and all that it rests on.
    pub(super) values: BTreeSet<usize>,
    /// The firings and alternatives, each with those of `values` that it gave, oldest first. A firing
    /// that only bound has none.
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
    /// its value are not followed. `None` if it is not a variable, or no recorded firing has bound it
    /// and still stands.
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

    /// The first of these is the subject.
    fn explain(&self, mut unexplained: Vec<usize>) -> Option<Why<'_>> {
        let subject = *unexplained.first()?;
        let (mut values, mut steps) = (BTreeSet::new(), BTreeMap::<_, Vec<_>>::new());
        while let Some(value) = unexplained.pop() {
            if !values.insert(value) {
                continue;
            }
            unexplained.extend(&self.values[value].bindings);
            match self.source(value) {
                Source::Step { step, .. } => {
                    steps.entry(step).or_default().push(value);
                    unexplained.extend(self.premises(step));
                }
                Source::Bound(step) => {
                    steps.entry(step).or_default();
                    unexplained.extend(self.premises(step));
                }
                Source::Woken(before) => unexplained.push(before),
                Source::Restored | Source::Query { .. } => {}
            }
        }
        steps.values_mut().for_each(|given| given.sort_unstable());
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

    fn premises(&self, step: usize) -> &[usize] {
        self.application(step).map_or(&[], |application| &application.matching)
    }

    /// A value after its identifier.
    pub(super) fn tagged(&self, value: usize) -> String {
        let Value { id, text, .. } = &self.values[value];
        id.map_or_else(|| text.clone(), |id| format!("#{id} {text}"))
    }

    /// Who took a step: a rule, an alternative of one, or the caller.
    pub(super) fn agent(&self, step: usize) -> String {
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
    fn deed(&self, step: usize) -> impl Display {
        Written(move |f| {
            if let Action::Lapse { rule, matching, .. } = &self.steps[step].action {
                let matched = matching.iter().map(|&value| self.tagged(value)).format(", ");
                return write!(f, "the lapse of {} @ {matched}", self.rules.entries[*rule].name);
            }
            if let Action::Withdraw(_) = self.steps[step].action {
                return f.write_str("a withdrawal, since it no longer followed");
            }
            f.write_str(&self.agent(step))?;
            let Some(Application { rule, matching, looked, .. }) = self.application(step) else {
                return Ok(());
            };
            let matched = matching.iter().map(|&value| self.tagged(value));
            write!(f, " @ {}{looked}", text::heads(self.rules.entries[*rule].kept, matched))
        })
    }
}

impl Why<'_> {
    /// The identifiers of the value and of all that it rests on, oldest first.
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = Id> {
        let values = self.values.iter().map(|&value| &self.journal.values[value]);
        values.filter(|value| !matches!(value.source, Source::Woken(_))).filter_map(|it| it.id)
    }

    /// Whether the value was taken back with a failed call, an abandoned alternative or a
    /// checkpoint. If it was not, neither was anything that it rests on.
    pub fn is_undone(&self) -> bool {
        self.journal.values[self.subject].fate == Fate::Undone
    }

    /// A value with what has become of it.
    pub(super) fn labelled(&self, value: usize) -> String {
        let Value { replaced, fate, .. } = &self.journal.values[value];
        let replaced = if replaced.is_empty() {
            String::new()
        } else {
            format!(" (with {replaced} replaced)")
        };
        let fate = match fate {
            Fate::Stored | Fate::Changed => "",
            Fate::RemovedBy(_) => " (removed)",
            Fate::Undone => " (undone)",
        };
        self.journal.tagged(value) + &replaced + fate
    }
}

impl Display for Why<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (journal, mut out) = (self.journal, Lines::new(f));
        let subject = journal.tagged(self.subject);
        out.push(match journal.values[self.subject].fate {
            _ if journal.values[self.subject].id.is_none() => format!("{subject} holds"),
            Fate::Stored | Fate::Changed => format!("{subject} is in the store"),
            Fate::RemovedBy(step) => format!("{subject} was removed by {}", journal.deed(step)),
            Fate::Undone => format!("{subject} was undone"),
        })?;
        for &value in self.values.iter().rev() {
            let label = self.labelled(value);
            match journal.source(value) {
                Source::Restored => out.push(format_args!("  {label} was already in the store"))?,
                Source::Query { .. } => out.push(format_args!("  {label} came from the query"))?,
                // A firing stands at its oldest result, below all that rests on any of them.
                Source::Step { step, .. } if self.steps[&step][0] == value => {
                    let given = self.steps[&step].iter().map(|&v| self.labelled(v)).format(", ");
                    out.push(format_args!("  {given} came from {}", journal.deed(step)))?;
                }
                Source::Step { .. } => {}
                Source::Bound(step) => {
                    out.push(format_args!("  {label} was bound by {}", journal.deed(step)))?;
                }
                Source::Woken(before) => {
                    out.push(format_args!("  {label} was woken from {}", journal.tagged(before)))?;
                }
            }
        }
        Ok(())
    }
}
