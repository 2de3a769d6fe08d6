//! When two results of views are one value.

use std::hash::Hash;
use std::sync::Arc;

use super::static_prism::{StaticPrism, lift_key};
use crate::store::{KeyFn, hash_of};

type EqualsFn<C> = dyn Fn(&C, &C) -> bool + Send + Sync;

/// The `Eq` and `Hash` of the domain in which a view was written.
///
/// For a lifted view they apply to the values inside those of `C`, so `C` need have neither trait.
pub(crate) struct Equality<C> {
    /// Hashes the whole value. It gives `None` for a value that is not of the view's domain.
    key: KeyFn<C>,
    equals: Arc<EqualsFn<C>>,
}

impl<C> Equality<C> {
    pub(crate) fn new() -> Self
    where
        C: Eq + Hash,
    {
        let hash = |value: &C| Some(hash_of(value));
        Self {
            key: KeyFn::new(Box::new(hash)),
            equals: Arc::new(|left: &C, right: &C| left == right),
        }
    }

    /// Returns the equality that compares what `prism` finds inside two values.
    pub(crate) fn lift<B>(&self, prism: &Arc<impl StaticPrism<B, C>>) -> Equality<B>
    where
        C: 'static,
    {
        let inner = Arc::clone(&self.equals);
        let own_prism = Arc::clone(prism);
        let equals = move |left: &B, right: &B| match (own_prism.peek(left), own_prism.peek(right))
        {
            (Some(left), Some(right)) => inner(left, right),
            _ => false,
        };
        Equality { key: lift_key(prism, &self.key), equals: Arc::new(equals) }
    }

    /// Whether the two are equal. They are not if either is outside the view's domain.
    pub(crate) fn equals(&self, left: &C, right: &C) -> bool {
        (self.equals)(left, right)
    }
}

impl<C> Clone for Equality<C> {
    fn clone(&self) -> Self {
        Self { key: self.key.clone(), equals: Arc::clone(&self.equals) }
    }
}

/// An [`Equality`] for each domain that has a view, outermost first.
///
/// Views of different domains can make equal values. So a value is compared in the first domain
/// that it belongs to, whichever view made it, and equal values get one hash.
pub(crate) struct Equalities<C>(pub(crate) Vec<Equality<C>>);

impl<C> Equalities<C> {
    /// The hash of a value and how to compare it, unless no view could have made it.
    pub(crate) fn of(&self, value: &C) -> Option<(u32, &Equality<C>)> {
        self.0.iter().find_map(|equality| Some((equality.key.hash(value)?, equality)))
    }
}
