//! Undoing changes to a store, at a cost that follows the changes.
//!
//! What a transaction added is at the end of the table. What it removed needs saving only if it is
//! older than the transaction, and then stays in its row, dead. So nothing is cloned, and a value
//! that comes and goes inside a transaction costs no memory.

use super::holders::Ending;
use super::{Id, Row, Store};

/// Where a transaction began. Marks are closed innermost first; closing one closes those inside.
#[derive(Clone, Copy)]
pub(crate) struct Mark {
    pub(crate) first_id: Id,
    trail: usize,
    pub(super) changes: usize,
    outer_watermark: u64,
}

impl Mark {
    pub(crate) fn is_outermost(&self) -> bool {
        self.outer_watermark == 0
    }
}

impl<C> Store<C> {
    #[inline]
    pub(crate) fn begin(&mut self) -> Mark {
        let outer_watermark = std::mem::replace(&mut self.watermark, self.next_id);
        let changes = self.holders.as_ref().map_or(0, |holders| holders.trail.len());
        Mark { first_id: self.next_id(), trail: self.trail.len(), changes, outer_watermark }
    }

    /// Whether removal would save the value with this identifier.
    #[inline]
    pub(super) fn is_saved(&self, id: Id) -> bool {
        id.get() < self.watermark
    }

    /// Whether [`save_next`](Self::save_next) was called for the identifier issued last.
    #[inline]
    pub(crate) fn is_latest_saved(&self) -> bool {
        self.watermark >= self.next_id
    }

    /// Makes the innermost transaction save the next value too, for [`reclaim`](Self::reclaim).
    pub(crate) fn save_next(&mut self) {
        self.watermark = self.next_id + 1;
    }

    /// Takes a live or saved value out of a transaction that is about to be rolled back.
    pub(crate) fn reclaim(&mut self, id: Id) -> Option<C> {
        let row = self.row_of(id)?;
        self.unlink_rarely(row);
        self.vacate(row)
    }

    /// The values that were there before `mark`, and have been removed since.
    pub(crate) fn removed_since(&self, mark: Mark) -> impl Iterator<Item = (Id, &C)> {
        let saved = self.trail[mark.trail..]
            .iter()
            .filter_map(|&row| Some((self.handle(row).id, self.value(row)?)));
        saved.filter(move |entry| entry.0 < mark.first_id)
    }

    /// Keeps the changes since `mark`. Saved values that no outer transaction needs go to `release`.
    #[inline]
    pub(crate) fn commit(&mut self, mark: Mark, release: &mut dyn FnMut(Id, C)) {
        self.watermark = mark.outer_watermark;
        if let Some(end_changes) = self.end_changes {
            end_changes(self, mark, Ending::Commit);
        }
        let mut at = mark.trail;
        while let Some(&row) = self.trail.get(at) {
            let id = self.handle(row).id;
            if self.is_saved(id) {
                at += 1;
            } else {
                self.trail.swap_remove(at);
                if let Some(value) = self.vacate(row) {
                    release(id, value);
                }
            }
        }
        self.tidy();
    }

    /// Undoes the changes since `mark`. Identifiers issued since stay used up.
    #[inline]
    pub(crate) fn rollback(&mut self, mark: Mark) {
        self.watermark = mark.outer_watermark;
        self.revert(mark);
        // Most alternatives fail before they have stored or removed anything.
        if self.trail.len() == mark.trail
            && self.rows.last().is_none_or(|row| row.id() < mark.first_id)
        {
            return;
        }
        self.losses = self.losses.wrapping_add(1 + self.gaps);
        self.without_fail(&|store| store.undo(mark));
        // A runaway call may have grown the tables far beyond what is left.
        if self.rows.capacity() > 8 * self.rows.len() + (1 << 16) {
            self.compact();
        }
    }

    fn undo(&mut self, mark: Mark) {
        while self.rows.last().is_some_and(|row| row.id() >= mark.first_id) {
            self.unlink_rarely(self.rows.len() as u32 - 1);
            match self.rows.pop() {
                Some(Row { value: None, .. }) => self.gaps -= 1,
                Some(row) if row.is_open() => self.forget(row.id()),
                _ => {}
            }
        }
        while self.trail.len() > mark.trail
            && let Some(row) = self.trail.pop()
        {
            self.revive(row);
        }
    }
}
