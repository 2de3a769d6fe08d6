//! A run written down, for the checker.

use std::{slice, vec};

use crate::event::{Event, Observer, Outcome};
use crate::logic::Substitution;
use crate::parts::Totals;
use crate::store::Id;

/// The steps of a run, with copies of their values: what [`Refined::check`](super::Refined::check)
/// replays.
///
/// A [`Solver`](crate::Solver) fills one as its [`Observer`]. Any other instance of FreeCHR
/// [`push`](Self::push)es its own steps.
///
/// ```
/// use freechr::semantics::{Recording, Refined, Step};
/// use freechr::{Solver, patterns::any, rule};
///
/// let min = rule("min", [any()], [any()], |m| m[0] <= m[1], |_| []);
/// let mut solver = Solver::new(&min)?.with_observer(Recording::new());
/// solver.observer_mut().push(Step::Query(vec![7, 4, 9]));
/// solver.add_all([7, 4, 9])?;
///
/// let state = Refined::new(&min.enumerate())?.check(solver.observer())?;
/// assert!(state.store().eq(solver.store().entries()));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Recording<C> {
    steps: Vec<Step<C>>,
}

/// One step of a [`Recording`]: an owned [`Event`], or a query.
///
/// An instance that does only what the paper describes needs `Query`, `Activate` and `Apply`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Step<C> {
    /// The next call is on these values. A solver does not report this, since it draws its query
    /// lazily: push it yourself, just before the call. Without it the checker believes that the
    /// query was whatever the call activates.
    Query(Vec<C>),
    /// The value was in the store from the start, and every matching among such values counts as
    /// tried. These come first, oldest first.
    Restore {
        /// Its identifier.
        id: Id,
        /// The value.
        value: C,
    },
    /// A propagation had fired before the start: a deferred one, or one on a value that has held a
    /// variable. These follow the restored values.
    Record {
        /// The rule's name.
        rule: String,
        /// The value for each head.
        matching: Vec<Id>,
        /// The totals that its body read.
        totals: Totals,
        /// For a maintained rule or a view, its results.
        results: Vec<Id>,
    },
    /// The value at the front of the query became the active one.
    Activate {
        /// Its identifier.
        id: Id,
        /// The value.
        value: C,
    },
    /// A rule fired.
    Apply {
        /// The rule's name.
        rule: String,
        /// The pattern index at which the active value stood.
        pattern_index: usize,
        /// The value for each head, kept ones first.
        matching: Vec<(Id, C)>,
        /// What the body did.
        body: Effect<C>,
    },
    /// A deferred rule fired.
    Settle {
        /// The rule's name.
        rule: String,
        /// The value for each head, kept ones first.
        matching: Vec<(Id, C)>,
        /// What its aggregates came to.
        totals: Totals,
        /// What the body did. For a view, that includes the results which were there already.
        body: Effect<C>,
    },
    /// The record of a deferred rule's firing no longer stood.
    Lapse {
        /// The rule's name.
        rule: String,
        /// The record's matching.
        matching: Vec<Id>,
    },
    /// The latest open choice goes on with these values.
    Alternative(Vec<C>),
    /// The query is empty, and no deferred rule applies.
    FixedPoint,
    /// The user removed the value with this identifier, between two calls or at the start of one.
    Retract(Id),
    /// Work begins that may be undone.
    Begin,
    /// The innermost open work is kept.
    Commit,
    /// The innermost open work is undone.
    Rollback,
    /// The body that has just run bound variables, or else they were bound before the start.
    Solve {
        /// What it bound.
        bindings: Substitution,
        /// The stored values that this changed, as they are now, oldest first.
        woken: Vec<(Id, C)>,
    },
    /// The woken value with this identifier, which is still in the store, became the active one.
    Reactivate(Id),
    /// The solver was given the program that is being checked. These are the names of the rules
    /// that it had before, each with whether it was deferred. One that has changed so much as to
    /// count as new is left out.
    Program(Vec<(String, bool)>),
    /// The results with these identifiers, oldest first, were not founded and left the store.
    Withdraw(Vec<Id>),
}

