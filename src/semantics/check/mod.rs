//! The derivation checker: replays a recording against the inference rules.
//!
//! The checker keeps a [`State`] of the refined semantics. For each recorded step, it first takes
//! the `Default` and `Drop` transitions that lead up to it, which a recording leaves out. It then
//! tests the step's premises, and takes the step with the function that [`Refined`] uses.
//!
//! Invariants:
//!
//! - The state is reached only by transitions whose premises held, by the user's own changes, or by
//!   a rollback to such a state.
//! - All that a rollback restores is in [`CheckerState`], which each `Begin` copies.

mod deferred;
mod solve;

use std::collections::HashMap;

use either::Either::{Left, Right};
use itertools::Itertools;

use super::recording::{Effect, Recording, Step};
use super::refined::{Refined, activate, applicable, apply, default, drop};
use super::solve::resolve_front;
use super::state::{Record, RecordKey, State};
use super::views::forbid_removing_view_values;
use super::violation::{Fault, Violation};
use crate::parts::Totals;
use crate::rule::{EnumeratedRule, Rule};
use crate::store::{Id, Traversal};

impl<C: Clone + PartialEq> Refined<C> {
    /// Checks that `recording` is a derivation of this semantics, and gives its last state. Compare
    /// that state's store with the instance's own.
    ///
    /// Any legal choice of partners passes. The checker takes `Default` and `Drop` itself, and
    /// tries every combination of stored values to see that they were due, so it is for small runs.
    /// It runs patterns and guards. What a body did is read from the recording, and only a view's,
    /// which is pure, is run to see that its records stand.
    ///
    /// Beyond the paper, it holds a run to this:
    ///
    /// - A rollback returns to the state at its `Begin`. Identifiers go on from that state's, or
    ///   from the highest so far. The first may be any, as a solver may be observed late in life.
    /// - An alternative acts as the body of the rule that made the choice. The next may follow only
    ///   a failure or a fixed point. Whether all were tried is not known to the checker.
    /// - After a failure or an error, nothing happens before a rollback.
    /// - Work may be rolled back at any point, as for a limit or a panic. A commit, a retraction,
    ///   a new query and the end of the recording need a fixed point.
    /// - A rule with a `by` takes the first matching in that order. Deferred rules lapse and settle
    ///   from the top, once the query is empty, and at a fixed point none applies.
    /// - A withdrawal comes before those, and takes just the results that are not founded. A firing
    ///   that would remove a view value is an error.
    /// - What a body has bound is read from the recording too. Just the stored values that this
    ///   changes are woken, and each is reactivated in its turn.
    /// - A recording may start just before [`set_program`](crate::Solver::set_program). It is then
    ///   checked by the semantics of the new program.
    ///
    /// ```
    /// use freechr::semantics::{Recording, Refined, Step};
    /// use freechr::{Id, patterns::zero, rule};
    ///
    /// let semantics = Refined::new(&rule("zero", [], [zero()], |_| true, |_| []).enumerate())?;
    /// let idle = Recording::from_iter([Step::Activate { id: Id::new(1), value: 0 }]);
    /// assert_eq!(
    ///     semantics.check(&idle).unwrap_err().to_string(),
    ///     "step 1 is illegal: (zero, 1) should have fired first"
    /// );
    /// # Ok::<(), freechr::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// The first illegal step, and what is wrong with it.
    pub fn check(&self, recording: &Recording<C>) -> Result<State<C>, Violation> {
        let mut checker = Checker::new(self.program.tree.rules(), &self.traversal);
        for (position, step) in recording.iter().enumerate() {
            checker.take(step).map_err(|fault| Violation { step: position, fault })?;
        }
        checker.finish().map_err(|fault| Violation { step: recording.iter().len(), fault })?;
        Ok(checker.now.state)
    }
}

