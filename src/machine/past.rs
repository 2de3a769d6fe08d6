//! What a solver's rules have done, in a form that another program can take over.
//!
//! A snapshot is a [`Past`] and the values. So the types here are a part of the snapshot's format,
//! and their fields keep their names, types and order.

use super::definition::Machine;
use crate::parts::{Totals, tokens};
use crate::rule::Rule;
use crate::store::Id;

/// The names of a program's rules and the records of their firings, with nothing that depends on a
/// layout.
#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Past {
    pub(crate) rules: Vec<Outline>,
    /// The records, oldest first.
    pub(crate) records: Vec<SavedRecord>,
}

/// As much of a rule as it takes to tell whether a later rule goes on from it.
#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Outline {
    pub(crate) name: String,
    pub(crate) heads: usize,
    pub(crate) is_deferred: bool,
    /// A snapshot saves the details in a list of their own, since its first version had none.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) details: Details,
    /// Whether the rule has ever fired, which `why_not` reports.
    pub(crate) has_fired: bool,
}

/// What is known of a rule since version 2 of the format.
#[derive(Clone, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Details {
    pub(crate) is_view: bool,
    /// For a maintained rule, the text of its body if that is known, without the spaces outside its
    /// literals.
    body: Option<String>,
}

impl Details {
    fn of<C>(rule: &Rule<C>) -> Self {
        let body = rule.body_source().filter(|_| rule.is_maintained());
        Self { is_view: rule.is_view(), body: body.map(|body| tokens(body).collect()) }
    }
}

/// A firing of a deferred propagation that has not lapsed.
#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename = "Record"))]
pub(crate) struct SavedRecord {
    /// The rule's position in [`Past::rules`].
    pub(crate) rule: usize,
    pub(crate) matching: Vec<Id>,
    #[cfg_attr(feature = "serde", serde(with = "crate::parts::as_text"))]
    pub(crate) totals: Totals,
    pub(crate) results: Vec<Id>,
}

impl Outline {
    pub(crate) fn of<C>(rule: &Rule<C>, has_fired: bool) -> Self {
        Self {
            name: rule.name().to_owned(),
            heads: rule.heads().len(),
            is_deferred: rule.is_deferred(),
            details: Details::of(rule),
            has_fired,
        }
    }

    /// Whether a `later` rule goes on from this one. If it does not, this one is gone and that one
    /// is new.
    pub(crate) fn is_continued_by(&self, later: &Self) -> bool {
        // Bodies count only where the text of both is known.
        let bodies = self.details.body.as_ref().zip(later.details.body.as_ref());
        self.name == later.name
            && self.heads == later.heads
            && self.details.is_view == later.details.is_view
            && bodies.is_none_or(|(old, new)| old == new)
    }
}

impl<C> Machine<C> {
    /// The past of the present program. The firings of backfill rules are left out.
    pub(crate) fn past(&self) -> Past {
        let rules = self.compiled.rules.iter().zip(&self.state.store.diagnostics.fired);
        let mut records = Vec::new();
        for firing in self.state.agenda.get().iter().flat_map(|agenda| agenda.firings()) {
            let is_backfill = self.compiled.rules[firing.rule()].rule().form().horizon.is_some();
            if !is_backfill {
                records.push(SavedRecord {
                    rule: firing.rule(),
                    matching: firing.matching().to_vec(),
                    totals: firing.totals().clone(),
                    results: firing.results().to_vec(),
                });
            }
        }
        Past {
            rules: rules.map(|(rule, &has_fired)| Outline::of(rule.rule(), has_fired)).collect(),
            records,
        }
    }
}
