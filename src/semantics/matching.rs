//! The matchings of a rule, found by trying every combination of values.

use std::cmp::Ordering;

use either::Either;
use itertools::Itertools;

use crate::error::Error;
use crate::rule::Rule;
use crate::store::Id;

/// Every way to fill the heads of `rule` with distinct values that satisfy its patterns and guard.
/// Those for a view need not be distinct.
///
/// `candidates` gives the values that may fill a head, each with a label that tells equal values
/// apart: a position, or an identifier. The order is that of the candidates, the last head's
/// changing fastest.
pub(crate) fn matchings<'a, C, L, I>(
    rule: &'a Rule<C>,
    candidates: impl Fn(usize) -> I,
) -> impl Iterator<Item = (Vec<L>, Vec<&'a C>)>
where
    L: Copy + Eq,
    I: Iterator<Item = (L, &'a C)>,
{
    let heads = rule.heads().iter().enumerate();
    let fitting = heads.map(move |(head, pattern)| {
        candidates(head).filter(|(_, value)| pattern.matches(value)).collect_vec()
    });
    fitting.multi_cartesian_product().map(|matching| matching.into_iter().unzip()).filter(
        |(labels, values): &(Vec<L>, Vec<&C>)| {
            (rule.is_view() || are_distinct(labels)) && rule.guard(values)
        },
    )
}

/// All of the matchings, or for a rule with a `by` only the first: head by head the least key and
/// then the oldest, and for a head without a `by` the newest. `parts` gives a matching's
/// identifiers and values.
pub(super) fn in_order<'a, C: 'a, M>(
    rule: &Rule<C>,
    matchings: impl Iterator<Item = M>,
    parts: fn(&M) -> (&[Id], &[&'a C]),
) -> impl Iterator<Item = M> {
    if rule.form().orders.is_empty() {
        return Either::Left(matchings);
    }
    let first = matchings.min_by(|one, other| {
        let (ids, values) = parts(one);
        let (other_ids, others) = parts(other);
        let by_head = (0..ids.len()).map(|head| match rule.order_source(head) {
            Some(_) => {
                rule.compare(head, values[head], others[head]).then(ids[head].cmp(&other_ids[head]))
            }
            None => other_ids[head].cmp(&ids[head]),
        });
        by_head.fold(Ordering::Equal, Ordering::then)
    });
    Either::Right(first.into_iter())
}

fn are_distinct<L: Eq>(labels: &[L]) -> bool {
    (1..labels.len()).all(|at| !labels[..at].contains(&labels[at]))
}

/// Refuses a rule that is not the paper's: one that has no head, or is deferred.
pub(super) fn require_paper(name: &str, heads: usize, is_deferred: bool) -> Result<(), Error> {
    if heads == 0 {
        return Err(Error::EmptyHead { rule: name.into() });
    }
    if is_deferred {
        let reason = "it is deferred, which only the refined semantics can say";
        return Err(Error::Extension { rule: name.into(), reason });
    }
    Ok(())
}
