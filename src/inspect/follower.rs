//! Following a solver's query from its events, to learn the depth and the origin of each.

use crate::Id;
use crate::semantics::{Event, Firing, Outcome};

/// The outline of a solver's query. It holds no more entries than the query does, so a loop is
/// followed in constant space.
///
/// The caller gives each event a tag `T`, and gets it back as the origin of later ones.
#[derive(Clone, Debug, Default)]
pub(super) struct Follower<T> {
    /// The front of the query is last.
    query: Vec<Entry<T>>,
    /// How many of the call's own values have been activated.
    drawn: usize,
    savepoints: Vec<QuerySavepoint<T>>,
    /// If the last event was a firing, the place of a `Solve` after it.
    solving: Option<Place<T>>,
}

#[derive(Clone, Debug)]
enum Entry<T> {
    Active { id: Id, depth: usize, reactivation: Option<T> },
    Results { of: T, depth: usize, next: usize, len: usize },
    Woken { id: Id, place: Place<T> },
    Choice { of: T, depth: usize, abandoned: usize, woken: Vec<Id> },
}

/// How to return to a `Begin`, without a copy of the query.
#[derive(Clone, Debug)]
struct QuerySavepoint<T> {
    /// How many entries have not been touched since.
    intact: usize,
    /// The others, front first.
    taken: Vec<Entry<T>>,
    drawn: usize,
}

/// Where an event stands in its run.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Place<T> {
    /// The length of the chain of firings that led to the active value.
    pub(super) depth: usize,
    /// For an activation, the firing or alternative that gave the value, unless the call did. For
    /// an alternative, and the `Begin` and `Rollback` around one, the firing that made the choice.
    ///
    /// For a `Solve`, the firing that bound, unless it was before the observer was attached. For a
    /// reactivation, that firing or its present alternative. For a firing, the reactivation of its
    /// active value, if that is how it came to be active.
    pub(super) origin: Option<T>,
    /// Which of its origin's values, woken values or alternatives it is, from 0.
    pub(super) position: usize,
}

impl<T: Copy + Default> Follower<T> {
    pub(super) fn follow<C>(&mut self, event: &Event<'_, C>, tag: T) -> Place<T> {
        let solving = self.solving.take();
        match event {
            Event::Activate { id, .. } => return self.activate(*id),
            Event::Solve { woken, .. } => return self.solve(solving.unwrap_or_default(), woken),
            Event::Reactivate { id, .. } => return self.reactivate(*id, tag),
            Event::Apply(firing) => return self.apply(firing, tag),
            Event::Alternative { values } => return self.alternative(values.len(), tag),
            Event::Begin => return self.begin(),
            Event::Rollback => return self.rollback(),
            // Work is kept only at a fixed point, so no outer savepoint needs this one's entries.
            Event::Commit => drop(self.savepoints.pop()),
            Event::FixedPoint => self.clear(),
            Event::Lapse { .. } | Event::Withdraw { .. } => self.clear(),
            Event::Program { .. }
            | Event::Restore { .. }
            | Event::Record { .. }
            | Event::Try { .. }
            | Event::Reason { .. }
            | Event::Retract { .. } => {}
        }
        Place::default()
    }

    fn activate(&mut self, id: Id) -> Place<T> {
        let place = loop {
            match self.pop() {
                Some(Entry::Results { of, depth, next, len }) => {
                    self.push_results(of, depth, next + 1, len);
                    break Place { depth, origin: Some(of), position: next };
                }
                // An active value in front of the new one has been dropped.
                Some(_) => {}
                None => {
                    self.drawn += 1;
                    break Place { depth: 0, origin: None, position: self.drawn - 1 };
                }
            }
        };
        self.query.push(Entry::Active { id, depth: place.depth, reactivation: None });
        place
    }

    fn solve<C>(&mut self, place: Place<T>, woken: &[(Id, &C)]) -> Place<T> {
        let ids = woken.iter().map(|entry| entry.0).collect();
        match (self.query.last_mut(), place.origin) {
            (Some(Entry::Choice { woken, .. }), Some(_)) => *woken = ids,
            (_, Some(firing)) => self.push_woken(firing, place.depth, &ids),
            (_, None) => {}
        }
        place
    }

