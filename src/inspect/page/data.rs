//! A journal as JSON that holds only numbers and fixed words. `page.js` declares its shape.

use std::collections::HashMap;
use std::fmt::{self, Formatter};

use crate::inspect::journal::Journal;
use crate::inspect::step::{
    Action, Application, BodyOutcome, JournalStep, JournalValue, ValueOrigin,
};

/// Writes the JSON, and numbers each text that it meets. The page holds the texts apart, as HTML.
pub(super) struct Data<'a> {
    journal: &'a Journal,
    /// Each text once, in order of first use.
    texts: Vec<&'a str>,
    /// The position of each text in `texts`.
    numbers: HashMap<&'a str, usize>,
}

// The `Debug` form of a list of numbers is its JSON.
impl<'a> Data<'a> {
    pub(super) fn new(journal: &'a Journal) -> Self {
        Self { journal, texts: Vec::new(), numbers: HashMap::new() }
    }

    /// The texts that the JSON has named.
    pub(super) fn texts(&self) -> &[&'a str] {
        &self.texts
    }

    pub(super) fn write(&mut self, f: &mut Formatter<'_>) -> fmt::Result {
        let journal = self.journal;
        let calls: Vec<_> = journal.calls.iter().map(|call| self.number_all(call)).collect();
        write!(f, r#"{{"calls":{calls:?}"#)?;
        write_objects(f, "rules", &journal.rules.entries, |f, rule| {
            let name = self.number(&rule.name);
            let source = self.number(&rule.source);
            write!(f, r#""name":{name},"source":{source}"#)?;
            if rule.is_deferred { f.write_str(r#","deferred":true"#) } else { Ok(()) }
        })?;
        write_objects(f, "values", &journal.values, |f, value| self.write_value(f, value))?;
        write_objects(f, "steps", &journal.steps, |f, step| self.write_step(f, step))?;
        writeln!(f, "}}")
    }

    fn write_value(&mut self, f: &mut Formatter<'_>, value: &'a JournalValue) -> fmt::Result {
        if let Some(id) = value.id {
            write!(f, r#""id":{id},"#)?;
        }
        write!(f, r#""text":{}"#, self.number(&value.text))?;
        if !value.bindings.is_empty() {
            write!(f, r#","bindings":{:?}"#, value.bindings)?;
        }
        if !value.replaced.is_empty() {
            write!(f, r#","replaced":{}"#, self.number(&value.replaced))?;
        }
        let (kind, origin, position) = match value.origin {
            ValueOrigin::Restored => return Ok(()),
            ValueOrigin::Bound(firing) => return write!(f, r#","firing":{firing}"#),
            ValueOrigin::Woken(before) => return write!(f, r#","before":{before}"#),
            ValueOrigin::Query { call, position } => ("call", call, position),
            ValueOrigin::Step { step, position } => ("step", step, position),
        };
        write!(f, r#","from":{{"{kind}":{origin},"at":{position}}}"#)
    }

    fn write_step(&mut self, f: &mut Formatter<'_>, step: &'a JournalStep) -> fmt::Result {
        match &step.action {
            Action::Activate(value) => write!(f, r#""kind":"activate","added":[{value}]"#)?,
            Action::Apply(application) => self.write_application(f, application)?,
            Action::Solve { bindings, after, .. } => {
                write!(f, r#""kind":"solve","bound":{bindings},"added":{after:?}"#)?;
            }
            Action::Reactivate { value, origin, position } => {
                write!(f, r#""kind":"reactivate","value":{value}"#)?;
                write!(f, r#","origin":{origin},"at":{position}"#)?;
            }
            Action::Alternative { choice, number, results } => {
                write!(f, r#""kind":"alternative","choice":{choice},"number":{number}"#)?;
                write!(f, r#","results":{:?}"#, self.number_all(results))?;
            }
            Action::Lapse { rule, matching, .. } => {
                write!(f, r#""kind":"lapse","rule":{rule},"matching":{matching:?}"#)?;
            }
            Action::Withdraw(_) => f.write_str(r#""kind":"withdraw""#)?,
            Action::Reason { value, firing } => {
                write!(f, r#""kind":"reason","value":{value},"firing":{firing}"#)?;
            }
            Action::Retract(_) => f.write_str(r#""kind":"retract""#)?,
            Action::FixedPoint => f.write_str(r#""kind":"final""#)?,
            Action::Undo { choice, brought_back, .. } => {
                write!(f, r#""kind":"undo","added":{brought_back:?}"#)?;
                if let Some(choice) = choice {
                    write!(f, r#","choice":{choice}"#)?;
                }
            }
        }
        if let removed @ [_, ..] = self.journal.removed_by(&step.action) {
            write!(f, r#","removed":{removed:?}"#)?;
        }
        if let Some(undo) = step.undone_by {
            write!(f, r#","undoneBy":{undo}"#)?;
        }
        Ok(())
    }

    fn write_application(&mut self, f: &mut Formatter<'_>, firing: &'a Application) -> fmt::Result {
        let Application {
            rule,
            pattern_index,
            head,
            matching,
            reactivation,
            look_up_text,
            shared,
            outcome,
        } = firing;
        write!(f, r#""kind":"apply","rule":{rule},"index":{pattern_index},"head":{head}"#)?;
        write!(f, r#","matching":{matching:?}"#)?;
        if let Some(step) = reactivation {
            write!(f, r#","reactivation":{step}"#)?;
        }
        if !look_up_text.is_empty() {
            write!(f, r#","looked":{}"#, self.number(look_up_text))?;
        }
        if !shared.is_empty() {
            write!(f, r#","shared":{shared:?}"#)?;
        }
        match outcome {
            BodyOutcome::Values(results) => {
                write!(f, r#","results":{:?}"#, self.number_all(results))
            }
            BodyOutcome::Choice => Ok(()),
            BodyOutcome::Stopped(reason) => write!(f, r#","stopped":{}"#, self.number(reason)),
        }
    }

    fn number(&mut self, text: &'a str) -> usize {
        *self.numbers.entry(text).or_insert_with(|| {
            self.texts.push(text);
            self.texts.len() - 1
        })
    }

    fn number_all(&mut self, texts: &'a [String]) -> Vec<usize> {
        texts.iter().map(|text| self.number(text)).collect()
    }
}

/// Writes a further member of the outer object: a list with an object for each of `items`.
fn write_objects<'a, T>(
    f: &mut Formatter<'_>,
    key: &str,
    items: &'a [T],
    mut write_members: impl FnMut(&mut Formatter<'_>, &'a T) -> fmt::Result,
) -> fmt::Result {
    write!(f, ",\n\"{key}\":[")?;
    for (position, item) in items.iter().enumerate() {
        f.write_str(if position == 0 { "\n{" } else { ",\n{" })?;
        write_members(f, item)?;
        f.write_str("}")?;
    }
    f.write_str("]")
}
