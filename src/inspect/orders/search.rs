//! The depth-first search through all states that a query can reach.

use std::collections::HashMap;
use std::fmt::Debug;
use std::rc::Rc;

use super::state::{Matching, Numbering, State};
use super::{Order, OrderDependence};
use crate::inspect::text::{self, Written};
use crate::semantics::{Multiset, matchings};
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
    untried: Vec<Matching>,
    /// The firing that the path goes on with, and its results or its failure's message.
    taken: Option<(Matching, Result<Vec<usize>, String>)>,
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
            let Some(matching) = visit.untried.pop() else {
                self.seen.insert(visit.state, None);
                continue;
            };
            let rule = self.rules[matching.rule];
            match rule.body_values(&self.matched(&visit.state, &matching), &Default::default()) {
                Ok(results) => {
                    let results: Vec<_> =
                        results.into_iter().map(|value| self.numbering.number(value)).collect();
                    let next = visit.state.apply(&matching, rule.kept().len(), &results);
                    self.path.push(Visit { taken: Some((matching, Ok(results))), ..visit });
                    self.enter(next)?;
                }
                Err(Error::Failure { rule, message }) => {
                    let taken = Some((matching, Err(message.clone())));
                    self.path.push(Visit { taken, ..visit });
                    self.end(Err(Error::Failure { rule, message }))?;
                }
                Err(error) => return Err(Err(error)),
            }
        }
        Ok(())
    }

    fn enter(&mut self, state: State) -> Searched<C> {
        self.spend((state.values.len() + state.history.len()) as u64)?;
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

    /// The matchings that may fire, last first. They are paid for before they are looked for: one
    /// rule of many heads could otherwise outlast any budget.
    fn applicable(&mut self, state: &State) -> Searched<C, Vec<Matching>> {
        let mut found = Vec::new();
        for rule in 0..self.rules.len() {
            let fitting = self.rules[rule]
                .heads()
                .iter()
                .map(|head| self.values(state).filter(|value| head.matches(value)).count() as u64);
            self.spend(fitting.fold(1, u64::saturating_mul))?;
            let all = matchings(self.rules[rule], |_| self.values(state).enumerate());
            let all = all.map(|(positions, _)| Matching { rule, positions });
            found.extend(all.filter(|matching| !state.history.contains(matching)));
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

    fn matched(&self, state: &State, matching: &Matching) -> Vec<&C> {
        matching.positions.iter().map(|&at| self.numbering.value(state.values[at])).collect()
    }

    fn store(&self, state: &State) -> Multiset<C> {
        self.values(state).cloned().collect()
    }

    /// The firings of the path, which has led to `state` or failed.
    fn order(&self, state: Option<&State>) -> Order<C> {
        let firings = self.path.iter().filter_map(|visit| {
            let (matching, results) = visit.taken.as_ref()?;
            let (rule, matched) = (self.rules[matching.rule], self.matched(&visit.state, matching));
            let matched = matched.iter().map(|value| format!("{value:?}"));
            let outcome = Written(|f| match results {
                Ok(numbers) => {
                    let values: Vec<_> = numbers.iter().map(|&n| self.numbering.value(n)).collect();
                    write!(f, "{}", text::results(&values))
                }
                Err(message) => write!(f, "failure: {message}"),
            });
            let line = text::firing(rule, text::heads(rule.kept().len(), matched), outcome);
            Some((rule.name().to_owned(), line.to_string()))
        });
        Order { firings: firings.collect(), store: state.map(|state| self.store(state)) }
    }
}
