//! The refined semantics of FreeCHR: one function for each inference rule.

use std::collections::LinkedList;
use std::iter::{self, FusedIterator};
use std::{fmt, mem};

use either::Either::{Left, Right};

use super::deferred::{Due, DueMatching, due, lapse, settle};
use super::matching::{in_order, matchings};
use super::solve::{reactivate, resolve_front, run_body, solve};
use super::state::{Active, RecordKey, State, Transition};
use super::validate::validate;
use super::views::{forbid_removing_view_values, withdraw};
use crate::algebra::Enumerated;
use crate::error::Error;
use crate::free::ChrF;
use crate::parts::Totals;
use crate::rule::{EnumeratedRule, Rule, traversal};
use crate::store::{Id, Traversal};

/// The states that one transition leads to.
type Successors<C> = Result<Vec<(Transition, State<C>)>, Error>;

/// The carrier of the algebra: a step function defined piecewise, by the active value's pattern
/// index. Each piece is [`apply_or_default`] of its rule. Closures nested like the program would
/// need a stack as deep as it is.
type Piecewise<C> = LinkedList<EnumeratedRule<C>>;

/// The refined semantics `ω*_r` of a program: slow, plain, and with a real propagation history.
///
/// ```
/// use freechr::patterns::{positive, zero};
/// use freechr::semantics::{Refined, State};
/// use freechr::{Program, rule};
///
/// let gcd: Program<u64> = rule("zero", [], [zero()], |_| true, |_| [])
///     + rule("subtract", [positive()], [positive()], |m| m[0] <= m[1], |m| [m[1] - m[0]]);
/// let semantics = Refined::new(&gcd.enumerate())?;
///
/// let steps: Vec<_> = semantics.derivation(State::new([6, 9])).collect::<Result<_, _>>()?;
/// assert_eq!(steps.len(), 29);
/// assert_eq!(steps[0].1.to_string(), "⟨[(1, 6)#1, 9], {(1, 6)}, ∅, 2⟩");
/// assert_eq!(steps[28].1.abstract_r().to_string(), "{3}");
/// # Ok::<(), freechr::Error>(())
/// ```
pub struct Refined<C> {
    pub(super) program: Enumerated<C>,
    pieces: Piecewise<C>,
    pub(super) traversal: Traversal<C>,
}

impl<C: Clone> Refined<C> {
    /// Folds `program` into its step function.
    ///
    /// # Errors
    ///
    /// If two rules have one name, or a rule has no head, names a head that it lacks, or misuses
    /// order, look-ups, maintenance or views.
    pub fn new(program: &Enumerated<C>) -> Result<Self, Error> {
        let plain = program.unenumerate();
        validate(&plain)?;
        Ok(Self {
            program: program.clone(),
            pieces: program.cata(algebra),
            traversal: traversal(&mut plain.tree.rules().into_iter()),
        })
    }

    /// Every state that one transition leads to. There are several only where `Apply` has a choice
    /// of partners: then the newest come first, and the body runs once for each. A state whose
    /// query is empty has none, unless a deferred rule can lapse or settle, or a view withdraw.
    ///
    /// # Errors
    ///
    /// If a body fails, returns an error or makes a choice, all of which are beyond the paper,
    /// or if a rule would remove a view value.
    pub fn successors(&self, state: &State<C>) -> Result<Vec<(Transition, State<C>)>, Error> {
        self.step(state.clone(), usize::MAX)
    }

