//! Tracking a solver's query from its events, to learn the depth and the origin of each event.

use crate::event::{Event, Firing, Outcome};
use crate::store::Id;

/// The outline of a solver's query.
///
/// The tracker pushes what each event puts on the query. No event reports a `Drop`, so an entry is
/// popped only when a later event concerns one behind it. The outline holds no more entries than
/// the query does, so a loop is tracked in constant space.
///
/// The caller gives each event a tag `T`, and gets it back as the origin of later events.
#[derive(Clone, Debug, Default)]
pub(super) struct QueryTracker<T> {
    /// The front of the query is last.
    query: Vec<QueryEntry<T>>,
    /// How many of the call's own values have been activated.
    call_values: usize,
    /// One savepoint for each open `Begin`, innermost last.
    savepoints: Vec<QuerySavepoint<T>>,
    /// If the last event was a firing, the provenance that a `Solve` after it would have.
    pending_solve: Option<Provenance<T>>,
}

#[derive(Clone, Debug)]
enum QueryEntry<T> {
    /// An active value. `reactivation` is the tag of the event that made it active again, if any.
    Active { id: Id, depth: usize, reactivation: Option<T> },
    /// The results `next..len` of a firing or an alternative, which wait to be activated.
    Results { origin: T, depth: usize, next: usize, len: usize },
    /// A value that a binding has changed, and that waits to be reactivated.
    Woken { id: Id, provenance: Provenance<T> },
    /// An open choice, of which `abandoned` alternatives have been rolled back. The values that its
    /// body has `woken` go on the query anew with each alternative.
    Choice { origin: T, depth: usize, abandoned: usize, woken: Vec<Id> },
}

/// What is needed to return to a `Begin`, without a copy of the query.
#[derive(Clone, Debug)]
struct QuerySavepoint<T> {
    /// How many entries, from the back of the query, have not been popped since the `Begin`.
    intact: usize,
    /// The other entries that the query had then, front first.
    popped: Vec<QueryEntry<T>>,
    call_values: usize,
}

/// What led to an event.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Provenance<T> {
    /// The length of the chain of firings that led to the active value.
    pub(super) depth: usize,
    /// The tag of the earlier event that this one comes from.
    ///
    /// | event | its origin | `None` if |
    /// | --- | --- | --- |
    /// | `Activate` | the firing or alternative that gave the value | the call gave it |
    /// | `Apply` | the reactivation of its active value | there was none |
    /// | `Solve` | the firing that bound | that was before the observer was attached |
    /// | `Reactivate` | the firing that bound, or its present alternative | that was not seen |
    /// | `Alternative`, `Begin`, `Rollback` | the firing that made the choice | no choice is next |
    pub(super) origin: Option<T>,
    /// Which of its origin's values, woken values or alternatives the event concerns, from 0. For a
    /// value that the call gave, it is the position among the call's values.
    pub(super) position: usize,
}

impl<T: Copy + Default> QueryTracker<T> {
    /// Brings the outline up to date with `event`, and returns what led to the event.
    pub(super) fn follow<C>(&mut self, event: &Event<'_, C>, tag: T) -> Provenance<T> {
        let pending_solve = self.pending_solve.take();
        match event {
            Event::Activate { id, .. } => return self.activate(*id),
            Event::Solve { woken, .. } => {
                return self.solve(pending_solve.unwrap_or_default(), woken);
            }
            Event::Reactivate { id, .. } => return self.reactivate(*id, tag),
            Event::Apply(firing) => return self.apply(firing, tag),
            Event::Alternative { values } => return self.alternative(values.len(), tag),
            Event::Begin => return self.begin(),
            Event::Rollback => return self.rollback(),
            // Work is kept only at a fixed point, so no outer savepoint needs this one's entries.
            Event::Commit => drop(self.savepoints.pop()),
            // These three events happen only on an empty query.
            Event::FixedPoint => self.clear(),
            Event::Lapse { .. } | Event::Withdraw { .. } => self.clear(),
            Event::Program { .. }
            | Event::Restore { .. }
            | Event::Record { .. }
            | Event::Try { .. }
            | Event::Reason { .. }
            | Event::Retract { .. } => {}
        }
        Provenance::default()
    }

    fn activate(&mut self, id: Id) -> Provenance<T> {
        let provenance = loop {
            match self.pop() {
                Some(QueryEntry::Results { origin, depth, next, len }) => {
                    self.push_results(origin, depth, next + 1, len);
                    break Provenance { depth, origin: Some(origin), position: next };
                }
                // An active value in front of the new one has been dropped.
                Some(_) => {}
                None => {
                    // No body's results are left, so the value is the call's own.
                    let position = self.call_values;
                    self.call_values += 1;
                    break Provenance { depth: 0, origin: None, position };
                }
            }
        };
        self.query.push(QueryEntry::Active { id, depth: provenance.depth, reactivation: None });
        provenance
    }