struct Checker<'a, C> {
    /// The rules from top to bottom, and so by ascending pattern index.
    rules: Vec<&'a EnumeratedRule<C>>,
    by_name: HashMap<&'a str, &'a EnumeratedRule<C>>,
    traversal: &'a Traversal<C>,
    now: CheckerState<C>,
    /// The state at each open `Begin`, innermost last.
    savepoints: Vec<CheckerState<C>>,
    /// The values of a `Query` step. They are held back until after the call's own `Begin`, so that
    /// a rollback of the call does not leave them on the query.
    pending_query: Option<&'a [C]>,
    /// The identifier after the highest that has been activated, or `None` before the first
    /// activation. A rollback does not reset it.
    highest_index: Option<Id>,
    /// Whether an alternative may follow: a choice, a failure or a fixed point was the last work.
    may_branch: bool,
    /// Whether a `Solve` may follow: the latest step was a firing, not of a view, whose body
    /// returned values or made a choice.
    may_bind: bool,
}

/// All that a rollback restores.
#[derive(Clone)]
struct CheckerState<C> {
    state: State<C>,
    /// Whether the whole of the call's query is in `state`. If not, any value may be activated on
    /// an empty query.
    knows_query: bool,
    /// Whether there has been work since the last fixed point. A retraction does not count: the
    /// deferred rules answer it only in the next call.
    has_worked: bool,
    /// The latest firing, if it is a maintained rule's. If its body made a choice, the
    /// alternative's values become the results of its record.
    choosing: Option<RecordKey>,
    /// How many values the latest body has woken. They are the front of the query.
    woken: usize,
    phase: Phase,
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Running,
    /// A body has made a choice, so an alternative or a rollback must follow.
    Choosing,
    /// A body has failed or returned an error, so a rollback must follow.
    Stopped,
}

/// An active value at one head, up to which `Default` and `Drop` are taken.
#[derive(Clone, Copy, PartialEq)]
struct ActiveAt {
    id: Id,
    pattern_index: usize,
}

impl<'a, C: Clone + PartialEq> Checker<'a, C> {
    fn new(rules: Vec<&'a EnumeratedRule<C>>, traversal: &'a Traversal<C>) -> Self {
        Self {
            by_name: rules.iter().map(|&rule| (rule.name(), rule)).collect(),
            rules,
            traversal,
            now: CheckerState {
                state: State::new([]),
                knows_query: false,
                has_worked: false,
                choosing: None,
                woken: 0,
                phase: Phase::Running,
            },
            savepoints: Vec::new(),
            pending_query: None,
            highest_index: None,
            may_branch: false,
            may_bind: false,
        }
    }

    fn take(&mut self, step: &'a Step<C>) -> Result<(), Fault> {
        if let Step::Begin = step {
            self.savepoints.push(self.now.clone());
        }
        // A call's `Begin` and its retractions come before its values.
        if !matches!(step, Step::Begin | Step::Retract(_)) {
            self.start_query();
        }
        let may_bind = std::mem::take(&mut self.may_bind);
        match step {
            Step::Solve { bindings, woken } => self.solve(bindings, woken, may_bind),
            Step::Reactivate(id) => self.reactivate(*id),
            Step::Query(values) => {
                self.finish()?;
                self.pending_query = Some(values);
                Ok(())
            }
            Step::Restore { id, value } => self.restore(*id, value),
            Step::Activate { id, value } => self.activate(*id, value),
            Step::Apply { rule, pattern_index, matching, body } => {
                self.apply(rule, *pattern_index, matching, body)
            }
            Step::Record { rule, matching, totals, results } => {
                self.restore_record(RecordKey::new(rule, matching), totals, results)
            }
            Step::Settle { rule, matching, totals, body } => {
                self.settle(rule, matching, totals, body)
            }
            Step::Lapse { rule, matching } => self.lapse(RecordKey::new(rule, matching)),
            Step::Withdraw(removed) => self.withdraw(removed),
            Step::Alternative(values) => self.alternative(values),
            Step::FixedPoint => {
                self.now.has_worked = true;
                self.finish()?;
                self.may_branch = true;
                Ok(())
            }
            Step::Program(before) => self.take_over(before),
            Step::Retract(id) => {
                self.end_call()?;
                require(self.now.state.remove(*id).is_some(), "only a stored value can be removed")
            }
            Step::Begin => Ok(()),
            Step::Commit => {
                self.finish()?;
                self.close()?;
                Ok(())
            }
            Step::Rollback => {
                self.now = self.close()?;
                Ok(())
            }
        }
    }

