//! What may happen next in a state.

use super::state::{AbstractState, Matching};
use crate::parts::Totals;
use crate::rule::Rule;
use crate::semantics::matchings;

/// One transition out of a state.
pub(super) enum Move {
    Fire(Matching, Totals),
    /// The record at this position lapses.
    Lapse(usize),
    /// The values at these positions are withdrawn.
    Withdraw(Vec<usize>),
}

/// The moves of the rule at `position`, in a state that has these `values`. A deferred rule fires
/// only if nothing of it lapses.
pub(super) fn moves<C>(
    position: usize,
    rule: &Rule<C>,
    state: &AbstractState,
    values: &[&C],
) -> Vec<Move> {
    let totals = |matching: &Matching| {
        let matched: Vec<&C> = matching.positions.iter().map(|&at| values[at]).collect();
        rule.totals(&matched, values.iter().copied())
    };
    let mut lapses = Vec::new();
    for (number, record) in state.records.iter().enumerate() {
        if record.matching.rule == position
            && totals(&record.matching).is_none_or(|now| rule.for_body(&now) != record.totals)
        {
            lapses.push(Move::Lapse(number));
        }
    }
    if !lapses.is_empty() {
        return lapses;
    }
    let mut unfired = Vec::new();
    for (positions, _) in matchings(rule, |_| values.iter().copied().enumerate()) {
        let matching = Matching { rule: position, positions };
        let has_fired = state.history.contains(&matching)
            || state.records.iter().any(|record| record.matching == matching);
        if has_fired {
            continue;
        }
        if !rule.is_deferred() {
            unfired.push((matching, Totals::new()));
        } else if let Some(totals) = totals(&matching) {
            unfired.push((matching, totals));
        }
    }
    // Values have no age here, so only a lesser key puts one matching before another.
    let is_before = |one: &Matching, other: &Matching| {
        let pairs = one.positions.iter().zip(&other.positions).enumerate();
        let mut differing = pairs.filter(|(_, (one, other))| one != other);
        differing
            .next()
            .is_some_and(|(head, (&a, &b))| rule.compare(head, values[a], values[b]).is_lt())
    };
    let is_unordered = !rule.is_deferred() || rule.form().orders.is_empty();
    let mut firings = Vec::new();
    for (matching, totals) in &unfired {
        if is_unordered || !unfired.iter().any(|(other, _)| is_before(other, matching)) {
            firings.push(Move::Fire(matching.clone(), totals.clone()));
        }
    }
    firings
}
