//! Going through the new values for a head, to the next that has a matching.
//!
//! New values get no task each. They are a range of identifiers, and are read from the head's index.

use super::plans::Routes;
use super::record::ANY;
use super::tasks::{Scope, Task};
use super::turn::Turn;
use crate::error::Limit;
use crate::join::{Found, World};
use crate::store::{Handle, Id, NO_KEY};

impl Routes {
    /// The index of a head's values: the narrow one if some join has had it built.
    pub(super) fn head_index(&self, head: usize, world: &dyn World) -> u32 {
        let source = self.heads[head];
        let is_built =
            |number: &u32| world.indexes().get(*number as usize).is_some_and(|it| it.built);
        source.narrow.filter(is_built).unwrap_or(source.index)
    }

    /// The newest value for a head that is `below` another. The head's index must be built.
    pub(super) fn newest(&self, head: usize, below: Handle, world: &dyn World) -> Option<Handle> {
        let (Ok(end) | Err(end)) = world.locate(below);
        let index = world.indexes().get(self.head_index(head, world) as usize)?;
        let (rows, _) = index.bucket(NO_KEY).below(end);
        rows.last().map(|&row| world.handle(row))
    }

    /// The oldest value for a head that is `first` or newer. The head's index must be built.
    fn oldest(&self, head: usize, first: Handle, world: &dyn World) -> Option<Handle> {
        let (Ok(start) | Err(start)) = world.locate(first);
        let index = world.indexes().get(self.head_index(head, world) as usize)?;
        Some(world.handle(index.bucket(NO_KEY).first_from(start)?))
    }
}

impl Turn<'_> {
    /// Finds the newest of some new values that has a matching. The task becomes that value's, and the
    /// older ones get another.
    pub(super) fn find_among_arrivals(&mut self, task: &mut Task) -> Result<Option<Found>, Limit> {
        let Scope::Arrivals { head, oldest, below } = task.scope else { return Ok(None) };
        if self.plans.prefers_older() {
            return self.find_from_oldest_arrival(task);
        }
        let routes = self.routes;
        let newest_below = |below: Handle, world: &dyn World| {
            routes.newest(head, below, world).filter(|value| value.id >= oldest)
        };
        // Under a `by`, leaving the newer partners out would mean reading past them.
        let takes_newer = self.plans.is_ordered();
        let mut next = newest_below(below, self.matcher.world);
        while let Some(value) = next {
            let seed = Scope::Seed { head, value, takes_newer };
            let found = self.find(&seed, &mut task.places, None)?;
            next = newest_below(value, self.matcher.world);
            task.scope = Scope::Arrivals { head, oldest, below: value };
            let Some(found) = found else { continue };
            if self.plans.is_ordered() && self.plans.form.heads == 1 {
                self.tasks.push_waiting(task.places.swap_remove(0));
                continue;
            }
            let older = std::mem::replace(&mut task.scope, seed);
            if let Some(next) = next {
                self.tasks.push(Task::new(self.lead(next.id, head), older));
            }
            return Ok(Some(found));
        }
        Ok(None)
    }

    /// The same for a rule that prefers older values.
    fn find_from_oldest_arrival(&mut self, task: &mut Task) -> Result<Option<Found>, Limit> {
        let Scope::Arrivals { head, oldest, below } = task.scope else { return Ok(None) };
        let routes = self.routes;
        let oldest_from = |first: Handle, world: &dyn World| {
            routes.oldest(head, first, world).filter(|value| *value < below)
        };
        let mut next = oldest_from(oldest.into(), self.matcher.world);
        while let Some(value) = next {
            let seed = Scope::Seed { head, value, takes_newer: false };
            let found = self.find(&seed, &mut task.places, None)?;
            let mut after = Handle { id: Id::new(value.id.get() + 1), row: value.row + 1 };
            if found.is_none() && value.id == oldest {
                // A seed is the newest value of its matchings, so it has none before every head has a value.
                for other in 0..routes.heads.len() {
                    let first = routes.oldest(other, ANY.into(), self.matcher.world);
                    after = after.max(first.unwrap_or(below));
                }
            }
            next = oldest_from(after, self.matcher.world);
            task.scope = Scope::Arrivals { head, oldest: next.unwrap_or(below).id, below };
            let Some(found) = found else { continue };
            let newer = std::mem::replace(&mut task.scope, seed);
            if let Some(next) = next {
                self.tasks.push(Task::new(self.lead(next.id, head), newer));
            }
            return Ok(Some(found));
        }
        Ok(None)
    }
}
