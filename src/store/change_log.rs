//! What has changed in a store since its reader last looked. Without a reader, nothing is noted.

use std::sync::Arc;

use super::index::IndexDefinition;
use super::row::Handle;

#[derive(Clone, Default)]
pub(crate) struct ChangeLog {
    /// The values from this identifier on are new, and need no note.
    pub(crate) seen: u64,
    /// The older values that have left the store, come back to it or been rewritten.
    pub(crate) changed: Vec<Handle>,
    pub(crate) departures: Vec<Departure>,
    /// Whether changes have gone unnoted, so that the reader must start again.
    pub(crate) is_lost: bool,
}

/// A key that the reader wants to know of each value that leaves, when it can no longer be asked.
pub(crate) struct WatchedKey<C> {
    /// The reader's number for it.
    pub(crate) number: u32,
    pub(crate) key: Arc<IndexDefinition<C>>,
}

/// A value has left the store, or is about to be rewritten, and had this hash under a watched key.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Departure {
    pub(crate) key: u32,
    pub(crate) hash: u32,
    pub(crate) value: Handle,
}

impl ChangeLog {
    /// After a panic in the user's code, notes may be missing.
    pub(crate) fn lose(&mut self) {
        *self = Self { is_lost: true, ..Self::default() };
    }

    #[inline(always)]
    pub(super) fn has_seen(&self, value: Handle) -> bool {
        value.id.get() < self.seen
    }

    #[cold]
    pub(super) fn note_change(&mut self, value: Handle) {
        push(&mut self.changed, value);
    }

    #[cold]
    pub(super) fn note_departure<C>(&mut self, keys: &[WatchedKey<C>], handle: Handle, value: &C) {
        for watched in keys {
            if let Some(hash) = watched.key.hash(value) {
                self.note_key(Departure { key: watched.number, hash, value: handle });
            }
        }
        self.note_change(handle);
    }

    fn note_key(&mut self, departure: Departure) {
        push(&mut self.departures, departure);
    }
}

/// A search may take out and put back the same values any number of times before anyone looks. So a
/// long list drops its repeats before it grows.
fn push<T: Ord>(notes: &mut Vec<T>, note: T) {
    if notes.len() == notes.capacity() && notes.len() >= 1024 {
        notes.sort_unstable();
        notes.dedup();
        notes.reserve(notes.len());
    }
    notes.push(note);
}

impl<C> Clone for WatchedKey<C> {
    fn clone(&self) -> Self {
        Self { number: self.number, key: Arc::clone(&self.key) }
    }
}
