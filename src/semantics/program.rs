//! Beyond the paper: the transition to another program.

use std::collections::HashMap;

use super::matching::matchings;
use super::state::{Record, State};
use crate::{Id, Rule};

/// **Take over**: the state goes on under other `rules`. `before` says of each earlier one, by name,
/// whether it was deferred. One that has changed so much as to count as new is not among them, and so is
/// both gone and new. Returns the results whose records have no rule left, which must go.
///
/// An ordinary rule that is new will also settle, on the values that are there now. One that has become
/// deferred has a record for each matching, as it has fired on them all.
pub(super) fn take_over<C>(
    state: &mut State<C>,
    rules: &[&Rule<C>],
    before: &HashMap<&str, bool>,
) -> Vec<Id> {
    let mut orphans = Vec::new();
    state.history.retain(|(name, _)| before.contains_key(&**name));
    for (key, mut record) in std::mem::take(&mut state.records) {
        let heir = rules.iter().find(|it| it.name() == key.0 && it.heads().len() == key.1.len());
        match heir.filter(|rule| before.contains_key(rule.name())) {
            None => orphans.extend(record.results),
            Some(rule) if !rule.is_deferred() => _ = state.history.insert(key),
            Some(rule) if rule.removed().is_empty() && before.get(rule.name()) == Some(&true) => {
                record.results.retain(|_| rule.is_maintained() || rule.is_view());
                state.records.insert(key, record);
            }
            Some(_) => {}
        }
    }
    // A view value may have other records, which are still there.
    orphans.retain(|id| state.records.values().all(|record| !record.results.contains(id)));
    for rule in rules {
        match (before.get(rule.name()), rule.is_deferred()) {
            (None, false) => _ = state.newcomers.insert(rule.name().to_owned(), state.index),
            (Some(false), true) if rule.removed().is_empty() => {
                let all = matchings(rule, |_| state.store()).filter_map(|(ids, values)| {
                    let totals = rule.for_body(&state.totals(rule, &values)?);
                    let record = Record { totals, results: Vec::new(), is_of_view: false };
                    Some(((rule.name().to_owned(), ids), record))
                });
                let all: Vec<_> = all.collect();
                state.records.extend(all);
            }
            _ => {}
        }
    }
    orphans
}
