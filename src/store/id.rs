//! Identifiers.

use std::fmt;

/// The identifier of a value in a store.
///
/// Identifiers count from 1 in order of activation. A solver never reuses one, so the numbering
/// skips after undone work. An identifier means nothing to another solver, but for a clone or one
/// that is loaded from a [`Snapshot`](crate::Snapshot).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(transparent))]
pub struct Id(u64);

impl Id {
    /// The identifier with this number.
    pub const fn new(number: u64) -> Self {
        Self(number)
    }

    /// This identifier's number.
    pub const fn get(self) -> u64 {
        self.0
    }
}

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
