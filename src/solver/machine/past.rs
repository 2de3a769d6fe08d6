//! What a solver's rules have done, in a form that another program can take over.

use super::call::Machine;
use crate::aggregate::Totals;
use crate::{Id, Rule};

/// These are a part of the snapshot's format.
#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(in crate::solver) struct Past {
    pub(in crate::solver) rules: Vec<Outline>,
    /// Oldest first.
    pub(in crate::solver) records: Vec<SavedRecord>,
}

#[derive(Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(in crate::solver) struct Outline {
    pub(in crate::solver) name: String,
    pub(in crate::solver) heads: usize,
    pub(in crate::solver) is_deferred: bool,
    /// A snapshot has these apart, since its first version did not.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(in crate::solver) is_view: bool,
    /// For `why_not`.
    pub(in crate::solver) has_fired: bool,
}

/// A firing of a deferred propagation that has not lapsed.
#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename = "Record"))]
pub(in crate::solver) struct SavedRecord {
    pub(in crate::solver) rule: usize,
    pub(in crate::solver) matching: Vec<Id>,
    #[cfg_attr(feature = "serde", serde(with = "crate::parts::as_text"))]
    pub(in crate::solver) totals: Totals,
    pub(in crate::solver) results: Vec<Id>,
}

impl Outline {
    pub(in crate::solver) fn of<C>(rule: &Rule<C>, has_fired: bool) -> Self {
        Self {
            name: rule.name().to_owned(),
            heads: rule.heads().len(),
            is_deferred: rule.is_deferred(),
            is_view: rule.is_view(),
            has_fired,
        }
    }

    /// Whether `rule` goes on from this one. A rule that has become a view, or has ceased to be one, does not.
    pub(in crate::solver) fn is_continued_by<C>(&self, rule: &Rule<C>) -> bool {
        self.name == rule.name() && self.is_view == rule.is_view()
    }
}

impl<C> Machine<C> {
    pub(in crate::solver) fn past(&self) -> Past {
        let rules = self.compiled.rules.iter().zip(&self.state.store.remarks.fired);
        let mut records = Vec::new();
        for firing in self.state.agenda.iter().flat_map(|agenda| agenda.firings()) {
            let is_twin = self.compiled.rules[firing.rule()].rule().form().horizon.is_some();
            if !is_twin {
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