    /// Whether no value has been activated, and no work is open.
    fn is_at_start(&self) -> bool {
        self.highest_index.is_none() && self.savepoints.is_empty()
    }

    /// Puts the values of a `Query` step on the query, if some are held back.
    fn start_query(&mut self) {
        if let Some(values) = self.pending_query.take() {
            self.now.state.extend(values.iter().cloned());
            self.now.knows_query = true;
            self.now.has_worked = true;
        }
    }

    /// Ends the innermost open work, and returns the state at its `Begin`.
    fn close(&mut self) -> Result<CheckerState<C>, Fault> {
        self.savepoints.pop().ok_or(Fault::Misplaced { reason: "no work is open" })
    }

    fn restore(&mut self, id: Id, value: &C) -> Result<(), Fault> {
        require(self.is_at_start(), "restored values come first")?;
        let state = &mut self.now.state;
        if id < state.index {
            return Err(Fault::WrongIdentifier { id, expected: state.index });
        }
        state.store.insert(id, value.clone());
        state.index = Id::new(id.get().saturating_add(1));
        Ok(())
    }

    /// Notes a propagation that had fired before the start.
    fn restore_record(
        &mut self,
        key: RecordKey,
        totals: &Totals,
        results: &[Id],
    ) -> Result<(), Fault> {
        require(self.is_at_start(), "records come first")?;
        let rule = self.by_name.get(key.rule.as_str()).map(|rule| rule.rule());
        let is_of_view = rule.is_some_and(Rule::is_view);
        let is_ordinary = rule.is_some_and(|rule| !rule.is_deferred());
        let state = &mut self.now.state;
        if is_of_view {
            state.view_values.extend(results);
        }
        if is_ordinary && results.is_empty() {
            state.history.insert(key);
        } else {
            // The rule may be unknown here, if the recording starts before a change of program.
            let record = Record { totals: totals.clone(), results: results.to_vec(), is_of_view };
            state.records.insert(key, record);
        }
        Ok(())
    }

    fn activate(&mut self, id: Id, value: &C) -> Result<(), Fault> {
        self.default_all()?;
        self.now.has_worked = true;
        let CheckerState { state, knows_query, .. } = &mut self.now;
        resolve_front(state, self.traversal);
        match state.query.front() {
            Some(Left(next)) if same(next, value) => {}
            // Without a `Query` step, the query is taken to be whatever the call activates.
            None if !*knows_query => state.extend([value.clone()]),
            _ => return Err(Fault::WrongValue { id }),
        }
        let is_legal_jump = match self.highest_index {
            // A solver may be observed late in life, so its first identifier may be any new one.
            None => id >= state.index,
            // After a rollback, an instance may leave the undone identifiers used up.
            Some(highest) => id == highest,
        };
        if id != state.index && !is_legal_jump {
            return Err(Fault::WrongIdentifier { id, expected: state.index });
        }
        state.index = id;
        activate(state);
        self.highest_index = self.highest_index.max(Some(state.index));
        self.may_branch = false;
        Ok(())
    }

