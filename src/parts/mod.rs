//! What a rule is made of: patterns, keys, and what a body may do.

pub mod aggregate;
mod bracketing;
mod choice;
mod equality;
mod form;
mod key;
mod lens;
mod monoid;
mod outbox;
mod pattern;
pub mod patterns;
mod printed;
mod reading;
mod sink;
mod stop;
mod sum;
mod totals;
mod variables;
mod watch;

pub use choice::Choice;
pub use form::Bounds;
pub use key::Key;
pub use pattern::Pattern;
pub use sink::{Body, Sink, choose, emit_view};
pub use stop::{MISMATCH, Stop, failure};
pub use variables::Tray;

pub(crate) use bracketing::{Bracketing, fork_bit};
pub(crate) use equality::{Equalities, Equality};
pub(crate) use form::{
    Bound, Clause, ClauseSide, Fold, Form, KeyField, KeyName, LookUpForm, Order,
};
pub(crate) use key::Hashes;
pub(crate) use lens::{Lens, address, lift_key};
pub(crate) use outbox::Outbox;
#[cfg(feature = "macros")]
pub(crate) use pattern::Outer;
pub(crate) use pattern::{PatternInfo, Plain};
pub(crate) use printed::tokens;
pub(crate) use sink::{Context, run_body};
pub(crate) use stop::{LACKS_FEATURE, StopKind, VIEW_CHOOSES, VIEW_USES_VARIABLES};
#[cfg(feature = "serde")]
pub(crate) use totals::as_text;
pub(crate) use totals::{NO_TOTALS, Partial, Total, Totals};
pub(crate) use watch::{Instant, STRIDE, Watch};
