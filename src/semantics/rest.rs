//! Beyond the paper: the two transitions of a state whose query is empty.

use super::matching::{in_order, matchings};
use super::state::{Key, Record};
use super::{State, Transition};
use crate::aggregate::Totals;
use crate::{Id, Rule};

/// A matching with its values and totals.
pub(super) type Found<'a, C> = (Vec<Id>, Vec<&'a C>, Totals);

/// What the first deferred rule that applies may do. Neither list is empty.
pub(super) enum Due<'a, C> {
    Lapse(Vec<Key>),
    Settle(&'a Rule<C>, Vec<Found<'a, C>>),
}

/// The premises of both: the rule is the first from the top to which either applies, and it settles
/// only if nothing of it lapses.
pub(super) fn due<'a, C: 'a>(
    rules: impl Iterator<Item = &'a Rule<C>>,
    state: &'a State<C>,
) -> Option<Due<'a, C>> {
    rules.filter(|rule| rule.is_deferred() || state.newcomers.contains_key(rule.name())).find_map(
        |rule| {
            let own = state.records.iter().filter(|(key, _)| key.0 == rule.name());
            let fallen = own.filter(|(key, record)| !stands(rule, &key.1, record, state));
            let fallen: Vec<Key> = fallen.map(|(key, _)| key.clone()).collect();
            if !fallen.is_empty() {
                return Some(Due::Lapse(fallen));
            }
            let open = unrecorded(rule, state);
            (!open.is_empty()).then_some(Due::Settle(rule, open))
        },
    )
}

/// A record stands while its values are in the store, its patterns, look-ups and guard hold, and the totals
/// that its body reads are unchanged.
fn stands<C>(rule: &Rule<C>, ids: &[Id], record: &Record, state: &State<C>) -> bool {
    let values: Option<Vec<&C>> = ids.iter().map(|id| state.store.get(id)).collect();
    let matches =
        |values: &Vec<&C>| rule.heads().iter().zip(values).all(|(head, it)| head.matches(it));
    let totals = values.filter(matches).and_then(|values| state.totals(rule, &values));
    totals.is_some_and(|totals| rule.for_body(&totals) == record.totals)
}

/// The matchings that hold and have no record, newest first. With a `by`, only the first in its order.
/// For a rule that is new and not deferred, they are among the older values, and not in the history.
fn unrecorded<'a, C>(rule: &'a Rule<C>, state: &'a State<C>) -> Vec<Found<'a, C>> {
    let horizon = state.newcomers.get(rule.name());
    let candidates = |_| state.store().rev().filter(|entry| horizon.is_none_or(|it| entry.0 < *it));
    let open = matchings(rule, candidates).filter_map(|(ids, values)| {
        let key = (rule.name().to_owned(), ids);
        let is_new = !state.records.contains_key(&key) && !state.history.contains(&key);
        let totals = is_new.then(|| state.totals(rule, &values))??;
        Some((key.1, values, totals))
    });
    in_order(rule, open, |found| (&found.0, &found.1)).collect()
}

/// **Lapse**: the record is forgotten, and its results leave the store.
pub(super) fn lapse<C>(state: &mut State<C>, key: Key) -> Transition {
    for id in state.records.remove(&key).into_iter().flat_map(|record| record.results) {
        state.store.remove(&id);
    }
    Transition::Lapse { rule: key.0, matching: key.1 }
}

/// **Settle**: the removed values leave the store, a propagation is recorded, and the body's values
/// are the query. A maintained rule's record will get their identifiers.
pub(super) fn settle<C>(
    state: &mut State<C>,
    rule: &Rule<C>,
    (matching, totals): (Vec<Id>, &Totals),
    body: Vec<C>,
) -> Transition {
    let key = (rule.name().to_owned(), matching);
    for id in &key.1[rule.kept().len()..] {
        state.store.remove(id);
    }
    if !rule.is_deferred() {
        state.history.insert(key.clone());
    } else if rule.removed().is_empty() {
        state
            .records
            .insert(key.clone(), Record { totals: rule.for_body(totals), results: Vec::new() });
    }
    state.extend(body);
    state.owe(rule.is_maintained().then(|| key.clone()));
    Transition::Settle { rule: key.0, matching: key.1 }
}
