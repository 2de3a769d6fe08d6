//! How a body ends early.

use std::borrow::Cow;
use std::fmt;

use crate::{Error, Limit};

/// Why a body ended early: logical failure, an error, or a limit.
///
/// [`fail!`](crate::fail) returns one, and `?` makes one from any error.
#[derive(Debug)]
pub struct Stop(pub(crate) Reason);

#[derive(Debug)]
pub(crate) enum Reason {
    Failure(Cow<'static, str>),
    Error(Box<dyn std::error::Error + Send + Sync>),
    Limit(Limit),
    Mismatch,
}

impl Stop {
    pub(crate) fn failure(message: &'static str) -> Self {
        Self(Reason::Failure(message.into()))
    }

    pub(crate) fn limit(limit: Limit) -> Self {
        Self(Reason::Limit(limit))
    }

    pub(crate) fn into_error(self, rule: &str) -> Error {
        let rule = rule.to_owned();
        match self.0 {
            Reason::Failure(message) => Error::Failure { rule, message: message.into_owned() },
            Reason::Error(source) => Error::Body { rule, source },
            Reason::Mismatch => {
                Error::Body { rule, source: "the values do not match the rule's heads".into() }
            }
            Reason::Limit(limit) => Error::Limit { limit, rule: Some(rule) },
        }
    }
}

impl<E: Into<Box<dyn std::error::Error + Send + Sync>>> From<E> for Stop {
    fn from(error: E) -> Self {
        Self(Reason::Error(error.into()))
    }
}

/// What `fail!` returns. A message with nothing to format is not allocated: searches fail often.
pub fn failure(message: fmt::Arguments<'_>) -> Stop {
    match message.as_str() {
        Some(message) => Stop::failure(message),
        None => Stop(Reason::Failure(message.to_string().into())),
    }
}

/// What a body returns when it is called on values that are not a matching of its rule.
pub const MISMATCH: Stop = Stop(Reason::Mismatch);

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
