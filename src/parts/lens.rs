//! One step from a domain to a domain inside it, and taking a rule's parts along.

use std::sync::Arc;

use crate::logic::Domain;
use crate::logic::{Domains, Rewritten, Visitor};
use crate::store::{Fork, Inner, KeyFn, VariantMap};

/// A prism whose two functions are known to the compiler, so that what is lifted by it can inline
/// them.
pub(crate) trait Lens<B, A>: Send + Sync + 'static {
    fn wrap(&self, inner: A) -> B;

    fn peek<'b>(&self, outer: &'b B) -> Option<&'b A>;

    /// Whether it takes just one variant of `B`, whose only field is the `A`.
    fn is_exact(&self) -> bool;
    /// That `B` is `Unify`, if that is known.
    fn domain(&self) -> Option<Domain>;
}

/// Tells a lens from all others that exist at the same time.
pub(crate) fn address<L>(lens: &Arc<L>) -> usize {
    Arc::as_ptr(lens).addr()
}

/// The key of the `A` inside a value.
pub(crate) fn lift_key<B, A: 'static>(lens: &Arc<impl Lens<B, A>>, key: &KeyFn<A>) -> KeyFn<B> {
    let (lens, key) = (Arc::clone(lens), key.clone());
    KeyFn::new(Box::new(move |value: &B| key.hash(lens.peek(value)?)))
}

/// `A` itself, and then the `domains` inside it, as domains inside `B`.
pub(super) fn lift_domains<B: 'static, A: 'static>(
    lens: &Arc<impl Lens<B, A>>,
    domains: &[Inner<A>],
) -> Vec<Inner<B>> {
    let through = |inner| Arc::new(Through { lens: Arc::clone(lens), inner, refused: None });
    let own = Inner {
        path: vec![address(lens)],
        is_exact: lens.is_exact(),
        around: lens.domain(),
        fork: through(Next::Variant(VariantMap::new())),
    };
    let deeper = domains.iter().map(|inner| Inner {
        path: [&[address(lens)], &inner.path[..]].concat(),
        is_exact: inner.is_exact,
        around: inner.around,
        fork: through(Next::Deeper(Arc::clone(&inner.fork))),
    });
    [own].into_iter().chain(deeper).collect()
}

/// Asks what is inside a value. That nothing is, is one more answer.
struct Through<L, A> {
    lens: Arc<L>,
    inner: Next<A>,
    refused: Option<u32>,
}

enum Next<A> {
    Variant(VariantMap<A>),
    Deeper(Arc<dyn Fork<A>>),
}

impl<B, A: 'static, L: Lens<B, A>> Fork<B> for Through<L, A> {
    fn sees(&self, value: &B) -> bool {
        self.lens.peek(value).is_some_and(|value| match &self.inner {
            Next::Variant(_) => true,
            Next::Deeper(fork) => fork.sees(value),
        })
    }

    fn get(&self, value: &B) -> Option<u32> {
        match (self.lens.peek(value), &self.inner) {
            (None, _) => self.refused,
            (Some(value), Next::Variant(variants)) => variants.get(value),
            (Some(value), Next::Deeper(fork)) => fork.get(value),
        }
    }

    fn visit(&self, value: &B, domains: &Domains, visitor: Visitor<'_, '_>) -> Rewritten<B> {
        let value = self.lens.peek(value)?;
        let changed = match &self.inner {
            Next::Variant(_) => domains.of()?(value, visitor),
            Next::Deeper(fork) => fork.visit(value, domains, visitor)?,
        };
        Some(changed.map(|value| self.lens.wrap(value)))
    }

    fn with(&self, value: &B, entry: u32) -> Arc<dyn Fork<B>> {
        let value = self.lens.peek(value);
        let inner = match (&self.inner, value) {
            (Next::Variant(variants), Some(value)) => Next::Variant(variants.with(value, entry)),
            (Next::Deeper(fork), Some(value)) => Next::Deeper(fork.with(value, entry)),
            (Next::Variant(variants), None) => Next::Variant(variants.clone()),
            (Next::Deeper(fork), None) => Next::Deeper(Arc::clone(fork)),
        };
        let refused = value.map_or(Some(entry), |_| self.refused);
        Arc::new(Self { lens: Arc::clone(&self.lens), inner, refused })
    }
}
