//! Recording the propagations that have fired on open values, and asking for them.
//!
//! Here a rule is known by its position, and in the [history](super::history) by its serial.

use super::Store;
use super::history::{EntryRef, HistoryEntry};
use super::holders::Undo;
use super::id::Id;
use super::variables::Rows;

impl<C> Store<C> {
    /// The value under which a firing on these `rows` is recorded: the newest that is open. If none
    /// is open, the firing needs no entry.
    #[inline]
    pub(crate) fn owner(&self, rows: &[u32]) -> Option<Id> {
        let mut newest = None;
        for &row in rows {
            if let Some(contents) = self.rows.get(row as usize)
                && contents.is_open()
            {
                newest = newest.max(Some(contents.id()));
            }
        }
        newest
    }

    /// Whether the history has a firing of `rule` on `ids`, under their [`owner`](Self::owner).
    pub(crate) fn has_fired(&self, owner: Id, rule: usize, ids: &[Id]) -> bool {
        let entry = HistoryEntry::new(EntryRef { serial: self.rule_serials.of(rule), ids });
        self.holders.as_ref().is_some_and(|holders| holders.history.contains(owner, &entry))
    }

    /// Adds a firing of `rule` on `ids` to the history, which must not have it yet.
    #[inline]
    pub(crate) fn record(&mut self, owner: Id, rule: usize, ids: &[Id]) {
        let entry = EntryRef { serial: self.rule_serials.of(rule), ids };
        // If a rollback drops one of the values, the entry can never be asked for again, and so
        // need not be undone.
        let needs_undo =
            self.is_kept_for_rollback(owner) && ids.iter().all(|&id| self.is_kept_for_rollback(id));
        if let Some(holders) = &mut self.holders {
            if needs_undo {
                holders.undo_log.push(Undo::Fired { owner, entry: HistoryEntry::new(entry) });
            }
            holders.history.insert(owner, entry);
        }
    }

    /// Adds a firing on stored values to the history, if it needs an entry and has none. Returns
    /// `false` if it had one.
    pub(crate) fn record_once(&mut self, rule: usize, ids: &[Id]) -> bool {
        let mut rows = Rows::new();
        for &id in ids {
            rows.extend(self.live_row(id));
        }
        let Some(owner) = self.owner(&rows) else { return true };
        let is_new = !self.has_fired(owner, rule, ids);
        if is_new {
            self.record(owner, rule, ids);
        }
        is_new
    }

    /// The firings in the history whose values are all live, sorted. Each is the position of its
    /// rule, and its values.
    pub(crate) fn history(&self) -> Vec<(usize, &[Id])> {
        let entries = self.holders.iter().flat_map(|holders| holders.history.iter());
        let positions = self.rule_serials.positions();
        // A rule that a change of program has dropped has no position, and its entries are skipped.
        let position_of = |serial| match &positions {
            Some(positions) => positions.get(&serial).copied(),
            None => Some(serial),
        };
        let live = entries.filter(|entry| entry.ids.iter().all(|&id| self.get(id).is_some()));
        let mut firings =
            Vec::from_iter(live.filter_map(|entry| Some((position_of(entry.serial)?, entry.ids))));
        firings.sort_unstable();
        firings
    }
}
