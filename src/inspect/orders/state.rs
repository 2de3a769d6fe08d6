//! States of the very abstract semantics that can be hashed, and that remember propagations.

use std::collections::{BTreeSet, HashMap};
use std::fmt::Debug;

use itertools::Itertools;

use crate::parts::Totals;
use crate::rule::Rule;

/// Numbers values, so that states can be hashed when `C` cannot.
///
/// Equal values that print differently get two numbers. That costs time and never an answer, as
/// final stores are compared by `==`.
pub(super) struct ValueInterner<C> {
    values: Vec<C>,
    /// The numbers of the values with each `Debug` text, which stands in for a hash.
    by_text: HashMap<String, Vec<usize>>,
}

impl<C: PartialEq + Debug> ValueInterner<C> {
    pub(super) fn new() -> Self {
        Self { values: Vec::new(), by_text: HashMap::new() }
    }

    pub(super) fn value(&self, number: usize) -> &C {
        &self.values[number]
    }

    /// The number of `value`, which gets a new one unless an equal value with its text has one.
    pub(super) fn number(&mut self, value: C) -> usize {
        // Without this, two stores that both hold a NaN would count as different.
        let is_irreflexive = |value: &C| value.ne(value);
        let alike = self.by_text.entry(format!("{value:?}")).or_default();
        let known = alike.iter().copied().find(|&number| {
            let known = &self.values[number];
            *known == value || (is_irreflexive(known) && is_irreflexive(&value))
        });
        if let Some(number) = known {
            return number;
        }
        alike.push(self.values.len());
        self.values.push(value);
        self.values.len() - 1
    }
}

/// A rule, and the positions in an [`AbstractState`] of the values that it matches.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Matching {
    pub(super) rule: usize,
    pub(super) positions: Vec<usize>,
}

/// A firing of a deferred propagation that has not lapsed.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct AbstractRecord {
    /// The matching, which has no positions once one of its values is gone.
    pub(super) matching: Matching,
    /// The totals that the body read.
    pub(super) totals: Totals,
    /// For a maintained rule or a view, the positions of its results that are still here.
    pub(super) results: Vec<usize>,
}

/// A store, and what has fired on it. Identifiers would make every state new and hide every loop,
/// so a value is known by its position in `values`.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct AbstractState {
    /// The number of each value, ascending.
    pub(super) values: Vec<usize>,
    /// The propagations that have fired on values that are all still here.
    pub(super) history: BTreeSet<Matching>,
    /// The firings of deferred propagations, until they lapse. They are sorted.
    pub(super) records: Vec<AbstractRecord>,
    /// The positions of the values that views have made.
    pub(super) view_values: BTreeSet<usize>,
}

impl AbstractState {
    pub(super) fn new(mut values: Vec<usize>) -> Self {
        values.sort_unstable();
        Self { values, ..Self::default() }
    }

    /// **Apply** or **Settle**: `results` replace the values that the rule does not keep. A view's
    /// record also names the values at the `shared` positions.
    pub(super) fn apply<C>(
        &self,
        rule: &Rule<C>,
        fired: &Matching,
        totals: &Totals,
        results: &[usize],
        shared: &[usize],
    ) -> Self {
        let mut next = self.clone();
        if !rule.is_deferred() {
            next.history.insert(fired.clone());
        } else if rule.removed().is_empty() {
            let owns_results = rule.is_maintained() || rule.is_view();
            // The results get the positions after the present values, which `replace` updates as it
            // sorts them in.
            let own = (self.values.len()..).take(if owns_results { results.len() } else { 0 });
            if rule.is_view() {
                next.view_values.extend(own.clone());
            }
            let matching = fired.clone();
            let totals = rule.for_body(totals);
            next.records.push(AbstractRecord {
                matching,
                totals,
                results: shared.iter().copied().chain(own).collect(),
            });
        }
        next.replace(&fired.positions[rule.kept().len()..], results)
    }

    /// **Lapse**, of the record at this position.
    pub(super) fn lapse(&self, record: usize) -> Self {
        let mut next = self.clone();
        let mut results = next.records.remove(record).results;
        // A view value stays, until it is withdrawn.
        results.retain(|position| !self.view_values.contains(position));
        next.replace(&results, &[])
    }

    /// The premise of **Withdraw**: if some view value is not founded, the position of each result
    /// that is not.
    pub(super) fn unfounded(&self) -> Option<Vec<usize>> {
        let named = self.records.iter().flat_map(|record| &record.results);
        let mut doubted: BTreeSet<usize> = named.chain(&self.view_values).copied().collect();
        // A record whose values are all there and beyond doubt clears its results of doubt.
        while let Some(founded) = self.records.iter().find(|record| {
            let premises = &record.matching.positions;
            !premises.is_empty()
                && premises.iter().all(|position| !doubted.contains(position))
                && record.results.iter().any(|position| doubted.contains(position))
        }) {
            doubted.retain(|position| !founded.results.contains(position));
        }
        (!doubted.is_disjoint(&self.view_values)).then(|| doubted.into_iter().collect())
    }

    /// The state without the values at the `removed` positions, and with the values whose numbers
    /// are `results`. The values are sorted again, so every position that the state holds is
    /// updated.
    pub(super) fn replace(&self, removed: &[usize], results: &[usize]) -> Self {
        let all = self.values.iter().chain(results).copied().enumerate();
        let staying = all.filter(|(position, _)| !removed.contains(position));
        let (origins, values): (Vec<_>, Vec<_>) =
            staying.sorted_by_key(|&(_, number)| number).unzip();

        // For each old position, the new one, unless the value is removed.
        let mut new_positions = vec![None; self.values.len() + results.len()];
        for (position, origin) in origins.into_iter().enumerate() {
            new_positions[origin] = Some(position);
        }
        let relocate = |past: &Matching| {
            let positions = past.positions.iter().map(|&position| new_positions[position]);
            Some(Matching { rule: past.rule, positions: positions.collect::<Option<_>>()? })
        };
        let records = self.records.iter().map(|AbstractRecord { matching, totals, results }| {
            AbstractRecord {
                matching: relocate(matching)
                    .unwrap_or(Matching { positions: Vec::new(), ..*matching }),
                totals: totals.clone(),
                results: results.iter().filter_map(|&position| new_positions[position]).collect(),
            }
        });
        let records = records
            .sorted_by_key(|record| (record.matching.clone(), record.results.clone()))
            .collect();
        let view_values =
            self.view_values.iter().filter_map(|&position| new_positions[position]).collect();
        Self {
            values,
            history: self.history.iter().filter_map(relocate).collect(),
            records,
            view_values,
        }
    }
}
