//! The way from a head's outer constructor to a field, which says what an index on it is.
//!
//! Two fields with one way are the same field of the same values. Positions and field names mean the
//! same everywhere. A constructor's path does within one block, all of whose heads are in one scope.
//! What is neither is given a step that no other field has.

use quote::ToTokens;

use crate::source::text;

#[derive(Clone, Default)]
pub(crate) struct Way {
    pub(crate) steps: String,
    /// Whether it means the same only within its block.
    pub(crate) is_local: bool,
}

impl Way {
    /// To a position or a field of what is here.
    pub(super) fn field(&self, member: &str) -> Self {
        Self { steps: format!("{}.{member}", self.steps), is_local: self.is_local }
    }

    /// To the values here that have some form.
    pub(super) fn only(&self, form: &str) -> Self {
        Self { steps: format!("{}/{form}", self.steps), is_local: true }
    }

    /// To the values here that have a constructor. The outer one is known by its variant instead.
    pub(super) fn constructor(&self, path: &impl ToTokens, unique: &str) -> Self {
        if self.steps.is_empty() {
            self.clone()
        } else {
            self.only(&identity(path, unique))
        }
    }
}

/// What a path names in its block. `$crate` is the one word that can name two things in one scope.
pub(super) fn identity(path: &impl ToTokens, unique: &str) -> String {
    Some(text(path)).filter(|path| !path.contains("$crate")).unwrap_or_else(|| unique.to_owned())
}
