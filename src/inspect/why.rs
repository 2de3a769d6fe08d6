//! The firings that led to a value.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Display, Formatter};

use itertools::Itertools;

use super::Journal;
use super::journal::{Action, Application, Fate, Source};
use super::text::{self, Lines, Written};
use crate::Id;

/// The firings that led to a value, back to the query. Get one from [`Journal::why`].
///
/// It displays newest first, a line for each firing, however many later ones rest on it.
#[derive(Clone, Debug)]
pub struct Why<'a> {
    pub(super) journal: &'a Journal,
    pub(super) subject: usize,
    /// The subject and all that it rests on.
    pub(super) values: BTreeSet<usize>,
    /// The firings and alternatives, each with those of `values` that it gave, oldest first.
    pub(super) steps: BTreeMap<usize, Vec<usize>>,
}

impl Journal {
    /// Explains the value with this identifier, be it in the store, removed or undone. `None` if no
    /// such value was recorded.
    ///
    /// Find identifiers with [`Store::entries`](crate::Store::entries) and
    /// [`Store::matching`](crate::Store::matching), or read them in a [`Trace`](super::Trace).
    pub fn why(&self, id: Id) -> Option<Why<'_>> {
        let subject = self.find(id)?;
        let (mut values, mut steps) = (BTreeSet::new(), BTreeMap::<_, Vec<_>>::new());
        let mut unexplained = vec![subject];
        while let Some(value) = unexplained.pop() {
            if values.insert(value)
                && let Source::Step { step, .. } = self.values[value].source
            {
                steps.entry(step).or_default().push(value);
                unexplained.extend(self.premises(step));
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
        format!("#{} {}", self.values[value].id, self.values[value].text)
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
        self.values.iter().map(|&value| self.journal.values[value].id)
    }

    /// Whether the value was taken back with a failed call, an abandoned alternative or a
    /// checkpoint. If it was not, neither was anything that it rests on.
    pub fn is_undone(&self) -> bool {
        self.journal.values[self.subject].fate == Fate::Undone
    }

    /// A value with what has become of it.
    pub(super) fn labelled(&self, value: usize) -> String {
        self.journal.tagged(value)
            + match self.journal.values[value].fate {
                Fate::Stored => "",
                Fate::RemovedBy(_) => " (removed)",
                Fate::Undone => " (undone)",
            }
    }
}

impl Display for Why<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (journal, mut out) = (self.journal, Lines::new(f));
        let subject = journal.tagged(self.subject);
        out.push(match journal.values[self.subject].fate {
            Fate::Stored => format!("{subject} is in the store"),
            Fate::RemovedBy(step) => format!("{subject} was removed by {}", journal.deed(step)),
            Fate::Undone => format!("{subject} was undone"),
        })?;
        for &value in self.values.iter().rev() {
            let label = self.labelled(value);
            match journal.values[value].source {
                Source::Restored => out.push(format_args!("  {label} was already in the store"))?,
                Source::Query { .. } => out.push(format_args!("  {label} came from the query"))?,
                // A firing stands at its oldest result, below all that rests on any of them.
                Source::Step { step, .. } if self.steps[&step][0] == value => {
                    let given = self.steps[&step].iter().map(|&v| self.labelled(v)).format(", ");
                    out.push(format_args!("  {given} came from {}", journal.deed(step)))?;
                }
                Source::Step { .. } => {}
            }
        }
        Ok(())
    }
}
