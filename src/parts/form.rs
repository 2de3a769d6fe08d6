//! All that is known of a rule without its domain: what a join is planned from.
//!
//! A rule's *slots* are its heads, and then one for each look-up.

use std::borrow::Cow;
use std::sync::Arc;

use itertools::Itertools;

use super::totals::Totals;
use crate::store::Id;

#[derive(Clone, Default)]
pub(crate) struct Form {
    pub(crate) heads: usize,
    /// The guard in pieces: the joins, then the conjuncts from left to right.
    pub(crate) conditions: Vec<ConditionInfo>,
    /// The first condition that reads a total. It and those after it wait for the look-ups.
    pub(crate) first_late: Option<usize>,
    pub(crate) is_deferred: bool,
    pub(crate) is_maintained: bool,
    pub(crate) is_view: bool,
    pub(crate) orders: Vec<OrderBy>,
    pub(crate) bounds: Vec<RangeBound>,
    pub(crate) look_ups: Vec<LookUpForm>,
    /// For the backfill of a rule that is new to a solver: it sees only values older than this.
    pub(crate) horizon: Option<Id>,
}

/// One join, or one `&&` conjunct.
#[derive(Clone)]
pub(crate) struct ConditionInfo {
    /// The joined variable or keys, or the conjunct.
    pub(crate) source: Cow<'static, str>,
    pub(crate) is_join: bool,
    /// The slots that it reads, ascending.
    pub(crate) slots: Vec<usize>,
    /// Its sides, if it is an indexed equality.
    pub(crate) sides: Option<[SideInfo; 2]>,
    /// The one head that it reads, if it cannot panic and so need not wait for any other condition.
    pub(crate) filters: Option<usize>,
}

/// One side of an indexed equality.
#[derive(Clone)]
pub(crate) struct SideInfo {
    /// The slots that it reads, ascending.
    pub(crate) slots: Vec<usize>,
    /// `None` if it is computed. Otherwise it reads one slot.
    pub(crate) field: Option<KeyField>,
}

/// A part of a value by which an index can find it.
#[derive(Clone)]
pub(crate) struct KeyField {
    pub(crate) name: KeyName,
    /// What a plan calls it.
    pub(crate) label: Cow<'static, str>,
    /// Whether reading it runs the user's code, which may see only values that match the slot.
    pub(crate) is_protected: bool,
}

/// Two keys of one name are the same function of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum KeyName {
    /// The [`Key`](crate::Key) at this address.
    Address(usize),
    /// What is at the end of a `path` from the constructor `root`, or from the index's one variant.
    ///
    /// A path through a constructor means the same only within one `chr!` block, since imports can
    /// rename. It then has the `block`'s address.
    Path { block: Option<usize>, root: &'static str, path: &'static str },
}

/// A `by`.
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
    pub(crate) condition: usize,
    pub(crate) head: usize,
    pub(crate) side: Bounds,
    /// Whether it adds to the key or subtracts. It is then a bound only where that cannot overflow.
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

/// An absence or an aggregate, but for its pattern.
#[derive(Clone)]
pub(crate) struct LookUpForm {
    pub(crate) source: Cow<'static, str>,
    /// Its joins, then the conjuncts of its test.
    pub(crate) conditions: Vec<ConditionInfo>,
    /// An absence has none.
    pub(crate) aggregate: Option<AggregateForm>,
}

/// What an aggregate makes of its values.
#[derive(Clone)]
pub(crate) struct AggregateForm {
    pub(crate) name: Arc<str>,
    /// The heads on which it depends what a value adds.
    pub(crate) heads: Vec<usize>,
    pub(crate) is_in_body: bool,
}

impl ConditionInfo {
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

    pub(crate) fn slots(&self) -> usize {
        self.heads + self.look_ups.len()
    }

    /// The conditions that need no total.
    #[inline]
    pub(crate) fn early(&self) -> &[ConditionInfo] {
        &self.conditions[..self.first_late.unwrap_or(self.conditions.len())]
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

    pub(crate) fn order(&self, head: usize) -> Option<&OrderBy> {
        self.orders.iter().find(|order| order.head == head)
    }

    /// Those of the totals that the body reads.
    pub(crate) fn for_body(&self, totals: &Totals) -> Totals {
        totals.only(|number| {
            let aggregate =
                self.look_ups.get(number).and_then(|look_up| look_up.aggregate.as_ref());
            aggregate.is_some_and(|aggregate| aggregate.is_in_body)
        })
    }
}
