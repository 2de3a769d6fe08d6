//! The one closure behind a group of rules.
//!
//! All rules of a `chr!` block live in a single closure, so that they can share what they capture.
//! It is called with the number of a rule and a [`Call`]. Inside it every type is known, so a search
//! costs one virtual call however many candidates it reads.

use std::sync::Arc;

use super::attempt::Attempt;
use super::{Sink, Stop};

/// What is asked of a rule.
pub enum Call<'a, 'b, C> {
    /// Find a matching for the active value and fire. Answers whether there was one.
    Try(Attempt<'a, C>),
    /// Test one condition of the guard. Answers whether it holds.
    Condition(usize, &'a [&'a C]),
    /// Run the body.
    Body(&'a [&'a C], &'a mut Sink<'b, C>, &'a mut Result<(), Stop>),
    /// Report the rule's heads, conditions and plans.
    #[cfg(feature = "macros")]
    Describe(&'a mut super::expansion::Description<C>),
}

type Rules<C> = dyn Fn(usize, &mut Call<'_, '_, C>) -> bool + Send + Sync;

/// The box spares each call the alignment arithmetic of an `Arc<dyn Fn>`.
pub(crate) struct Code<C>(Arc<Box<Rules<C>>>);

impl<C> Code<C> {
    pub(super) fn new(
        rules: impl Fn(usize, &mut Call<'_, '_, C>) -> bool + Send + Sync + 'static,
    ) -> Self {
        Self(Arc::new(Box::new(rules)))
    }

    #[inline(always)]
    pub(super) fn call(&self, number: usize, call: &mut Call<'_, '_, C>) -> bool {
        (self.0)(number, call)
    }

    /// Tells this group of rules from all others that exist at the same time.
    #[cfg(feature = "macros")]
    pub(super) fn address(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }
}

impl<C> Clone for Code<C> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}
