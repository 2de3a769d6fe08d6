//! Beyond the paper: the transition to another program.

use std::collections::HashMap;

use super::matching::matchings;
use super::state::{Record, State};
use crate::{Id, Rule};

/// **Take over**: the state goes on under other `rules`. `before` says of each earlier one, by name,
/// whether it was deferred. Returns the results whose records have no rule left, which must go.
///
/// An ordinary rule that is new will also settle, on the values that are there now. One that has become
/// deferred has a record for each matching, as it has fired on them all.
pub(super) fn take_over<C>(
    state: &mut State<C>,
    rules: &[&Rule<C>],
    before: &HashMap<&str, bool>,
) -> Vec<Id> {
    let mut orphans = Vec::new();
    for (key, mut record) in std::mem::take(&mut state.records) {
        match rules.iter().find(|rule| rule.name() == key.0 && rule.heads().len() == key.1.len()) {
            None => orphans.extend(record.results),
            Some(rule) if !rule.is_deferred() => _ = state.history.insert(key),
            Some(rule) if rule.removed().is_empty() && before.get(rule.name()) == Some(&true) => {
                record.results.retain(|_| rule.is_maintained());
                state.records.insert(key, record);
            }
            Some(_) => {}
        }
    }
    for rule in rules {
        match (before.get(rule.name()), rule.is_deferred()) {
            (None, false) => _ = state.newcomers.insert(rule.name().to_owned(), state.index),
            (Some(false), true) if rule.removed().is_empty() => {
                let all = matchings(rule, |_| state.store()).filter_map(|(ids, values)| {
                    let totals = rule.for_body(&state.totals(rule, &values)?);
                    Some(((rule.name().to_owned(), ids), Record { totals, results: Vec::new() }))
                });
                let all: Vec<_> = all.collect();
                state.records.extend(all);
            }
            _ => {}
        }
    }
    orphans
}
