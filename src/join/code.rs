//! What a rule does, behind one trait.

use std::sync::Arc;

use super::{Attempt, Tried};
use crate::{Sink, Stop};

pub(crate) type TestFn<C> = dyn Fn(&[&C]) -> bool + Send + Sync;
pub(crate) type BodyFn<C> = dyn Fn(&[&C], &mut Sink<'_, C>) -> Result<(), Stop> + Send + Sync;

/// The box spares each call the alignment arithmetic of an `Arc<dyn Code>`.
pub(crate) type SharedCode<C> = Arc<Box<dyn Code<C>>>;

/// The code of a group of rules, which are told apart by number. Inside it every type is known, so
/// a search costs one virtual call however many candidates it reads.
pub(crate) trait Code<C>: Send + Sync {
    /// Finds a matching for the active value, and runs the body on it.
    fn attempt(&self, rule: usize, attempt: &mut Attempt<'_, C>) -> Tried;

    /// Whether the condition with this number holds. `values` has a place for every head.
    fn holds(&self, rule: usize, condition: usize, values: &[Option<&C>]) -> bool;

    /// The hash of a `side`, 0 or 1, of the indexed equality that is a condition.
    fn hash(&self, rule: usize, side: (usize, usize), values: &[Option<&C>]) -> Option<u32>;

    /// Runs the body.
    fn body(&self, rule: usize, matching: &[&C], sink: &mut Sink<'_, C>) -> Result<(), Stop>;
}
