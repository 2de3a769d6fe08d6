//! A whole run, kept as text.

use std::collections::HashMap;
use std::fmt::{self, Debug, Formatter};

use itertools::Itertools;

use super::per_rule::PerRule;
use super::query_tracker::{Provenance, QueryTracker};
use super::reasons::Reasons;
use super::step::{
    Action, Application, BodyOutcome, JournalStep, JournalValue, ValueOrigin, ValueStatus,
};
use super::text;
use super::undo::Undoable;
use crate::event::{Event, Firing, Observer, Outcome};
use crate::logic::Substitution;
use crate::program::Program;
use crate::rule::Rule;
use crate::store::Id;

/// An observer that remembers a run, to explain its values ([`why`](Self::why)) or to step through
/// it in a browser ([`page`](Self::page)).
///
/// It keeps the `Debug` text of every value, anew each time that a binding changes it, so it grows
/// with the run: give a solver that might not stop some [`Limits`](crate::Limits). It spans any
/// number of calls to one solver. It starts afresh when it is told of a value whose identifier is
/// not above all that it knows, as is usual if it is attached to another solver.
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
    pub(super) rules: PerRule<RuleText>,
    /// Every version of a value that was seen, and the bindings of each body, oldest first. Steps
    /// and other values name one by its position.
    pub(super) values: Vec<JournalValue>,
    /// One entry for each identifier, in ascending order.
    latest: Vec<LatestVersion>,
    /// The latest binding of each variable, which may have been undone.
    bound: HashMap<u64, Binding>,
    /// Every step, oldest first. One that was undone stays, and is marked so.
    pub(super) steps: Vec<JournalStep>,
    reasons: Reasons,
    /// The text of each call's own values. A value that was never activated is not known.
    pub(super) calls: Vec<Vec<String>>,
    /// The tag of an event is the position of its step.
    tracker: QueryTracker<usize>,
    undoable: Undoable,
}

/// What a journal keeps of a rule.
#[derive(Clone)]
pub(super) struct RuleText {
    pub(super) name: String,
    pub(super) source: String,
    /// How many of the heads are kept.
    pub(super) kept: usize,
    pub(super) is_deferred: bool,
}

#[derive(Clone)]
struct LatestVersion {
    id: Id,
    /// The position of the value as it is now, or was at its end. Each waking adds a version.
    value: usize,
}

