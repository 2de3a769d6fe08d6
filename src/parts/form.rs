//! What a rule has beyond the paper: order, deferral, look-ups and maintenance.
//!
//! A rule's *slots* are its heads, and then one for each look-up.

use std::borrow::Cow;
use std::sync::Arc;

use itertools::Itertools;

use crate::Id;
use crate::aggregate::Totals;

/// What is known of one join or one `&&` conjunct.
#[derive(Clone, Debug)]
pub(crate) struct Clause {
    /// The joined variable or keys, or the conjunct.
    pub(crate) source: Cow<'static, str>,
    pub(crate) is_join: bool,
    /// The slots that it reads, ascending.
    pub(crate) heads: Vec<usize>,
    /// If it is an indexed equality, the slots that each side reads, and whether that is computed.
    pub(crate) sides: Option<[(Vec<usize>, bool); 2]>,
    /// For a join, a number for each side that tells it from the other fields or keys of its slot.
    pub(crate) fields: Option<[usize; 2]>,
    /// The one head that it reads, if it cannot panic and so need not wait for any other condition.
    pub(crate) filters: Option<usize>,
}

impl Clause {
    pub(crate) fn conjunct(
        source: impl Into<Cow<'static, str>>,
        heads: impl IntoIterator<Item = usize>,
    ) -> Self {
        let heads = heads.into_iter().sorted().dedup().collect();
        Self {
            source: source.into(),
            is_join: false,
            heads,
            sides: None,
            fields: None,
            filters: None,
        }
    }
}

#[derive(Clone, Default)]
pub(crate) struct Extension {
    pub(crate) is_deferred: bool,
    pub(crate) is_maintained: bool,
    /// The heads that have a `by`, each with its key's text.
    pub(crate) orders: Vec<(usize, Cow<'static, str>)>,
    /// A condition, a head with a `by`, and how the one bounds the other.
    pub(crate) bounds: Vec<(usize, usize, Bounds)>,
    pub(crate) look_ups: Vec<Sought>,
    /// The first condition that reads a total. It and those after it wait for the look-ups.
    pub(crate) late: Option<usize>,
    /// For the deferred twin of a rule that is new to a solver: it sees only values older than this.
    pub(crate) horizon: Option<Id>,
    /// Why a built rule cannot be run.
    pub(crate) flaw: Option<&'static str>,
}

/// A look-up, but for its pattern.
#[derive(Clone)]
pub(crate) struct Sought {
    pub(crate) source: Cow<'static, str>,
    /// Its joins, then the conjuncts of its test.
    pub(crate) conditions: Vec<Clause>,
    /// An absence has none.
    pub(crate) fold: Option<Fold>,
}

#[derive(Clone)]
pub(crate) struct Fold {
    pub(crate) name: Arc<str>,
    /// Whether what a value adds depends on the matching.
    pub(crate) reads_heads: bool,
    pub(crate) is_in_body: bool,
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

impl Extension {
    /// Whether the rule is the paper's.
    pub(crate) fn is_empty(&self) -> bool {
        !self.is_deferred && self.orders.is_empty()
    }

    pub(crate) fn order(&self, head: usize) -> Option<&str> {
        self.orders.iter().find(|order| order.0 == head).map(|order| &*order.1)
    }

    pub(crate) fn bound(&self, condition: usize, head: usize) -> Bounds {
        let bound = self.bounds.iter().find(|bound| (bound.0, bound.1) == (condition, head));
        bound.map_or(Bounds::Neither, |bound| bound.2)
    }

    pub(crate) fn is_in_body(&self, look_up: usize) -> bool {
        self.look_ups.get(look_up).and_then(|it| it.fold.as_ref()).is_some_and(|it| it.is_in_body)
    }
}

/// All that is known of a rule without its domain.
#[derive(Clone, Copy)]
pub(crate) struct Form<'a> {
    pub(crate) heads: usize,
    pub(crate) conditions: &'a [Clause],
    pub(crate) extension: &'a Extension,
}

impl<'a> Form<'a> {
    pub(crate) fn slots(self) -> usize {
        self.heads + self.extension.look_ups.len()
    }

    /// The conditions that need no total.
    #[inline]
    pub(crate) fn early(self) -> &'a [Clause] {
        &self.conditions[..self.extension.late.unwrap_or(self.conditions.len())]
    }

    /// Those of the totals that the body reads.
    pub(crate) fn for_body(self, totals: &Totals) -> Totals {
        totals.only(|look_up| self.extension.is_in_body(look_up))
    }
}
