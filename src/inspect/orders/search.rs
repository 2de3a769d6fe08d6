//! The depth-first search through all states that a query can reach.

use std::collections::{BTreeSet, HashMap};
use std::fmt::Debug;
use std::rc::Rc;

use itertools::Itertools;

use super::moves::{Move, moves};
use super::state::{AbstractRecord, AbstractState, Matching, ValueInterner};
use super::{FiringText, Order, OrderDependence};
use crate::error::Error;
use crate::inspect::text::{self, DisplayFn};
use crate::parts::Totals;
use crate::rule::Rule;
use crate::semantics::{Multiset, are_equal};

/// A depth-first search with an explicit stack, `path`.
///
/// A state that is met again while it is on the path is a loop. One that is met again later has
/// been explored already. Each end is compared with the first, so only that one is kept.
struct OrderSearch<'a, C> {
    rules: Vec<&'a Rule<C>>,
    interner: ValueInterner<C>,
    budget: u64,
    /// Each state reached, with its position in `path` while it is there.
    seen: HashMap<Rc<AbstractState>, Option<usize>>,
    path: Vec<Visit>,
    /// Where the first order ended.
    first: Option<End<C>>,
}

/// A state on the path.
struct Visit {
    state: Rc<AbstractState>,
    /// The moves that are yet to be explored. The last is next.
    untried: Vec<Move>,
    /// The move that the path goes on with.
    taken: Option<TakenMove>,
}

struct TakenMove {
    chosen: Move,
    /// The numbers of the move's results, or the message of its failure.
    results: Result<Vec<usize>, String>,
}

/// Where an order ends: in a final state, or in a failure.
struct End<C> {
    order: Order<C>,
    state: Result<Rc<AbstractState>, Error>,
}

/// What ends the search before every order is explored.
enum EarlyExit<C> {
    /// A difference, a loop, or the end of the budget.
    Answer(OrderDependence<C>),
    /// An error of a firing, such as its body's. A failure is not one: that ends only its own
    /// order.
    Error(Error),
}

type Searched<C, T = ()> = Result<T, EarlyExit<C>>;

pub(super) fn explore<C: Clone + PartialEq + Debug>(
    rules: Vec<&Rule<C>>,
    query: impl IntoIterator<Item = C>,
    budget: u64,
) -> Result<OrderDependence<C>, Error> {
    let mut interner = ValueInterner::new();
    let start = AbstractState::new(query.into_iter().map(|value| interner.number(value)).collect());
    let mut search = OrderSearch {
        rules,
        interner,
        budget,
        seen: HashMap::new(),
        path: Vec::new(),
        first: None,
    };
    match search.run(start) {
        Ok(()) => {}
        Err(EarlyExit::Answer(answer)) => return Ok(answer),
        Err(EarlyExit::Error(error)) => return Err(error),
    }
    // Finitely many states without a loop have an end among them, so `first` is there.
    match search.first.take() {
        Some(end) => Ok(OrderDependence::Independent(search.store(&*end.state?))),
        None => Ok(OrderDependence::Exhausted { states: search.seen.len() }),
    }
}