    fn solve<C>(&mut self, provenance: Provenance<T>, woken: &[(Id, &C)]) -> Provenance<T> {
        let ids = woken.iter().map(|&(id, _)| id).collect();
        match (self.query.last_mut(), provenance.origin) {
            // The body made a choice too, so its woken values wait for an alternative.
            (Some(QueryEntry::Choice { woken, .. }), Some(_)) => *woken = ids,
            (_, Some(firing)) => self.push_woken(firing, provenance.depth, &ids),
            // The bindings are older than the observer, and put nothing on the query.
            (_, None) => {}
        }
        provenance
    }

    fn reactivate(&mut self, woken: Id, tag: T) -> Provenance<T> {
        let provenance = loop {
            match self.pop() {
                Some(QueryEntry::Woken { id, provenance }) if id == woken => break provenance,
                // A woken value in front of this one has been removed.
                Some(_) => {}
                None => break Provenance::default(),
            }
        };
        self.query.push(QueryEntry::Active {
            id: woken,
            depth: provenance.depth,
            reactivation: Some(tag),
        });
        provenance
    }

    fn apply<C>(&mut self, firing: &Firing<'_, C>, tag: T) -> Provenance<T> {
        // A deferred rule has no active value, and fires on an empty query.
        let (newest_or_active, _) = firing.matching[firing.head];
        let active = if firing.rule.is_deferred() { None } else { Some(newest_or_active) };
        // A woken value may be on the query twice. The entry in front is the one that fired, since
        // it tries every head and so leaves nothing for the other to fire.
        let (depth, reactivation) = loop {
            match self.pop() {
                Some(QueryEntry::Active { id, depth, reactivation }) if Some(id) == active => {
                    break (depth, reactivation);
                }
                Some(_) => {}
                None => break (0, None),
            }
        };
        // A removed value cannot fire again. Leaving it out keeps a loop in constant space.
        if let Some(id) = active
            && firing.head < firing.rule.kept().len()
        {
            self.query.push(QueryEntry::Active { id, depth, reactivation });
        }
        match firing.outcome {
            Outcome::Values(values) => self.push_results(tag, depth + 1, 0, values.len()),
            Outcome::Choice => self.query.push(QueryEntry::Choice {
                origin: tag,
                depth,
                abandoned: 0,
                woken: Vec::new(),
            }),
            Outcome::Failure(_) | Outcome::Error(_) => {}
        }
        self.pending_solve = Some(Provenance { depth: depth + 1, origin: Some(tag), position: 0 });
        Provenance { depth, origin: reactivation, position: 0 }
    }

    fn alternative(&mut self, len: usize, tag: T) -> Provenance<T> {
        let provenance = self.open_choice();
        let choice = self.pop();
        self.push_results(tag, provenance.depth + 1, 0, len);
        // Woken values are pushed last, since they go ahead of the alternative's values.
        if let Some(QueryEntry::Choice { woken, .. }) = choice {
            self.push_woken(tag, provenance.depth + 1, &woken);
        }
        provenance
    }

    fn begin(&mut self) -> Provenance<T> {
        let provenance = self.open_choice();
        // A `Begin` that no choice explains starts a call or a checkpoint.
        if provenance.origin.is_none() {
            self.clear();
            self.call_values = 0;
        }
        self.savepoints.push(QuerySavepoint {
            intact: self.query.len(),
            popped: Vec::new(),
            call_values: self.call_values,
        });
        provenance
    }

    fn rollback(&mut self) -> Provenance<T> {
        if let Some(savepoint) = self.savepoints.pop() {
            self.query.truncate(savepoint.intact);
            self.query.extend(savepoint.popped.into_iter().rev());
            self.call_values = savepoint.call_values;
        }
        if let Some(QueryEntry::Choice { abandoned, .. }) = self.query.last_mut() {
            *abandoned += 1;
        }
        self.open_choice()
    }

    /// The provenance of the next alternative, if a choice is at the front of the query.
    pub(super) fn open_choice(&self) -> Provenance<T> {
        match self.query.last() {
            Some(&QueryEntry::Choice { origin, depth, abandoned, .. }) => {
                Provenance { depth, origin: Some(origin), position: abandoned }
            }
            _ => Provenance::default(),
        }
    }

    fn push_results(&mut self, origin: T, depth: usize, next: usize, len: usize) {
        if next < len {
            self.query.push(QueryEntry::Results { origin, depth, next, len });
        }
    }

    fn push_woken(&mut self, origin: T, depth: usize, woken: &[Id]) {
        let entry = |(position, &id)| QueryEntry::Woken {
            id,
            provenance: Provenance { depth, origin: Some(origin), position },
        };
        self.query.extend(woken.iter().enumerate().rev().map(entry));
    }

    /// Takes the front entry. If it is older than the innermost savepoint, the savepoint keeps a
    /// copy.
    fn pop(&mut self) -> Option<QueryEntry<T>> {
        let entry = self.query.pop()?;
        if let Some(savepoint) = self.savepoints.last_mut()
            && self.query.len() < savepoint.intact
        {
            savepoint.intact = self.query.len();
            savepoint.popped.push(entry.clone());
        }
        Some(entry)
    }

    /// Empties the query through [`pop`](Self::pop), so that a rollback can restore it.
    fn clear(&mut self) {
        while self.pop().is_some() {}
    }
}
