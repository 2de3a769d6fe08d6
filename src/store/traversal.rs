//! Reaching the variables of a value whose own type may not be `Unify`.
//!
//! A *domain* is the type of a program's values. It need not be `Unify`, so nothing in the solver
//! has that bound. Whatever makes or binds a variable has it, and leaves a [`Domain`] behind: a
//! function that reads values of its type. A [`Traversal`] finds the outermost such type in a
//! value, through any prisms.

use std::sync::Arc;

use super::kinds::InnerDomain;
use crate::logic::{Domain, Domains, Rewritten, Visitor};

/// A function that reads a value as a `C`, if `C` is one of the known domains.
///
/// To look for `C` among the domains takes `C: 'static`, which a solver does not ask. Whatever can
/// make a variable has that bound, and hands one of these over.
pub(crate) struct OwnReader<C>(fn(&C, &Domains, Visitor<'_, '_>) -> Rewritten<C>);

impl<C: 'static> OwnReader<C> {
    pub(crate) const NEW: Self =
        Self(|value, domains, visitor| Some(domains.of()?(value, visitor)));
}

/// A way to read a value: as a `C` if that is a known domain, or else as the outermost known domain
/// inside it.
pub(crate) struct Traversal<C> {
    pub(crate) own: Option<OwnReader<C>>,
    /// The domains that rules were lifted from, each after those around it.
    pub(crate) inner: Arc<Vec<InnerDomain<C>>>,
    pub(crate) declared: Arc<Declared>,
}

/// The domains that a program's text shows to be `Unify`.
#[derive(Default)]
pub(crate) struct Declared {
    pub(crate) all: Vec<Domain>,
    /// The first domain in which a body says that it will use variables.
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
    /// Shows `value` to `visitor`, as the outermost of `domains` that is in it.
    #[inline]
    pub(crate) fn visit(
        &self,
        value: &C,
        domains: &Domains,
        mut visitor: Visitor<'_, '_>,
    ) -> Rewritten<C> {
        if self.inner.is_empty() {
            // As a tail call, the reader writes its result in place. Otherwise the result would be
            // copied, and the processor would stall the copy until the reader's writes were done.
            let OwnReader(read) = self.own?;
            return read(value, domains, visitor);
        }
        let as_own = self.own.and_then(|OwnReader(read)| read(value, domains, visitor.reborrow()));
        as_own.or_else(|| {
            self.inner
                .iter()
                .find_map(|inner| inner.reader.visit(value, domains, visitor.reborrow()))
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
