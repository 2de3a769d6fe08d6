//! Why a program was refused or a call was undone.

use std::fmt;

use crate::logic::UnifyError;
use crate::store::Id;

/// Why a program was refused or a call was undone.
///
/// A call that returns an error leaves its solver's store as it was.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A rule has neither a kept nor a removed head.
    #[error("rule `{rule}` has no head")]
    #[non_exhaustive]
    EmptyHead {
        /// The rule's name.
        rule: String,
    },
    /// A rule has more heads than the solver joins.
    #[error("rule `{rule}` has {heads} heads, and the most is {most}")]
    #[non_exhaustive]
    TooManyHeads {
        /// The rule's name.
        rule: String,
        /// How many heads it has.
        heads: usize,
        /// How many it may have.
        most: usize,
    },
    /// Two rules have one name. [`Program::prefixed`](crate::Program::prefixed) sets them apart.
    #[error("two rules are named `{rule}`")]
    #[non_exhaustive]
    DuplicateName {
        /// The shared name.
        rule: String,
    },
    /// A join, an order, a look-up or a further guard names a head that its rule does not have.
    #[error("rule `{rule}` joins on head {head}, which it does not have (heads count from 0)")]
    #[non_exhaustive]
    UnknownHead {
        /// The rule's name.
        rule: String,
        /// The position that the join names.
        head: usize,
    },
    /// A rule misuses order, look-ups, maintenance or views, or is deferred or uses variables
    /// where only the paper's semantics applies.
    #[error("rule `{rule}` cannot be run: {reason}")]
    #[non_exhaustive]
    Extension {
        /// The rule's name.
        rule: String,
        /// What is wrong with it.
        reason: &'static str,
    },
    /// A program was asked about a rule that it does not have.
    #[error("there is no rule named `{rule}`")]
    #[non_exhaustive]
    UnknownRule {
        /// The name asked for.
        rule: String,
    },
    /// Logical failure, with no alternative left. After a search, this is the last failure.
    #[error("rule `{rule}` failed: {message}")]
    #[non_exhaustive]
    Failure {
        /// The rule that failed.
        rule: String,
        /// What it passed to [`fail!`](crate::fail).
        message: String,
    },
    /// A body returned an error, which is this one's [`source`](std::error::Error::source).
    #[error("the body of rule `{rule}` returned an error: {source}")]
    #[non_exhaustive]
    Body {
        /// The rule whose body it was.
        rule: String,
        /// The body's error.
        source: Box<dyn std::error::Error + Send + Sync>,
    },
    /// A body made a choice where only the paper's semantics applies.
    #[error("rule `{rule}` makes a choice, which the paper's semantics does not have")]
    #[non_exhaustive]
    Choice {
        /// The rule whose body it was.
        rule: String,
    },
    /// The call hit one of its [`Limits`](crate::Limits).
    #[error("{limit}{}", .rule.as_ref().map(|rule| format!(" at rule `{rule}`")).unwrap_or_default())]
    #[non_exhaustive]
    Limit {
        /// Which one.
        limit: Limit,
        /// The rule that was being matched or had fired last, if any.
        rule: Option<String>,
    },
    /// A value or a body has a [variable](crate::logic) that this solver does not know, or one in
    /// the key of a map.
    #[error("{cause}{}", .rule.as_ref().map(|rule| format!(" (in rule `{rule}`)")).unwrap_or_default())]
    #[non_exhaustive]
    Variable {
        /// The variable's number.
        number: u64,
        /// The rule that tried to unify it. `None` if it was found in a value.
        rule: Option<String>,
        /// What is wrong with it.
        cause: UnifyError,
    },
    /// An [`update`](crate::Solver::update) was to remove a value that is not in the store.
    #[error("value {id} is not in the store")]
    #[non_exhaustive]
    Stale {
        /// Its identifier.
        id: Id,
    },
    /// A [`Snapshot`](crate::Snapshot) is not one that a solver could have made.
    #[error("the snapshot is inconsistent: {reason}")]
    #[non_exhaustive]
    Snapshot {
        /// What is wrong with it.
        reason: &'static str,
    },
    /// A [`Run`](crate::Run) was continued after an error or a panic had undone it.
    #[error("the run has already been undone")]
    Undone,
    /// An identifier in a state names two values, or has not been issued.
    #[error("identifier {id} names two values, or is not below the state's index")]
    #[non_exhaustive]
    Identifier {
        /// The identifier.
        id: Id,
    },
    /// A rule or an [`update`](crate::Solver::update) was to remove a value that a view has made.
    /// Such a value goes only with its reasons.
    #[error("{} cannot remove value {id}, which belongs to the view `{view}`", .rule.as_ref().map_or("an update".to_owned(), |rule| format!("rule `{rule}`")))]
    #[non_exhaustive]
    ViewValue {
        /// The value's identifier.
        id: Id,
        /// A view that gives it.
        view: String,
        /// The rule that was to remove it. `None` for an update.
        rule: Option<String>,
    },
    /// The result of an aggregate, such as a [`sum`](crate::aggregate::sum) of integers, does not
    /// fit its type.
    #[error("the total `{total}` of rule `{rule}` does not fit its type")]
    #[non_exhaustive]
    Overflow {
        /// The rule that has the aggregate.
        rule: String,
        /// The total's name.
        total: String,
    },
    /// [`skip_to`](crate::Solver::skip_to) was given an identifier that is used up, or too large.
    #[error("cannot skip to identifier {id}, which is {}", if id < next { "used up" } else { "too large" })]
    #[non_exhaustive]
    Skip {
        /// The identifier asked for.
        id: Id,
        /// The solver's next identifier.
        next: Id,
    },
}

impl Error {
    /// The error for a misused variable. `cause` is never a clash or a failed occurs check, which
    /// are logical failures and name no variable.
    pub(crate) fn variable(cause: UnifyError, rule: Option<String>) -> Self {
        Self::Variable { number: cause.variable().unwrap_or_default(), rule, cause }
    }

    /// The name of the rule at fault, if there is one. For an update that names a view value, it is
    /// the view's.
    pub fn rule(&self) -> Option<&str> {
        match self {
            Self::EmptyHead { rule }
            | Self::TooManyHeads { rule, .. }
            | Self::DuplicateName { rule }
            | Self::UnknownHead { rule, .. }
            | Self::Extension { rule, .. }
            | Self::UnknownRule { rule }
            | Self::Choice { rule }
            | Self::Overflow { rule, .. }
            | Self::Failure { rule, .. }
            | Self::Body { rule, .. } => Some(rule),
            Self::Limit { rule, .. } | Self::Variable { rule, .. } => rule.as_deref(),
            Self::ViewValue { view, rule, .. } => Some(rule.as_ref().unwrap_or(view)),
            Self::Identifier { .. }
            | Self::Skip { .. }
            | Self::Stale { .. }
            | Self::Snapshot { .. }
            | Self::Undone => None,
        }
    }
}

/// Which of its [`Limits`](crate::Limits) stopped a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Limit {
    /// The number of firings.
    Firings,
    /// The number of values in the store.
    StoreSize,
    /// The number of values waiting to be activated or resumed.
    Pending,
    /// The time spent.
    Time,
    /// A [`CancelToken`](crate::CancelToken) was cancelled.
    Cancelled,
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Firings => "the limit on firings was reached",
            Self::StoreSize => "the limit on the store's size was reached",
            Self::Pending => "the limit on pending values was reached",
            Self::Time => "the time limit was reached",
            Self::Cancelled => "the call was cancelled",
        })
    }
}
