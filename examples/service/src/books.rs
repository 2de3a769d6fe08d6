//! A solver that many threads read, and one at a time updates.

use std::sync::{Mutex, PoisonError, RwLock, RwLockReadGuard};
use std::time::Duration;

use freechr::{Key, Limits, Solver};

use crate::credit::Fact::{self, *};
use crate::disk::Disk;
use crate::refusal::Refusal;
use crate::update::{Difference, Entry, Update};

pub struct Books {
    /// An update holds this throughout, so the journal has the updates in the solver's order.
    disk: Mutex<Disk>,
    /// A panic undoes its call, so the solver and the disk are sound even if their locks are poisoned.
    solver: RwLock<Solver<Fact>>,
    by_customer: Key<Fact, u32>,
    by_invoice: Key<Fact, u32>,
}

impl Books {
    pub fn new(disk: Disk, mut solver: Solver<Fact>, time_limit: Duration) -> Self {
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
        solver.set_limits(limits.time(time_limit));
        Self { disk: Mutex::new(disk), solver: RwLock::new(solver), by_customer, by_invoice }
    }

    pub fn customer(&self, number: u32) -> Result<Vec<Entry>, Refusal> {
        self.find(&self.by_customer, number).ok_or(Refusal::Unknown("customer", number))
    }

    pub fn invoice(&self, number: u32) -> Result<Vec<Entry>, Refusal> {
        self.find(&self.by_invoice, number).ok_or(Refusal::Unknown("invoice", number))
    }

    /// Does all of `update`, in memory and on the disk, or nothing.
    pub fn update(&self, update: Update) -> Result<Difference, Refusal> {
        let mut disk = self.disk.lock().unwrap_or_else(PoisonError::into_inner);
        disk.make_room(&self.read()).map_err(Refusal::Disk)?;

        let mut solver = self.solver.write().unwrap_or_else(PoisonError::into_inner);
        // The rules would neither take back a result that a client added nor restore one that it removed.
        if let Some(fact) = update.derived(solver.store()) {
            return Err(Refusal::Derived(fact.clone()));
        }
        // If the write fails, the checkpoint is dropped and rolls back, before any reader has seen it.
        let mut checkpoint = solver.checkpoint();
        let applied = update.apply(&mut checkpoint).map_err(Refusal::Rules)?;
        disk.append(&applied).map_err(Refusal::Disk)?;
        checkpoint.commit();
        Ok(applied.answer)
    }

    pub fn close(self) -> anyhow::Result<()> {
        let disk = self.disk.into_inner().unwrap_or_else(PoisonError::into_inner);
        disk.close(&self.solver.into_inner().unwrap_or_else(PoisonError::into_inner))
    }

    fn find(&self, key: &Key<Fact, u32>, number: u32) -> Option<Vec<Entry>> {
        let found: Vec<_> = self.read().store().lookup(key, &number).map(Entry::copy).collect();
        (!found.is_empty()).then_some(found)
    }

    fn read(&self) -> RwLockReadGuard<'_, Solver<Fact>> {
        self.solver.read().unwrap_or_else(PoisonError::into_inner)
    }
}
