//! Beyond the paper: the transitions of a state whose query is empty.

use super::matching::{in_order, matchings};
use super::state::{Key, Record};
use super::views::{Merged, has_its_results, merge, unfounded};
use super::{State, Transition};
use crate::aggregate::Totals;
use crate::{Id, Rule};

/// A matching with its values and totals.
pub(super) type Found<'a, C> = (Vec<Id>, Vec<&'a C>, Totals);

/// What may happen on an empty query. No list is empty.
pub(super) enum Due<'a, C> {
    Withdraw(Vec<Id>),
    Lapse(Vec<Key>),
    Settle(&'a Rule<C>, Vec<Found<'a, C>>),
}

/// The premises of all three. Withdraw comes first. Otherwise the rule is the first from the top to which
/// Lapse or Settle applies, and it settles only if nothing of it lapses.
pub(super) fn due<'a, C>(rules: &[&'a Rule<C>], state: &'a State<C>) -> Option<Due<'a, C>> {
    if let Some(unfounded) = unfounded(state) {
        return Some(Due::Withdraw(unfounded));
    }
    for &rule in rules {
        if !rule.is_deferred() && !state.newcomers.contains_key(rule.name()) {
            continue;
        }
        let own = state.records.iter().filter(|(key, _)| key.0 == rule.name());
        let fallen = own.filter(|(key, record)| !stands(rules, rule, &key.1, record, state));
        let fallen: Vec<Key> = fallen.map(|(key, _)| key.clone()).collect();
        if !fallen.is_empty() {
            return Some(Due::Lapse(fallen));
        }
        let open = unrecorded(rule, state);
        if !open.is_empty() {
            return Some(Due::Settle(rule, open));
        }
    }
    None
}

/// A record stands while its values are in the store, its patterns, look-ups and guard hold, and the totals
/// that its body reads are unchanged. A view's must also still have its results.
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
    rule.for_body(&totals).are_unchanged_from(&record.totals)
        && (!rule.is_view()
            || rule
                .body_values(&values, &totals)
                .is_ok_and(|given| has_its_results(rules, &given, record, state)))
}

/// The matchings that hold and have no record, newest first, or for a view oldest first. With a `by`, only
/// the first in its order. For a rule that is new and not deferred, they are among the older values, and not in the history.
fn unrecorded<'a, C>(rule: &'a Rule<C>, state: &'a State<C>) -> Vec<Found<'a, C>> {
    let horizon = state.newcomers.get(rule.name());
    let candidates = |_| state.store().rev().filter(|entry| horizon.is_none_or(|it| entry.0 < *it));
    let open = matchings(rule, candidates).filter_map(|(ids, values)| {
        let key = (rule.name().to_owned(), ids);
        let is_new = !state.records.contains_key(&key) && !state.history.contains(&key);
        let totals = is_new.then(|| state.totals(rule, &values))??;
        Some((key.1, values, totals))
    });
    let mut open = Vec::from_iter(in_order(rule, open, |found| (&found.0, &found.1)));
    if rule.is_view() {
        open.sort_by_key(|found| found.0.iter().max().copied());
    }
    open
}

/// **Lapse**: the record is forgotten. Its results leave the store, unless it is a view's.
pub(super) fn lapse<C>(state: &mut State<C>, key: Key) -> Transition {
    if let Some(record) = state.records.remove(&key).filter(|record| !record.is_of_view) {
        for id in record.results {
            state.store.remove(&id);
        }
    }
    Transition::Lapse { rule: key.0, matching: key.1 }
}

/// **Settle**: the removed values leave the store, a propagation is recorded, and the body's values
/// are the query. The record of a maintained rule or a view will get their identifiers.
pub(super) fn settle<C>(
    state: &mut State<C>,
    rules: &[&Rule<C>],
    rule: &Rule<C>,
    (matching, totals): (Vec<Id>, &Totals),
    body: Vec<C>,
) -> Transition {
    let key = (rule.name().to_owned(), matching);
    for id in &key.1[rule.kept().len()..] {
        state.store.remove(id);
    }
    let Merged { shared, added } = if rule.is_view() {
        merge(rules, state, body)
    } else {
        Merged { shared: Vec::new(), added: body }
    };
    if !rule.is_deferred() {
        state.history.insert(key.clone());
    } else if rule.removed().is_empty() {
        let totals = rule.for_body(totals);
        let record = Record { totals, results: shared, is_of_view: rule.is_view() };
        state.records.insert(key.clone(), record);
    }
    state.extend(added);
    state.owe((rule.is_maintained() || rule.is_view()).then(|| key.clone()));
    Transition::Settle { rule: key.0, matching: key.1 }
}