/// What one variable was bound to.
#[derive(Clone)]
struct Binding {
    /// The position of its body's bindings among the values, unless they are older than the
    /// journal.
    value: Option<usize>,
    /// The other variable that it was bound to, if it was bound to one.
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
            rules: PerRule::new(program, describe),
            values: Vec::new(),
            latest: Vec::new(),
            bound: HashMap::new(),
            steps: Vec::new(),
            reasons: Reasons::default(),
            calls: Vec::new(),
            tracker: QueryTracker::default(),
            undoable: Undoable::default(),
        }
    }

    /// The position of the latest version of the value with this identifier.
    pub(super) fn find(&self, id: Id) -> Option<usize> {
        let entry = self.latest.binary_search_by_key(&id, |entry| entry.id).ok()?;
        Some(self.latest[entry].value)
    }

    fn find_all<C>(&self, entries: &[(Id, &C)]) -> Vec<usize> {
        entries.iter().filter_map(|&(id, _)| self.find(id)).collect()
    }

    /// Where a value came from. For a view value, that is the firing which it rests on now.
    pub(super) fn origin_of(&self, value: usize) -> ValueOrigin {
        let JournalValue { id, origin, .. } = self.values[value];
        match (origin, id.and_then(|id| self.reasons.of(id, &self.steps))) {
            (ValueOrigin::Step { position, .. }, Some(step)) => {
                ValueOrigin::Step { step, position }
            }
            _ => origin,
        }
    }

    /// The positions in `values` of the bindings that bound a variable and have not been undone:
    /// first its own, then those of each variable that it was bound to in turn.
    pub(super) fn bindings_of(&self, variable: u64) -> impl Iterator<Item = usize> {
        // The chain goes only to later bindings. An earlier one is stale, since a variable is
        // unbound when another is bound to it.
        let next = |binding: &&Binding| {
            self.bound.get(&binding.alias?).filter(|next| next.value > binding.value)
        };
        let chain = std::iter::successors(self.bound.get(&variable), next);
        chain
            .filter_map(|binding| binding.value)
            .take_while(|&value| self.values[value].status != ValueStatus::Undone)
    }

    /// The values that an action takes out of the store.
    pub(super) fn removed_by<'a>(&self, action: &'a Action) -> &'a [usize] {
        match action {
            Action::Apply(Application { outcome: BodyOutcome::Stopped(_), .. }) => &[],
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

    /// Notes the values of an event, and returns its action. `None` if the event is no step, or
    /// concerns something that is older than the journal.
    fn record<C: Debug>(
        &mut self,
        event: &Event<'_, C>,
        provenance: Provenance<usize>,
    ) -> Option<Action> {
        let undone = self.undoable.follow(event);
        match event {
            Event::Restore { id, value } => {
                self.reset_if_other_solver(*id);
                self.push_value(Some(*id), format!("{value:?}"), ValueOrigin::Restored);
                None
            }
            Event::Activate { id, value, replaced } => {
                Some(self.activate(*id, format!("{value:?}"), replaced, provenance))
            }
            Event::Apply(firing) => self.apply(firing, provenance.origin),
            Event::Solve { bindings, woken } => self.solve(provenance.origin, bindings, woken),
            Event::Reactivate { id, .. } => Some(Action::Reactivate {
                value: self.find(*id)?,
                origin: provenance.origin?,
                position: provenance.position,
            }),
            Event::Alternative { values } => Some(Action::Alternative {
                choice: provenance.origin?,
                number: provenance.position + 1,
                results: texts(values),
            }),
            Event::Lapse { rule, matching, removed } => Some(Action::Lapse {
                rule: self.rules.position_of(rule, describe),
                matching: matching.iter().filter_map(|&id| self.find(id)).collect(),
                removed: self.find_all(removed),
            }),
            Event::Withdraw { removed } => Some(Action::Withdraw(self.find_all(removed))),
            Event::Reason { id, rule, matching } => self.change_reason(*id, rule.name(), matching),
            Event::Retract { id } => self.find(*id).map(Action::Retract),
            Event::FixedPoint => Some(Action::FixedPoint),
            // A `Begin` that no choice explains starts a call or a checkpoint.
            Event::Begin if provenance.origin.is_none() => {
                self.calls.push(Vec::new());
                None
            }
            Event::Rollback if !undone.is_empty() => Some(self.undo(&undone, provenance.origin)),
            Event::Begin | Event::Commit | Event::Rollback => None,
            Event::Program { .. } | Event::Try { .. } | Event::Record { .. } => None,
        }
    }

    /// Starts afresh if `id`, which should be new, is not above all that are known. One solver's
    /// identifiers only grow, so what is recorded must then be of another solver.
    fn reset_if_other_solver(&mut self, id: Id) {
        if self.latest.last().is_some_and(|last| last.id >= id) {
            self.values.clear();
            self.latest.clear();
            self.bound.clear();
            self.steps.clear();
            self.reasons = Reasons::default();
            self.calls.clear();
            self.undoable.forget_entries();
        }
    }

    fn push_value(&mut self, id: Option<Id>, text: String, origin: ValueOrigin) -> usize {
        let added = self.values.len();
        self.values.push(JournalValue {
            id,
            text,
            origin,
            bindings: Vec::new(),
            replaced: String::new(),
            status: ValueStatus::Stored,
        });
        self.make_latest(added);
        added
    }

    fn make_latest(&mut self, value: usize) {
        let Some(id) = self.values[value].id else { return };
        match self.latest.binary_search_by_key(&id, |entry| entry.id) {
            Ok(known) => self.latest[known].value = value,
            // A new identifier is the greatest, so this keeps the order.
            Err(_) => self.latest.push(LatestVersion { id, value }),
        }
    }

    fn activate(
        &mut self,
        id: Id,
        text: String,
        replaced: &[u64],
        provenance: Provenance<usize>,
    ) -> Action {
        self.reset_if_other_solver(id);
        let position = provenance.position;
        let origin = match provenance.origin {
            Some(step) => ValueOrigin::Step { step, position },
            None => {
                // The solver reports the value with its bound variables replaced, and does not say
                // what the caller gave.
                let caveat = if replaced.is_empty() { "" } else { " (as first activated)" };
                ValueOrigin::Query {
                    call: self.note_query(text.clone() + caveat, position),
                    position,
                }
            }
        };
        let added = self.push_value(Some(id), text, origin);
        let replaced = replaced.iter().sorted().dedup();
        let bindings = replaced.clone().flat_map(|&variable| self.bindings_of(variable));
        self.values[added].bindings = bindings.sorted().dedup().collect();
        self.values[added].replaced = replaced.map(|number| format!("_{number}")).join(", ");
        Action::Activate(added)
    }

    /// Notes what `firing` has bound, and a new version of each value that this woke. Bindings
    /// without a firing are older than the journal, and make no step.
    fn solve<C: Debug>(
        &mut self,
        firing: Option<usize>,
        bound: &Substitution,
        woken: &[(Id, &C)],
    ) -> Option<Action> {
        let mut value = None;
        if let Some(step) = firing {
            value = Some(self.push_value(None, bound.to_string(), ValueOrigin::Bound(step)));
        }
        for variable in bound.variables() {
            self.bound.insert(variable, Binding { value, alias: bound.alias(variable) });
        }
        let bindings = value?;
        let mut before = Vec::new();
        let mut after = Vec::new();
        for &(id, value) in woken {
            let Some(old) = self.find(id) else { continue };
            let new = self.push_value(Some(id), format!("{value:?}"), ValueOrigin::Woken(old));
            self.values[new].bindings.push(bindings);
            before.push(old);
            after.push(new);
        }
        Some(Action::Solve { bindings, before, after })
    }

    /// Notes a value of the present call, and returns the call's position.
    fn note_query(&mut self, text: String, position: usize) -> usize {
        let mut call = self.calls.pop().unwrap_or_default();
        // Each alternative of a choice activates the call's later values again.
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
            rule: self.rules.position_of(firing.rule, describe),
            pattern_index: firing.pattern_index,
            head: firing.head,
            matching: firing
                .matching
                .iter()
                .map(|&(id, _)| self.find(id))
                .collect::<Option<_>>()?,
            reactivation,
            look_up_text: text::look_up_text(firing.rule, firing.totals).to_string(),
            shared: self.find_all(firing.shared),
            outcome: match &firing.outcome {
                Outcome::Values(values) => BodyOutcome::Values(texts(values)),
                Outcome::Choice => BodyOutcome::Choice,
                stop => BodyOutcome::Stopped(text::outcome(stop).to_string()),
            },
        });
        if firing.rule.is_view() {
            let matching = firing.matching.iter().map(|&(id, _)| id).collect();
            self.reasons.add_firing(firing.rule.name(), matching, self.steps.len());
        }
        Some(action)
    }

    /// Notes that a view value now rests on the firing of `view` on `matching`. `None` if that is
    /// no change, or if the value or the firing is older than the journal.
    fn change_reason(&mut self, id: Id, view: &str, matching: &[Id]) -> Option<Action> {
        let value = self.find(id)?;
        let firing = self.reasons.firing(view, matching, &self.steps)?;
        match self.origin_of(value) {
            ValueOrigin::Restored => return None,
            ValueOrigin::Step { step, .. } if step == firing => return None,
            _ => self.reasons.add_change(id, self.steps.len()),
        }
        Some(Action::Reason { value, firing })
    }

    /// Marks the `undone` steps, and works out what the store regains and loses by that.
    fn undo(&mut self, undone: &[usize], choice: Option<usize>) -> Action {
        let mut brought_back = Vec::new();
        let mut discarded = Vec::new();
        let this_step = self.steps.len();
        for &step in undone {
            self.steps[step].undone_by = Some(this_step);
            brought_back.extend(self.removed_by(&self.steps[step].action));
            let added = match &self.steps[step].action {
                Action::Activate(value) => std::slice::from_ref(value),
                Action::Solve { bindings, after, .. } => {
                    self.values[*bindings].status = ValueStatus::Undone;
                    after
                }
                _ => &[],
            };
            for &value in added {
                let status = std::mem::replace(&mut self.values[value].status, ValueStatus::Undone);
                if status == ValueStatus::Stored {
                    discarded.push(value);
                }
            }
        }
        // A value that was both added and removed by the undone steps does not come back.
        brought_back.retain(|&value: &usize| self.values[value].status != ValueStatus::Undone);
        for &value in &brought_back {
            self.values[value].status = ValueStatus::Stored;
            self.make_latest(value);
        }
        Action::Undo { choice, brought_back, discarded }
    }
}

impl<C: Debug> Observer<C> for Journal {
    fn observe(&mut self, event: &Event<'_, C>) {
        let provenance = self.tracker.follow(event, self.steps.len());
        let Some(action) = self.record(event, provenance) else {
            return;
        };
        let step = self.steps.len();
        // An undo is never undone itself, and `undo` has already set the status of its values.
        if !matches!(action, Action::Undo { .. }) {
            self.undoable.push(step);
            let is_change = matches!(action, Action::Solve { .. });
            for &value in self.removed_by(&action) {
                self.values[value].status =
                    if is_change { ValueStatus::Changed } else { ValueStatus::RemovedBy(step) };
            }
        }
        self.steps.push(JournalStep { action, undone_by: None });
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
