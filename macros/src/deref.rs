//! `deref!(pattern)`, the one pattern macro that `chr!` reads itself.

use syn::{Macro, Pat, Result};

use crate::source::text;

/// The pattern inside the macro call, if that is a `deref!`.
pub(crate) fn inside(call: &Macro) -> Option<Result<Pat>> {
    (text(&call.path) == "deref").then(|| call.parse_body_with(Pat::parse_multi_with_leading_vert))
}
