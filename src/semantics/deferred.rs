//! Beyond the paper: **Lapse** and **Settle**, the transitions of deferred rules. They happen only
//! when the query is empty.

use super::matching::{in_order, matchings};
use super::state::{Record, RecordKey, State, Transition};
use super::views::{Merged, has_its_results, merge, unfounded};
use crate::parts::Totals;
use crate::rule::Rule;
use crate::store::Id;

/// A matching on which a rule may settle.
pub(super) struct DueMatching<'a, C> {
    pub(super) ids: Vec<Id>,
    pub(super) values: Vec<&'a C>,
    pub(super) totals: Totals,
}

/// What may happen on an empty query. No list is empty.
pub(super) enum Due<'a, C> {
    Withdraw(Vec<Id>),
    Lapse(Vec<RecordKey>),
    Settle(&'a Rule<C>, Vec<DueMatching<'a, C>>),
}

/// The premises of Withdraw, Lapse and Settle. Withdraw comes first. Otherwise the rule is the
/// first from the top to which Lapse or Settle applies, and it settles only if nothing of it
/// lapses.
pub(super) fn due<'a, C>(rules: &[&'a Rule<C>], state: &'a State<C>) -> Option<Due<'a, C>> {
    if let Some(unfounded) = unfounded(state) {
        return Some(Due::Withdraw(unfounded));
    }
    for &rule in rules {
        if !rule.is_deferred() && !state.backfill_horizons.contains_key(rule.name()) {
            continue;
        }
        let mut lapsed = Vec::new();
        for (key, record) in &state.records {
            if key.rule == rule.name() && !stands(rules, rule, &key.matching, record, state) {
                lapsed.push(key.clone());
            }
        }
        if !lapsed.is_empty() {
            return Some(Due::Lapse(lapsed));
        }
        let unfired = unrecorded(rule, state);
        if !unfired.is_empty() {
            return Some(Due::Settle(rule, unfired));
        }
    }
    None
}

/// A record stands while its values are in the store, its patterns, look-ups and guard hold, and
/// the totals that its body reads are unchanged. A view's must also still have its results.
fn stands<C>(
    rules: &[&Rule<C>],
    rule: &Rule<C>,
    ids: &[Id],
    record: &Record,
    state: &State<C>,
) -> bool {
    let values: Option<Vec<&C>> = ids.iter().map(|id| state.store.get(id)).collect();
    let Some(values) = values else { return false };
    if !rule.heads().iter().zip(&values).all(|(head, value)| head.matches(value)) {
        return false;
    }
    let Some(totals) = state.totals(rule, &values) else { return false };
    if !rule.for_body(&totals).are_unchanged_from(&record.totals) {
        return false;
    }
    if !rule.is_view() {
        return true;
    }
    // A view's body is pure, so it may be run again to see what it gives now.
    rule.body_values(&values, &totals)
        .is_ok_and(|given| has_its_results(rules, &given, record, state))
}

/// The matchings whose patterns, look-ups and guard hold and that have no record, newest first, or
/// for a view oldest first. With a `by`, only the first in its order. For a rule that is new and
/// not deferred, they are among the values from before the change of program, and not in the
/// history.
fn unrecorded<'a, C>(rule: &'a Rule<C>, state: &'a State<C>) -> Vec<DueMatching<'a, C>> {
    let horizon = state.backfill_horizons.get(rule.name());
    let candidates =
        |_| state.store().rev().filter(|(id, _)| horizon.is_none_or(|horizon| id < horizon));
    let unfired = matchings(rule, candidates).filter_map(|(ids, values)| {
        let key = RecordKey { rule: rule.name().to_owned(), matching: ids };
        if state.records.contains_key(&key) || state.history.contains(&key) {
            return None;
        }
        let totals = state.totals(rule, &values)?;
        Some(DueMatching { ids: key.matching, values, totals })
    });
    let mut unfired = Vec::from_iter(in_order(rule, unfired, |due| (&due.ids, &due.values)));
    if rule.is_view() {
        // A matching is as old as its newest value.
        unfired.sort_by_key(|due| due.ids.iter().max().copied());
    }
    unfired
}

/// **Lapse**: the record is forgotten. Its results leave the store, unless it is a view's.
pub(super) fn lapse<C>(state: &mut State<C>, key: RecordKey) -> Transition {
    if let Some(record) = state.records.remove(&key)
        && !record.is_of_view
    {
        for id in record.results {
            state.store.remove(&id);
        }
    }
    Transition::Lapse { rule: key.rule, matching: key.matching }
}

/// **Settle**: the removed values leave the store, a propagation is recorded, and the body's values
/// are the query. The record of a maintained rule or a view will get their identifiers.
pub(super) fn settle<C>(
    state: &mut State<C>,
    rules: &[&Rule<C>],
    rule: &Rule<C>,
    matching: Vec<Id>,
    totals: &Totals,
    body: Vec<C>,
) -> Transition {
    let key = RecordKey { rule: rule.name().to_owned(), matching };
    for id in &key.matching[rule.kept().len()..] {
        state.store.remove(id);
    }
    let Merged { shared, added } = if rule.is_view() {
        merge(rules, state, body)
    } else {
        Merged { shared: Vec::new(), added: body }
    };
    if !rule.is_deferred() {
        // An ordinary rule settles only while it is new, and its firings never lapse.
        state.history.insert(key.clone());
    } else if rule.removed().is_empty() {
        let totals = rule.for_body(totals);
        let record = Record { totals, results: shared, is_of_view: rule.is_view() };
        state.records.insert(key.clone(), record);
    }
    state.extend(added);
    state.expect_results((rule.is_maintained() || rule.is_view()).then(|| key.clone()));
    Transition::Settle { rule: key.rule, matching: key.matching }
}
