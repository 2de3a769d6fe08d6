//! The derivation checker: replays a recording against the inference rules.

mod rest;
mod solve;

use std::collections::HashMap;

use either::Either::{Left, Right};
use itertools::Itertools;

use super::refined::{activate, applicable, apply, default, drop};
use super::solve::resolve_front;
use super::state::{Key, Record};
use super::views::forbid_removing_view_values;
use super::{Effect, Fault, Recording, Refined, State, Step, Violation};
use crate::store::Traversal;
use crate::{EnumeratedRule, Id, Rule};

impl<C: Clone + PartialEq> Refined<C> {
    /// Checks that `recording` is a derivation of this semantics, and gives its last state. Compare
    /// that state's store with the instance's own.
    ///
    /// Any legal choice of partners passes. The checker takes `Default` and `Drop` itself, and tries
    /// every combination of stored values to see that they were due, so it is for small runs. It
    /// runs patterns and guards. What a body did is read from the recording, and only a view's, which is
    /// pure, is run to see that its records stand.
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
    /// - A withdrawal comes before those, and takes just the results that are not founded. A firing that
    ///   would remove a view value is an error.
    /// - What a body has bound is read from the recording too. Just the stored values that this changes
    ///   are woken, and each is reactivated in its turn.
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
        for (at, step) in recording.iter().enumerate() {
            checker.take(step).map_err(|fault| Violation { step: at, fault })?;
        }
        checker.finish().map_err(|fault| Violation { step: recording.iter().len(), fault })?;
        Ok(checker.now.state)
    }
}

struct Checker<'a, C> {
    /// From top to bottom, so by ascending pattern index.
    rules: Vec<&'a EnumeratedRule<C>>,
    by_name: HashMap<&'a str, &'a EnumeratedRule<C>>,
    traversal: &'a Traversal<C>,
    now: Moment<C>,
    /// The moment of each open `Begin`.
    saved: Vec<Moment<C>>,
    /// The values of a `Query` step, held back so that the call's own `Begin` is from before them.
    announced: Option<&'a [C]>,
    /// The index after the latest activation, which a rollback does not reset.
    latest: Option<Id>,
    /// Whether the search has a reason to take an alternative.
    may_branch: bool,
    /// Whether the latest step was a body that came to its end.
    may_bind: bool,
}

/// All that a rollback restores.
#[derive(Clone)]
struct Moment<C> {
    state: State<C>,
    /// Whether the whole of the call's query is in `state`.
    knows_query: bool,
    /// Whether it has had work since it was last at rest. A retraction is none.
    is_stirred: bool,
    /// The maintained firing whose choice is open.
    choosing: Option<Key>,
    /// How many values the latest body has woken.
    woken: usize,
    phase: Phase,
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Running,
    Choosing,
    Stopped,
}

impl<'a, C: Clone + PartialEq> Checker<'a, C> {
    fn new(rules: Vec<&'a EnumeratedRule<C>>, traversal: &'a Traversal<C>) -> Self {
        Self {
            by_name: rules.iter().map(|&rule| (rule.name(), rule)).collect(),
            rules,
            traversal,
            now: Moment {
                state: State::new([]),
                knows_query: false,
                is_stirred: false,
                choosing: None,
                woken: 0,
                phase: Phase::Running,
            },
            saved: Vec::new(),
            announced: None,
            latest: None,
            may_branch: false,
            may_bind: false,
        }
    }

