//! `Unify` for maps. Their keys must be equal and hold no variables, and their values are unified
//! key by key.

use std::collections::{BTreeMap, HashMap};
use std::fmt::{self, Formatter};
use std::hash::{BuildHasher, Hash};

use super::error::UnifyError;
use super::stack::with_stack;
use super::term::{Term, Variable};
use super::unify::{Bindable, Equate, Substitute, Unify, equal, shown};

impl<K: Unify + Ord, V: Unify> Unify for BTreeMap<K, V> {
    const IS_GROUND: bool = K::IS_GROUND && V::IS_GROUND;

    fn __substitute(&self, with: &mut impl Substitute) -> Option<Self> {
        substitute_values(self, with)
    }

    fn __equate(&self, other: &Self, unifier: &mut impl Equate) -> Result<(), UnifyError> {
        check_keys(self.keys().chain(other.keys()))?;
        equal(&self.len(), &other.len())?;
        equate_values(self, |key| other.get(key), unifier)
    }

    fn __show(&self, f: &mut Formatter<'_>) -> fmt::Result {
        show(self, f)
    }
}

impl<K: Unify + Eq + Hash, V: Unify, S: BuildHasher + Clone + 'static> Unify for HashMap<K, V, S> {
    const IS_GROUND: bool = K::IS_GROUND && V::IS_GROUND;

    fn __substitute(&self, with: &mut impl Substitute) -> Option<Self> {
        substitute_values(self, with)
    }

    fn __equate(&self, other: &Self, unifier: &mut impl Equate) -> Result<(), UnifyError> {
        check_keys(self.keys().chain(other.keys()))?;
        equal(&self.len(), &other.len())?;
        equate_values(in_fixed_order(self), |key| other.get(key), unifier)
    }

    fn __show(&self, f: &mut Formatter<'_>) -> fmt::Result {
        show(in_fixed_order(self), f)
    }
}

/// The entries, sorted by how their keys print. The order in which pairs are unified decides which
/// variable stands for its aliases, and a hash map's own order differs from run to run.
fn in_fixed_order<K: Unify, V, S>(map: &HashMap<K, V, S>) -> Vec<(&K, &V)> {
    let mut entries = Vec::from_iter(map);
    entries.sort_by_cached_key(|(key, _)| format!("{:?}", shown(*key)));
    entries
}

/// Replaces the variables in the values of `map`, which is cloned only if one of them changes.
fn substitute_values<M, K: Unify, V: Unify>(map: &M, with: &mut impl Substitute) -> Option<M>
where
    M: Unify + Extend<(K, V)>,
    for<'a> &'a M: IntoIterator<Item = (&'a K, &'a V)>,
{
    if M::IS_GROUND {
        return None;
    }
    with_stack::<(K, V), _>(|| {
        let mut changed: Option<M> = None;
        for (key, value) in map {
            with.count(1);
            if let Err(error) = check_keys([key]) {
                with.refuse(error);
            }
            if let Some(new) = value.__substitute(with) {
                changed.get_or_insert_with(|| map.clone()).extend([(key.clone(), new)]);
            }
        }
        changed
    })
}

/// Unifies each value of `entries` with the one that `other` gives for its key. The caller has
/// checked that the maps are of one size, so the other map has no further key.
fn equate_values<'a, K: Unify, V: Unify>(
    entries: impl IntoIterator<Item = (&'a K, &'a V)>,
    other: impl Fn(&K) -> Option<&'a V>,
    unifier: &mut impl Equate,
) -> Result<(), UnifyError> {
    with_stack::<V, _>(|| {
        for (key, value) in entries {
            value.__equate(other(key).ok_or(UnifyError::Clash)?, unifier)?;
        }
        Ok(())
    })
}

fn show<'a, K: Unify, V: Unify>(
    entries: impl IntoIterator<Item = (&'a K, &'a V)>,
    f: &mut Formatter<'_>,
) -> fmt::Result {
    let entries = entries.into_iter().map(|(key, value)| (shown(key), shown(value)));
    f.debug_map().entries(entries).finish()
}

/// Refuses a variable in a key: binding it could make two keys equal, and one entry would be lost.
fn check_keys<'a, K: Unify>(keys: impl IntoIterator<Item = &'a K>) -> Result<(), UnifyError> {
    let mut found = AnyVariable(None);
    for key in keys {
        key.__substitute(&mut found);
    }
    found.0.map_or(Ok(()), |number| Err(UnifyError::InKey(number)))
}

/// Finds a variable, and replaces none. It holds the number of the last one that it was shown.
struct AnyVariable(Option<u64>);

impl Substitute for AnyVariable {
    fn variable<T: Bindable>(&mut self, variable: Variable<T>) -> Option<Term<T>> {
        self.0 = Some(variable.number());
        None
    }
}
