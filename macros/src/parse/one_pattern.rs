//! A look-up that lists several patterns, as in `!(A(x), B(x))`.
//!
//! That is also one pattern for a tuple. So it is refused only where the block shows that its
//! domain is no tuple, and any other case is left to rustc.

use syn::{Error, Pat, Result};

use super::heads::ONE_PATTERN;
use super::Rule;

pub(super) fn check(rules: &[Rule]) -> Result<()> {
    // A rule that a `#[cfg]` may leave out proves nothing, and need not be right.
    let certain = || rules.iter().filter(|rule| rule.cfg.is_empty());
    let looked_up = || certain().flat_map(|rule| &rule.look_ups).map(|look_up| &look_up.pattern);
    if !certain().flat_map(|rule| &rule.heads).chain(looked_up()).any(is_no_tuple) {
        return Ok(());
    }
    match looked_up().find(|pat| is_list(pat)) {
        Some(list) => Err(Error::new_spanned(list, ONE_PATTERN)),
        None => Ok(()),
    }
}

fn is_list(pat: &Pat) -> bool {
    match pat {
        Pat::Paren(inner) => is_list(&inner.pat),
        Pat::Tuple(tuple) => tuple.elems.len() > 1,
        _ => false,
    }
}

/// Whether a pattern cannot match a tuple. A bare name or a path can, since it may be a constant.
fn is_no_tuple(pat: &Pat) -> bool {
    match pat {
        Pat::TupleStruct(_) | Pat::Struct(_) | Pat::Lit(_) | Pat::Range(_) => true,
        Pat::Ident(syn::PatIdent { subpat: Some((_, inner)), .. }) => is_no_tuple(inner),
        Pat::Paren(inner) => is_no_tuple(&inner.pat),
        Pat::Or(or) => or.cases.iter().any(is_no_tuple),
        _ => false,
    }
}
