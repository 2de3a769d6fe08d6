//! One step from a domain to a domain inside it, and taking a rule's parts along.

use std::sync::Arc;

use crate::logic::{Domain, Domains, Rewritten, Visitor};
use crate::store::{DomainLocation, InnerDomain, InnerReader, KeyFn, Variant};

/// A prism whose two functions are known to the compiler, so that what is lifted by it can inline
/// them.
pub(crate) trait StaticPrism<B, A>: Send + Sync + 'static {
    /// Makes the outer value that holds `inner`.
    fn wrap(&self, inner: A) -> B;

    /// The value inside `outer`, if the prism takes it.
    fn peek<'b>(&self, outer: &'b B) -> Option<&'b A>;

    /// Whether the prism takes just one variant of `B`, whose only field is the `A`.
    fn is_exact(&self) -> bool;

    /// The evidence that `B` is `Unify`, if that is known.
    fn domain(&self) -> Option<Domain>;
}

/// Tells a prism from all others that exist at the same time.
pub(crate) fn address<L>(prism: &Arc<L>) -> usize {
    Arc::as_ptr(prism).addr()
}

/// Returns the key function that applies `key` to the `A` inside a value.
pub(crate) fn lift_key<B, A: 'static>(
    prism: &Arc<impl StaticPrism<B, A>>,
    key: &KeyFn<A>,
) -> KeyFn<B> {
    let prism = Arc::clone(prism);
    let key = key.clone();
    KeyFn::new(Box::new(move |value: &B| key.hash(prism.peek(value)?)))
}

/// Returns `A` itself, and then the `domains` inside it, as domains inside `B`.
pub(super) fn lift_domains<B: 'static, A: 'static>(
    prism: &Arc<impl StaticPrism<B, A>>,
    domains: &[InnerDomain<A>],
) -> Vec<InnerDomain<B>> {
    let reader_through =
        |inner_reader| Arc::new(PrismReader { prism: Arc::clone(prism), inner_reader });
    let own = DomainLocation {
        path: vec![address(prism)],
        is_exact: prism.is_exact(),
        around: prism.domain(),
    };
    let mut lifted = vec![InnerDomain { location: Arc::new(own), reader: reader_through(None) }];
    for InnerDomain { location, reader } in domains {
        let location =
            DomainLocation { path: [&[address(prism)], &location.path[..]].concat(), ..**location };
        lifted.push(InnerDomain {
            location: Arc::new(location),
            reader: reader_through(Some(Arc::clone(reader))),
        });
    }
    lifted
}

/// Reads the `A` inside a value, or a domain further inside that.
struct PrismReader<L, A> {
    prism: Arc<L>,
    /// Goes on from the `A` to the domain that is read. `None` if that is `A` itself.
    inner_reader: Option<Arc<dyn InnerReader<A>>>,
}

impl<B, A: 'static, L: StaticPrism<B, A>> InnerReader<B> for PrismReader<L, A> {
    #[inline(always)]
    fn variant(&self, value: &B) -> Option<Variant> {
        let value = self.prism.peek(value)?;
        match &self.inner_reader {
            None => Some(Variant::of(value)),
            Some(inner_reader) => inner_reader.variant(value),
        }
    }

    fn visit(&self, value: &B, domains: &Domains, visitor: Visitor<'_, '_>) -> Rewritten<B> {
        let value = self.prism.peek(value)?;
        let changed = match &self.inner_reader {
            None => domains.of()?(value, visitor),
            Some(inner_reader) => inner_reader.visit(value, domains, visitor)?,
        };
        Some(changed.map(|value| self.prism.wrap(value)))
    }
}
