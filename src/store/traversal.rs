//! Reaching the variables of a value whose own type may not be `Unify`.

use std::sync::Arc;

use super::kinds::Inner;
use crate::logic::Domain;
use crate::logic::{Domains, Rewritten, Visitor};

/// Reads a value as a `C` if that is a known domain, or else as the outermost known domain inside it.
pub(crate) struct Traversal<C> {
    own: fn(&C, &Domains, Visitor<'_, '_>) -> Rewritten<C>,
    /// The domains that rules were lifted from, each after those around it.
    pub(crate) inner: Arc<[Inner<C>]>,
    /// The domains that the program's text shows to be `Unify`.
    pub(crate) declared: Vec<Domain>,
    /// One that a body says it will use variables in.
    pub(crate) used: Option<Domain>,
}

impl<C: 'static> Traversal<C> {
    pub(crate) fn new(inner: Vec<Inner<C>>, mut declared: Vec<Domain>) -> Self {
        let used = declared.first().copied();
        inner.iter().for_each(|it| declared.extend(it.around));
        let own = |value: &C, domains: &Domains, visitor: Visitor<'_, '_>| {
            Some(domains.of()?(value, visitor))
        };
        Self { own, inner: inner.into(), declared, used }
    }
}

impl<C> Traversal<C> {
    #[inline]
    pub(crate) fn visit(
        &self,
        value: &C,
        domains: &Domains,
        mut visitor: Visitor<'_, '_>,
    ) -> Rewritten<C> {
        // The result is then written in place. A copy would have to wait for those writes.
        if self.inner.is_empty() {
            return (self.own)(value, domains, visitor);
        }
        (self.own)(value, domains, visitor.reborrow()).or_else(|| {
            self.inner.iter().find_map(|it| it.fork.visit(value, domains, visitor.reborrow()))
        })
    }
}
