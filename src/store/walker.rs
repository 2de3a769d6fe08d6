//! Reaching the variables of a value whose own type may not be `Unify`.

use std::sync::Arc;

use super::kinds::{Fork, Inner};
use crate::logic::Domain;
use crate::logic::{Domains, Rewritten, Visitor};

/// Reads a value as a `C` if that is a known domain, or else as the outermost known domain inside it.
pub(crate) struct Walker<C> {
    own: fn(&C, &Domains, Visitor<'_, '_>) -> Rewritten<C>,
    inner: Vec<Arc<dyn Fork<C>>>,
    /// The domains that the program's text shows to be `Unify`.
    pub(crate) declared: Vec<Domain>,
    /// One that a body says it will use variables in.
    pub(crate) used: Option<Domain>,
}

impl<C: 'static> Walker<C> {
    /// `inner` has each domain after those around it.
    pub(crate) fn new<'a>(
        inner: impl Iterator<Item = &'a Inner<C>> + Clone,
        used: Vec<Domain>,
    ) -> Self {
        Self {
            own: |value, domains, visitor| Some(domains.of()?(value, visitor)),
            inner: inner.clone().map(|it| Arc::clone(&it.fork)).collect(),
            used: used.first().copied(),
            declared: inner.filter_map(|it| it.around).chain(used).collect(),
        }
    }
}

impl<C> Walker<C> {
    #[inline]
    pub(crate) fn visit(
        &self,
        value: &C,
        domains: &Domains,
        mut visitor: Visitor<'_, '_>,
    ) -> Rewritten<C> {
        (self.own)(value, domains, visitor.reborrow()).or_else(|| {
            self.inner.iter().find_map(|fork| fork.visit(value, domains, visitor.reborrow()))
        })
    }
}
