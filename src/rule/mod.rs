//! What a rule is, as an algebra sees it.

mod condition;
mod definition;
mod enumerated;
mod indexes;
mod info;
mod look_ups;
mod prism;
mod rebuild;
mod traversal;
mod validate;

pub use condition::{Condition, Side};
pub use definition::{Output, Rule};
pub use enumerated::EnumeratedRule;
pub use prism::{Prism, variant_prism};

pub(crate) use definition::RuleParts;
pub(crate) use info::RuleInfo;
pub(crate) use look_ups::Obstacle;
pub(crate) use traversal::traversal;
pub(crate) use validate::Validator;