    fn apply(
        &mut self,
        name: &str,
        pattern_index: usize,
        matching: &[(Id, C)],
        body: &Effect<C>,
    ) -> Result<(), Fault> {
        self.require_running()?;
        let heads = matching.len();
        let rule = self.by_name.get(name).copied().filter(|rule| rule.indices().len() == heads);
        require(
            rule.is_none_or(|rule| !rule.rule().is_deferred()),
            "a deferred rule can only settle",
        )?;
        let Some((rule, head)) = rule.and_then(|rule| Some((rule, rule.head_at(pattern_index)?)))
        else {
            return Err(Fault::UnknownRule { rule: name.to_owned(), pattern_index, heads });
        };
        let ids = check_premises(rule, matching, &self.now.state)?;
        self.reach(name, ids[head], pattern_index)?;
        // Any legal partners pass, unless a `by` leaves only one matching applicable.
        if !rule.rule().form().orders.is_empty()
            && let Some((matching, _)) = applicable(rule, &self.now.state).next()
            && matching != ids
        {
            return Err(Fault::WrongOrder {
                rule: name.to_owned(),
                first: name.to_owned(),
                matching,
            });
        }
        let values = self.follow_body(rule.rule(), &ids, body);
        apply(&mut self.now.state, rule.rule(), ids, values);
        Ok(())
    }

    /// Sets the phase by what a body did, and returns the body's values.
    fn follow_body(&mut self, rule: &Rule<C>, matching: &[Id], body: &Effect<C>) -> Vec<C> {
        // A view may not choose, and no rule may remove a view value. Either is an error, even if
        // the recording does not say so. A body that fails removes nothing, so it stays a failure.
        let is_error = match body {
            Effect::Choice if rule.is_view() => true,
            Effect::Failure => false,
            _ => forbid_removing_view_values(&self.now.state, rule, matching).is_err(),
        };
        let body = if is_error { &Effect::Error } else { body };
        self.may_branch = matches!(body, Effect::Choice | Effect::Failure);
        let (values, phase) = match body {
            Effect::Values(values) => (values.clone(), Phase::Running),
            Effect::Choice => (Vec::new(), Phase::Choosing),
            Effect::Failure | Effect::Error => (Vec::new(), Phase::Stopped),
        };
        self.now.phase = phase;
        self.now.choosing = None;
        self.now.woken = 0;
        self.may_bind = phase != Phase::Stopped && !rule.is_view();
        values
    }

    /// Takes the steps that make `id` the active value at `pattern_index`.
    fn reach(&mut self, rule: &str, id: Id, pattern_index: usize) -> Result<(), Fault> {
        let mut actives = self.now.state.query.iter().filter_map(|entry| entry.as_ref().right());
        if !actives.any(|active| active.id == id && active.pattern_index <= pattern_index) {
            return Err(Fault::NotActive { rule: rule.to_owned(), id });
        }
        let passed = self
            .default_until(Some(ActiveAt { id, pattern_index }))
            .and_then(|()| self.require_none_woken());
        match (passed, self.now.state.query.front()) {
            (Ok(()), Some(Right(_))) => Ok(()),
            (Ok(()), _) => Err(Fault::LostValue),
            // The value is the right one, but it could have fired at an earlier head.
            (Err(Fault::SkippedFiring { rule: first, matching }), Some(Right(active)))
                if active.id == id =>
            {
                Err(Fault::WrongOrder { rule: rule.to_owned(), first, matching })
            }
            (Err(fault), _) => Err(fault),
        }
    }

    fn alternative(&mut self, values: &[C]) -> Result<(), Fault> {
        require(self.now.phase == Phase::Choosing, "an alternative needs an open choice")?;
        require(self.may_branch, "only a failure or a fixed point leads to another alternative")?;
        // The woken values stay ahead of the alternative's, and are no results of its record. So
        // they are off the query while the results are counted.
        let state = &mut self.now.state;
        let woken: Vec<_> = state.query.drain(..self.now.woken).collect();
        for value in values.iter().rev() {
            state.query.push_front(Left(value.clone()));
        }
        if let Some(key) = self.now.choosing.take() {
            state.expect_results(Some(key));
        }
        for entry in woken.into_iter().rev() {
            state.query.push_front(entry);
        }
        self.now.phase = Phase::Running;
        self.may_branch = false;
        Ok(())
    }

