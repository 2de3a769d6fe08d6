//! Rules and programs, and the two ways to make them: the builder, and what `chr!` expands to.

mod annex;
mod beyond;
mod blueprint;
mod builder;
mod built;
mod condition;
#[cfg(feature = "macros")]
pub(crate) mod expansion;
mod extend;
mod extended;
mod extension;
mod itinerary;
mod look_up;
#[cfg(feature = "macros")]
mod macros;
mod prism;
mod program;
mod rebuild;
mod rule;

pub use builder::{RuleBuilder, rule};
pub use condition::{Condition, Side};
pub use extension::Bounds;
pub use look_up::LookUp;
pub use prism::{Prism, variant_prism};
pub use program::Program;
pub use rule::{Output, Rule};

pub(crate) use beyond::Obstacle;
pub(crate) use extension::Form;
pub(crate) use itinerary::Stage;
