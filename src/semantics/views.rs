//! Beyond the paper: views. They add **Withdraw**, and change what Lapse and Settle do.

use std::collections::BTreeSet;

use super::state::{Record, State, Transition};
use crate::error::Error;
use crate::rule::Rule;
use crate::store::Id;

/// What views and maintained rules have made, as far as it is in the store.
fn results<C>(state: &State<C>) -> BTreeSet<Id> {
    let named = state.records.values().flat_map(|record| &record.results);
    named.chain(&state.view_values).copied().filter(|id| state.store.contains_key(id)).collect()
}

/// The premise of **Withdraw**: if some view value is not founded, every result that is not, oldest
/// first.
///
/// A result is *founded* if some record names it, and each value of that record's matching is in
/// the store and is either no result or founded. The loop starts with every result in `doubted` and
/// takes out those that it proves founded, so results that rest only on each other remain.
pub(super) fn unfounded<C>(state: &State<C>) -> Option<Vec<Id>> {
    let mut doubted = results(state);
    loop {
        let before = doubted.len();
        for (key, record) in &state.records {
            if key.matching.iter().all(|id| state.store.contains_key(id) && !doubted.contains(id)) {
                doubted.retain(|id| !record.results.contains(id));
            }
        }
        if doubted.len() == before {
            break;
        }
    }
    let has_view_value = doubted.iter().any(|id| state.view_values.contains(id));
    has_view_value.then(|| doubted.into_iter().collect())
}

/// **Withdraw**: the results that are not founded leave the store.
pub(super) fn withdraw<C>(state: &mut State<C>, unfounded: Vec<Id>) -> Transition {
    for &id in &unfounded {
        state.remove(id);
    }
    Transition::Withdraw { removed: unfounded }
}

/// Whether some view of the program takes two values for equal.
pub(crate) fn are_equal<C>(rules: &[&Rule<C>], left: &C, right: &C) -> bool {
    let mut equalities = rules.iter().filter_map(|rule| rule.parts.equality.as_ref());
    equalities.any(|equality| equality.equals(left, right))
}

/// The results of a view's body, as Settle treats them.
pub(super) struct Merged<C> {
    /// The view values that some of them equal.
    pub(super) shared: Vec<Id>,
    /// The others, each once.
    pub(super) added: Vec<C>,
}

/// Splits the results of a view's body. One that equals a view value is not added, and shares the
/// oldest such value.
pub(super) fn merge<C>(rules: &[&Rule<C>], state: &State<C>, body: Vec<C>) -> Merged<C> {
    let mut merged = Merged { shared: Vec::new(), added: Vec::new() };
    for result in body {
        let mut view_values = state.store().filter(|(id, _)| state.view_values.contains(id));
        if let Some((id, _)) = view_values.find(|(_, value)| are_equal(rules, value, &result)) {
            merged.shared.push(id);
        } else if !merged.added.iter().any(|added| are_equal(rules, added, &result)) {
            merged.added.push(result);
        }
    }
    merged.shared.sort_unstable();
    merged.shared.dedup();
    merged
}

/// Whether a view's record has its results: they are in the store, and are those that its body has
/// `given` again. The record stands only if so.
pub(super) fn has_its_results<C>(
    rules: &[&Rule<C>],
    given: &[C],
    record: &Record,
    state: &State<C>,
) -> bool {
    let named: Option<Vec<&C>> = record.results.iter().map(|id| state.store.get(id)).collect();
    let Some(named) = named else { return false };
    named.iter().all(|value| given.iter().any(|result| are_equal(rules, value, result)))
        && given.iter().all(|result| named.iter().any(|value| are_equal(rules, value, result)))
}

/// It is an error for a firing to remove a view value.
pub(super) fn forbid_removing_view_values<C>(
    state: &State<C>,
    rule: &Rule<C>,
    matching: &[Id],
) -> Result<(), Error> {
    let mut removed = matching[rule.kept().len()..].iter().copied();
    let Some(id) = removed.find(|id| state.view_values.contains(id)) else { return Ok(()) };
    let maker = state.records.iter().find(|(_, record)| record.results.contains(&id));
    let view = maker.map(|(key, _)| key.rule.clone()).unwrap_or_default();
    Err(Error::ViewValue { id, view, rule: Some(rule.name().to_owned()) })
}