    fn reactivate(&mut self, woken: Id, tag: T) -> Place<T> {
        let place = loop {
            match self.pop() {
                Some(Entry::Woken { id, place }) if id == woken => break place,
                // A woken value in front of this one has been removed.
                Some(_) => {}
                None => break Place::default(),
            }
        };
        self.query.push(Entry::Active { id: woken, depth: place.depth, reactivation: Some(tag) });
        place
    }

    fn apply<C>(&mut self, firing: &Firing<'_, C>, tag: T) -> Place<T> {
        // A deferred rule has no active value, and fires on an empty query.
        let active = Some(firing.matching[firing.head].0).filter(|_| !firing.rule.is_deferred());
        // If the value is on the query twice, it is the one in front: that leaves nothing to fire.
        let (depth, reactivation) = loop {
            match self.pop() {
                Some(Entry::Active { id, depth, reactivation }) if Some(id) == active => {
                    break (depth, reactivation);
                }
                Some(_) => {}
                None => break (0, None),
            }
        };
        if let Some(id) = active.filter(|_| firing.head < firing.rule.kept().len()) {
            self.query.push(Entry::Active { id, depth, reactivation });
        }
        match firing.outcome {
            Outcome::Values(values) => self.push_results(tag, depth + 1, 0, values.len()),
            Outcome::Choice => {
                self.query.push(Entry::Choice { of: tag, depth, abandoned: 0, woken: Vec::new() })
            }
            Outcome::Failure(_) | Outcome::Error(_) => {}
        }
        self.solving = Some(Place { depth: depth + 1, origin: Some(tag), position: 0 });
        Place { depth, origin: reactivation, position: 0 }
    }

    fn alternative(&mut self, len: usize, tag: T) -> Place<T> {
        let place = self.open_choice();
        let choice = self.pop();
        self.push_results(tag, place.depth + 1, 0, len);
        if let Some(Entry::Choice { woken, .. }) = choice {
            self.push_woken(tag, place.depth + 1, &woken);
        }
        place
    }

    fn begin(&mut self) -> Place<T> {
        let place = self.open_choice();
        if place.origin.is_none() {
            self.clear();
            self.drawn = 0;
        }
        self.savepoints.push(QuerySavepoint {
            intact: self.query.len(),
            taken: Vec::new(),
            drawn: self.drawn,
        });
        place
    }

    fn rollback(&mut self) -> Place<T> {
        if let Some(savepoint) = self.savepoints.pop() {
            self.query.truncate(savepoint.intact);
            self.query.extend(savepoint.taken.into_iter().rev());
            self.drawn = savepoint.drawn;
        }
        if let Some(Entry::Choice { abandoned, .. }) = self.query.last_mut() {
            *abandoned += 1;
        }
        self.open_choice()
    }

    /// The choice at the front of the query, if one is there.
    pub(super) fn open_choice(&self) -> Place<T> {
        match self.query.last() {
            Some(&Entry::Choice { of, depth, abandoned, .. }) => {
                Place { depth, origin: Some(of), position: abandoned }
            }
            _ => Place::default(),
        }
    }

    fn push_results(&mut self, of: T, depth: usize, next: usize, len: usize) {
        if next < len {
            self.query.push(Entry::Results { of, depth, next, len });
        }
    }

    fn push_woken(&mut self, of: T, depth: usize, woken: &[Id]) {
        let entry = |(position, &id)| Entry::Woken {
            id,
            place: Place { depth, origin: Some(of), position },
        };
        self.query.extend(woken.iter().enumerate().rev().map(entry));
    }

    fn pop(&mut self) -> Option<Entry<T>> {
        let entry = self.query.pop()?;
        if let Some(savepoint) =
            self.savepoints.last_mut().filter(|savepoint| self.query.len() < savepoint.intact)
        {
            savepoint.intact = self.query.len();
            savepoint.taken.push(entry.clone());
        }
        Some(entry)
    }

    fn clear(&mut self) {
        while self.pop().is_some() {}
    }
}
