//! One step from a domain to a domain inside it, and taking a rule's parts along.

use std::sync::Arc;

use crate::logic::Domain;
use crate::logic::{Domains, Rewritten, Visitor};
use crate::store::{Inner, InnerReader, KeyFn, Place, Variant};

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
    let through = |deeper| Arc::new(Through { lens: Arc::clone(lens), deeper });
    let own = Place { path: vec![address(lens)], is_exact: lens.is_exact(), around: lens.domain() };
    let mut lifted = vec![Inner { place: Arc::new(own), reader: through(None) }];
    for Inner { place, reader } in domains {
        let place = Place { path: [&[address(lens)], &place.path[..]].concat(), ..**place };
        lifted.push(Inner { place: Arc::new(place), reader: through(Some(Arc::clone(reader))) });
    }
    lifted
}

/// Reads the `A` inside a value, or a domain that is `deeper` inside that.
struct Through<L, A> {
    lens: Arc<L>,
    deeper: Option<Arc<dyn InnerReader<A>>>,
}

impl<B, A: 'static, L: Lens<B, A>> InnerReader<B> for Through<L, A> {
    #[inline(always)]
    fn variant(&self, value: &B) -> Option<Variant> {
        let value = self.lens.peek(value)?;
        match &self.deeper {
            None => Some(Variant::of(value)),
            Some(deeper) => deeper.variant(value),
        }
    }

    fn visit(&self, value: &B, domains: &Domains, visitor: Visitor<'_, '_>) -> Rewritten<B> {
        let value = self.lens.peek(value)?;
        let changed = match &self.deeper {
            None => domains.of()?(value, visitor),
            Some(deeper) => deeper.visit(value, domains, visitor)?,
        };
        Some(changed.map(|value| self.lens.wrap(value)))
    }
}
