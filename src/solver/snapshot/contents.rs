//! What a snapshot holds, and whether a solver could have made that.
//!
//! What is saved must open in every later release. So the fields here, in `past.rs`, and in
//! `logic`'s `saved.rs` and `term.rs` keep their names, types and order. A new [`VERSION`] adds
//! fields at the end, and `versions.rs` fills them in for the earlier ones.

use itertools::Itertools;

use crate::logic::Saved;
use crate::machine::past::{Details, Outline, Past, SavedRecord};
use crate::store::Id;

/// The version of the format that this release writes.
pub(super) const VERSION: u32 = 2;

/// A snapshot's next identifier is below this, which leaves the solver more identifiers than it can
/// use up.
const ID_LIMIT: u64 = 1 << 61;

#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename = "Snapshot"))]
pub(super) struct Contents<C> {
    #[cfg_attr(feature = "serde", serde(deserialize_with = "known_version"))]
    pub(super) version: u32,
    pub(super) next_id: Id,
    /// The stored values, oldest first.
    pub(super) values: Vec<(Id, C)>,
    pub(super) past: Past,
    /// Whether it is certain that no deferred rule applies.
    pub(super) is_at_rest: bool,
    /// What is saved of the logical variables, or `None` if the solver has no table of bindings.
    pub(super) variables: Option<Saved>,
    /// The values that have held a variable, oldest first.
    pub(super) open: Vec<Id>,
    /// The ordinary propagations that have fired on one of those: each rule, and its matching.
    pub(super) history: Vec<(usize, Vec<Id>)>,
    /// The details of each rule of `past`. Only version 1 lacks them.
    #[cfg_attr(feature = "serde", serde(default))]
    pub(super) details: Option<Vec<Details>>,
}

/// Refuses a later version, before its other fields can be misread.
#[cfg(feature = "serde")]
pub(super) fn check_version<E: serde::de::Error>(version: u32) -> Result<u32, E> {
    if (1..=VERSION).contains(&version) {
        return Ok(version);
    }
    Err(E::custom(format_args!(
        "the snapshot has format version {version}, and this release of freechr reads only versions 1 to {VERSION}"
    )))
}

#[cfg(feature = "serde")]
fn known_version<'de, D: serde::Deserializer<'de>>(input: D) -> Result<u32, D::Error> {
    check_version(serde::Deserialize::deserialize(input)?)
}

impl<C> Contents<C> {
    /// Why no solver could have made these contents, if none could. It is the first check that
    /// fails.
    pub(super) fn invalid_reason(&self) -> Option<&'static str> {
        let Past { rules, records } = &self.past;
        let details = self.details.as_deref().unwrap_or_default();
        let ids = || self.values.iter().map(|&(id, _)| id);
        let is_issued = |id: &Id| (1..self.next_id.get()).contains(&id.get());
        let is_stored = |id: &Id| self.values.binary_search_by_key(id, |&(id, _)| id).is_ok();
        let is_view = |rule: usize| details.get(rule).is_some_and(|details| details.is_view);
        // Whether a firing could be one of that rule. Only a view may fill two heads with one
        // value.
        let fits = |rule: usize, is_deferred: bool, matching: &[Id]| {
            let has_shape = |outline: &Outline| {
                outline.is_deferred == is_deferred && outline.heads == matching.len()
            };
            rules.get(rule).is_some_and(has_shape)
                && matching.iter().all(is_issued)
                && (is_view(rule) || matching.iter().all_unique())
        };
        // Only the records of views may share a result.
        let (of_views, others): (Vec<&SavedRecord>, Vec<_>) =
            records.iter().partition(|record| is_view(record.rule));
        let view_values = of_views.iter().flat_map(|record| &record.results).unique();
        let mut results = others.iter().flat_map(|record| &record.results).chain(view_values);
        let checks = [
            ((1..ID_LIMIT).contains(&self.next_id.get()), "its next identifier is out of range"),
            (ids().all(|id| is_issued(&id)), "a value's identifier is 0, or is not below the next"),
            (ids().is_sorted_by(|a, b| a < b), "its values' identifiers do not ascend"),
            (rules.iter().map(|rule| &rule.name).all_unique(), "two of its rules have one name"),
            (
                details.len() == rules.len()
                    && details
                        .iter()
                        .zip(rules)
                        .all(|(details, rule)| rule.is_deferred || !details.is_view),
                "the details of its rules do not fit them",
            ),
            (
                records.iter().all(|record| fits(record.rule, true, &record.matching)),
                "a record does not fit its rule",
            ),
            (
                records.iter().map(|record| (record.rule, &record.matching)).all_unique(),
                "two records have one matching",
            ),
            (
                results.clone().all(is_issued) && results.all_unique(),
                "a result was never added, or has two records",
            ),
            (
                !self.is_at_rest
                    || records.iter().flat_map(|record| &record.matching).all(is_stored),
                "a record names a value that is missing",
            ),
            (
                self.open.is_sorted_by(|a, b| a < b) && self.open.iter().all(is_stored),
                "a value that has held a variable is missing, or out of order",
            ),
            (
                self.history
                    .iter()
                    .all(|(rule, ids)| fits(*rule, false, ids) && ids.iter().all(is_stored)),
                "a past propagation does not fit its rule, or names a value that is missing",
            ),
            (self.variables.is_some() || self.open.is_empty(), "its variables are missing"),
        ];
        checks.into_iter().find(|&(holds, _)| !holds).map(|(_, reason)| reason)
    }
}
