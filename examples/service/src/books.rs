//! A solver that many threads read, and one at a time updates.

use std::sync::{PoisonError, RwLock, RwLockReadGuard};
use std::time::Duration;

use freechr::{Id, Key, Limits, Snapshot, Solver};
use serde::{Deserialize, Serialize};

use crate::credit::Fact::{self, *};
use crate::refusal::Refusal;

pub struct Books {
    /// A panic undoes its call, so the solver is sound even if this lock is poisoned.
    solver: RwLock<Solver<Fact>>,
    by_customer: Key<Fact, u32>,
    by_invoice: Key<Fact, u32>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Update {
    remove: Vec<Id>,
    add: Vec<Fact>,
}

#[derive(Serialize)]
pub struct Difference {
    added: Vec<Entry>,
    removed: Vec<Entry>,
}

#[derive(Serialize)]
pub struct Entry {
    id: Id,
    fact: Fact,
}

impl Entry {
    fn copy((id, fact): (Id, &Fact)) -> Self {
        Self { id, fact: fact.clone() }
    }
}

impl Books {
    pub fn new(mut solver: Solver<Fact>) -> Self {
        let by_customer = Key::new("customer", |fact: &Fact| match *fact {
            Customer(c, _) | Invoice(_, c, _) | Disputed(c) => Some(c),
            Unpaid(c, _) | Hold(c) | MayOrder(c) => Some(c),
            Paid(_) => None,
        });
        let by_invoice = Key::new("invoice", |fact: &Fact| match *fact {
            Invoice(n, ..) | Paid(n) => Some(n),
            _ => None,
        });
        solver.index(&by_customer);
        solver.index(&by_invoice);
        solver.build_indexes();
        let limits = Limits::default().firings(5_000).store_size(10_000_000);
        solver.set_limits(limits.time(Duration::from_secs(5)));
        Self { solver: RwLock::new(solver), by_customer, by_invoice }
    }

    pub fn customer(&self, number: u32) -> Result<Vec<Entry>, Refusal> {
        self.find(&self.by_customer, number).ok_or(Refusal::Unknown("customer", number))
    }

    pub fn invoice(&self, number: u32) -> Result<Vec<Entry>, Refusal> {
        self.find(&self.by_invoice, number).ok_or(Refusal::Unknown("invoice", number))
    }

    /// Does all of `update`, or nothing.
    pub fn update(&self, Update { remove, add }: Update) -> Result<Difference, Refusal> {
        let mut solver = self.solver.write().unwrap_or_else(PoisonError::into_inner);
        // The rules would neither take back a result that a client added nor restore one that it removed.
        let removed = remove.iter().filter_map(|&id| solver.store().get(id));
        if let Some(fact) = removed.chain(&add).find(|fact| is_derived(fact)) {
            return Err(Refusal::Derived(fact.clone()));
        }
        let changes = solver.update(remove, add).map_err(Refusal::Rules)?;
        Ok(Difference {
            added: changes.added.into_iter().map(Entry::copy).collect(),
            removed: changes.removed.into_iter().map(|(id, fact)| Entry { id, fact }).collect(),
        })
    }

    pub fn snapshot(&self) -> Snapshot<Fact> {
        self.read().snapshot()
    }

    fn find(&self, key: &Key<Fact, u32>, number: u32) -> Option<Vec<Entry>> {
        let found: Vec<_> = self.read().store().lookup(key, &number).map(Entry::copy).collect();
        (!found.is_empty()).then_some(found)
    }

    fn read(&self) -> RwLockReadGuard<'_, Solver<Fact>> {
        self.solver.read().unwrap_or_else(PoisonError::into_inner)
    }
}

fn is_derived(fact: &Fact) -> bool {
    match fact {
        Customer(..) | Invoice(..) | Paid(_) | Disputed(_) => false,
        Unpaid(..) | Hold(_) | MayOrder(_) => true,
    }
}
