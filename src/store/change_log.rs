//! What has changed in a store since the agenda last looked.
//!
//! New values need no note: they are the end of the table, from [`ChangeLog::seen`] on. Only a
//! change to an older value is noted. Without an agenda `seen` stays 0, and so nothing is noted.

use std::sync::Arc;

use super::index::IndexDefinition;
use super::row::Handle;

/// The least length at which a full list of notes drops its repeats.
const DEDUP_FROM: usize = 1024;

/// The changes that the agenda has yet to read.
#[derive(Clone, Default)]
pub(crate) struct ChangeLog {
    /// The values from this identifier on are new, and need no note.
    pub(crate) seen: u64,
    /// The older values that have left the store, come back to it or been rewritten.
    pub(crate) changed: Vec<Handle>,
    /// The hashes that the older values had when they left, under the watched keys.
    pub(crate) departures: Vec<Departure>,
    /// Whether changes have gone unnoted, so that the agenda must start again.
    pub(crate) is_lost: bool,
}

/// A key whose hash the agenda wants for each value that leaves. The hash is taken as the value
/// leaves, since the value may be gone when the agenda looks.
pub(crate) struct WatchedKey<C> {
    /// The agenda's number for the key.
    pub(crate) number: u32,
    pub(crate) key: Arc<IndexDefinition<C>>,
}

/// A value has left the store, or is about to be rewritten, and had this hash under a watched key.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Departure {
    /// The [`WatchedKey::number`] of the key.
    pub(crate) key: u32,
    pub(crate) hash: u32,
    pub(crate) value: Handle,
}

impl ChangeLog {
    /// Gives up the log, since notes may be missing after a panic in the user's code.
    pub(crate) fn lose(&mut self) {
        *self = Self { is_lost: true, ..Self::default() };
    }

    /// Whether the agenda knows of `value`, so that a change to it must be noted.
    #[inline(always)]
    pub(super) fn has_seen(&self, value: Handle) -> bool {
        value.id.get() < self.seen
    }

    #[cold]
    pub(super) fn note_change(&mut self, value: Handle) {
        push(&mut self.changed, value);
    }

    /// Notes that `value` leaves, with its hash under each of the `keys` that takes it.
    #[cold]
    pub(super) fn note_departure<C>(&mut self, keys: &[WatchedKey<C>], handle: Handle, value: &C) {
        for watched in keys {
            if let Some(hash) = watched.key.hash(value) {
                self.push_departure(Departure { key: watched.number, hash, value: handle });
            }
        }
        self.note_change(handle);
    }

    // This is apart from `note_departure`, so that it is not compiled for each domain.
    fn push_departure(&mut self, departure: Departure) {
        push(&mut self.departures, departure);
    }
}

/// Adds a note to a list. Backtracking may take out and put back the same values any number of
/// times before the agenda looks, so a long list drops its repeats before it grows.
fn push<T: Ord>(notes: &mut Vec<T>, note: T) {
    if notes.len() == notes.capacity() && notes.len() >= DEDUP_FROM {
        notes.sort_unstable();
        notes.dedup();
        // Room for as many notes again amortises the next sort.
        notes.reserve(notes.len());
    }
    notes.push(note);
}

impl<C> Clone for WatchedKey<C> {
    fn clone(&self) -> Self {
        Self { number: self.number, key: Arc::clone(&self.key) }
    }
}