impl<C: Clone + PartialEq + Debug> OrderSearch<'_, C> {
    fn run(&mut self, start: AbstractState) -> Searched<C> {
        self.enter(start)?;
        while let Some(mut visit) = self.path.pop() {
            let Some(next) = visit.untried.pop() else {
                // The state leaves the path, so to meet it again is no longer a loop.
                self.seen.insert(visit.state, None);
                continue;
            };
            match self.take(&visit.state, &next) {
                Ok((state, results)) => {
                    let taken = Some(TakenMove { chosen: next, results: Ok(results) });
                    self.path.push(Visit { taken, ..visit });
                    self.enter(state)?;
                }
                Err(Error::Failure { rule, message }) => {
                    let taken = Some(TakenMove { chosen: next, results: Err(message.clone()) });
                    self.path.push(Visit { taken, ..visit });
                    self.end(Err(Error::Failure { rule, message }))?;
                }
                Err(error) => return Err(EarlyExit::Error(error)),
            }
        }
        Ok(())
    }

    /// The state after a move, and the move's results.
    fn take(
        &mut self,
        state: &AbstractState,
        next: &Move,
    ) -> Result<(AbstractState, Vec<usize>), Error> {
        match next {
            Move::Lapse(record) => Ok((state.lapse(*record), Vec::new())),
            Move::Withdraw(positions) => Ok((state.replace(positions, &[]), Vec::new())),
            Move::Fire(matching, totals) => {
                let rule = self.rules[matching.rule];
                let results =
                    rule.body_values(&self.matched(state, &matching.positions), totals)?;
                self.forbid_removing_view_values(state, matching)?;
                let results: Vec<_> =
                    results.into_iter().map(|value| self.interner.number(value)).collect();
                if rule.is_view() {
                    return Ok((self.settle_view(state, matching, totals, &results), results));
                }
                Ok((state.apply(rule, matching, totals, &results, &[]), results))
            }
        }
    }

    /// The state after a view has fired. A result that equals a view value, or an earlier result,
    /// is not added.
    fn settle_view(
        &self,
        state: &AbstractState,
        fired: &Matching,
        totals: &Totals,
        results: &[usize],
    ) -> AbstractState {
        let are_equal = |left: usize, right: usize| {
            are_equal(&self.rules, self.interner.value(left), self.interner.value(right))
        };
        let mut shared = BTreeSet::new();
        let mut added = Vec::new();
        for &result in results {
            if let Some(&known) =
                state.view_values.iter().find(|&&at| are_equal(state.values[at], result))
            {
                shared.insert(known);
            } else if !added.iter().any(|&earlier| are_equal(earlier, result)) {
                added.push(result);
            }
        }
        state.apply(self.rules[fired.rule], fired, totals, &added, &Vec::from_iter(shared))
    }

    /// It is an error for a firing to remove a view value. Values have no identifiers here, so the
    /// error names none.
    fn forbid_removing_view_values(
        &self,
        state: &AbstractState,
        fired: &Matching,
    ) -> Result<(), Error> {
        let rule = self.rules[fired.rule];
        let removed = &fired.positions[rule.kept().len()..];
        if removed.iter().any(|position| state.view_values.contains(position)) {
            let reason = "it removes a view value";
            return Err(Error::Extension { rule: rule.name().to_owned(), reason });
        }
        Ok(())
    }

    /// Goes on to `state`: it is known, closes a loop, ends the order, or joins the path.
    fn enter(&mut self, state: AbstractState) -> Searched<C> {
        self.spend((state.values.len() + state.history.len() + state.records.len()) as u64)?;
        match self.seen.get(&state) {
            Some(None) => Ok(()),
            Some(&Some(earlier)) => {
                let order = self.order(Some(&state));
                let period = self.path.len() - earlier;
                Err(EarlyExit::Answer(OrderDependence::Loop { order, period }))
            }
            None => {
                let untried = self.applicable(&state)?;
                let state = Rc::new(state);
                if untried.is_empty() {
                    self.seen.insert(Rc::clone(&state), None);
                    return self.end(Ok(state));
                }
                self.seen.insert(Rc::clone(&state), Some(self.path.len()));
                self.path.push(Visit { state, untried, taken: None });
                Ok(())
            }
        }
    }

    /// The moves, last first: those of every rule that is not deferred, or else a withdrawal, or
    /// else those of the first deferred rule that has any.
    fn applicable(&mut self, state: &AbstractState) -> Searched<C, Vec<Move>> {
        let mut found = Vec::new();
        let mut withdrawal = if state.view_values.is_empty() { None } else { state.unfounded() };
        // The sort is stable, so the deferred rules come last and keep their order.
        for position in (0..self.rules.len()).sorted_by_key(|&at| self.rules[at].is_deferred()) {
            let rule = self.rules[position];
            if rule.is_deferred() && !found.is_empty() {
                break;
            }
            if let Some(unfounded) = withdrawal.take_if(|_| rule.is_deferred()) {
                return Ok(vec![Move::Withdraw(unfounded)]);
            }
            // The moves are paid for before they are looked for, as one rule of many heads could
            // otherwise outlast any budget.
            let fitting = rule.parts.patterns.iter().enumerate().map(|(slot, pattern)| {
                let count =
                    self.values(state).filter(|value| pattern.matches(value)).count() as u64;
                // A look-up is made even if nothing matches it, so it must not make the cost 0.
                let is_look_up = slot >= rule.heads().len();
                count + u64::from(is_look_up)
            });
            self.spend(fitting.fold(1, u64::saturating_mul))?;
            found.extend(moves(position, rule, state, &Vec::from_iter(self.values(state))));
        }
        found.reverse();
        Ok(found)
    }

    /// Compares where the path has ended with where the first order did.
    fn end(&mut self, state: Result<Rc<AbstractState>, Error>) -> Searched<C> {
        let Some(first) = &self.first else {
            self.first = Some(End { order: self.order(state.as_deref().ok()), state });
            return Ok(());
        };
        match (&first.state, &state) {
            (Err(_), Err(_)) => Ok(()),
            // Equal values may have two numbers, so different numbers do not settle it.
            (Ok(a), Ok(b)) if a.values == b.values || self.store(a) == self.store(b) => Ok(()),
            _ => {
                let another = self.order(state.as_deref().ok());
                Err(EarlyExit::Answer(OrderDependence::Dependent(first.order.clone(), another)))
            }
        }
    }

    fn spend(&mut self, cost: u64) -> Searched<C> {
        let exhausted = OrderDependence::Exhausted { states: self.seen.len() };
        self.budget = self.budget.checked_sub(cost).ok_or(EarlyExit::Answer(exhausted))?;
        Ok(())
    }

    fn values(&self, state: &AbstractState) -> impl Iterator<Item = &C> {
        state.values.iter().map(|&number| self.interner.value(number))
    }

    fn matched(&self, state: &AbstractState, positions: &[usize]) -> Vec<&C> {
        positions.iter().map(|&at| self.interner.value(state.values[at])).collect()
    }

    fn store(&self, state: &AbstractState) -> Multiset<C> {
        self.values(state).cloned().collect()
    }

    /// The firings of the path, which has led to `state` or failed.
    fn order(&self, state: Option<&AbstractState>) -> Order<C> {
        let firings = self.path.iter().filter_map(|visit| {
            let TakenMove { chosen, results } = visit.taken.as_ref()?;
            match chosen {
                Move::Fire(matching, totals) => {
                    Some(self.describe_firing(&visit.state, matching, totals, results))
                }
                Move::Lapse(record) => Some(self.describe_lapse(&visit.state, *record)),
                Move::Withdraw(positions) => self.describe_withdrawal(&visit.state, positions),
            }
        });
        Order { firings: firings.collect(), store: state.map(|state| self.store(state)) }
    }

    fn describe_firing(
        &self,
        state: &AbstractState,
        matching: &Matching,
        totals: &Totals,
        results: &Result<Vec<usize>, String>,
    ) -> FiringText {
        let rule = self.rules[matching.rule];
        let outcome = DisplayFn(|f| match results {
            Ok(numbers) => {
                let values: Vec<_> = numbers.iter().map(|&n| self.interner.value(n)).collect();
                write!(f, "{}", text::results(&values))
            }
            Err(message) => write!(f, "failure: {message}"),
        });
        let matched = text::heads(rule.kept().len(), self.texts(state, &matching.positions));
        let line =
            text::firing(rule, format!("{matched}{}", text::look_up_text(rule, totals)), outcome);
        FiringText { rule: rule.name().to_owned(), line: line.to_string() }
    }

    fn describe_lapse(&self, state: &AbstractState, record: usize) -> FiringText {
        let AbstractRecord { matching, results, .. } = &state.records[record];
        let rule = self.rules[matching.rule];
        // A view's results outlive its record, until they are withdrawn.
        let removed = if rule.is_view() { &[][..] } else { results };
        // A record has no positions once one of its values is gone.
        let matched =
            self.texts(state, &matching.positions).pad_using(1, |_| "(removed)".to_owned());
        let line = text::lapse(rule, matched, self.texts(state, removed));
        FiringText { rule: rule.name().to_owned(), line }
    }

    /// A withdrawal belongs to no rule. It is listed under a view whose record names one of the
    /// values, or else under the program's first view.
    fn describe_withdrawal(
        &self,
        state: &AbstractState,
        positions: &[usize],
    ) -> Option<FiringText> {
        let records = state.records.iter();
        let naming =
            records.filter(|record| record.results.iter().any(|result| positions.contains(result)));
        let makers = naming.map(|record| self.rules[record.matching.rule]);
        let view = makers.chain(self.rules.iter().copied()).find(|rule| rule.is_view())?;
        let line = text::withdrawal(self.texts(state, positions));
        Some(FiringText { rule: view.name().to_owned(), line })
    }

    /// The `Debug` text of the values at these positions.
    fn texts(
        &self,
        state: &AbstractState,
        positions: &[usize],
    ) -> impl ExactSizeIterator<Item = String> + Clone {
        self.matched(state, positions).into_iter().map(|value| format!("{value:?}"))
    }
}
