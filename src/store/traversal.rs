//! Reaching the variables of a value whose own type may not be `Unify`.

use std::sync::Arc;

use super::kinds::InnerDomain;
use crate::logic::{Domain, Domains, Rewritten, Visitor};

/// Reads a value as a `C`, if that is one of the domains.
///
/// To look for `C` among them takes `C: 'static`, which a solver does not ask. Whatever can make a variable
/// has that bound, and hands one of these over.
pub(crate) struct OwnReader<C>(fn(&C, &Domains, Visitor<'_, '_>) -> Rewritten<C>);

impl<C: 'static> OwnReader<C> {
    pub(crate) const NEW: Self =
        Self(|value, domains, visitor| Some(domains.of()?(value, visitor)));
}

/// Reads a value as a `C` if that is a known domain, or else as the outermost known domain inside it.
pub(crate) struct Traversal<C> {
    pub(crate) own: Option<OwnReader<C>>,
    /// The domains that rules were lifted from, each after those around it.
    pub(crate) inner: Arc<Vec<InnerDomain<C>>>,
    /// The domains that the program's text shows to be `Unify`.
    pub(crate) declared: Arc<Declared>,
}

#[derive(Default)]
pub(crate) struct Declared {
    pub(crate) all: Vec<Domain>,
    /// One that a body says it will use variables in.
    pub(crate) used: Option<Domain>,
}

impl Declared {
    pub(crate) fn add(&mut self, domain: Option<Domain>) {
        self.all.extend(domain);
    }

    pub(crate) fn add_used(&mut self, domain: Option<Domain>) {
        self.add(domain);
        self.used = self.used.or(domain);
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
        // As a tail call, this writes its result in place. A copy would have to wait for those writes.
        if self.inner.is_empty() {
            return self.own?.0(value, domains, visitor);
        }
        let as_own = self.own.and_then(|own| own.0(value, domains, visitor.reborrow()));
        as_own.or_else(|| {
            self.inner.iter().find_map(|it| it.reader.visit(value, domains, visitor.reborrow()))
        })
    }
}

impl<C> Clone for Traversal<C> {
    fn clone(&self) -> Self {
        Self { own: self.own, inner: Arc::clone(&self.inner), declared: Arc::clone(&self.declared) }
    }
}

impl<C> Clone for OwnReader<C> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<C> Copy for OwnReader<C> {}
