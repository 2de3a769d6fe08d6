//! What may happen next in a state.

use super::state::{Matching, State};
use crate::Rule;
use crate::aggregate::Totals;
use crate::semantics::matchings;

pub(super) enum Move {
    Fire(Matching, Totals),
    /// Of the record at this position.
    Lapse(usize),
    /// Of the values at these positions.
    Withdraw(Vec<usize>),
}

/// The moves of the rule at `position`, in a state that has these `values`. A deferred rule fires
/// only if nothing of it lapses.
pub(super) fn moves<C>(position: usize, rule: &Rule<C>, state: &State, values: &[&C]) -> Vec<Move> {
    let totals = |matching: &Matching| {
        let matched: Vec<&C> = matching.positions.iter().map(|&at| values[at]).collect();
        rule.totals(&matched, values.iter().copied())
    };
    let records = state.records.iter().enumerate().filter(|it| it.1.matching.rule == position);
    let fallen = records.filter(|(_, record)| {
        totals(&record.matching).is_none_or(|now| rule.for_body(&now) != record.totals)
    });
    let lapses: Vec<Move> = fallen.map(|(at, _)| Move::Lapse(at)).collect();
    if !lapses.is_empty() {
        return lapses;
    }
    let open: Vec<(Matching, Totals)> = matchings(rule, |_| values.iter().copied().enumerate())
        .map(|(positions, _)| Matching { rule: position, positions })
        .filter(|it| {
            !state.history.contains(it) && state.records.iter().all(|record| record.matching != *it)
        })
        .filter_map(|it| Some((if rule.is_deferred() { totals(&it)? } else { Totals::new() }, it)))
        .map(|(totals, matching)| (matching, totals))
        .collect();
    // Values have no age here, so only a lesser key puts one matching before another.
    let is_before = |one: &Matching, other: &Matching| {
        let pairs = one.positions.iter().zip(&other.positions).enumerate();
        let mut differing = pairs.filter(|(_, (one, other))| one != other);
        differing
            .next()
            .is_some_and(|(head, (&a, &b))| rule.compare(head, values[a], values[b]).is_lt())
    };
    let is_free = !rule.is_deferred() || rule.form().orders.is_empty();
    let first =
        open.iter().filter(|it| is_free || !open.iter().any(|other| is_before(&other.0, &it.0)));
    first.map(|(matching, totals)| Move::Fire(matching.clone(), totals.clone())).collect()
}
