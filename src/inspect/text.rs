//! The notation that the tools share.

use std::fmt::{self, Debug, Display, Formatter, Write};

use itertools::Itertools;

use crate::event::{Firing, Outcome};
use crate::parts::Totals;
use crate::rule::Rule;
use crate::store::Id;

/// How many of a body's values a line shows.
const MOST_RESULTS: usize = 32;

/// Displays as whatever its function writes.
pub(super) struct DisplayFn<F: Fn(&mut Formatter<'_>) -> fmt::Result>(pub(super) F);

impl<F: Fn(&mut Formatter<'_>) -> fmt::Result> Display for DisplayFn<F> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.0(f)
    }
}

/// Writes lines with a newline between them, and none at the end. A user's text cannot break a
/// line or steer a terminal: its control characters are written as escapes.
pub(super) struct Lines<'a, 'f> {
    out: &'a mut Formatter<'f>,
    separator: &'static str,
}

impl<'a, 'f> Lines<'a, 'f> {
    pub(super) fn new(out: &'a mut Formatter<'f>) -> Self {
        Self { out, separator: "" }
    }

    pub(super) fn push(&mut self, line: impl Display) -> fmt::Result {
        self.out.write_str(std::mem::replace(&mut self.separator, "\n"))?;
        write_visibly(self.out, &line.to_string(), &[])
    }
}

/// `text` with its control characters as escapes, but for newlines. HTML and DOT cannot carry them.
pub(super) fn visible(text: &str) -> String {
    DisplayFn(|f| write_visibly(f, text, &['\n'])).to_string()
}

/// Writes `text` with its control characters as escapes, but for those that are `allowed`.
fn write_visibly(f: &mut Formatter<'_>, text: &str, allowed: &[char]) -> fmt::Result {
    for c in text.chars() {
        if c.is_control() && !allowed.contains(&c) {
            write!(f, "{}", c.escape_debug())?;
        } else {
            f.write_char(c)?;
        }
    }
    Ok(())
}

/// A value after its identifier: `#3 Edge(1, 2)`.
pub(super) fn tagged(id: Id, value: &impl Debug) -> impl Display {
    DisplayFn(move |f| write!(f, "#{id} {value:?}"))
}

/// A number and its noun: `1 firing`, `2 firings`.
pub(super) fn counted(number: u64, noun: &str) -> impl Display {
    DisplayFn(move |f| write!(f, "{number} {noun}{}", if number == 1 { "" } else { "s" }))
}

/// Values in the places of a rule's heads: `a, b / c`.
pub(super) fn heads<T: Display>(
    kept: usize,
    values: impl Iterator<Item = T> + Clone,
) -> impl Display {
    DisplayFn(move |f| {
        for (head, value) in values.clone().enumerate() {
            match head {
                0 => write!(f, "{value}")?,
                _ if head == kept => write!(f, " / {value}")?,
                _ => write!(f, ", {value}")?,
            }
        }
        Ok(())
    })
}

/// A firing, in the shape of its rule: `name @ matched <=> outcome`.
pub(super) fn firing<C>(
    rule: &Rule<C>,
    matched: impl Display,
    outcome: impl Display,
) -> impl Display {
    let arrow = if rule.removed().is_empty() { "==>" } else { "<=>" };
    DisplayFn(move |f| write!(f, "{} @ {matched} {arrow} {outcome}", rule.name()))
}

/// What a firing's look-ups found, to follow its values: `, !Order(_, c), total = 900`.
pub(super) fn look_up_text<C>(rule: &Rule<C>, totals: &Totals) -> impl Display {
    DisplayFn(move |f| {
        for look_up in &rule.form().look_ups {
            // An aggregate shows among the totals.
            if look_up.aggregate.is_none() {
                write!(f, ", {}", look_up.source)?;
            }
        }
        if totals.is_empty() { Ok(()) } else { write!(f, ", {totals}") }
    })
}

/// A lapse: `name @ matched lapsed, and took removed`.
pub(super) fn lapse<C>(
    rule: &Rule<C>,
    matched: impl Iterator<Item: Display>,
    removed: impl Iterator<Item: Display>,
) -> String {
    let matched = matched.format(", ");
    let removed = removed.format(", ").to_string();
    let took = if removed.is_empty() { "" } else { ", and took " };
    format!("{} @ {matched} lapsed{took}{removed}", rule.name())
}

/// What follows the first [`MOST_RESULTS`] of `all` values: `, and 3 more`, or nothing.
fn and_more(all: usize) -> impl Display {
    DisplayFn(move |f| match all.saturating_sub(MOST_RESULTS) {
        0 => Ok(()),
        more => write!(f, ", and {more} more"),
    })
}

/// A withdrawal: `withdrew removed`.
pub(super) fn withdrawal(removed: impl ExactSizeIterator<Item: Display>) -> String {
    let more = and_more(removed.len());
    format!("withdrew {}{more}", removed.take(MOST_RESULTS).format(", "))
}

/// What a firing did. That of a view also shows the values that were there already:
/// `[], and again #3 a`.
pub(super) fn effect<C: Debug>(firing: &Firing<'_, C>) -> impl Display {
    DisplayFn(move |f| {
        write!(f, "{}", outcome(&firing.outcome))?;
        let shared = firing.shared.iter().take(MOST_RESULTS).map(|(id, value)| tagged(*id, value));
        match firing.shared.len() {
            0 => Ok(()),
            all => write!(f, ", and again {}{}", shared.format(", "), and_more(all)),
        }
    })
}

/// The values that a firing matched, and what its look-ups found.
pub(super) fn matched<C: Debug>(firing: &Firing<'_, C>) -> impl Display {
    let values = firing.matching.iter().map(|(id, value)| tagged(*id, value));
    let values = heads(firing.rule.kept().len(), values);
    DisplayFn(move |f| write!(f, "{values}{}", look_up_text(firing.rule, firing.totals)))
}

/// What a body did.
pub(super) fn outcome<C: Debug>(outcome: &Outcome<'_, C>) -> impl Display {
    DisplayFn(move |f| match outcome {
        Outcome::Values(values) => results(values).fmt(f),
        Outcome::Choice => f.write_str("a choice"),
        Outcome::Failure(message) => write!(f, "failure: {message}"),
        Outcome::Error(error) => write!(f, "error: {error}"),
    })
}

/// The values of a body or an alternative: `[a, b]`.
pub(super) fn results<C: Debug>(values: &[&C]) -> impl Display {
    DisplayFn(move |f| {
        let shown = values.iter().take(MOST_RESULTS).format(", ");
        write!(f, "[{shown:?}{}]", and_more(values.len()))
    })
}
