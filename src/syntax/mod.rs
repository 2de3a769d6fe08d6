//! Rules and programs, and the two ways to make them: the builder, and what `chr!` expands to.

mod builder;
mod built;
#[cfg(feature = "macros")]
pub(crate) mod expansion;
#[cfg(feature = "macros")]
mod macros;
mod program;
mod rule;

pub use builder::{RuleBuilder, rule};
pub use program::Program;
pub use rule::{Output, Rule};
