//! Making a rule from closures, at run time.
//!
//! [`heads`], [`extensions`] and [`look_up`] are what users call. They fill in a [`draft`], which becomes a
//! rule when it is given a body. Each join and guard is one of its [`test`]s, which its [`code`] runs.

mod code;
mod draft;
mod extensions;
mod heads;
mod look_up;
mod test;

pub use heads::{RuleBuilder, rule};
pub use look_up::LookUp;
