//! An update, what it changed, and how it is repeated after a crash.

use anyhow::{Result, ensure};
use freechr::{Checkpoint, Error, Id, Solver, Store};
use serde::{Deserialize, Serialize};

use crate::credit::Fact::{self, *};

#[derive(Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Update {
    remove: Vec<Id>,
    add: Vec<Fact>,
}

#[derive(PartialEq, Serialize, Deserialize)]
pub struct Difference {
    added: Vec<Entry>,
    removed: Vec<Entry>,
}

#[derive(PartialEq, Serialize, Deserialize)]
pub struct Entry {
    id: Id,
    fact: Fact,
}

/// An update that has succeeded, as the journal keeps it.
#[derive(Serialize, Deserialize)]
pub struct Applied {
    /// Where the numbering stood before it. Refused updates use up identifiers, and are not kept.
    next_id: Id,
    update: Update,
    pub answer: Difference,
}

impl Entry {
    pub fn copy((id, fact): (Id, &Fact)) -> Self {
        Self { id, fact: fact.clone() }
    }
}

impl Update {
    /// A derived fact that it would add or remove.
    pub fn derived<'a>(&'a self, store: &'a Store<Fact>) -> Option<&'a Fact> {
        let removed = self.remove.iter().filter_map(|&id| store.get(id));
        removed.chain(&self.add).find(|fact| is_derived(fact))
    }

    pub fn apply(self, checkpoint: &mut Checkpoint<'_, Fact>) -> Result<Applied, Error> {
        let next_id = checkpoint.next_id();
        let changes = checkpoint.update(self.remove.clone(), self.add.clone())?;
        let answer = Difference {
            added: changes.added.into_iter().map(Entry::copy).collect(),
            removed: changes.removed.into_iter().map(|(id, fact)| Entry { id, fact }).collect(),
        };
        Ok(Applied { next_id, update: self, answer })
    }
}

impl Applied {
    /// Fails unless the update does just what its client was told, which rules that have been
    /// edited since may not.
    pub fn replay(self, solver: &mut Solver<Fact>) -> Result<()> {
        solver.skip_to(self.next_id)?;
        let mut checkpoint = solver.checkpoint();
        let again = self.update.apply(&mut checkpoint)?;
        ensure!(again.answer == self.answer, "the rules now give another answer to one of them");
        checkpoint.commit();
        Ok(())
    }
}

fn is_derived(fact: &Fact) -> bool {
    match fact {
        Customer(..) | Invoice(..) | Paid(_) | Disputed(_) => false,
        Unpaid(..) | Hold(_) | MayOrder(_) => true,
    }
}
