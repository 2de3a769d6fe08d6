//! What a rule is made of: patterns, keys, and what a body may do.

mod accumulator;
pub mod aggregate;
mod choice;
mod equality;
mod form;
mod key;
mod monoid;
mod outbox;
mod pattern;
pub mod patterns;
mod printed;
mod reading;
mod sink;
mod static_prism;
mod stop;
mod sum;
mod totals;
mod variables;
mod watchdog;

pub use choice::Choice;
pub use form::Bounds;
pub use key::Key;
pub use pattern::Pattern;
pub use sink::{Body, Sink, choose, emit_view};
pub use stop::{MISMATCH, Stop, failure};
pub use variables::Tray;

pub(crate) use accumulator::{Accumulator, fork_bit};
pub(crate) use equality::{Equalities, Equality};
pub(crate) use form::{
    AggregateForm, ConditionInfo, Form, KeyField, KeyName, LookUpForm, OrderBy, RangeBound,
    SideInfo,
};
pub(crate) use key::Hashes;
pub(crate) use outbox::Outbox;
#[cfg(feature = "macros")]
pub(crate) use pattern::Outer;
pub(crate) use pattern::{PatternInfo, VariantOnly};
pub(crate) use printed::tokens;
pub(crate) use sink::{BodyContext, run_body};
pub(crate) use static_prism::{StaticPrism, address, lift_key};
pub(crate) use stop::{LACKS_FEATURE, StopKind, VIEW_CHOOSES, VIEW_USES_VARIABLES};
#[cfg(feature = "serde")]
pub(crate) use totals::as_text;
pub(crate) use totals::{NO_TOTALS, PartialTotal, Total, Totals};
pub(crate) use watchdog::{Instant, STRIDE, Watchdog};
