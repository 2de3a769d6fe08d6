//! How a body ends early.

use std::borrow::Cow;
use std::fmt;

use crate::error::{Error, Limit};
use crate::logic::UnifyError;
use crate::store::Id;

/// Why a body ended early: logical failure, an error, or a limit.
///
/// [`fail!`](crate::fail) returns one, and `?` makes one from any error. From a
/// [`UnifyError`] it makes a logical failure.
#[derive(Debug)]
pub struct Stop(pub(crate) StopKind);

/// Why a body, or the solver's steps, ended early.
///
/// Every body and every step returns a `Result` with this in it, so its layout shapes the hottest
/// code. One more variant can double the instructions of a run: measure any change.
#[derive(Debug)]
pub(crate) enum StopKind {
    /// Logical failure, with its message. A search backtracks from this kind alone.
    Failure(Cow<'static, str>),
    /// A body has returned an error of the user's.
    Error(Box<dyn std::error::Error + Send + Sync>),
    /// The call has hit a limit.
    Limit(Limit),
    /// A body was called on values that are not a matching of its rule.
    Mismatch,
    /// A body has misused a variable.
    VariableInBody(UnifyError),
    /// A value holds a variable that it may not.
    VariableInValue(UnifyError),
    /// A view has done what a view may not, or the solver [lacks a feature](LACKS_FEATURE). The
    /// text says which.
    Misuse(&'static str),
    /// A firing would remove the view value with this identifier.
    ViewValue(Id),
    /// The total of the look-up with this number does not fit its type.
    Overflow(usize),
    /// No error: the steps break off, so that the machine can apply a body's bindings to the stored
    /// values.
    Unsolved,
}

// The reasons that `Error::Extension` gives for a view's misuse.
pub(crate) const VIEW_CHOOSES: &str = "it is a view, and makes a choice";
pub(crate) const VIEW_USES_VARIABLES: &str = "it is a view, and makes or unifies logical variables";

/// What the solver returns, in place of a panic, if an optional step is missing.
///
/// Whatever makes a rule gives its program the steps that the rule needs, so no call ends in this.
pub(crate) const LACKS_FEATURE: Stop =
    Stop(StopKind::Misuse("the solver lacks a part that it needs, which is a bug in freechr"));

impl Stop {
    pub(crate) fn failure(message: &'static str) -> Self {
        Self(StopKind::Failure(message.into()))
    }

    /// Drops the stop. A search does that to each failure, and the usual one owns nothing, so it is
    /// spared the call of a destructor.
    #[inline(always)]
    pub(crate) fn discard(self) {
        if let StopKind::Failure(Cow::Borrowed(_)) = self.0 {
            std::mem::forget(self);
        }
    }

    pub(crate) fn limit(limit: Limit) -> Self {
        Self(StopKind::Limit(limit))
    }

    pub(crate) fn variable_in_value(cause: UnifyError) -> Self {
        Self(StopKind::VariableInValue(cause))
    }

    /// Turns the stop into the error that a user sees, blaming `rule`.
    pub(crate) fn into_error(self, rule: &str) -> Error {
        let rule = rule.to_owned();
        match self.0 {
            StopKind::Failure(message) => Error::Failure { rule, message: message.into_owned() },
            StopKind::Error(source) => Error::Body { rule, source },
            StopKind::VariableInBody(cause) => Error::variable(cause, Some(rule)),
            StopKind::VariableInValue(cause) => Error::variable(cause, None),
            StopKind::Mismatch | StopKind::Unsolved => {
                Error::Body { rule, source: "the values do not match the rule's heads".into() }
            }
            StopKind::Limit(limit) => Error::Limit { limit, rule: Some(rule) },
            // The total's name is not known here, so the number of its look-up stands in for it.
            StopKind::Overflow(number) => Error::Overflow { rule, total: number.to_string() },
            StopKind::Misuse(reason) => Error::Extension { rule, reason },
            StopKind::ViewValue(_) => Error::Extension { rule, reason: "it removes a view value" },
        }
    }
}

impl<E: Into<Box<dyn std::error::Error + Send + Sync>>> From<E> for Stop {
    fn from(error: E) -> Self {
        let error = error.into();
        // A second `From`, for `UnifyError`, would overlap this one, so it is told apart at run
        // time.
        match error.downcast_ref() {
            Some(UnifyError::Clash) => Self::failure(UnifyError::CLASH),
            Some(UnifyError::Occurs) => Self::failure(UnifyError::OCCURS),
            Some(&misuse) => Self(StopKind::VariableInBody(misuse)),
            None => Self(StopKind::Error(error)),
        }
    }
}

/// What `fail!` returns. A message with nothing to format is not allocated: searches fail often.
#[inline]
pub fn failure(message: fmt::Arguments<'_>) -> Stop {
    match message.as_str() {
        Some(message) => Stop::failure(message),
        None => Stop(StopKind::Failure(message.to_string().into())),
    }
}

/// What a body returns when it is called on values that are not a matching of its rule.
pub const MISMATCH: Stop = Stop(StopKind::Mismatch);

/// Ends a body with logical failure. The arguments are those of [`format!`].
///
/// The solver tries the next alternative of the latest [`choose`](crate::choose). With none left
/// the call is undone, and returns [`Error::Failure`].
///
/// ```
/// use freechr::{Error, Rule, fail, patterns::negative};
///
/// let program = Rule::builder("overdrawn").kept(negative()).body(|m, _| fail!("{} < 0", m[0]));
/// let error = program.run([5, -2]).unwrap_err();
/// assert!(matches!(error, Error::Failure { .. }));
/// assert_eq!(error.to_string(), "rule `overdrawn` failed: -2 < 0");
/// ```
#[macro_export]
macro_rules! fail {
    () => {
        $crate::fail!("no reason given")
    };
    ($($message:tt)+) => {
        return ::core::result::Result::Err($crate::__private::failure(::core::format_args!($($message)+)))
    };
}
