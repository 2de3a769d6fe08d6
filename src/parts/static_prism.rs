//! One step from a domain to a domain inside it, and taking a rule's parts along.

use std::sync::Arc;

use crate::logic::Domain;
use crate::logic::{Domains, Rewritten, Visitor};
use crate::store::{DomainLocation, InnerDomain, InnerReader, KeyFn, Variant};

/// A prism whose two functions are known to the compiler, so that what is lifted by it can inline
/// them.
pub(crate) trait StaticPrism<B, A>: Send + Sync + 'static {
    fn wrap(&self, inner: A) -> B;

    fn peek<'b>(&self, outer: &'b B) -> Option<&'b A>;

    /// Whether it takes just one variant of `B`, whose only field is the `A`.
    fn is_exact(&self) -> bool;
    /// That `B` is `Unify`, if that is known.
    fn domain(&self) -> Option<Domain>;
}

/// Tells a prism from all others that exist at the same time.
pub(crate) fn address<L>(prism: &Arc<L>) -> usize {
    Arc::as_ptr(prism).addr()
}

/// The key of the `A` inside a value.
pub(crate) fn lift_key<B, A: 'static>(
    prism: &Arc<impl StaticPrism<B, A>>,
    key: &KeyFn<A>,
) -> KeyFn<B> {
    let (prism, key) = (Arc::clone(prism), key.clone());
    KeyFn::new(Box::new(move |value: &B| key.hash(prism.peek(value)?)))
}

/// `A` itself, and then the `domains` inside it, as domains inside `B`.
pub(super) fn lift_domains<B: 'static, A: 'static>(
    prism: &Arc<impl StaticPrism<B, A>>,
    domains: &[InnerDomain<A>],
) -> Vec<InnerDomain<B>> {
    let through = |deeper| Arc::new(Through { prism: Arc::clone(prism), deeper });
    let own = DomainLocation {
        path: vec![address(prism)],
        is_exact: prism.is_exact(),
        around: prism.domain(),
    };
    let mut lifted = vec![InnerDomain { location: Arc::new(own), reader: through(None) }];
    for InnerDomain { location, reader } in domains {
        let location =
            DomainLocation { path: [&[address(prism)], &location.path[..]].concat(), ..**location };
        lifted.push(InnerDomain {
            location: Arc::new(location),
            reader: through(Some(Arc::clone(reader))),
        });
    }
    lifted
}

/// Reads the `A` inside a value, or a domain that is `deeper` inside that.
struct Through<L, A> {
    prism: Arc<L>,
    deeper: Option<Arc<dyn InnerReader<A>>>,
}

impl<B, A: 'static, L: StaticPrism<B, A>> InnerReader<B> for Through<L, A> {
    #[inline(always)]
    fn variant(&self, value: &B) -> Option<Variant> {
        let value = self.prism.peek(value)?;
        match &self.deeper {
            None => Some(Variant::of(value)),
            Some(deeper) => deeper.variant(value),
        }
    }

    fn visit(&self, value: &B, domains: &Domains, visitor: Visitor<'_, '_>) -> Rewritten<B> {
        let value = self.prism.peek(value)?;
        let changed = match &self.deeper {
            None => domains.of()?(value, visitor),
            Some(deeper) => deeper.visit(value, domains, visitor)?,
        };
        Some(changed.map(|value| self.prism.wrap(value)))
    }
}