    /// The transitions from `state` on, each with the state that it leads to. It always takes the
    /// first of the [`successors`](Self::successors), and runs no body for the others.
    ///
    /// Where rules have a `by`, or at most two heads and are not deferred, it fires exactly as a
    /// [`Solver`](crate::Solver) does.
    pub fn derivation(&self, state: State<C>) -> Derivation<'_, C> {
        Derivation { semantics: self, state }
    }

    /// The last state of the [`derivation`](Self::derivation), without a copy of each on the way.
    ///
    /// # Errors
    ///
    /// As for [`successors`](Self::successors).
    pub fn run(&self, mut state: State<C>) -> Result<State<C>, Error> {
        while self.advance(&mut state)?.is_some() {}
        Ok(state)
    }

    /// Takes the first transition. After an error, the state is left empty.
    fn advance(&self, state: &mut State<C>) -> Result<Option<Transition>, Error> {
        if state.query.is_empty() && state.variables.unsolved.is_none() && self.due(state).is_none()
        {
            return Ok(None);
        }
        let first = self.step(mem::replace(state, State::new([])), 1)?.pop();
        Ok(first.map(|(transition, next)| {
            *state = next;
            transition
        }))
    }

    /// The successors of `state`, up to `most` of them.
    fn step(&self, mut state: State<C>, most: usize) -> Successors<C> {
        if let Some(bindings) = state.variables.unsolved.take() {
            return Ok(vec![(solve(&mut state, &self.traversal, bindings), state)]);
        }
        resolve_front(&mut state, &self.traversal);
        let transition = match state.query.front() {
            None => return self.step_on_empty_query(&state, most),
            Some(Left(_)) => activate(&mut state),
            Some(Right(active)) if active.is_woken => reactivate(&mut state),
            Some(Right(active)) => match select(&self.pieces, active) {
                Some(rule) => return apply_or_default(rule, state, most, &self.traversal),
                None => drop(&mut state),
            },
        };
        Ok(vec![(transition, state)])
    }

    pub(super) fn due<'a>(&'a self, state: &'a State<C>) -> Option<Due<'a, C>> {
        due(&self.rules(), state)
    }

    fn rules(&self) -> Vec<&Rule<C>> {
        self.program.tree.rules().into_iter().map(EnumeratedRule::rule).collect()
    }

    /// The successors by `Withdraw`, `Lapse` or `Settle`, up to `most` of them.
    fn step_on_empty_query(&self, state: &State<C>, most: usize) -> Successors<C> {
        let mut successors = Vec::new();
        match self.due(state) {
            None => {}
            Some(Due::Withdraw(unfounded)) => {
                let mut next = state.clone();
                successors.push((withdraw(&mut next, unfounded), next));
            }
            Some(Due::Lapse(keys)) => {
                for key in keys.into_iter().take(most) {
                    let mut next = state.clone();
                    successors.push((lapse(&mut next, key), next));
                }
            }
            Some(Due::Settle(rule, found)) => {
                for DueMatching { ids, values, totals } in found.into_iter().take(most) {
                    let mut next = state.clone();
                    let (body, variables) =
                        run_body(rule, &values, &totals, state, &self.traversal)?;
                    next.variables = variables;
                    forbid_removing_view_values(state, rule, &ids)?;
                    let transition = settle(&mut next, &self.rules(), rule, ids, &totals, body);
                    successors.push((transition, next));
                }
            }
        }
        Ok(successors)
    }
}

/// A rule steps by `Apply` or `Default`. A composition steps as either of its parts does.
fn algebra<C>(layer: ChrF<&EnumeratedRule<C>, Piecewise<C>>) -> Piecewise<C> {
    match layer {
        ChrF::Rule(rule) => LinkedList::from([rule.clone()]),
        ChrF::Compose(mut left, mut right) => {
            left.append(&mut right);
            left
        }
    }
}

/// The successors by `Apply` of `rule`, up to `most` of them, or else the one by `Default`.
fn apply_or_default<C: Clone>(
    rule: &EnumeratedRule<C>,
    mut state: State<C>,
    most: usize,
    traversal: &Traversal<C>,
) -> Successors<C> {
    let firings = applicable(rule, &state).take(most);
    let firings = firings.map(|(ids, values)| {
        let body = run_body(rule.rule(), &values, &Totals::new(), &state, traversal)?;
        forbid_removing_view_values(&state, rule.rule(), &ids)?;
        Ok((ids, body))
    });
    let firings = firings.collect::<Result<Vec<_>, Error>>()?;
    if firings.is_empty() {
        return Ok(vec![(default(&mut state), state)]);
    }
    // The last copy is the state itself, so a derivation clones nothing here.
    let copies = iter::repeat_n(state, firings.len()).zip(firings);
    Ok(copies
        .map(|(mut state, (matching, (body, variables)))| {
            state.variables = variables;
            (apply(&mut state, rule.rule(), matching, body), state)
        })
        .collect())
}