/// What a body did: an owned [`Outcome`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effect<C> {
    /// It returned these values.
    Values(Vec<C>),
    /// It made a choice. An alternative or a rollback must follow.
    Choice,
    /// It failed. A rollback must follow.
    Failure,
    /// It returned an error. A rollback must follow, and no further alternative.
    Error,
}

impl<C> Recording<C> {
    /// A recording of no steps.
    pub fn new() -> Self {
        Self { steps: Vec::new() }
    }

    /// Adds a step.
    pub fn push(&mut self, step: Step<C>) {
        self.steps.push(step);
    }

    /// The steps, in order. A [`Violation`](super::Violation) names a position among them.
    pub fn iter(&self) -> slice::Iter<'_, Step<C>> {
        self.steps.iter()
    }
}

impl<C: Clone> Observer<C> for Recording<C> {
    fn observe(&mut self, event: &Event<'_, C>) {
        let owned = |values: &[&C]| values.iter().copied().cloned().collect();
        self.push(match *event {
            // Neither is a transition.
            Event::Try { .. } | Event::Reason { .. } => return,
            Event::Withdraw { removed } => {
                Step::Withdraw(removed.iter().map(|&(id, _)| id).collect())
            }
            Event::Restore { id, value } => Step::Restore { id, value: value.clone() },
            Event::Solve { bindings, woken } => Step::Solve {
                bindings: bindings.clone(),
                woken: woken.iter().map(|&(id, value)| (id, value.clone())).collect(),
            },
            Event::Reactivate { id, .. } => Step::Reactivate(id),
            Event::Activate { id, value, .. } => Step::Activate { id, value: value.clone() },
            Event::Apply(ref firing) => {
                let rule = firing.rule.name().to_owned();
                let matching =
                    firing.matching.iter().map(|&(id, value)| (id, value.clone())).collect();
                let body = match firing.outcome {
                    Outcome::Values(values) => {
                        // The checker gets all of a view's results, and finds the shared ones
                        // itself.
                        let shared = firing.shared.iter().map(|&(_, value)| value);
                        Effect::Values(values.iter().copied().chain(shared).cloned().collect())
                    }
                    Outcome::Choice => Effect::Choice,
                    Outcome::Failure(_) => Effect::Failure,
                    Outcome::Error(_) => Effect::Error,
                };
                if firing.rule.is_deferred() {
                    Step::Settle { rule, matching, totals: firing.totals.clone(), body }
                } else {
                    Step::Apply { rule, pattern_index: firing.pattern_index, matching, body }
                }
            }
            Event::Lapse { rule, matching, .. } => {
                Step::Lapse { rule: rule.name().to_owned(), matching: matching.to_vec() }
            }
            Event::Record { rule, matching, totals, results } => Step::Record {
                rule: rule.name().to_owned(),
                matching: matching.to_vec(),
                totals: totals.clone(),
                results: results.to_vec(),
            },
            Event::Alternative { values } => Step::Alternative(owned(values)),
            Event::Program { before } => Step::Program(before.to_vec()),
            Event::FixedPoint => Step::FixedPoint,
            Event::Retract { id } => Step::Retract(id),
            Event::Begin => Step::Begin,
            Event::Commit => Step::Commit,
            Event::Rollback => Step::Rollback,
        });
    }
}

impl<C> Default for Recording<C> {
    fn default() -> Self {
        Self::new()
    }
}

impl<C> FromIterator<Step<C>> for Recording<C> {
    fn from_iter<I: IntoIterator<Item = Step<C>>>(steps: I) -> Self {
        Self { steps: steps.into_iter().collect() }
    }
}

impl<C> Extend<Step<C>> for Recording<C> {
    fn extend<I: IntoIterator<Item = Step<C>>>(&mut self, steps: I) {
        self.steps.extend(steps);
    }
}

impl<C> IntoIterator for Recording<C> {
    type Item = Step<C>;
    type IntoIter = vec::IntoIter<Step<C>>;

    fn into_iter(self) -> Self::IntoIter {
        self.steps.into_iter()
    }
}

impl<'a, C> IntoIterator for &'a Recording<C> {
    type Item = &'a Step<C>;
    type IntoIter = slice::Iter<'a, Step<C>>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}
