//! What a rule is made of: patterns, keys, aggregates, and what a body may do.
//!
//! Nothing here searches for a matching or runs a program. The files fall into five groups:
//!
//! - **The form.** A [`Form`] is all that is known of a rule without its domain. Joins are planned
//!   from it, so the planner is compiled once, in this crate.
//! - **Heads.** A [`Pattern`] tests one value, and a [`Key`] reads the part of a value on which
//!   heads join. Users read a store through the same two (`store_queries.rs`).
//! - **Bodies.** [`run_body`] gives a body a [`Sink`]. The body's first value is returned, and the
//!   others wait in the [`Outbox`]. A body may instead *branch*: make a [`Choice`], or end early
//!   with a [`Stop`]. The [`Watchdog`] ends one that takes too long.
//! - **Aggregates.** Each value contributes an [`Aggregate`](aggregate::Aggregate). An
//!   [`Accumulator`] combines these into a [`PartialTotal`], whose result is a [`Total`]. A
//!   matching has one for each aggregate of its rule, in [`Totals`].
//! - **Lifting.** Patterns, sinks and choices have a `lift`, which takes them from an inner domain
//!   to an outer one through a [`StaticPrism`].
//!
//! # Invariants
//!
//! - Patterns, keys and aggregates are pure, so the solver may call them any number of times.
//! - A body's values are activated in the order in which it wrote them, after it has returned. A
//!   choice is the only result of its body.
//! - A total depends only on its values and their identifiers, and not on how they came to be
//!   there.
//! - Patterns, keys and prisms are told apart by the address of an `Arc`. An address names its
//!   object only while that object is alive.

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
mod sink;
mod static_prism;
mod stop;
mod store_queries;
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
pub use variables::ResultBuffer;

pub(crate) use accumulator::{Accumulator, fork_bit};
pub(crate) use equality::{Equalities, Equality};
pub(crate) use form::{
    AggregateForm, ConditionInfo, Form, KeyField, KeyName, LookUpForm, OrderBy, RangeBound,
    SideInfo,
};
pub(crate) use key::AnyKey;
pub(crate) use outbox::Outbox;
#[cfg(feature = "macros")]
pub(crate) use pattern::AdmittedVariants;
pub(crate) use pattern::{PatternInfo, VariantOnly};
pub(crate) use printed::tokens;
pub(crate) use sink::{BodyContext, run_body};
pub(crate) use static_prism::{StaticPrism, address, lift_key};
pub(crate) use stop::{LACKS_FEATURE, StopKind, VIEW_CHOOSES, VIEW_USES_VARIABLES};
#[cfg(feature = "serde")]
pub(crate) use totals::as_text;
pub(crate) use totals::{NO_TOTALS, PartialTotal, Total, Totals};
pub(crate) use watchdog::{Instant, STRIDE, Watchdog};
