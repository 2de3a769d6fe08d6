//! The look-ups of a matching, and which changes could alter what they find.

use foldhash::HashMap;
use itertools::Itertools;
use smallvec::SmallVec;

use super::groups::Group;
use super::records::{Cause, Causes};
use super::search::{Narrowed, Search};
use super::shelves::{Place, Shelf, Shelves};
use super::tables::{Level, Role, Tables};
use crate::Limit;
use crate::aggregate::Totals;
use crate::parts::{Partial, Total};

/// Keys that collide share a shelf, and never a group.
type Groups = SmallVec<[Group; 1]>;

/// The indexes. A value of an aggregate moves from its shelf into a group when a matching first asks
/// for it, so no expression of the user's runs on a value that nothing joins with.
#[derive(Clone)]
pub(super) struct Library {
    pub(super) shelves: Shelves,
    groups: HashMap<Shelf, Groups>,
}

impl Library {
    pub(super) fn new(tables: &Tables) -> Self {
        Self { shelves: Shelves::new(tables.indexes.len()), groups: HashMap::default() }
    }

    pub(super) fn remove(&mut self, shelf: Shelf, place: Place) {
        let id = place.value.id;
        if !self.shelves.remove(shelf, place)
            && let Some(groups) = self.groups.get_mut(&shelf)
            && let Some(emptied) = groups.iter_mut().position(|group| !group.remove(id))
        {
            groups.remove(emptied);
            groups.iter_mut().for_each(|group| group.seen = None);
            if groups.is_empty() {
                self.groups.remove(&shelf);
                crate::store::trim(&mut self.groups);
            }
        }
    }
}

impl Search<'_> {
    /// For the matching in the heads: its totals if the look-ups and the rest of the guard hold, and
    /// what must change for that to be otherwise.
    pub(super) fn examine(
        &mut self,
        library: &mut Library,
        tables: &Tables,
        look_ups: &[Level],
    ) -> Result<(Option<Totals>, Causes), Limit> {
        let (rule, mut totals, mut causes) = (self.rule, Totals::new(), Causes::new());
        for (number, level) in look_ups.iter().enumerate() {
            let narrowed = self.narrow(&library.shelves, level)?;
            if let Narrowed::On(shelf) | Narrowed::Gated(shelf) = narrowed {
                causes.push(Cause::Shelf(shelf));
            }
            let total = match narrowed {
                Narrowed::Gated(_) | Narrowed::Nowhere => None,
                Narrowed::On(shelf) => match tables.indexes[shelf.0].role {
                    Role::Groups => self.group(library, shelf, level, number)?,
                    Role::Scan => self.scan(&library.shelves, shelf, level, number)?,
                    Role::Absence | Role::Head => {
                        match self.first(&library.shelves, shelf, level, &level.stage.tests)? {
                            Some(blocker) => {
                                return Ok((None, [Cause::Value(blocker)].into_iter().collect()));
                            }
                            None => None,
                        }
                    }
                },
            };
            if let Some(fold) = &rule.form.extension.look_ups[number].fold
                && let Some(total) = total.or_else(|| Some(rule.part(number, None)?.finish()))
            {
                totals.push(number, &fold.name, total);
            }
        }
        let mut late = rule.form.early().len()..rule.form.conditions.len();
        let holds = late.all(|at| rule.holds_with((None, at), &self.values, &totals));
        Ok((holds.then_some(totals), causes))
    }

    /// Folds the values on a shelf that pass. `None` if none does.
    fn scan(
        &mut self,
        shelves: &Shelves,
        shelf: Shelf,
        level: &Level,
        number: usize,
    ) -> Result<Option<Total>, Limit> {
        let mut parts = Vec::new();
        for place in shelves.all(shelf) {
            if self.read(level, place.value)? && self.failure(level, &level.stage.tests).is_none() {
                parts.extend(self.rule.part(number, Some(&self.values)));
            }
        }
        let whole = parts.into_iter().tree_reduce(|older: Partial, newer| older.combine(&newer));
        Ok(whole.map(|whole| whole.finish()))
    }

    /// The total of the matching's group, which first takes its values off the shelf. `None` if it
    /// has none.
    fn group(
        &mut self,
        library: &mut Library,
        shelf: Shelf,
        level: &Level,
        number: usize,
    ) -> Result<Option<Total>, Limit> {
        let (tests, mut own) = (&level.stage.tests, None);
        for (at, group) in library.groups.get(&shelf).into_iter().flatten().enumerate() {
            if self.read(level, group.oldest().into())? && self.failure(level, tests).is_none() {
                own = Some(at);
            }
        }
        let waiting: SmallVec<[_; 4]> =
            library.shelves.all(shelf).map(|place| place.value).collect();
        for value in waiting {
            self.read(level, value)?;
            let failure = self.failure(level, tests);
            if failure.is_some_and(|failed| level.stage.keys.iter().any(|key| key.0 == failed)) {
                continue;
            }
            // Any other test fails for every matching.
            let part = failure.is_none().then(|| self.rule.part(number, Some(&self.values)));
            if let Some(part) = part.flatten() {
                let groups = library.groups.entry(shelf).or_default();
                match own {
                    Some(own) => groups[own].insert(value.id, part),
                    None => {
                        own = Some(groups.len());
                        groups.push(Group::new(value.id, part));
                    }
                }
            }
            library.shelves.remove(shelf, Place::oldest_first(value));
        }
        Ok(own.and_then(|own| library.groups.get_mut(&shelf)?[own].total()))
    }

    /// Whether the changes to a shelf of groups have left every total as it was. The matching in the
    /// heads is one that has read it.
    pub(super) fn is_as_before(
        &mut self,
        library: &mut Library,
        shelf: Shelf,
        level: &Level,
        number: usize,
    ) -> bool {
        let sole = |library: &Library| match &library.groups.get(&shelf)?[..] {
            [group] => group.seen.clone(),
            _ => None,
        };
        let Some(before) = sole(library) else { return false };
        self.group(library, shelf, level, number).is_ok_and(|now| now == Some(before))
            && sole(library).is_some()
            && library.shelves.all(shelf).next().is_none()
    }
}
