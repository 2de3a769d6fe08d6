//! What a rule does, behind one trait.

use super::{Attempt, Tried};
use crate::{Sink, Stop};

/// The code of a group of rules, which are told apart by number. Inside it every type is known, so
/// a search costs one virtual call however many candidates it reads.
pub(crate) trait Code<C>: Send + Sync {
    /// Finds a matching for the active value, and runs the body on it.
    fn attempt(&self, rule: usize, attempt: &mut Attempt<'_, C>) -> Tried;

    /// Whether the condition with this number holds. `matching` has a value for every head.
    fn holds(&self, rule: usize, condition: usize, matching: &[&C]) -> bool;

    /// Runs the body.
    fn body(&self, rule: usize, matching: &[&C], sink: &mut Sink<'_, C>) -> Result<(), Stop>;
}
