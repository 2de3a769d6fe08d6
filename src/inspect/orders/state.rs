//! States of the very abstract semantics that can be hashed, and that remember propagations.

use std::collections::{BTreeSet, HashMap};
use std::fmt::Debug;

use itertools::Itertools;

use crate::Rule;
use crate::aggregate::Totals;

/// Numbers values, so that states can be hashed when `C` cannot.
///
/// Equal values that print differently get two numbers. That costs time and never an answer, as
/// final stores are compared by `==`.
pub(super) struct Numbering<C> {
    values: Vec<C>,
    by_text: HashMap<String, Vec<usize>>,
}

impl<C: PartialEq + Debug> Numbering<C> {
    pub(super) fn new() -> Self {
        Self { values: Vec::new(), by_text: HashMap::new() }
    }

    pub(super) fn value(&self, number: usize) -> &C {
        &self.values[number]
    }

    pub(super) fn number(&mut self, value: C) -> usize {
        // Without this, two stores that both hold a NaN would count as different.
        let is_irreflexive = |value: &C| value.ne(value);
        let alike = self.by_text.entry(format!("{value:?}")).or_default();
        let known = alike.iter().copied().find(|&number| {
            let known = &self.values[number];
            *known == value || (is_irreflexive(known) && is_irreflexive(&value))
        });
        known.unwrap_or_else(|| {
            alike.push(self.values.len());
            self.values.push(value);
            self.values.len() - 1
        })
    }
}

/// A rule, and the positions in a [`State`] of the values that it matches.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Matching {
    pub(super) rule: usize,
    pub(super) positions: Vec<usize>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Record {
    /// It has no positions once one of its values is gone.
    pub(super) matching: Matching,
    /// Those that the body read.
    pub(super) totals: Totals,
    /// For a maintained rule or a view, the positions of its results that are still here.
    pub(super) results: Vec<usize>,
}

/// It has no identifiers, which would make every state new and hide every loop.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct State {
    /// By their numbers, ascending.
    pub(super) values: Vec<usize>,
    /// The propagations that have fired on values that are all still here.
    pub(super) history: BTreeSet<Matching>,
    /// The same for deferred rules, until they lapse.
    pub(super) records: Vec<Record>,
    /// The positions of the values that views have made.
    pub(super) view_values: BTreeSet<usize>,
}

impl State {
    pub(super) fn new(mut values: Vec<usize>) -> Self {
        values.sort_unstable();
        Self { values, ..Self::default() }
    }

    /// **Apply** or **Settle**: `results` replace the values that the rule does not keep. A view's record
    /// also names the values at the `shared` positions.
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
            let is_owner = rule.is_maintained() || rule.is_view();
            let own = (self.values.len()..).take(if is_owner { results.len() } else { 0 });
            next.view_values.extend(own.clone().filter(|_| rule.is_view()));
            let (matching, totals) = (fired.clone(), rule.for_body(totals));
            next.records.push(Record {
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
        results.retain(|position| !self.view_values.contains(position));
        next.replace(&results, &[])
    }

    /// The premise of **Withdraw**: if some view value is not founded, the position of each result that is not.
    pub(super) fn unfounded(&self) -> Option<Vec<usize>> {
        let named = self.records.iter().flat_map(|record| &record.results);
        let mut doubted: BTreeSet<usize> = named.chain(&self.view_values).copied().collect();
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

    /// Takes out the values at some positions, and adds those with some numbers.
    pub(super) fn replace(&self, removed: &[usize], results: &[usize]) -> Self {
        let all = self.values.iter().chain(results).copied().enumerate();
        let staying = all.filter(|(position, _)| !removed.contains(position));
        let (origins, values): (Vec<_>, Vec<_>) = staying.sorted_by_key(|entry| entry.1).unzip();

        let mut moved = vec![None; self.values.len() + results.len()];
        for (position, origin) in origins.into_iter().enumerate() {
            moved[origin] = Some(position);
        }
        let follow = |past: &Matching| {
            let positions = past.positions.iter().map(|&position| moved[position]);
            Some(Matching { rule: past.rule, positions: positions.collect::<Option<_>>()? })
        };
        let records = self.records.iter().map(|Record { matching, totals, results }| Record {
            matching: follow(matching).unwrap_or(Matching { positions: Vec::new(), ..*matching }),
            totals: totals.clone(),
            results: results.iter().filter_map(|&position| moved[position]).collect(),
        });
        let records =
            records.sorted_by_key(|it| (it.matching.clone(), it.results.clone())).collect();
        let view_values = self.view_values.iter().filter_map(|&position| moved[position]).collect();
        Self {
            values,
            history: self.history.iter().filter_map(follow).collect(),
            records,
            view_values,
        }
    }
}
