//! What a rule is, as an algebra sees it.
//!
//! A [`Rule`] is a name and shared [`RuleParts`], so a clone copies nothing. The parts are:
//!
//! - a [`RuleInfo`], which is all of the rule but its code. It has no type parameter, so what plans
//!   from it is compiled once, in this crate.
//! - a pattern for each slot.
//! - the code, behind the trait [`Code`](crate::join::Code). The rules of one `chr!` block share
//!   it, and are told apart by number.
//!
//! [`definition`], [`condition`] and [`look_ups`] run the pieces of a rule outside any solver, for
//! algebras and for the literal semantics. [`derived`] makes a rule from another, for example
//! behind a [`Prism`]. [`indexes`] says which indexes a rule's plans read.
//!
//! # Invariants
//!
//! - A rule never changes. To lift or amend one makes a new rule, which wraps the old one's code.
//! - The slots are the kept heads, then the removed heads, then the look-ups. `RuleParts::patterns`
//!   and `RuleInfo::patterns` both have one entry for each.
//! - A malformed rule can be made, and notes its fault in its `RuleInfo`. The [`Validator`] refuses
//!   it before it is run.

mod condition;
mod definition;
mod derived;
mod enumerated;
mod indexes;
mod info;
mod look_ups;
mod prism;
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
