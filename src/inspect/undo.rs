//! Which entries of a log a rollback undoes.

use crate::event::Event;

/// The entries that a rollback could still undo. Each is handed back once at most, so the work is
/// linear however deeply rollbacks nest.
#[derive(Clone, Debug, Default)]
pub(super) struct Undoable {
    /// Positions in the log, oldest first.
    entries: Vec<usize>,
    /// The length of `entries` at each open `Begin`.
    savepoints: Vec<usize>,
}

impl Undoable {
    /// Notes a new entry of the log. Outside any `Begin`, nothing can undo it.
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
                // Until the outermost work is kept, an outer rollback can still undo these entries.
                if self.savepoints.is_empty() {
                    self.entries.clear();
                }
            }
            Event::Rollback => {
                if let Some(start) = self.savepoints.pop() {
                    return self.entries.split_off(start);
                }
            }
            _ => {}
        }
        Vec::new()
    }

    /// Forgets the entries of a log that has been emptied. Any open `Begin` stays open.
    pub(super) fn forget_entries(&mut self) {
        self.entries.clear();
        self.savepoints.fill(0);
    }
}
