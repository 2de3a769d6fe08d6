//! The path from a head's outer constructor to a field, which says what an index on it is.
//!
//! Two fields with one path are the same field of the same values, so they can share an index.
//!
//! - Positions and field names mean the same everywhere.
//! - A nested constructor's name does so only within one block, all of whose heads see the same
//!   imports. Elsewhere an import can give the name another meaning.
//! - Anything else, such as an or-pattern or a macro, gets a step that no other field has.

use quote::ToTokens;

use crate::source::text;

#[derive(Clone, Default)]
pub(crate) struct FieldPath {
    /// The path as text, which is only ever compared. The `x` of `A(_, Some(x))` has `.1/Some.0`.
    pub(crate) steps: String,
    /// Whether it means the same only within its block.
    pub(crate) is_local: bool,
}

impl FieldPath {
    /// This path, extended to a position or a named field.
    pub(super) fn field(&self, member: &str) -> Self {
        Self { steps: format!("{}.{member}", self.steps), is_local: self.is_local }
    }

    /// This path, narrowed to the values of some `form`, such as a constructor. The result is local
    /// to its block.
    pub(super) fn only(&self, form: &str) -> Self {
        Self { steps: format!("{}/{form}", self.steps), is_local: true }
    }

    /// This path, narrowed to the values that have the constructor `path`. The outer constructor
    /// adds no step, since an index is known by its variant.
    pub(super) fn constructor(&self, path: &impl ToTokens, unique: &str) -> Self {
        if self.steps.is_empty() {
            self.clone()
        } else {
            self.only(&identity(path, unique))
        }
    }
}

/// What a constructor's path names in its block. `$crate` is the one word that can name two things
/// there, so a path that has it is taken to be `unique`.
pub(super) fn identity(path: &impl ToTokens, unique: &str) -> String {
    let written = text(path);
    if written.contains("$crate") {
        unique.to_owned()
    } else {
        written
    }
}
