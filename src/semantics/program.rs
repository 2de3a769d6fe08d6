//! Beyond the paper: the transition to another program.

use std::collections::HashMap;

use super::matching::matchings;
use super::state::{Record, RecordKey, State};
use crate::rule::Rule;
use crate::store::Id;

/// **Take over**: the state goes on under other `rules`. Returns the results whose records have no
/// rule left, which must go.
///
/// `was_deferred` says for each earlier rule, by name, whether it was deferred. One that has
/// changed so much as to count as new is not among them, and so is both gone and new.
///
/// An ordinary rule that is new will also settle, on the values that are there now. A propagation
/// that has become deferred gets a record for each matching, as it has fired on them all.
pub(super) fn take_over<C>(
    state: &mut State<C>,
    rules: &[&Rule<C>],
    was_deferred: &HashMap<&str, bool>,
) -> Vec<Id> {
    let mut orphans = Vec::new();
    state.history.retain(|key| was_deferred.contains_key(key.rule.as_str()));
    for (key, mut record) in std::mem::take(&mut state.records) {
        let successor = rules
            .iter()
            .find(|rule| rule.name() == key.rule && rule.heads().len() == key.matching.len());
        match successor.filter(|rule| was_deferred.contains_key(rule.name())) {
            None => orphans.extend(record.results),
            // The rule is now ordinary, so the history keeps it from firing again.
            Some(rule) if !rule.is_deferred() => {
                state.history.insert(key);
            }
            Some(rule)
                if rule.removed().is_empty() && was_deferred.get(rule.name()) == Some(&true) =>
            {
                // Only a maintained rule or a view owns its results. Those of any other rule stay
                // in the store for good.
                if !rule.is_maintained() && !rule.is_view() {
                    record.results.clear();
                }
                state.records.insert(key, record);
            }
            // The rule now removes values and so keeps no records, or it gets new ones below.
            Some(_) => {}
        }
    }
    // A view value may have other records, which are still there.
    orphans.retain(|id| state.records.values().all(|record| !record.results.contains(id)));
    for rule in rules {
        match (was_deferred.get(rule.name()), rule.is_deferred()) {
            (None, false) => {
                state.backfill_horizons.insert(rule.name().to_owned(), state.index);
            }
            (Some(false), true) if rule.removed().is_empty() => {
                let records = matchings(rule, |_| state.store()).filter_map(|(ids, values)| {
                    let totals = rule.for_body(&state.totals(rule, &values)?);
                    let record = Record { totals, results: Vec::new(), is_of_view: false };
                    Some((RecordKey { rule: rule.name().to_owned(), matching: ids }, record))
                });
                let records: Vec<_> = records.collect();
                state.records.extend(records);
            }
            _ => {}
        }
    }
    orphans
}
