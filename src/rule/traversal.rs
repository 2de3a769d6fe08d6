//! How the variables in the values of a program are reached.

use std::sync::Arc;

use super::definition::Rule;
use crate::store::{Declared, InnerDomain, Traversal};

/// Collects the domains in which the values of these rules may hold variables: `C` itself, and each
/// domain that one of the rules was lifted from.
pub(crate) fn traversal<'a, C: 'a>(rules: &mut dyn Iterator<Item = &'a Rule<C>>) -> Traversal<C> {
    let mut own = None;
    let mut inner = Vec::<InnerDomain<C>>::new();
    let mut declared = Declared::default();
    for rule in rules {
        // Every rule's reader of `C` is the same function, so the first will do.
        own = own.or(rule.parts.own_reader);
        declared.add_used(rule.info().domain);
        for head in rule.heads() {
            for domain in head.domains() {
                // A domain is identified by the prisms that lead to it, and is listed once.
                if !inner.iter().rev().any(|known| known.location.path == domain.location.path) {
                    inner.push(domain.clone());
                }
            }
        }
    }
    for domain in &inner {
        declared.add(domain.location.around);
    }
    Traversal { own, inner: Arc::new(inner), declared: Arc::new(declared) }
}
