//! Firings as lines of text.

use std::collections::BTreeSet;
use std::fmt::{self, Debug, Display, Formatter};

use itertools::Itertools;

use super::query_tracker::QueryTracker;
use super::text::{self, Lines, counted};
use super::undo::Undoable;
use crate::event::{Event, Observer};

/// Lines are indented this far at most, or a long loop would take quadratic space.
const DEEPEST_INDENT: usize = 16;

/// How many lines a trace keeps, unless it is given another limit.
const DEFAULT_LIMIT: usize = 1000;

/// An observer that lists firings: the rule, the values that it matched, what its look-ups found,
/// and its results. It lists lapses and withdrawals too, what each body bound, and each value that
/// this woke.
///
/// A firing is indented one step further than the one that gave or woke its active value. Work that
/// was taken back is marked `(undone)`. A trace keeps its first 1,000 lines, unless it is given
/// another [`limit`](Self::limit), and then says how many it has cut.
///
/// ```
/// use freechr::inspect::Trace;
/// use freechr::patterns::{positive, zero};
/// use freechr::{Solver, rule};
///
/// let gcd = rule("zero", [], [zero()], |_| true, |_| [])
///     + rule("subtract", [positive()], [positive()], |m| m[0] <= m[1], |m| [m[1] - m[0]]);
/// let mut solver = Solver::new(&gcd)?.with_observer(Trace::new());
/// solver.add_all([4, 8])?;
///
/// assert_eq!(solver.observer().to_string(), "\
/// subtract @ #1 4 / #2 8 <=> [4]
///   subtract @ #1 4 / #3 4 <=> [0]
///     zero @ #4 0 <=> []");
/// # Ok::<(), freechr::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Trace {
    lines: Vec<Line>,
    limit: usize,
    /// How many lines were left out because of the limit.
    cut: u64,
    /// The names of the rules to show, or `None` for all.
    only: Option<BTreeSet<String>>,
    /// Whether the present call has shown a choice, after which final stores are worth a line.
    has_shown_choice: bool,
    /// The tag of a firing or an alternative is whether its rule is shown.
    tracker: QueryTracker<bool>,
    undoable: Undoable,
}

#[derive(Clone, Debug)]
struct Line {
    depth: usize,
    text: String,
    undone: bool,
}

impl Trace {
    /// An empty trace of every rule.
    pub fn new() -> Self {
        Self {
            lines: Vec::new(),
            limit: DEFAULT_LIMIT,
            cut: 0,
            only: None,
            has_shown_choice: false,
            tracker: QueryTracker::default(),
            undoable: Undoable::default(),
        }
    }

    /// Keeps at most this many lines.
    #[must_use]
    pub fn limit(self, lines: usize) -> Self {
        Self { limit: lines, ..self }
    }

    /// Lists only the rules with these names, and what they bind and wake. The others do not count
    /// towards the limit. Withdrawals and the caller's removals belong to no rule, and are left
    /// out.
    #[must_use]
    pub fn only(self, rules: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { only: Some(rules.into_iter().map(Into::into).collect()), ..self }
    }

    /// Whether lines were left out because of the limit.
    pub fn is_cut(&self) -> bool {
        self.cut > 0
    }

    fn shows(&self, rule: &str) -> bool {
        self.only.as_ref().is_none_or(|names| names.contains(rule))
    }

    fn push(&mut self, depth: usize, text: impl Display) {
        if self.lines.len() >= self.limit {
            self.cut += 1;
            return;
        }
        self.lines.push(Line { depth, text: text.to_string(), undone: false });
        self.undoable.push(self.lines.len() - 1);
    }
}

impl Default for Trace {
    fn default() -> Self {
        Self::new()
    }
}

impl<C: Debug> Observer<C> for Trace {
    fn observe(&mut self, event: &Event<'_, C>) {
        let shown = match event {
            Event::Apply(firing) => self.shows(firing.rule.name()),
            // An alternative is shown if the firing that made its choice was.
            _ => self.tracker.open_choice().origin == Some(true),
        };
        let provenance = self.tracker.follow(event, shown);
        let is_origin_shown = provenance.origin == Some(true);
        for line in self.undoable.follow(event) {
            self.lines[line].undone = true;
        }
        match event {
            Event::Apply(firing) if shown => {
                let matched = text::matched(firing);
                let outcome = text::effect(firing);
                self.push(provenance.depth, text::firing(firing.rule, matched, outcome));
            }
            Event::Solve { bindings, .. } if is_origin_shown => {
                self.push(provenance.depth, format_args!("bound {bindings}"));
            }
            Event::Reactivate { id, value } if is_origin_shown => {
                self.push(provenance.depth, format_args!("woke {}", text::tagged(*id, value)));
            }
            Event::Alternative { values } if shown => {
                self.has_shown_choice = true;
                let number = provenance.position + 1;
                let values = text::results(values);
                self.push(provenance.depth, format_args!("alternative {number}: {values}"));
            }
            Event::Lapse { rule, matching, removed } if self.shows(rule.name()) => {
                let matched = matching.iter().map(|id| format!("#{id}"));
                let removed = removed.iter().map(|(id, value)| text::tagged(*id, value));
                self.push(0, text::lapse(rule, matched, removed));
            }
            Event::Withdraw { removed } if self.only.is_none() => {
                let removed = removed.iter().map(|(id, value)| text::tagged(*id, value));
                self.push(0, text::withdrawal(removed));
            }
            Event::FixedPoint if self.has_shown_choice => self.push(0, "a final store"),
            Event::Retract { id } if self.only.is_none() => {
                self.push(0, format_args!("the caller removed #{id}"));
            }
            // A `Begin` that no choice explains starts a call or a checkpoint.
            Event::Begin if provenance.origin.is_none() => self.has_shown_choice = false,
            _ => {}
        }
    }
}

impl Display for Trace {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut out = Lines::new(f);
        for Line { depth, text, undone } in &self.lines {
            let indent = "  ".repeat(DEEPEST_INDENT.min(*depth));
            let deep =
                if *depth > DEEPEST_INDENT { format!("[depth {depth}] ") } else { "".into() };
            let undone = if *undone { "  (undone)" } else { "" };
            out.push(format_args!("{indent}{deep}{text}{undone}"))?;
        }
        match (self.cut, self.lines.len()) {
            (0, 0) => match &self.only {
                // Listing the names reveals a misspelt name.
                Some(names) => {
                    out.push(format_args!("no firings of `{}`", names.iter().format("`, `")))
                }
                None => out.push("no firings"),
            },
            (0, _) => Ok(()),
            (cut, _) => out.push(format_args!("the trace was cut: {}", counted(cut, "more line"))),
        }
    }
}
