//! A whole run, kept as text.

use std::collections::HashMap;
use std::fmt::{self, Debug, Formatter};

use itertools::Itertools;

use super::follower::{Follower, Place};
use super::reasons::Reasons;
use super::roster::Roster;
use super::step::{Action, Application, Ending, Fate, Source, Step, Value};
use super::text;
use super::undo::Undoable;
use crate::logic::Substitution;
use crate::semantics::{Event, Firing, Observer, Outcome};
use crate::{Id, Program, Rule};

/// An observer that remembers a run, to explain its values ([`why`](Self::why)) or to step through
/// it in a browser ([`page`](Self::page)).
///
/// It keeps the `Debug` text of every value, anew each time that a binding changes it, so it grows
/// with the run: give a solver that might not stop some [`Limits`](crate::Limits). It spans any
/// number of calls to one solver, and starts afresh if it is attached to another.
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
    /// Oldest first.
    pub(super) values: Vec<Value>,
    /// Each identifier, ascending, with its value as it is now or was at its end.
    latest: Vec<(Id, usize)>,
    /// The latest binding of each variable, which may have been undone.
    bound: HashMap<u64, Binding>,
    pub(super) steps: Vec<Step>,
    reasons: Reasons,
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
struct Binding {
    /// Its place among the values, unless it is older than the journal.
    value: Option<usize>,
    /// The variable that it became.
    alias: Option<u64>,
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
            latest: Vec::new(),
            bound: HashMap::new(),
            steps: Vec::new(),
            reasons: Reasons::default(),
            calls: Vec::new(),
            follower: Follower::default(),
            undoable: Undoable::default(),
        }
    }

    pub(super) fn find(&self, id: Id) -> Option<usize> {
        Some(self.latest[self.latest.binary_search_by_key(&id, |entry| entry.0).ok()?].1)
    }

    fn find_all<C>(&self, entries: &[(Id, &C)]) -> Vec<usize> {
        entries.iter().filter_map(|&(id, _)| self.find(id)).collect()
    }

    /// Where a value came from. For a view value, that is the firing which it rests on now.
    pub(super) fn source(&self, value: usize) -> Source {
        let Value { id, source, .. } = self.values[value];
        match (source, id.and_then(|id| self.reasons.of(id, &self.steps))) {
            (Source::Step { position, .. }, Some(step)) => Source::Step { step, position },
            _ => source,
        }
    }

    /// The bindings that stand for a variable: its own, then those of each variable that it became.
    pub(super) fn bindings_of(&self, variable: u64) -> impl Iterator<Item = usize> {
        let next = |it: &&Binding| self.bound.get(&it.alias?).filter(|next| next.value > it.value);
        let chain =
            std::iter::successors(self.bound.get(&variable), next).filter_map(|it| it.value);
        chain.take_while(|&at| self.values[at].fate != Fate::Undone)
    }

    /// The values that an action takes out of the store.
    pub(super) fn removed_by<'a>(&self, action: &'a Action) -> &'a [usize] {
        match action {
            Action::Apply(Application { ending: Ending::Stopped(_), .. }) => &[],
            Action::Apply(Application { rule, matching, .. }) => {
                matching.get(self.rules.entries[*rule].kept..).unwrap_or_default()
            }
            Action::Lapse { removed, .. } | Action::Withdraw(removed) => removed,
            Action::Solve { before, .. } => before,
            Action::Retract(value) => std::slice::from_ref(value),
            Action::Undo { discarded, .. } => discarded,
            Action::Activate(_)
            | Action::Reactivate { .. }
            | Action::Reason { .. }
            | Action::Alternative { .. }
            | Action::FixedPoint => &[],
        }
    }

    fn record<C: Debug>(&mut self, event: &Event<'_, C>, place: Place<usize>) -> Option<Action> {
        let undone = self.undoable.follow(event);
        match event {
            Event::Restore { id, value } => {
                self.make_way_for(*id);
                self.push_value(Some(*id), format!("{value:?}"), Source::Restored);
                None
            }
            Event::Activate { id, value, replaced } => {
                Some(self.activate(*id, format!("{value:?}"), replaced, place))
            }
            Event::Apply(firing) => self.apply(firing, place.origin),
            Event::Solve { bindings, woken } => self.solve(place.origin, bindings, woken),
            Event::Reactivate { id, .. } => Some(Action::Reactivate {
                value: self.find(*id)?,
                origin: place.origin?,
                position: place.position,
            }),
            Event::Alternative { values } => Some(Action::Alternative {
                choice: place.origin?,
                number: place.position + 1,
                results: texts(values),
            }),
            Event::Lapse { rule, matching, removed } => Some(Action::Lapse {
                rule: self.rules.enrol(rule, describe),
                matching: matching.iter().filter_map(|&id| self.find(id)).collect(),
                removed: self.find_all(removed),
            }),
            Event::Withdraw { removed } => Some(Action::Withdraw(self.find_all(removed))),
            Event::Reason { id, rule, matching } => self.change_reason(*id, rule.name(), matching),
            Event::Retract { id } => self.find(*id).map(Action::Retract),
            Event::FixedPoint => Some(Action::FixedPoint),
            Event::Begin if place.origin.is_none() => {
                self.calls.push(Vec::new());
                None
            }
            Event::Rollback if !undone.is_empty() => Some(self.undo(&undone, place.origin)),
            Event::Begin | Event::Commit | Event::Rollback => None,
            Event::Program { .. } | Event::Try { .. } | Event::Record { .. } => None,
        }
    }

    /// One solver's identifiers only grow. So if `id` does not, what is recorded is of another.
    fn make_way_for(&mut self, id: Id) {
        if self.latest.last().is_some_and(|last| last.0 >= id) {
            self.values.clear();
            self.latest.clear();
            self.bound.clear();
            self.steps.clear();
            self.reasons = Reasons::default();
            self.calls.clear();
            self.undoable.forget_entries();
        }
    }

    fn push_value(&mut self, id: Option<Id>, text: String, source: Source) -> usize {
        let (at, bindings, replaced) = (self.values.len(), Vec::new(), String::new());
        self.values.push(Value { id, text, source, bindings, replaced, fate: Fate::Stored });
        self.make_latest(at);
        at
    }

    fn make_latest(&mut self, value: usize) {
        let Some(id) = self.values[value].id else { return };
        match self.latest.binary_search_by_key(&id, |entry| entry.0) {
            Ok(known) => self.latest[known].1 = value,
            Err(_) => self.latest.push((id, value)),
        }
    }

    fn activate(&mut self, id: Id, text: String, replaced: &[u64], place: Place<usize>) -> Action {
        self.make_way_for(id);
        let position = place.position;
        let source = match place.origin {
            Some(step) => Source::Step { step, position },
            None => {
                // The solver does not say what the caller gave.
                let caveat = if replaced.is_empty() { "" } else { " (as first activated)" };
                Source::Query { call: self.note_query(text.clone() + caveat, position), position }
            }
        };
        let at = self.push_value(Some(id), text, source);
        let replaced = replaced.iter().sorted().dedup();
        let bindings = replaced.clone().flat_map(|&variable| self.bindings_of(variable));
        self.values[at].bindings = bindings.sorted().dedup().collect();
        self.values[at].replaced = replaced.map(|number| format!("_{number}")).join(", ");
        Action::Activate(at)
    }

    fn solve<C: Debug>(
        &mut self,
        firing: Option<usize>,
        bound: &Substitution,
        woken: &[(Id, &C)],
    ) -> Option<Action> {
        let value =
            firing.map(|step| self.push_value(None, bound.to_string(), Source::Bound(step)));
        self.bound
            .extend(bound.variables().map(|it| (it, Binding { value, alias: bound.alias(it) })));
        let bindings = value?;
        let change = |&(id, value): &(Id, &C)| {
            let before = self.find(id)?;
            let after = self.push_value(Some(id), format!("{value:?}"), Source::Woken(before));
            self.values[after].bindings.push(bindings);
            Some((before, after))
        };
        let (before, after) = woken.iter().filter_map(change).unzip();
        Some(Action::Solve { bindings, before, after })
    }

    /// Notes a value of the present call, unless a search has come to it before. Returns the call.
    fn note_query(&mut self, text: String, position: usize) -> usize {
        let mut call = self.calls.pop().unwrap_or_default();
        if position == call.len() {
            call.push(text);
        }
        self.calls.push(call);
        self.calls.len() - 1
    }

    fn apply<C: Debug>(
        &mut self,
        firing: &Firing<'_, C>,
        reactivation: Option<usize>,
    ) -> Option<Action> {
        let action = Action::Apply(Application {
            rule: self.rules.enrol(firing.rule, describe),
            pattern_index: firing.pattern_index,
            head: firing.head,
            matching: firing
                .matching
                .iter()
                .map(|&(id, _)| self.find(id))
                .collect::<Option<_>>()?,
            reactivation,
            looked: text::looked(firing.rule, firing.totals).to_string(),
            shared: self.find_all(firing.shared),
            ending: match &firing.outcome {
                Outcome::Values(values) => Ending::Values(texts(values)),
                Outcome::Choice => Ending::Choice,
                stop => Ending::Stopped(text::outcome(stop).to_string()),
            },
        });
        if firing.rule.is_view() {
            let matching = firing.matching.iter().map(|&(id, _)| id).collect();
            self.reasons.add_firing(firing.rule.name(), matching, self.steps.len());
        }
        Some(action)
    }

    /// `None` if that is no change, or the value or the firing is older than the journal.
    fn change_reason(&mut self, id: Id, view: &str, matching: &[Id]) -> Option<Action> {
        let value = self.find(id)?;
        let firing = self.reasons.firing(view, matching, &self.steps)?;
        match self.source(value) {
            Source::Restored => return None,
            Source::Step { step, .. } if step == firing => return None,
            _ => self.reasons.add_change(id, self.steps.len()),
        }
        Some(Action::Reason { value, firing })
    }

    fn undo(&mut self, undone: &[usize], choice: Option<usize>) -> Action {
        let (mut brought_back, mut discarded) = (Vec::new(), Vec::new());
        let this_step = self.steps.len();
        for &at in undone {
            self.steps[at].undone_by = Some(this_step);
            brought_back.extend(self.removed_by(&self.steps[at].action));
            let added = match &self.steps[at].action {
                Action::Activate(value) => std::slice::from_ref(value),
                Action::Solve { bindings, after, .. } => {
                    self.values[*bindings].fate = Fate::Undone;
                    after
                }
                _ => &[],
            };
            for &value in added {
                let fate = std::mem::replace(&mut self.values[value].fate, Fate::Undone);
                discarded.extend((fate == Fate::Stored).then_some(value));
            }
        }
        brought_back.retain(|&value: &usize| self.values[value].fate != Fate::Undone);
        for &value in &brought_back {
            self.values[value].fate = Fate::Stored;
            self.make_latest(value);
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
            let is_change = matches!(action, Action::Solve { .. });
            for &value in self.removed_by(&action) {
                self.values[value].fate =
                    if is_change { Fate::Changed } else { Fate::RemovedBy(step) };
            }
        }
        self.steps.push(Step { action, undone_by: None });
    }
}

impl Debug for Journal {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_struct("Journal")
            .field("values", &self.latest.len())
            .field("steps", &self.steps.len())
            .finish_non_exhaustive()
    }
}
