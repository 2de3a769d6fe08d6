//! Making a rule from closures, at run time.

mod annex;
mod blueprint;
mod built;
mod extend;
mod extended;
mod heads;
mod look_up;

pub use heads::{RuleBuilder, rule};
pub use look_up::LookUp;
