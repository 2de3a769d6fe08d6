//! The depth-first search through all states that a query can reach.

use std::collections::{BTreeSet, HashMap};
use std::fmt::Debug;
use std::rc::Rc;

use itertools::Itertools;

use super::moves::{Move, moves};
use super::state::{Matching, Numbering, Record, State};
use super::{Order, OrderDependence};
use crate::inspect::text::{self, Written};
use crate::parts::Totals;
use crate::semantics::{Multiset, are_equal};
use crate::{Error, Rule};

struct Search<'a, C> {
    rules: Vec<&'a Rule<C>>,
    numbering: Numbering<C>,
    budget: u64,
    /// Each state reached, with its position in `path` while it is there.
    seen: HashMap<Rc<State>, Option<usize>>,
    path: Vec<Visit>,
    first: Option<End<C>>,
}

struct Visit {
    state: Rc<State>,
    /// The last is next.
    untried: Vec<Move>,
    /// The move that the path goes on with, and its results or its failure's message.
    taken: Option<(Move, Result<Vec<usize>, String>)>,
}

/// Where an order ends: in a final state, or in a failure.
struct End<C> {
    order: Order<C>,
    state: Result<Rc<State>, Error>,
}

/// `Err` is an answer that ends the search early.
type Searched<C, T = ()> = Result<T, Result<OrderDependence<C>, Error>>;

pub(super) fn explore<C: Clone + PartialEq + Debug>(
    rules: Vec<&Rule<C>>,
    query: impl IntoIterator<Item = C>,
    budget: u64,
) -> Result<OrderDependence<C>, Error> {
    let mut numbering = Numbering::new();
    let start = State::new(query.into_iter().map(|value| numbering.number(value)).collect());
    let (seen, path) = (HashMap::new(), Vec::new());
    let mut search = Search { rules, numbering, budget, seen, path, first: None };
    if let Err(answer) = search.run(start) {
        return answer;
    }
    // Finitely many states without a loop have an end among them, so `first` is there.
    match search.first.take() {
        Some(end) => Ok(OrderDependence::Independent(search.store(&*end.state?))),
        None => Ok(OrderDependence::Exhausted { states: search.seen.len() }),
    }
}

