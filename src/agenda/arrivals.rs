//! Going through the new values for a head, to the next that has a matching.
//!
//! New values get no task each. One [`TaskRange::Arrivals`] stands for a range of identifiers,
//! whose values are read from the head's index. Only a value that has a matching becomes a *seed*,
//! with a task of its own.

use super::plans::RuleAccessPaths;
use super::record::ANY;
use super::tasks::{Task, TaskRange};
use super::turn::Turn;
use crate::error::Limit;
use crate::join::{FoundMatching, World};
use crate::store::{Handle, Id, NO_KEY};

impl RuleAccessPaths {
    /// The number of the index of a head's values: the narrow one if some join has had it built.
    pub(super) fn head_index(&self, head: usize, world: &dyn World) -> u32 {
        let index_numbers = self.heads[head];
        let is_built =
            |number: &u32| world.indexes().get(*number as usize).is_some_and(|index| index.built);
        index_numbers.narrow.filter(is_built).unwrap_or(index_numbers.index)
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
    /// Finds the newest value in a task's range of arrivals that has a matching. The task becomes
    /// that value's, and the older values get another task.
    pub(super) fn find_among_arrivals(
        &mut self,
        task: &mut Task,
    ) -> Result<Option<FoundMatching>, Limit> {
        let TaskRange::Arrivals { head, oldest, below } = task.range else { return Ok(None) };
        if self.plans.prefers_older() {
            return self.find_from_oldest_arrival(task);
        }
        let access_paths = self.access_paths;
        let newest_below = |below: Handle, world: &dyn World| {
            access_paths.newest(head, below, world).filter(|value| value.id >= oldest)
        };
        // A matching is normally left to the seed that is its newest value. Under a `by`, partners
        // come in the order of their keys, and leaving the newer ones out would mean reading past
        // them.
        let takes_newer = self.plans.is_ordered();
        let mut next = newest_below(below, self.matcher.world);
        while let Some(value) = next {
            let seed = TaskRange::Seed { head, value, takes_newer };
            let found = self.find(&seed, &mut task.sort_keys, None)?;
            next = newest_below(value, self.matcher.world);
            // The range shrinks only after the search, so a value is not lost if a limit interrupts
            // it.
            task.range = TaskRange::Arrivals { head, oldest, below: value };
            let Some(found) = found else { continue };
            if self.plans.is_ordered() && self.plans.form.heads == 1 {
                // The value is the whole matching, so its sort key is all that must be kept.
                self.tasks.queue_value(task.sort_keys.swap_remove(0));
                continue;
            }
            let older_values = std::mem::replace(&mut task.range, seed);
            if let Some(next) = next {
                self.tasks.push(Task::new(self.priority(next.id, head), older_values));
            }
            return Ok(Some(found));
        }
        Ok(None)
    }

    /// Finds the oldest value in a task's range of arrivals that has a matching. The task becomes
    /// that value's, and the newer values get another task.
    fn find_from_oldest_arrival(
        &mut self,
        task: &mut Task,
    ) -> Result<Option<FoundMatching>, Limit> {
        let TaskRange::Arrivals { head, oldest, below } = task.range else { return Ok(None) };
        let access_paths = self.access_paths;
        let oldest_from = |first: Handle, world: &dyn World| {
            access_paths.oldest(head, first, world).filter(|value| *value < below)
        };
        let mut next = oldest_from(oldest.into(), self.matcher.world);
        while let Some(value) = next {
            let seed = TaskRange::Seed { head, value, takes_newer: false };
            let found = self.find(&seed, &mut task.sort_keys, None)?;
            let mut next_from = Handle { id: Id::new(value.id.get() + 1), row: value.row + 1 };
            if found.is_none() && value.id == oldest {
                // A seed is the newest value of its matchings, so it has none before every head has
                // a value. Skip the seeds that are older than some head's oldest value.
                for other_head in 0..access_paths.heads.len() {
                    let first = access_paths.oldest(other_head, ANY.into(), self.matcher.world);
                    next_from = next_from.max(first.unwrap_or(below));
                }
            }
            next = oldest_from(next_from, self.matcher.world);
            task.range = TaskRange::Arrivals { head, oldest: next.unwrap_or(below).id, below };
            let Some(found) = found else { continue };
            let newer_values = std::mem::replace(&mut task.range, seed);
            if let Some(next) = next {
                self.tasks.push(Task::new(self.priority(next.id, head), newer_values));
            }
            return Ok(Some(found));
        }
        Ok(None)
    }
}