/// **Activate**: the value at the front of the query gets an identifier and enters the store.
pub(super) fn activate<C: Clone>(state: &mut State<C>) -> Transition {
    if let Some(Left(value)) = state.query.pop_front() {
        let id = state.index;
        state.note_result(id);
        state.store.insert(id, value.clone());
        state.query.push_front(Right(Active::new(id, value, 1)));
        state.index = Id::new(id.get().saturating_add(1));
    }
    Transition::Activate
}

/// **Select**: the piece for the rule that has the active value's pattern index.
fn select<'a, C>(pieces: &'a Piecewise<C>, active: &Active<C>) -> Option<&'a EnumeratedRule<C>> {
    pieces.iter().find(|rule| rule.indices().contains(&active.pattern_index))
}

/// **Drop**: an active value whose pattern index is in no rule leaves the query.
pub(super) fn drop<C>(state: &mut State<C>) -> Transition {
    state.query.pop_front();
    Transition::Drop
}

/// The premises of **Apply**: the matchings in the store that have the active value at its head,
/// satisfy the patterns and the guard, and are not in the history. The newest partners come first.
/// A `by` leaves only the first in its order, and a deferred rule has none.
pub(super) fn applicable<'a, C>(
    rule: &'a EnumeratedRule<C>,
    state: &'a State<C>,
) -> impl Iterator<Item = (Vec<Id>, Vec<&'a C>)> {
    let active = state.query.front().and_then(|entry| entry.as_ref().right());
    let alive =
        active.filter(|active| !rule.rule().is_deferred() && state.store.contains_key(&active.id));
    let found = alive.into_iter().flat_map(move |active| {
        let candidates = move |head| {
            if rule.head_at(active.pattern_index) == Some(head) {
                Left(iter::once((active.id, &active.value)))
            } else {
                Right(state.store().rev())
            }
        };
        matchings(rule.rule(), candidates)
    });
    let is_new = |ids: &Vec<Id>| !state.history.contains(&RecordKey::new(rule.name(), ids));
    in_order(rule.rule(), found.filter(move |(ids, _)| is_new(ids)), |(ids, values)| (ids, values))
}

/// **Apply**: the removed values leave the store, the body's go to the front of the query, and the
/// history records the matching.
pub(super) fn apply<C>(
    state: &mut State<C>,
    rule: &Rule<C>,
    matching: Vec<Id>,
    body: Vec<C>,
) -> Transition {
    for id in &matching[rule.kept().len()..] {
        state.store.remove(id);
    }
    for value in body.into_iter().rev() {
        state.query.push_front(Left(value));
    }
    state.history.insert(RecordKey::new(rule.name(), &matching));
    Transition::Apply { rule: rule.name().to_owned(), matching }
}

/// **Default**: where nothing is [`applicable`], the active value goes on to the next head.
pub(super) fn default<C>(state: &mut State<C>) -> Transition {
    if let Some(Right(active)) = state.query.front_mut() {
        active.pattern_index += 1;
    }
    Transition::Default
}

impl<C> fmt::Debug for Refined<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Refined").field(&self.program).finish()
    }
}

/// The transitions of [`Refined::derivation`]. It ends at a final state, or after one error.
#[derive(Debug)]
#[must_use = "a derivation takes no step until it is iterated"]
pub struct Derivation<'a, C> {
    semantics: &'a Refined<C>,
    state: State<C>,
}

impl<C: Clone> Iterator for Derivation<'_, C> {
    type Item = Result<(Transition, State<C>), Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let transition = self.semantics.advance(&mut self.state).transpose()?;
        Some(transition.map(|transition| (transition, self.state.clone())))
    }
}

impl<C: Clone> FusedIterator for Derivation<'_, C> {}
