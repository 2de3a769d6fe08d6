//! What a program is: patterns, rules and how they find their matches, and the free algebra.

mod attempt;
mod builder;
mod built;
mod choice;
mod code;
#[cfg(feature = "macros")]
pub(crate) mod expansion;
mod functor;
mod join;
mod key;
#[cfg(feature = "macros")]
mod macros;
mod occurrence;
mod pattern;
pub mod patterns;
mod plan;
mod program;
mod rule;
mod sink;
mod stop;
mod term;
mod watch;

pub use builder::{RuleBuilder, rule};
pub use choice::{Choice, choose};
pub use functor::{Algebra, ChrF};
pub use key::Key;
pub use pattern::Pattern;
pub use program::Program;
pub use rule::{Output, Rule};
pub use sink::{Body, Sink};
pub use stop::{Stop, failure};

pub(crate) use attempt::Work;
pub(crate) use occurrence::{Occurrence, Occurrences};
pub(crate) use plan::{IndexName, Level};
pub(crate) use stop::Reason;
pub(crate) use term::Term;
pub(crate) use watch::Watch;

/// The most heads that a rule may have.
pub(crate) const MAX_HEADS: usize = 16;
