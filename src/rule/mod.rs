//! What a rule and a program are, as an algebra sees them.

mod condition;
mod definition;
mod indexes;
mod look_ups;
mod prism;
mod program;
mod rebuild;

pub use condition::{Condition, Side};
pub use definition::{Output, Rule};
pub use prism::{Prism, variant_prism};
pub use program::Program;

pub(crate) use definition::Parts;
pub(crate) use look_ups::Obstacle;
