//! All that is known of a rule without its domain: what a join is planned from.
//!
//! A rule's *slots* are its heads, and then one for each look-up.

use std::borrow::Cow;
use std::sync::Arc;

use itertools::Itertools;

use super::totals::Totals;
use crate::store::Id;

/// A rule's slots, conditions, orders and look-ups, without its code or its domain.
///
/// `chr!` and the builder both make one. It has no type parameter, so whatever reads only the form
/// is not compiled again for each domain.
#[derive(Clone, Default)]
pub(crate) struct Form {
    /// How many heads the rule has.
    pub(crate) heads: usize,
    /// The guard in pieces: the joins, then the conjuncts from left to right.
    pub(crate) conditions: Vec<ConditionInfo>,
    /// The first condition that reads a total. It and those after it wait for the look-ups.
    pub(crate) first_reading_total: Option<usize>,
    /// Whether the agenda fires the rule, once the query is empty.
    pub(crate) is_deferred: bool,
    /// Whether a firing's results are taken back when its record lapses.
    pub(crate) is_maintained: bool,
    /// Whether the rule's records share their equal results.
    pub(crate) is_view: bool,
    pub(crate) orders: Vec<OrderBy>,
    pub(crate) bounds: Vec<RangeBound>,
    pub(crate) look_ups: Vec<LookUpForm>,
    /// A backfill rule, which catches a new rule up with the store, sees only values older than
    /// this.
    pub(crate) horizon: Option<Id>,
}

/// One join, or one `&&` conjunct.
#[derive(Clone)]
pub(crate) struct ConditionInfo {
    /// The text of the joined variable or keys, or of the conjunct.
    pub(crate) source: Cow<'static, str>,
    pub(crate) is_join: bool,
    /// The slots that the condition reads, ascending.
    pub(crate) slots: Vec<usize>,
    /// The two sides, if the condition is an equality that an index can answer.
    pub(crate) sides: Option<[SideInfo; 2]>,
    /// If the condition is a filter, the one head that it reads. A filter cannot panic, and so need
    /// not wait for any other condition.
    pub(crate) filters: Option<usize>,
}

/// One side of an indexed equality.
#[derive(Clone)]
pub(crate) struct SideInfo {
    /// The slots that this side reads, ascending.
    pub(crate) slots: Vec<usize>,
    /// The field, if this side is a field of one slot's value. `None` if the side is computed.
    pub(crate) field: Option<KeyField>,
}

/// A part of a value by which an index can find it.
#[derive(Clone)]
pub(crate) struct KeyField {
    pub(crate) name: KeyName,
    /// What a printed plan calls the field.
    pub(crate) label: Cow<'static, str>,
    /// Whether reading the field runs the user's code, which may see only values that match the
    /// slot.
    pub(crate) is_protected: bool,
}

/// What identifies a key. Two keys of one name are the same function of a value, so they can share
/// an index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum KeyName {
    /// The [`Key`](crate::Key) at this address.
    Address(usize),
    /// What is at the end of a `path` from the constructor `root`. If `root` is empty, the path
    /// starts from the index's one variant, or from a value whose head names no constructor.
    ///
    /// A path through a constructor means the same only within one `chr!` block, since imports can
    /// rename. It then has the `block`'s address.
    Path { block: Option<usize>, root: &'static str, path: &'static str },
}

/// The order in which the values for one head are tried: a `by` in `chr!`.
#[derive(Clone)]
pub(crate) struct OrderBy {
    pub(crate) head: usize,
    /// The key's text.
    pub(crate) source: Cow<'static, str>,
    /// A key that is made of fields alone has a name, by which other rules share its index.
    pub(crate) name: Option<KeyName>,
}

/// A condition that limits which values of an ordered head are read.
#[derive(Clone, Copy)]
pub(crate) struct RangeBound {
    /// The condition's position in [`Form::conditions`].
    pub(crate) condition: usize,
    pub(crate) head: usize,
    pub(crate) side: Bounds,
    /// Whether the condition adds to the key or subtracts from it. It is then a bound only where
    /// that cannot overflow.
    pub(crate) is_shifted: bool,
}

/// What a test says of the order of a head. See [`RuleBuilder::range`](crate::RuleBuilder::range).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Bounds {
    /// It fails up to some key, and holds from there on.
    Start,
    /// It holds up to some key, and fails from there on.
    End,
    /// Neither. It only reads the head.
    Neither,
}

/// All of an absence or an aggregate but its pattern, whose type names the domain.
#[derive(Clone)]
pub(crate) struct LookUpForm {
    pub(crate) source: Cow<'static, str>,
    /// The look-up's joins, then the conjuncts of its test.
    pub(crate) conditions: Vec<ConditionInfo>,
    /// `None` if the look-up is an absence.
    pub(crate) aggregate: Option<AggregateForm>,
}

/// What an aggregate makes of its values.
#[derive(Clone)]
pub(crate) struct AggregateForm {
    /// The name of the total.
    pub(crate) name: Arc<str>,
    /// The heads on which a value's contribution depends.
    pub(crate) heads: Vec<usize>,
    /// Whether the body reads the total.
    pub(crate) is_in_body: bool,
}

impl ConditionInfo {
    /// Describes a conjunct that is neither indexed nor a filter. `slots` may be in any order, and
    /// repeat.
    pub(crate) fn conjunct(
        source: impl Into<Cow<'static, str>>,
        slots: impl IntoIterator<Item = usize>,
    ) -> Self {
        let slots = slots.into_iter().sorted().dedup().collect();
        Self { source: source.into(), is_join: false, slots, sides: None, filters: None }
    }
}

impl KeyField {
    /// The fields of a key are hashed in the order of this text, so that rules agree on it.
    pub(crate) fn sort_text(&self) -> &str {
        match self.name {
            KeyName::Address(_) => &self.label,
            KeyName::Path { path, .. } => path,
        }
    }
}

impl Form {
    /// Whether the rule is neither deferred nor ordered.
    pub(crate) fn is_paper_rule(&self) -> bool {
        !self.is_deferred && self.orders.is_empty()
    }

    /// How many slots the rule has.
    pub(crate) fn slots(&self) -> usize {
        self.heads + self.look_ups.len()
    }

    /// The conditions that need no total.
    #[inline]
    pub(crate) fn conditions_before_totals(&self) -> &[ConditionInfo] {
        &self.conditions[..self.first_reading_total.unwrap_or(self.conditions.len())]
    }

    /// The conditions of the rule if `slot` is a head, and otherwise those of that look-up.
    pub(crate) fn conditions_of(&self, slot: usize) -> &[ConditionInfo] {
        self.look_up_at(slot).map_or(&self.conditions, |number| &self.look_ups[number].conditions)
    }

    /// The number of the look-up in a slot, unless that is a head.
    #[inline]
    pub(crate) fn look_up_at(&self, slot: usize) -> Option<usize> {
        slot.checked_sub(self.heads)
    }

    /// The `by` of `head`, if it has one.
    pub(crate) fn order(&self, head: usize) -> Option<&OrderBy> {
        self.orders.iter().find(|order| order.head == head)
    }

    /// Returns those of the `totals` that the body reads, and any that overflows.
    pub(crate) fn for_body(&self, totals: &Totals) -> Totals {
        totals.only(|number| {
            let aggregate =
                self.look_ups.get(number).and_then(|look_up| look_up.aggregate.as_ref());
            aggregate.is_some_and(|aggregate| aggregate.is_in_body)
        })
    }
}
