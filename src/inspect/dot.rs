//! An explanation as a Graphviz graph.

use std::fmt::{self, Display, Formatter};

use itertools::Itertools;

use super::step::{ValueOrigin, ValueStatus};
use super::text::{DisplayFn, visible};
use super::why::Why;

/// Labels wrap at this many characters: Graphviz refuses very long strings and very wide nodes.
const LABEL_WIDTH: usize = 100;

impl Why<'_> {
    /// The explanation in Graphviz's DOT language, for `dot -Tsvg`.
    ///
    /// Values are boxes and firings are ovals. The value in question is bold, and those that no
    /// firing gave are shaded. A dashed box is no longer in the store, and a dashed arrow leads to
    /// the firing that removed it.
    ///
    /// What a firing bound is a rounded box, with a dotted arrow to each value that it changed. A
    /// woken value has a box for each of its versions, and those that a later one has replaced are
    /// dashed.
    ///
    /// ```
    /// use freechr::inspect::Journal;
    /// use freechr::{Id, Solver, patterns::eq, rule};
    ///
    /// let program = rule("next", [eq(1)], [], |_| true, |_| [2]);
    /// let mut journal = Journal::new(&program);
    /// Solver::new(&program)?.with_observer(&mut journal).add(1)?;
    ///
    /// let dot = journal.why(Id::new(2)).unwrap().dot().to_string();
    /// assert!(dot.starts_with("digraph"));
    /// # Ok::<(), freechr::Error>(())
    /// ```
    pub fn dot(&self) -> impl Display {
        DisplayFn(|f| {
            writeln!(f, "digraph why {{\n  node [fontname=monospace];")?;
            for &value in &self.values {
                self.write_value(f, value)?;
            }
            for (&step, given) in &self.steps {
                self.write_step(f, step, given)?;
            }
            writeln!(f, "}}")
        })
    }

    /// Writes the node `v{position}` for a value, and the arrows from what bound or changed it.
    fn write_value(&self, f: &mut Formatter<'_>, position: usize) -> fmt::Result {
        let value = &self.journal.values[position];
        let styles = [
            ("bold", position == self.subject),
            ("filled", matches!(value.origin, ValueOrigin::Restored | ValueOrigin::Query { .. })),
            ("rounded", value.id.is_none()),
            ("dashed", value.status != ValueStatus::Stored),
        ];
        let style = styles.iter().filter(|(_, applies)| *applies).map(|(name, _)| name).format(",");
        let label = quoted(&self.labelled(position));
        writeln!(f, "  v{position} [shape=box, style=\"{style}\", label={label}];")?;
        match value.origin {
            ValueOrigin::Bound(step) => writeln!(f, "  s{step} -> v{position};")?,
            ValueOrigin::Woken(before) => writeln!(f, "  v{before} -> v{position};")?,
            // `write_step` draws the arrow from a step to its results.
            ValueOrigin::Restored | ValueOrigin::Query { .. } | ValueOrigin::Step { .. } => {}
        }
        for bound in &value.bindings {
            writeln!(f, "  v{bound} -> v{position} [style=dotted];")?;
        }
        Ok(())
    }

    /// Writes the node `s{step}`, with arrows from its matching and to the values that it has
    /// `given`.
    fn write_step(&self, f: &mut Formatter<'_>, step: usize, given: &[usize]) -> fmt::Result {
        let journal = self.journal;
        let undone = if journal.steps[step].undone_by.is_some() { " (undone)" } else { "" };
        let look_up_text =
            journal.application(step).map_or("", |application| &application.look_up_text);
        writeln!(
            f,
            "  s{step} [label={}];",
            quoted(&(journal.actor_name(step) + look_up_text + undone))
        )?;
        if let Some(application) = journal.application(step) {
            let kept = journal.rules.entries[application.rule].kept;
            for (head, value) in application.matching.iter().enumerate() {
                let style = if head < kept { "" } else { " [style=dashed]" };
                writeln!(f, "  v{value} -> s{step}{style};")?;
            }
        }
        for value in given {
            writeln!(f, "  s{step} -> v{value};")?;
        }
        Ok(())
    }
}

/// Quotes `text` so that Graphviz shows it as it is. Even in quotes, Graphviz would read `\N` as
/// the node's name and `&lt;` as an entity.
fn quoted(text: &str) -> String {
    let mut label = String::from('"');
    let mut column = 0;
    for c in visible(text).chars() {
        if c == '\n' || column == LABEL_WIDTH {
            // Each line is a string of its own, joined by DOT's `+`, so that no string is long.
            label.push_str("\\n\" + \"");
            column = 0;
        }
        match c {
            '\n' => continue,
            '"' | '\\' => label.extend(['\\', c]),
            '&' => label.push_str("&amp;"),
            _ => label.push(c),
        }
        column += 1;
    }
    label + "\""
}