    fn take(&mut self, step: &'a Step<C>) -> Result<(), Fault> {
        if let Step::Begin = step {
            self.saved.push(self.now.clone());
        }
        if !matches!(step, Step::Begin | Step::Retract(_)) {
            self.start_query();
        }
        let may_bind = std::mem::take(&mut self.may_bind);
        match step {
            Step::Solve { bindings, woken } => self.solve(bindings, woken, may_bind),
            Step::Reactivate(id) => self.reactivate(*id),
            Step::Query(values) => self.finish().map(|()| self.announced = Some(values)),
            Step::Restore { id, value } => self.restore(*id, value),
            Step::Activate { id, value } => self.activate(*id, value),
            Step::Apply { rule, pattern_index, matching, body } => {
                self.apply(rule, *pattern_index, matching, body)
            }
            Step::Record { rule, matching, totals, results } => {
                require(self.is_at_start(), "records come first")?;
                let is_of_view = self.by_name.get(&**rule).is_some_and(|it| it.rule().is_view());
                let record =
                    Record { totals: totals.clone(), results: results.clone(), is_of_view };
                let (key, state) = ((rule.clone(), matching.clone()), &mut self.now.state);
                state.view_values.extend(results.iter().filter(|_| is_of_view));
                match self.by_name.get(&**rule).is_some_and(|rule| !rule.rule().is_deferred())
                    && results.is_empty()
                {
                    true => _ = state.history.insert(key),
                    false => _ = state.records.insert(key, record),
                }
                Ok(())
            }
            Step::Settle { rule, matching, totals, body } => {
                self.settle(rule, matching, totals, body)
            }
            Step::Lapse { rule, matching } => self.lapse((rule.clone(), matching.clone())),
            Step::Withdraw(removed) => self.withdraw(removed),
            Step::Alternative(values) => self.alternative(values),
            Step::FixedPoint => {
                self.now.is_stirred = true;
                self.finish().map(|()| self.may_branch = true)
            }
            Step::Program(before) => self.take_over(before),
            Step::Retract(id) => self.end_call().and_then(|()| {
                require(self.now.state.remove(*id).is_some(), "only a stored value can be removed")
            }),
            Step::Begin => Ok(()),
            Step::Commit => self.finish().and_then(|()| self.close().map(|_| ())),
            Step::Rollback => self.close().map(|moment| self.now = moment),
        }
    }

    fn is_at_start(&self) -> bool {
        self.latest.is_none() && self.saved.is_empty()
    }

    fn start_query(&mut self) {
        if let Some(values) = self.announced.take() {
            self.now.state.extend(values.iter().cloned());
            (self.now.knows_query, self.now.is_stirred) = (true, true);
        }
    }

