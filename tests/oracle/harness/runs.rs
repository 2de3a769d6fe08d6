//! Compares a solver's runs with the order that the reference promises, followed on plain rules.

use std::collections::HashMap;

use freechr::semantics::{Event, Observer};
use freechr::{Id, Program, Solver};

use super::domain::V;
use super::parts::stopped;
use super::plain::{Outcome, Plain, caught, select, tuples};

/// A rule's name, and the matched values' positions in the query.
type Firing = (String, Vec<usize>);

/// Each value is added by a call of its own, so that a run goes on after a body has stopped one.
#[derive(Debug, Default, PartialEq)]
pub struct Run {
    /// Without those whose body panicked, of which no observer hears.
    pub firings: Vec<Firing>,
    /// The calls that were undone, and why.
    pub stops: Vec<(usize, Outcome)>,
    /// As text, in which NaN equals itself.
    store: String,
}

/// The run on which both sides agree, or how they differ.
pub fn compare(program: &Program<V>, rules: &[Plain], query: &[V]) -> Result<Run, String> {
    let solver = || Solver::new(program).expect("a well-formed program");
    let mut log = Log::default();
    let observed = solve(solver().with_observer(&mut log), query);
    let observed = Run { firings: log.firings, ..observed };
    let expected = follow(rules, query, &observed);
    // An observer turns optimisations off.
    let unobserved = Run { firings: expected.firings.clone(), ..solve(solver(), query) };
    for (kind, found) in [("observed", observed), ("unobserved", unobserved)] {
        if found != expected {
            return Err(format!("{kind} run of {query:?}\tchr!:  {found:?}\tplain: {expected:?}"));
        }
    }
    Ok(expected)
}

fn solve(mut solver: Solver<V, impl Observer<V>>, query: &[V]) -> Run {
    let stops = query.iter().enumerate().filter_map(|(at, value)| {
        let stop = caught(|| solver.add(value.clone()).err().map(stopped));
        Some((at, stop.unwrap_or_else(|message| Some(Outcome::Panicked(message)))?))
    });
    let stops = stops.collect();
    Run { firings: vec![], stops, store: format!("{:?}", Vec::from_iter(solver.store().iter())) }
}

#[derive(Default)]
struct Log {
    positions: HashMap<Id, usize>,
    firings: Vec<Firing>,
}

impl Observer<V> for Log {
    fn observe(&mut self, event: &Event<'_, V>) {
        match event {
            Event::Activate { id, value, .. } if value.is_input() => {
                self.positions.insert(*id, self.positions.len());
            }
            Event::Apply(firing) => {
                let positions = firing.matching.iter().map(|(id, _)| self.positions[id]);
                self.firings.push((firing.rule.name().to_owned(), positions.collect()));
            }
            _ => {}
        }
    }
}

/// The values, oldest first. Those of the query have their position in it.
type Store = Vec<(Option<usize>, V)>;

/// The plain run. Where the order of partners is not promised, it chooses as `guide` did.
fn follow(rules: &[Plain], query: &[V], guide: &Run) -> Run {
    let (mut run, mut store) = (Run::default(), Store::new());
    for active in 0..query.len() {
        match activate(rules, query, active, store.clone(), &mut run.firings, guide) {
            Ok(after) => store = after,
            Err(stop) => run.stops.push((active, stop)),
        }
    }
    Run { store: format!("{:?}", Vec::from_iter(store.iter().map(|(_, value)| value))), ..run }
}

/// One call. No rule matches a body's values, so no matching can come up twice.
fn activate(
    rules: &[Plain],
    query: &[V],
    active: usize,
    mut store: Store,
    firings: &mut Vec<Firing>,
    guide: &Run,
) -> Result<Store, Outcome> {
    store.push((Some(active), query[active].clone()));
    for rule in rules {
        for head in (0..rule.heads.len()).rev() {
            let mut open = matchings(rule, head, query, active, &store);
            while !open.is_empty() {
                let guided = match guide.firings.get(firings.len()) {
                    _ if rule.heads.len() <= 2 => Some(0),
                    Some((name, next)) if name == rule.name => open.iter().position(|m| m == next),
                    _ => None,
                };
                let stopping = |matching: &Vec<usize>| {
                    guide.stops.contains(&(active, rule.fire(&select(query, matching))))
                };
                let matching =
                    open.remove(guided.or_else(|| open.iter().position(stopping)).unwrap_or(0));
                let outcome = rule.fire(&select(query, &matching));
                if !matches!(outcome, Outcome::Panicked(_)) {
                    firings.push((rule.name.to_owned(), matching.clone()));
                }
                let values = match outcome {
                    Outcome::Values(values) => values,
                    // No program both chooses and fails.
                    Outcome::Choice(mut alternatives) => alternatives.remove(0),
                    stop => return Err(stop),
                };
                let removed = &matching[rule.kept..];
                store.retain(|(at, _)| !at.is_some_and(|at| removed.contains(&at)));
                open.retain(|other| !other.iter().any(|at| removed.contains(at)));
                store.extend(values.into_iter().map(|value| (None, value)));
            }
        }
    }
    Ok(store)
}

/// The matchings of live values with the active one at `head`, newest partners first.
fn matchings(
    rule: &Plain,
    head: usize,
    query: &[V],
    active: usize,
    store: &Store,
) -> Vec<Vec<usize>> {
    let candidates = (0..rule.heads.len()).map(|other| {
        let live = store.iter().rev().filter_map(|(at, _)| *at);
        live.filter(|&at| (at == active) == (other == head) && rule.heads[other](&query[at]))
            .collect()
    });
    tuples(candidates).into_iter().filter(|tuple| (rule.guard)(&select(query, tuple))).collect()
}
