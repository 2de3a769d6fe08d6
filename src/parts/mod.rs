//! What a rule is made of: patterns, keys, and what a body may do.

mod choice;
mod key;
mod lens;
mod outbox;
mod pattern;
pub mod patterns;
mod sink;
mod stop;
mod watch;

pub use choice::Choice;
pub use key::Key;
pub use pattern::Pattern;
pub use sink::{Body, Sink, choose};
pub use stop::{MISMATCH, Stop, failure};

pub(crate) use key::Hashes;
pub(crate) use lens::{Lens, address, lift_key};
pub(crate) use outbox::Outbox;
pub(crate) use pattern::Plain;
#[cfg(feature = "macros")]
pub(crate) use pattern::{Outer, Test};
pub(crate) use sink::run_body;
pub(crate) use stop::Reason;
pub(crate) use watch::{STRIDE, Watch};