impl<C: Clone + PartialEq + Debug> Search<'_, C> {
    fn run(&mut self, start: State) -> Searched<C> {
        self.enter(start)?;
        while let Some(mut visit) = self.path.pop() {
            let Some(next) = visit.untried.pop() else {
                self.seen.insert(visit.state, None);
                continue;
            };
            match self.take(&visit.state, &next) {
                Ok((state, results)) => {
                    self.path.push(Visit { taken: Some((next, Ok(results))), ..visit });
                    self.enter(state)?;
                }
                Err(Error::Failure { rule, message }) => {
                    let taken = Some((next, Err(message.clone())));
                    self.path.push(Visit { taken, ..visit });
                    self.end(Err(Error::Failure { rule, message }))?;
                }
                Err(error) => return Err(Err(error)),
            }
        }
        Ok(())
    }

    /// The state after a move, and the move's results.
    fn take(&mut self, state: &State, next: &Move) -> Result<(State, Vec<usize>), Error> {
        match next {
            Move::Lapse(record) => Ok((state.lapse(*record), Vec::new())),
            Move::Withdraw(positions) => Ok((state.replace(positions, &[]), Vec::new())),
            Move::Fire(matching, totals) => {
                let rule = self.rules[matching.rule];
                let results =
                    rule.body_values(&self.matched(state, &matching.positions), totals)?;
                self.forbid_removing_view_values(state, matching)?;
                let results: Vec<_> =
                    results.into_iter().map(|it| self.numbering.number(it)).collect();
                if rule.is_view() {
                    return Ok((self.settle_view(state, matching, totals, &results), results));
                }
                Ok((state.apply(rule, matching, totals, &results, &[]), results))
            }
        }
    }

    /// A result that equals a view value, or an earlier result, is not added.
    fn settle_view(
        &self,
        state: &State,
        fired: &Matching,
        totals: &Totals,
        results: &[usize],
    ) -> State {
        let are_equal = |left: usize, right: usize| {
            are_equal(&self.rules, self.numbering.value(left), self.numbering.value(right))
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

    /// It is an error for a firing to remove a view value. Values have no identifiers here, so it names none.
    fn forbid_removing_view_values(&self, state: &State, fired: &Matching) -> Result<(), Error> {
        let rule = self.rules[fired.rule];
        let removed = &fired.positions[rule.kept().len()..];
        if removed.iter().any(|position| state.view_values.contains(position)) {
            let reason = "it removes a view value";
            return Err(Error::Extension { rule: rule.name().to_owned(), reason });
        }
        Ok(())
    }

    fn enter(&mut self, state: State) -> Searched<C> {
        self.spend((state.values.len() + state.history.len() + state.records.len()) as u64)?;
        match self.seen.get(&state) {
            Some(None) => Ok(()),
            Some(&Some(earlier)) => {
                let (order, period) = (self.order(Some(&state)), self.path.len() - earlier);
                Err(Ok(OrderDependence::Loop { order, period }))
            }
            None => {
                let (untried, state) = (self.applicable(&state)?, Rc::new(state));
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

    /// The moves, last first: those of every rule that is not deferred, or else a withdrawal, or else those of the first
    /// deferred rule that has any. They are paid for before they are looked for, as one rule of many
    /// heads could otherwise outlast any budget.
    fn applicable(&mut self, state: &State) -> Searched<C, Vec<Move>> {
        let mut found = Vec::new();
        let mut withdrawal = if state.view_values.is_empty() { None } else { state.unfounded() };
        for position in (0..self.rules.len()).sorted_by_key(|&at| self.rules[at].is_deferred()) {
            let rule = self.rules[position];
            if rule.is_deferred() && !found.is_empty() {
                break;
            }
            if let Some(unfounded) = withdrawal.take_if(|_| rule.is_deferred()) {
                return Ok(vec![Move::Withdraw(unfounded)]);
            }
            let fitting = rule.parts.patterns.iter().enumerate().map(|(slot, it)| {
                let count = self.values(state).filter(|value| it.matches(value)).count() as u64;
                count + u64::from(slot >= rule.heads().len())
            });
            self.spend(fitting.fold(1, u64::saturating_mul))?;
            found.extend(moves(position, rule, state, &Vec::from_iter(self.values(state))));
        }
        found.reverse();
        Ok(found)
    }

    /// Compares where the path has ended with where the first order did.
    fn end(&mut self, state: Result<Rc<State>, Error>) -> Searched<C> {
        let Some(first) = &self.first else {
            self.first = Some(End { order: self.order(state.as_deref().ok()), state });
            return Ok(());
        };
        match (&first.state, &state) {
            (Err(_), Err(_)) => Ok(()),
            (Ok(a), Ok(b)) if a.values == b.values || self.store(a) == self.store(b) => Ok(()),
            _ => {
                let another = self.order(state.as_deref().ok());
                Err(Ok(OrderDependence::Dependent(first.order.clone(), another)))
            }
        }
    }

    fn spend(&mut self, cost: u64) -> Searched<C> {
        let exhausted = OrderDependence::Exhausted { states: self.seen.len() };
        self.budget = self.budget.checked_sub(cost).ok_or(Ok(exhausted))?;
        Ok(())
    }

    fn values(&self, state: &State) -> impl Iterator<Item = &C> {
        state.values.iter().map(|&number| self.numbering.value(number))
    }

    fn matched(&self, state: &State, positions: &[usize]) -> Vec<&C> {
        positions.iter().map(|&at| self.numbering.value(state.values[at])).collect()
    }

    fn store(&self, state: &State) -> Multiset<C> {
        self.values(state).cloned().collect()
    }

    /// The firings of the path, which has led to `state` or failed.
    fn order(&self, state: Option<&State>) -> Order<C> {
        let firings = self.path.iter().filter_map(|visit| {
            let (taken, results) = visit.taken.as_ref()?;
            let texts = |positions: &[usize]| {
                self.matched(&visit.state, positions).into_iter().map(|value| format!("{value:?}"))
            };
            let (matching, totals) = match taken {
                Move::Fire(matching, totals) => (matching, totals),
                Move::Withdraw(positions) => {
                    let records = visit.state.records.iter();
                    let named =
                        records.filter(|it| it.results.iter().any(|at| positions.contains(at)));
                    let rules = named
                        .map(|record| self.rules[record.matching.rule])
                        .chain(self.rules.iter().copied());
                    let view = rules.into_iter().find(|rule| rule.is_view())?;
                    return Some((view.name().to_owned(), text::withdrawal(texts(positions))));
                }
                Move::Lapse(record) => {
                    let Record { matching, results, .. } = &visit.state.records[*record];
                    let results =
                        if self.rules[matching.rule].is_view() { &[][..] } else { results };
                    let rule = self.rules[matching.rule];
                    let matched =
                        texts(&matching.positions).pad_using(1, |_| "(removed)".to_owned());
                    return Some((
                        rule.name().to_owned(),
                        text::lapse(rule, matched, texts(results)),
                    ));
                }
            };
            let rule = self.rules[matching.rule];
            let outcome = Written(|f| match results {
                Ok(numbers) => {
                    let values: Vec<_> = numbers.iter().map(|&n| self.numbering.value(n)).collect();
                    write!(f, "{}", text::results(&values))
                }
                Err(message) => write!(f, "failure: {message}"),
            });
            let matched = text::heads(rule.kept().len(), texts(&matching.positions));
            let line =
                text::firing(rule, format!("{matched}{}", text::looked(rule, totals)), outcome);
            Some((rule.name().to_owned(), line.to_string()))
        });
        Order { firings: firings.collect(), store: state.map(|state| self.store(state)) }
    }
}
