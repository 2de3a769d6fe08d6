//! Which entries of a log a rollback undoes.

use crate::semantics::Event;

/// The entries that a rollback could still undo. Each is handed back once at most, so the work is
/// linear however deeply rollbacks nest.
#[derive(Clone, Debug, Default)]
pub(super) struct Undoable {
    entries: Vec<usize>,
    /// The length of `entries` at each open `Begin`.
    savepoints: Vec<usize>,
}

impl Undoable {
    pub(super) fn push(&mut self, entry: usize) {
        if !self.savepoints.is_empty() {
            self.entries.push(entry);
        }
    }

    /// The entries that `event` undoes, oldest first.
    pub(super) fn follow<C>(&mut self, event: &Event<'_, C>) -> Vec<usize> {
        match event {
            Event::Begin => self.savepoints.push(self.entries.len()),
            Event::Commit => {
                self.savepoints.pop();
                if self.savepoints.is_empty() {
                    self.entries.clear();
                }
            }
            Event::Rollback => {
                return self
                    .savepoints
                    .pop()
                    .map_or_else(Vec::new, |at| self.entries.split_off(at));
            }
            _ => {}
        }
        Vec::new()
    }

    /// For a log that has been emptied, perhaps inside open work.
    pub(super) fn forget_entries(&mut self) {
        self.entries.clear();
        self.savepoints.fill(0);
    }
}
