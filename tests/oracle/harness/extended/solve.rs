//! Runs a script on a solver.

use std::mem;

use freechr::semantics::{Event, Observer};
use freechr::{Error, Id, Limits, Solver};

use super::super::domain::{Term, Tree, V};
use super::super::parts::stopped;
use super::super::plain::{Outcome, caught};
use super::scripts::{Call, given_variables};
use super::terms::{map_terms, map_variables};

/// How a call ended. This is what the two sides must agree on.
#[derive(Debug, PartialEq)]
pub struct Ending {
    /// Why it was undone, if it was.
    pub stop: Option<Outcome>,
    pub store: Vec<String>,
    /// What each of the script's variables stands for.
    pub variables: Vec<Term<Tree>>,
}

impl Ending {
    pub fn is_cut_short(&self) -> bool {
        self.stop == Some(Outcome::CutShort)
    }

    /// The ending without the order of the store, of which Datalog says nothing.
    pub fn sorted(&self) -> Self {
        let mut store = self.store.clone();
        store.sort();
        Self { stop: self.stop.clone(), store, variables: Vec::new() }
    }
}

/// What the solver chose in one call. A plain run follows it only where the reference leaves a choice.
#[derive(Default)]
pub struct Guide {
    /// The values that were removed before the call.
    pub removed: Vec<(Id, V)>,
    pub activated: Vec<Id>,
    pub firings: Vec<Firing>,
    pub stop: Option<Outcome>,
}

pub struct Firing {
    pub rule: String,
    pub matching: Vec<Id>,
    /// The numbers of the variables that its body bound.
    pub bound: Vec<usize>,
}

impl Observer<V> for Guide {
    fn observe(&mut self, event: &Event<'_, V>) {
        match event {
            Event::Activate { id, .. } => self.activated.push(*id),
            Event::Apply(firing) => self.firings.push(Firing {
                rule: firing.rule.name().to_owned(),
                matching: firing.matching.iter().map(|(id, _)| *id).collect(),
                bound: Vec::new(),
            }),
            Event::Solve { bindings, .. } => {
                let firing = self.firings.last_mut().expect("only a body binds");
                firing.bound.extend(bindings.variables().map(|number| number as usize));
            }
            _ => {}
        }
    }
}

/// An ending and a guide for each call, up to the first that has more than `most` firings.
pub fn observed(solver: Solver<V>, script: &[Call], most: u64) -> (Vec<Ending>, Vec<Guide>) {
    let mut session = Session::new(solver.with_observer(Guide::default()), script);
    session.solver.set_limits(Limits::default().firings(most));
    let mut endings: Vec<Ending> = Vec::new();
    let mut guides = Vec::new();
    for call in script {
        if endings.last().is_some_and(Ending::is_cut_short) {
            break;
        }
        let removed = session.remove(&call.removed);
        let ending = session.add(&call.added);
        let stop = ending.stop.clone();
        guides.push(Guide { removed, stop, ..mem::take(session.solver.observer_mut()) });
        endings.push(ending);
    }
    (endings, guides)
}

/// The endings of the first `count` calls.
pub fn unobserved(solver: Solver<V>, script: &[Call], count: usize) -> Vec<Ending> {
    let mut session = Session::new(solver, script);
    let endings = script[..count].iter().map(|call| {
        session.remove(&call.removed);
        session.add(&call.added)
    });
    endings.collect()
}

struct Session<O> {
    solver: Solver<V, O>,
    /// The script's variables as this solver has made them. It refuses any other's.
    variables: Vec<Term<Tree>>,
}

impl<O: Observer<V>> Session<O> {
    fn new(solver: Solver<V, O>, script: &[Call]) -> Self {
        let variables = (0..given_variables(script)).map(|_| solver.fresh()).collect();
        Self { solver, variables }
    }

    fn own(&self, value: &V) -> V {
        map_terms(value, &mut |term| map_variables(term, &|number| self.variables[number].clone()))
    }

    /// Removes the oldest of each value, if it is there.
    fn remove(&mut self, values: &[V]) -> Vec<(Id, V)> {
        let mut removed = Vec::new();
        for value in values {
            let store = self.solver.store();
            let value = store.resolve(&self.own(value));
            let oldest = store.entries().find(|(_, stored)| **stored == value).map(|(id, _)| id);
            if let Some(id) = oldest {
                self.solver.remove(id);
                removed.push((id, value));
            }
        }
        removed
    }

    fn add(&mut self, values: &[V]) -> Ending {
        let values = Vec::from_iter(values.iter().map(|value| self.own(value)));
        let stop = match caught(|| self.solver.add_all(values)) {
            Ok(Ok(())) => None,
            Ok(Err(Error::Limit { .. })) => Some(Outcome::CutShort),
            Ok(Err(Error::Overflow { rule, .. })) => Some(Outcome::Overflow(rule)),
            Ok(Err(error)) => Some(stopped(error)),
            Err(message) => Some(Outcome::Panicked(message)),
        };
        let store = self.solver.store();
        Ending {
            stop,
            store: store.iter().map(|value| format!("{value:?}")).collect(),
            variables: self.variables.iter().map(|variable| store.resolve(variable)).collect(),
        }
    }
}