    fn close(&mut self) -> Result<Moment<C>, Fault> {
        self.saved.pop().ok_or(Fault::Misplaced { reason: "no work is open" })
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

    fn activate(&mut self, id: Id, value: &C) -> Result<(), Fault> {
        self.pass_all()?;
        self.now.is_stirred = true;
        let Moment { state, knows_query, .. } = &mut self.now;
        resolve_front(state, self.traversal);
        match state.query.front() {
            Some(Left(next)) if same(next, value) => {}
            None if !*knows_query => state.extend([value.clone()]),
            _ => return Err(Fault::WrongValue { id }),
        }
        if id != state.index && self.latest.map_or(id < state.index, |latest| id != latest) {
            return Err(Fault::WrongIdentifier { id, expected: state.index });
        }
        state.index = id;
        activate(state);
        (self.latest, self.may_branch) = (self.latest.max(Some(state.index)), false);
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
        require(rule.is_none_or(|it| !it.rule().is_deferred()), "a deferred rule can only settle")?;
        let Some((rule, head)) = rule.and_then(|rule| Some((rule, rule.head_at(pattern_index)?)))
        else {
            return Err(Fault::UnknownRule { rule: name.to_owned(), pattern_index, heads });
        };
        let ids = check_premises(rule, matching, &self.now.state)?;
        self.reach(name, ids[head], pattern_index)?;
        let first = rule.rule().form().orders.first();
        let first = first.and_then(|_| applicable(rule, &self.now.state).next());
        if let Some((matching, _)) = first.filter(|first| first.0 != ids) {
            return Err(Fault::WrongOrder {
                rule: name.to_owned(),
                first: name.to_owned(),
                matching,
            });
        }
        let values = self.heed(rule.rule(), &ids, body);
        apply(&mut self.now.state, rule.rule(), ids, values);
        Ok(())
    }

    /// Goes on as a body has said, and gives its values.
    fn heed(&mut self, rule: &Rule<C>, matching: &[Id], body: &Effect<C>) -> Vec<C> {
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
        (self.now.phase, self.now.choosing, self.now.woken) = (phase, None, 0);
        self.may_bind = phase != Phase::Stopped && !rule.is_view();
        values
    }

    /// Takes the steps that make `id` the active value at `pattern_index`.
    fn reach(&mut self, rule: &str, id: Id, pattern_index: usize) -> Result<(), Fault> {
        let mut actives = self.now.state.query.iter().filter_map(|entry| entry.as_ref().right());
        if !actives.any(|active| active.id == id && active.pattern_index <= pattern_index) {
            return Err(Fault::NotActive { rule: rule.to_owned(), id });
        }
        let passed =
            self.pass_to(Some((id, pattern_index))).and_then(|()| self.require_none_woken());
        match (passed, self.now.state.query.front()) {
            (Ok(()), Some(Right(_))) => Ok(()),
            (Ok(()), _) => Err(Fault::LostValue),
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
        let woken: Vec<_> = self.now.state.query.drain(..self.now.woken).collect();
        values.iter().rev().for_each(|value| self.now.state.query.push_front(Left(value.clone())));
        if let Some(key) = self.now.choosing.take() {
            self.now.state.owe(Some(key));
        }
        woken.into_iter().rev().for_each(|entry| self.now.state.query.push_front(entry));
        (self.now.phase, self.may_branch) = (Phase::Running, false);
        Ok(())
    }

    /// Takes the last steps of a call, after which the query must be empty and the rules at rest.
    fn finish(&mut self) -> Result<(), Fault> {
        self.start_query();
        self.end_call()
    }

    /// The same, but for a query that has been announced and has not begun.
    fn end_call(&mut self) -> Result<(), Fault> {
        self.pass_all()?;
        self.now.knows_query = false;
        if !self.now.state.query.is_empty() {
            return Err(Fault::LostValue);
        }
        let is_stirred = std::mem::take(&mut self.now.is_stirred);
        let rested = if is_stirred { self.require_rest() } else { Ok(()) };
        rested.map(|()| self.now.state.newcomers.clear())
    }

    /// Takes `Default` and `Drop`, checking their premises, until no value is active or the active
    /// one has the identifier and pattern index of `goal`. A woken value stops it too, unless it is gone.
    fn pass_to(&mut self, goal: Option<(Id, usize)>) -> Result<(), Fault> {
        self.require_running()?;
        let state = &mut self.now.state;
        while let Some(Right(active)) = state.query.front()
            && Some((active.id, active.pattern_index)) != goal
            && !(active.is_woken && state.store.contains_key(&active.id))
        {
            let at = self.rules.partition_point(|rule| rule.indices().end <= active.pattern_index);
            let Some(rule) = self.rules.get(at) else {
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

/// The premises of `Apply` that do not concern the query. Gives the matching's identifiers.
fn check_premises<C: PartialEq>(
    enumerated: &EnumeratedRule<C>,
    matching: &[(Id, C)],
    state: &State<C>,
) -> Result<Vec<Id>, Fault> {
    let (name, rule) = (enumerated.name().to_owned(), enumerated.rule());
    let (ids, values): (Vec<Id>, Vec<&C>) = matching.iter().map(|(id, value)| (*id, value)).unzip();
    if let Some(&id) = ids.iter().duplicates().next().filter(|_| !rule.is_view()) {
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
    let record = (name, ids);
    if state.history.contains(&record) {
        return Err(Fault::RepeatedPropagation { rule: record.0, matching: record.1 });
    }
    Ok(record.1)
}

/// Whether one value may be a copy of the other.
#[expect(clippy::eq_op, reason = "a value that holds a NaN equals neither itself nor its copy")]
fn same<C: PartialEq>(left: &C, right: &C) -> bool {
    left == right || (left != left && right != right)
}

fn require(holds: bool, reason: &'static str) -> Result<(), Fault> {
    if holds { Ok(()) } else { Err(Fault::Misplaced { reason }) }
}
