//! What the checker says of a run that is not a derivation.

use itertools::Itertools;

use super::state::record_notation;
use crate::store::Id;

/// The first illegal step of a [`Recording`](super::Recording).
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("step {step} is illegal: {fault}")]
#[non_exhaustive]
pub struct Violation {
    /// The step's position, from 0. It is the number of steps if the recording ends too early.
    pub step: usize,
    /// What is wrong with it.
    pub fault: Fault,
}

/// Why a step is illegal.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// The program has no rule of that name, or it does not have that pattern index or that number
    /// of heads.
    #[error("there is no rule `{rule}` with {heads} heads and pattern index {pattern_index}")]
    #[non_exhaustive]
    UnknownRule {
        /// The name in the step.
        rule: String,
        /// The pattern index in the step.
        pattern_index: usize,
        /// The length of the step's matching.
        heads: usize,
    },
    /// A rule fired on a value that is not in the store.
    #[error("rule `{rule}` fired on value {id}, which is not in the store")]
    #[non_exhaustive]
    DeadPartner {
        /// The rule.
        rule: String,
        /// The value.
        id: Id,
    },
    /// One value filled two heads.
    #[error("rule `{rule}` fired with value {id} in two heads")]
    #[non_exhaustive]
    DoubledPartner {
        /// The rule.
        rule: String,
        /// The value.
        id: Id,
    },
    /// A value filled a head whose pattern it does not match.
    #[error("rule `{rule}` fired on value {id}, which does not match head {head}")]
    #[non_exhaustive]
    FalsePattern {
        /// The rule.
        rule: String,
        /// The head's position, from 0.
        head: usize,
        /// The value.
        id: Id,
    },
    /// A rule fired although its guard, or one of its joins, is false.
    #[error("{} fired, but its guard is false", record_notation(rule, matching))]
    #[non_exhaustive]
    FalseGuard {
        /// The rule.
        rule: String,
        /// The value for each head.
        matching: Vec<Id>,
    },
    /// A rule fired twice on one matching.
    #[error("{} fired, but is already in the history", record_notation(rule, matching))]
    #[non_exhaustive]
    RepeatedPropagation {
        /// The rule.
        rule: String,
        /// The value for each head.
        matching: Vec<Id>,
    },
    /// A rule fired although the active value could fire at a lower pattern index, or on a matching
    /// that comes first by its `by`.
    #[error("rule `{rule}` fired, but {} comes first", record_notation(first, matching))]
    #[non_exhaustive]
    WrongOrder {
        /// The rule that fired.
        rule: String,
        /// The rule that should have. It is the same if only the heads were out of order.
        first: String,
        /// A matching of that rule.
        matching: Vec<Id>,
    },
    /// The run went on although the active value, or a deferred rule, could still fire.
    #[error("{} should have fired first", record_notation(rule, matching))]
    #[non_exhaustive]
    SkippedFiring {
        /// The rule that should have fired.
        rule: String,
        /// A matching of it.
        matching: Vec<Id>,
    },
    /// A deferred rule settled or lapsed although its premises were false.
    #[error("{} {reason}", record_notation(rule, matching))]
    #[non_exhaustive]
    NotDue {
        /// The rule.
        rule: String,
        /// The value for each head.
        matching: Vec<Id>,
        /// What the rule did and which premise was false, as the end of the message.
        reason: &'static str,
    },
    /// The run went on although a record no longer stood.
    #[error("{} should have lapsed first", record_notation(rule, matching))]
    #[non_exhaustive]
    SkippedLapse {
        /// The record's rule.
        rule: String,
        /// Its matching.
        matching: Vec<Id>,
    },
    /// A rule fired for a value that has been dropped, or has passed that pattern index.
    #[error("rule `{rule}` fired for value {id}, which is not active at that pattern index")]
    #[non_exhaustive]
    NotActive {
        /// The rule.
        rule: String,
        /// The value.
        id: Id,
    },
    /// The run went on, or ended, while a value of the query or of a body waited to be activated.
    #[error("the value at the front of the query was not activated")]
    LostValue,
    /// The step's value is not the one at the front of the query, or not the one in the store.
    #[error("value {id} is not what the query or the store holds")]
    #[non_exhaustive]
    WrongValue {
        /// The identifier that the step gives it.
        id: Id,
    },
    /// An identifier is out of sequence.
    #[error("a value got the identifier {id}, and the next is {expected}")]
    #[non_exhaustive]
    WrongIdentifier {
        /// The identifier in the step.
        id: Id,
        /// The state's index.
        expected: Id,
    },
    /// A step that is beyond the paper stands where it makes no sense, or is missing.
    #[error("{reason}")]
    #[non_exhaustive]
    Misplaced {
        /// What was expected.
        reason: &'static str,
    },
    /// A `Solve` did not wake just the stored values that its bindings change, oldest first.
    #[error("the bindings change the values [{}]", expected.iter().format(", "))]
    #[non_exhaustive]
    WrongWakeUp {
        /// Those values.
        expected: Vec<Id>,
    },
    /// The run went on, or ended, while a woken value waited to be reactivated.
    #[error("value {id} should have been reactivated first")]
    #[non_exhaustive]
    SkippedWakeUp {
        /// The value.
        id: Id,
    },
    /// The run did not withdraw just the results that are not founded, or did so although every
    /// view value is founded.
    #[error("the values [{}] should have been withdrawn", expected.iter().format(", "))]
    #[non_exhaustive]
    WrongWithdrawal {
        /// Those results, oldest first. There are none if nothing was to be withdrawn.
        expected: Vec<Id>,
    },
}
