//! The rules behind a few methods.

use std::collections::HashSet;

use freechr::prelude::*;
use freechr::{Changes, Error, Key};

use crate::rules::Fact::{self, *};
use crate::rules::{Name, rules};

pub struct Policy {
    solver: Solver<Fact>,
    /// Finds a value from an equal one.
    itself: Key<Fact, Fact>,
}

/// A user has gained or lost the right to read a folder that is watched.
#[derive(Debug, PartialEq)]
pub struct Change {
    pub user: Name,
    pub folder: Name,
    pub may_read: bool,
}

pub struct Answer {
    pub may_read: bool,
    /// The facts behind the permission, or behind the denial. With neither there are none.
    pub grounds: Vec<Fact>,
}

impl Policy {
    pub fn new() -> Result<Self, Error> {
        let itself = Key::borrowed("itself", |fact: &Fact| Some(fact));
        let mut solver = Solver::new(&rules())?;
        solver.index(&itself);
        Ok(Self { solver, itself })
    }

    /// A fact that is there already is not added again, so one revocation always ends it.
    pub fn grant(&mut self, fact: Fact) -> Result<Vec<Change>, Error> {
        if find(self.solver.store(), &self.itself, &fact).is_some() {
            return Ok(Vec::new());
        }
        Ok(changed_answers(&self.solver.add_reporting([fact])?))
    }

    /// `None` if there is no such fact.
    pub fn revoke(&mut self, fact: &Fact) -> Result<Option<Vec<Change>>, Error> {
        let Some(id) = find(self.solver.store(), &self.itself, fact) else { return Ok(None) };
        Ok(Some(changed_answers(&self.solver.update([id], [])?)))
    }

    pub fn is_watched(&self, user: &Name, folder: &Name) -> bool {
        find(self.solver.store(), &self.itself, &Question(user.clone(), folder.clone())).is_some()
    }

    pub fn ask(&mut self, user: &Name, folder: &Name) -> Result<Answer, Error> {
        let mut asking = self.solver.checkpoint();
        asking.add(Question(user.clone(), folder.clone()))?;
        let find = |view: fn(Name, Name) -> Fact| {
            find(asking.store(), &self.itself, &view(user.clone(), folder.clone()))
        };
        let permission = find(CanRead);
        let grounds = permission.or(find(Denied)).map(|verdict| grounds(&asking, verdict));
        Ok(Answer { may_read: permission.is_some(), grounds: grounds.unwrap_or_default() })
    }
}

fn find(store: &Store<Fact>, itself: &Key<Fact, Fact>, value: &Fact) -> Option<Id> {
    store.lookup(itself, value).next().map(|(id, _)| id)
}

/// The facts that a view value rests on, from left to right.
// ANCHOR: grounds
fn grounds(solver: &Solver<Fact>, value: Id) -> Vec<Fact> {
    let mut facts = Vec::new();
    let mut seen = HashSet::new();
    let mut unexplained = vec![value];
    while let Some(id) = unexplained.pop() {
        if !seen.insert(id) {
            continue;
        }
        match solver.reason(id) {
            Some(reason) => unexplained.extend(reason.matching.iter().rev()),
            None => facts.extend(solver.store().get(id).cloned()),
        }
    }
    facts.retain(|fact| !matches!(fact, Question(..)));
    facts
}
// ANCHOR_END: grounds

/// A value that is withdrawn and follows again in one call is in both lists, and is no change.
fn changed_answers(changes: &Changes<'_, Fact>) -> Vec<Change> {
    let is_answer = |fact: &&Fact| matches!(fact, CanRead(..));
    let lost = changes.removed.iter().map(|(_, fact)| fact).filter(is_answer);
    let gained = changes.added.iter().map(|&(_, fact)| fact).filter(is_answer);
    let before: HashSet<&Fact> = lost.clone().collect();
    let after: HashSet<&Fact> = gained.clone().collect();
    let mut changed = Vec::new();
    for fact in lost.chain(gained) {
        let may_read = after.contains(fact);
        if let CanRead(user, folder) = fact
            && may_read != before.contains(fact)
        {
            changed.push(Change { user: user.clone(), folder: folder.clone(), may_read });
        }
    }
    changed
}