    /// Takes the last steps of a call, after which the query must be empty and no deferred rule may
    /// apply.
    fn finish(&mut self) -> Result<(), Fault> {
        self.start_query();
        self.end_call()
    }

    /// As [`finish`](Self::finish), but the values of a `Query` step stay held back.
    fn end_call(&mut self) -> Result<(), Fault> {
        self.default_all()?;
        self.now.knows_query = false;
        if !self.now.state.query.is_empty() {
            return Err(Fault::LostValue);
        }
        if std::mem::take(&mut self.now.has_worked) {
            self.require_fixed_point()?;
        }
        // A new ordinary rule settles on the old values only in the call that brings it.
        self.now.state.backfill_horizons.clear();
        Ok(())
    }

    /// Takes `Default` and `Drop`, checking their premises, until no value is active or the active
    /// one has the identifier and pattern index of `goal`. A woken value at the front of the query
    /// stops it too, unless that value has left the store.
    fn default_until(&mut self, goal: Option<ActiveAt>) -> Result<(), Fault> {
        self.require_running()?;
        let state = &mut self.now.state;
        while let Some(Right(active)) = state.query.front()
            && Some(ActiveAt { id: active.id, pattern_index: active.pattern_index }) != goal
            && !(active.is_woken && state.store.contains_key(&active.id))
        {
            let position =
                self.rules.partition_point(|rule| rule.indices().end <= active.pattern_index);
            let Some(rule) = self.rules.get(position) else {
                drop(state);
                continue;
            };
            if let Some((matching, _)) = applicable(rule, state).next() {
                return Err(Fault::SkippedFiring { rule: rule.name().to_owned(), matching });
            }
            default(state);
        }
        Ok(())
    }

    fn require_running(&self) -> Result<(), Fault> {
        require(self.now.phase != Phase::Choosing, "a choice needs an alternative or a rollback")?;
        require(self.now.phase != Phase::Stopped, "a failure or an error needs a rollback")
    }
}

/// Tests the premises of `Apply` that do not concern the query, and returns the matching's
/// identifiers.
fn check_premises<C: PartialEq>(
    enumerated: &EnumeratedRule<C>,
    matching: &[(Id, C)],
    state: &State<C>,
) -> Result<Vec<Id>, Fault> {
    let name = enumerated.name().to_owned();
    let rule = enumerated.rule();
    let (ids, values): (Vec<Id>, Vec<&C>) = matching.iter().map(|(id, value)| (*id, value)).unzip();
    if !rule.is_view()
        && let Some(&id) = ids.iter().duplicates().next()
    {
        return Err(Fault::DoubledPartner { rule: name, id });
    }
    for (head, (&(id, ref value), pattern)) in matching.iter().zip(rule.heads()).enumerate() {
        match state.store.get(&id) {
            None => return Err(Fault::DeadPartner { rule: name, id }),
            Some(stored) if !same(stored, value) => return Err(Fault::WrongValue { id }),
            Some(_) if pattern.matches(value) => {}
            Some(_) => return Err(Fault::FalsePattern { rule: name, head, id }),
        }
    }
    if !rule.guard(&values) {
        return Err(Fault::FalseGuard { rule: name, matching: ids });
    }
    let key = RecordKey { rule: name, matching: ids };
    if state.history.contains(&key) {
        return Err(Fault::RepeatedPropagation { rule: key.rule, matching: key.matching });
    }
    Ok(key.matching)
}

/// Whether one value may be a copy of the other.
#[expect(clippy::eq_op, reason = "a value that holds a NaN equals neither itself nor its copy")]
fn same<C: PartialEq>(left: &C, right: &C) -> bool {
    left == right || (left != left && right != right)
}

/// A [`Fault::Misplaced`] with this `reason`, unless the condition `holds`.
fn require(holds: bool, reason: &'static str) -> Result<(), Fault> {
    if holds { Ok(()) } else { Err(Fault::Misplaced { reason }) }
}
