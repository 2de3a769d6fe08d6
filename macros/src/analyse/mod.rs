//! What rules mean: their variables, joins and conjuncts, and a join order for each active head.

mod conjunct;
mod extension;
mod filter;
mod guard;
mod head;
mod names;
mod order;
mod outer;
mod plan;
mod rule;
mod selector;
mod shape;
mod uses;
mod variables;
mod way;

pub(crate) use conjunct::{Conjunct, GuardKey};
pub(crate) use extension::{Extension, LookUp};
pub(crate) use filter::{Demand, Filter, Operand};
pub(crate) use head::Head;
pub(crate) use names::{may_bind, names_in};
pub(crate) use order::{OrderBy, PlainKey, RangeBound};
pub(crate) use outer::Outer;
pub(crate) use plan::{lookahead, Key, PlanStep, Source};
pub(crate) use rule::{rules, Rule};
pub(crate) use selector::Selector;
pub(crate) use shape::{is_cased, Check, Field, Name, Shape};
pub(crate) use uses::{free_names, has_macro};
pub(crate) use variables::{bare, Place};
