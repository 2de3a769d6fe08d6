//! A whole run, kept as text. Steps and values refer to each other by position.

use std::fmt::{self, Debug, Formatter};

use super::follower::{Follower, Place};
use super::roster::Roster;
use super::text;
use super::undo::Undoable;
use crate::semantics::{Event, Firing, Observer, Outcome};
use crate::{Id, Program, Rule};

/// An observer that remembers a run, to explain its values ([`why`](Self::why)) or to step through
/// it in a browser ([`page`](Self::page)).
///
/// It keeps the `Debug` text of every value, so it grows with the run: give a solver that might not
/// stop some [`Limits`](crate::Limits). It spans any number of calls to one solver, and starts
/// afresh if it is attached to another.
///
/// ```
/// use freechr::inspect::Journal;
/// use freechr::{Solver, patterns::any, rule};
///
/// let sum = rule("sum", [], [any(), any()], |_| true, |m| [m[0] + m[1]]);
/// let mut solver = Solver::new(&sum)?.with_observer(Journal::new(&sum));
/// solver.add_all([10, 20])?;
///
/// let (id, _) = solver.store().entries().next().unwrap();
/// assert_eq!(solver.observer().why(id).unwrap().to_string(), "\
/// #3 30 is in the store
///   #3 30 came from sum @ #1 10, #2 20
///   #2 20 (removed) came from the query
///   #1 10 (removed) came from the query");
/// # Ok::<(), freechr::Error>(())
/// ```
#[derive(Clone)]
pub struct Journal {
    pub(super) rules: Roster<RuleText>,
    /// By identifier.
    pub(super) values: Vec<Value>,
    pub(super) steps: Vec<Step>,
    /// Each call's own values. One that was never activated is not known.
    pub(super) calls: Vec<Vec<String>>,
    /// An event's tag is its step.
    follower: Follower<usize>,
    undoable: Undoable,
}

#[derive(Clone)]
pub(super) struct RuleText {
    pub(super) name: String,
    pub(super) source: String,
    pub(super) kept: usize,
    pub(super) is_deferred: bool,
}

#[derive(Clone)]
pub(super) struct Value {
    pub(super) id: Id,
    pub(super) text: String,
    pub(super) source: Source,
    pub(super) fate: Fate,
}

#[derive(Clone, Copy)]
pub(super) enum Source {
    Restored,
    Query {
        call: usize,
        position: usize,
    },
    /// A firing or an alternative.
    Step {
        step: usize,
        position: usize,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fate {
    Stored,
    RemovedBy(usize),
    Undone,
}

#[derive(Clone)]
pub(super) struct Step {
    pub(super) action: Action,
    pub(super) undone_by: Option<usize>,
}

#[derive(Clone)]
pub(super) enum Action {
    Activate(usize),
    Apply(Application),
    Alternative {
        choice: usize,
        number: usize,
        results: Vec<String>,
    },
    Lapse {
        rule: usize,
        /// Those of the record's values that are known: one may have gone before the journal began.
        matching: Vec<usize>,
        removed: Vec<usize>,
    },
    Retract(usize),
    FixedPoint,
    /// Goes back to `choice`, or else to before a call or a checkpoint.
    Undo {
        choice: Option<usize>,
        brought_back: Vec<usize>,
        discarded: Vec<usize>,
    },
}

#[derive(Clone)]
pub(super) struct Application {
    pub(super) rule: usize,
    pub(super) pattern_index: usize,
    pub(super) head: usize,
    pub(super) matching: Vec<usize>,
    /// What its look-ups found.
    pub(super) looked: String,
    pub(super) ending: Ending,
}

#[derive(Clone)]
pub(super) enum Ending {
    Values(Vec<String>),
    Choice,
    /// A failure or an error. The firing then changes nothing.
    Stopped(String),
}

fn describe<C>(rule: &Rule<C>) -> RuleText {
    RuleText {
        name: rule.name().to_owned(),
        source: rule.to_string(),
        kept: rule.kept().len(),
        is_deferred: rule.is_deferred(),
    }
}

fn texts<C: Debug>(values: &[&C]) -> Vec<String> {
    values.iter().map(|value| format!("{value:?}")).collect()
}

impl Journal {
    /// An empty journal, for a solver of `program`.
    pub fn new<C>(program: &Program<C>) -> Self {
        Self {
            rules: Roster::new(program, describe),
            values: Vec::new(),
            steps: Vec::new(),
            calls: Vec::new(),
            follower: Follower::default(),
            undoable: Undoable::default(),
        }
    }

    pub(super) fn find(&self, id: Id) -> Option<usize> {
        self.values.binary_search_by_key(&id, |value| value.id).ok()
    }

    /// The values that an action takes out of the store.
    pub(super) fn removed_by<'a>(&self, action: &'a Action) -> &'a [usize] {
        match action {
            Action::Apply(Application { ending: Ending::Stopped(_), .. }) => &[],
            Action::Apply(Application { rule, matching, .. }) => {
                matching.get(self.rules.entries[*rule].kept..).unwrap_or_default()
            }
            Action::Lapse { removed, .. } => removed,
            Action::Retract(value) => std::slice::from_ref(value),
            Action::Undo { discarded, .. } => discarded,
            Action::Activate(_) | Action::Alternative { .. } | Action::FixedPoint => &[],
        }
    }

