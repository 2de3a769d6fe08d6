//! The states of the very abstract semantics.

use std::fmt::{self, Debug, Display, Formatter};
use std::{slice, vec};

use itertools::Itertools;

/// Values in no order, each any number of times: the paper's `mset C`.
///
/// It asks no more of `C` than `PartialEq`, so comparing two takes quadratic time. It iterates and
/// prints in the order of insertion.
///
/// ```
/// use freechr::semantics::Multiset;
///
/// let state = Multiset::from_iter([4, 6, 4]);
/// assert_eq!(state, Multiset::from_iter([4, 4, 6]));
/// assert_ne!(state, Multiset::from_iter([4, 6, 6]));
/// assert_eq!(state.to_string(), "{4, 6, 4}");
/// ```
#[derive(Clone)]
pub struct Multiset<C>(Vec<C>);

impl<C> Multiset<C> {
    /// The number of values, each counted as often as it occurs.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether there is no value.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The values.
    pub fn iter(&self) -> slice::Iter<'_, C> {
        self.0.iter()
    }
}

impl<C: PartialEq> PartialEq for Multiset<C> {
    fn eq(&self, other: &Self) -> bool {
        let count = |set: &Self, value: &C| set.iter().filter(|other| *other == value).count();
        // `contains` keeps the relation symmetric for values that are not equal to themselves.
        self.len() == other.len()
            && self.iter().all(|value| other.0.contains(value))
            && self.iter().all(|value| count(self, value) == count(other, value))
    }
}

impl<C: Eq> Eq for Multiset<C> {}

impl<C> Default for Multiset<C> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<C> FromIterator<C> for Multiset<C> {
    fn from_iter<I: IntoIterator<Item = C>>(values: I) -> Self {
        Self(values.into_iter().collect())
    }
}

impl<C> Extend<C> for Multiset<C> {
    fn extend<I: IntoIterator<Item = C>>(&mut self, values: I) {
        self.0.extend(values);
    }
}

impl<C> IntoIterator for Multiset<C> {
    type Item = C;
    type IntoIter = vec::IntoIter<C>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

impl<'a, C> IntoIterator for &'a Multiset<C> {
    type Item = &'a C;
    type IntoIter = slice::Iter<'a, C>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<C: Debug> Display for Multiset<C> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&set_notation(self.iter().map(|value| format!("{value:?}"))))
    }
}

impl<C: Debug> Debug for Multiset<C> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        Display::fmt(self, f)
    }
}

/// The members in the paper's notation for sets: `{a, b}`, or `∅`.
pub(super) fn set_notation(mut members: impl ExactSizeIterator<Item = String>) -> String {
    if members.len() == 0 { "∅".to_owned() } else { format!("{{{}}}", members.join(", ")) }
}
