//! The matchings of a rule, found by trying every combination of values.

use itertools::Itertools;

use crate::{Error, Rule};

/// Every way to fill the heads of `rule` with distinct values that satisfy its patterns and guard.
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
    fitting
        .multi_cartesian_product()
        .map(|matching| matching.into_iter().unzip())
        .filter(|(labels, values): &(Vec<L>, Vec<&C>)| are_distinct(labels) && rule.guard(values))
}

fn are_distinct<L: Eq>(labels: &[L]) -> bool {
    (1..labels.len()).all(|at| !labels[..at].contains(&labels[at]))
}

/// Refuses the first of `rules`, each a name and a number of heads, that has no head.
pub(super) fn require_heads<'a>(
    mut rules: impl Iterator<Item = (&'a str, usize)>,
) -> Result<(), Error> {
    rules
        .find(|rule| rule.1 == 0)
        .map_or(Ok(()), |rule| Err(Error::EmptyHead { rule: rule.0.into() }))
}