    fn record<C: Debug>(&mut self, event: &Event<'_, C>, place: Place<usize>) -> Option<Action> {
        let undone = self.undoable.follow(event);
        match event {
            Event::Restore { id, value } => {
                self.make_way_for(*id);
                self.push_value(*id, format!("{value:?}"), Source::Restored);
                None
            }
            Event::Activate { id, value, .. } => {
                Some(self.activate(*id, format!("{value:?}"), place))
            }
            Event::Apply(firing) => self.apply(firing),
            Event::Alternative { values } => Some(Action::Alternative {
                choice: place.origin?,
                number: place.position + 1,
                results: texts(values),
            }),
            Event::Lapse { rule, matching, removed } => Some(Action::Lapse {
                rule: self.rules.enrol(rule, describe),
                matching: matching.iter().filter_map(|&id| self.find(id)).collect(),
                removed: removed.iter().filter_map(|&(id, _)| self.find(id)).collect(),
            }),
            Event::Retract { id } => self.find(*id).map(Action::Retract),
            Event::FixedPoint => Some(Action::FixedPoint),
            Event::Begin if place.origin.is_none() => {
                self.calls.push(Vec::new());
                None
            }
            Event::Rollback if !undone.is_empty() => Some(self.undo(&undone, place.origin)),
            Event::Begin | Event::Commit | Event::Rollback => None,
            Event::Program { .. }
            | Event::Solve { .. }
            | Event::Reactivate { .. }
            | Event::Try { .. }
            | Event::Record { .. } => None,
        }
    }

    /// One solver's identifiers only grow. So if `id` does not, what is recorded is of another.
    fn make_way_for(&mut self, id: Id) {
        if self.values.last().is_some_and(|last| last.id >= id) {
            self.values.clear();
            self.steps.clear();
            self.calls.clear();
            self.undoable.forget_entries();
        }
    }

    fn push_value(&mut self, id: Id, text: String, source: Source) -> usize {
        self.values.push(Value { id, text, source, fate: Fate::Stored });
        self.values.len() - 1
    }

    fn activate(&mut self, id: Id, text: String, place: Place<usize>) -> Action {
        self.make_way_for(id);
        let position = place.position;
        let source = match place.origin {
            Some(step) => Source::Step { step, position },
            None => Source::Query { call: self.note_query(&text, position), position },
        };
        Action::Activate(self.push_value(id, text, source))
    }

    /// Notes a value of the present call, unless a search has come to it before. Returns the call.
    fn note_query(&mut self, text: &str, position: usize) -> usize {
        let mut call = self.calls.pop().unwrap_or_default();
        if position == call.len() {
            call.push(text.to_owned());
        }
        self.calls.push(call);
        self.calls.len() - 1
    }

    fn apply<C: Debug>(&mut self, firing: &Firing<'_, C>) -> Option<Action> {
        Some(Action::Apply(Application {
            rule: self.rules.enrol(firing.rule, describe),
            pattern_index: firing.pattern_index,
            head: firing.head,
            matching: firing
                .matching
                .iter()
                .map(|&(id, _)| self.find(id))
                .collect::<Option<_>>()?,
            looked: text::looked(firing.rule, firing.totals).to_string(),
            ending: match &firing.outcome {
                Outcome::Values(values) => Ending::Values(texts(values)),
                Outcome::Choice => Ending::Choice,
                stop => Ending::Stopped(text::outcome(stop).to_string()),
            },
        }))
    }

    fn undo(&mut self, undone: &[usize], choice: Option<usize>) -> Action {
        let (mut brought_back, mut discarded) = (Vec::new(), Vec::new());
        let this_step = self.steps.len();
        for &at in undone {
            self.steps[at].undone_by = Some(this_step);
            brought_back.extend(self.removed_by(&self.steps[at].action));
            if let Action::Activate(value) = self.steps[at].action {
                let fate = std::mem::replace(&mut self.values[value].fate, Fate::Undone);
                discarded.extend((fate == Fate::Stored).then_some(value));
            }
        }
        brought_back.retain(|&value: &usize| self.values[value].fate != Fate::Undone);
        for &value in &brought_back {
            self.values[value].fate = Fate::Stored;
        }
        Action::Undo { choice, brought_back, discarded }
    }
}

impl<C: Debug> Observer<C> for Journal {
    fn observe(&mut self, event: &Event<'_, C>) {
        let place = self.follower.follow(event, self.steps.len());
        let Some(action) = self.record(event, place) else {
            return;
        };
        let step = self.steps.len();
        if !matches!(action, Action::Undo { .. }) {
            self.undoable.push(step);
            for &value in self.removed_by(&action) {
                self.values[value].fate = Fate::RemovedBy(step);
            }
        }
        self.steps.push(Step { action, undone_by: None });
    }
}

impl Debug for Journal {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_struct("Journal")
            .field("values", &self.values.len())
            .field("steps", &self.steps.len())
            .finish_non_exhaustive()
    }
}
