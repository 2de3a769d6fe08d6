//! An explanation as a Graphviz graph.

use std::fmt::{self, Display, Formatter};

use itertools::Itertools;

use super::Why;
use super::step::{Fate, Source};
use super::text::{Written, visible};

/// Labels wrap at this many characters: Graphviz refuses very long strings and very wide nodes.
const WIDTH: usize = 100;

impl Why<'_> {
    /// The explanation in Graphviz's DOT language, for `dot -Tsvg`.
    ///
    /// Values are boxes and firings are ovals. The value in question is bold, and those that no
    /// firing gave are shaded. A dashed box is no longer in the store, and a dashed arrow leads to
    /// the firing that removed it.
    ///
    /// What a firing bound is a rounded box, with a dotted arrow to each value that it changed. A
    /// woken value has a box for each of its forms.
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
        Written(|f| {
            writeln!(f, "digraph why {{\n  node [fontname=monospace];")?;
            self.values.iter().try_for_each(|&value| self.write_value(f, value))?;
            self.steps.iter().try_for_each(|(&step, given)| self.write_step(f, step, given))?;
            writeln!(f, "}}")
        })
    }

    fn write_value(&self, f: &mut Formatter<'_>, at: usize) -> fmt::Result {
        let value = &self.journal.values[at];
        let styles = [
            ("bold", at == self.subject),
            ("filled", matches!(value.source, Source::Restored | Source::Query { .. })),
            ("rounded", value.id.is_none()),
            ("dashed", value.fate != Fate::Stored),
        ];
        let style = styles.iter().filter(|style| style.1).map(|style| style.0).format(",");
        let label = quoted(&self.labelled(at));
        writeln!(f, "  v{at} [shape=box, style=\"{style}\", label={label}];")?;
        match value.source {
            Source::Bound(step) => writeln!(f, "  s{step} -> v{at};")?,
            Source::Woken(before) => writeln!(f, "  v{before} -> v{at};")?,
            Source::Restored | Source::Query { .. } | Source::Step { .. } => {}
        }
        value
            .bindings
            .iter()
            .try_for_each(|bound| writeln!(f, "  v{bound} -> v{at} [style=dotted];"))
    }

    fn write_step(&self, f: &mut Formatter<'_>, step: usize, given: &[usize]) -> fmt::Result {
        let journal = self.journal;
        let undone = if journal.steps[step].undone_by.is_some() { " (undone)" } else { "" };
        let looked = journal.application(step).map_or("", |application| &application.looked);
        writeln!(f, "  s{step} [label={}];", quoted(&(journal.agent(step) + looked + undone)))?;
        if let Some(application) = journal.application(step) {
            let kept = journal.rules.entries[application.rule].kept;
            for (head, value) in application.matching.iter().enumerate() {
                let style = if head < kept { "" } else { " [style=dashed]" };
                writeln!(f, "  v{value} -> s{step}{style};")?;
            }
        }
        given.iter().try_for_each(|value| writeln!(f, "  s{step} -> v{value};"))
    }
}

/// A label that Graphviz shows as it is. Even in quotes, it would read `\N` as the node's name and
/// `&lt;` as an entity.
fn quoted(text: &str) -> String {
    let mut label = String::from('"');
    let mut column = 0;
    for c in visible(text).chars() {
        if c == '\n' || column == WIDTH {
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
