//! What rules mean: their variables, joins and conjuncts, and a join order for each active head.
//!
//! [`rules`] takes each rule through these steps:
//!
//! 1. [`head`] lowers each pattern to one that only borrows, with a list of checks to run after it.
//! 2. [`variables`] gathers the fields of each name. A name with several fields is a join.
//! 3. [`conjunct`] splits the guard at `&&`, and notes which conjuncts could be index keys or
//!    [filters](filter). So far, that makes a [`LeftHandSide`].
//! 4. [`plan`] orders the joins of one of the paper's rules. Any other rule gets an [`Extension`]
//!    instead, and the library plans it at run time.
//!
//! Invariants:
//!
//! - A rule's *slots* are its kept heads, its removed heads and its look-ups, in that order. A
//!   number called `head` is a slot's, and so may be a look-up's.
//! - Conjuncts run from left to right, since each may rely on those before it. Only a filter runs
//!   ahead.
//! - A name in a pattern may turn out to be a constant, and a key may turn out not to be indexed.
//!   Only rustc knows, so what is decided here must be right either way.

mod conjunct;
mod extension;
mod field_path;
mod filter;
mod guard;
mod head;
mod left_hand_side;
mod lowered;
mod names;
mod order;
mod outer;
mod plan;
mod rule;
mod uses;
mod variables;

pub(crate) use conjunct::{Conjunct, GuardKey};
pub(crate) use extension::{Extension, LookUp};
pub(crate) use filter::{Demand, Filter, Operand};
pub(crate) use head::Head;
pub(crate) use left_hand_side::{GuardKeyRef, LeftHandSide, Total};
pub(crate) use lowered::{is_cased, Alternative, Check, Field, LoweredPattern, Name};
pub(crate) use names::{may_bind, names_in};
pub(crate) use order::{OrderBy, PlainKey, RangeBound};
pub(crate) use outer::Outer;
pub(crate) use plan::{lookahead, Key, KeySource, PlanStep};
pub(crate) use rule::{rules, Rule};
pub(crate) use uses::{free_names, has_macro};
pub(crate) use variables::{bare, FieldRef};
