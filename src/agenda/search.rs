//! Finding the next matching of a rule's heads, in order.

use smallvec::SmallVec;

use super::shelves::{Place, Shelf, Shelves, mix};
use super::tables::Level;
use super::world::{Asker, EMPTY, World};
use crate::parts::Watch;
use crate::store::Handle;
use crate::{Bounds, Id, Limit};

/// The row of the value in each slot.
pub(super) type Rows = SmallVec<[u32; 8]>;

/// A place for each head.
pub(crate) type Places = SmallVec<[Place; 4]>;

/// Is told a rule, the head from which it was searched, and how many values each slot has read.
type Tally<'a> = dyn FnMut(usize, usize, &[u64]) + 'a;

/// What the agenda works on.
pub(crate) struct Scene<'a> {
    pub(crate) world: &'a dyn World,
    pub(crate) watch: &'a mut Watch,
    pub(crate) tally: &'a mut Tally<'a>,
}

/// One rule, with some of its slots filled.
pub(super) struct Search<'a> {
    pub(super) rule: Asker<'a>,
    pub(super) values: Rows,
    pub(super) places: Places,
    watch: &'a mut Watch,
    tally: &'a mut Tally<'a>,
    read: SmallVec<[u64; 8]>,
}

/// Where a search goes on.
#[derive(Clone, Copy)]
pub(super) struct Cursor<'c> {
    /// A matching, or nothing for the very start.
    pub(super) at: &'c [Place],
    /// Whether that matching is itself left out.
    pub(super) is_past: bool,
    /// Only values older than this are partners.
    pub(super) below: Id,
}

/// Where the values for a level are.
pub(super) enum Narrowed {
    On(Shelf),
    /// None passes a gate, until this shelf changes.
    Gated(Shelf),
    /// The matching lacks a key.
    Nowhere,
}

/// As `from_elem`, in a few stores.
#[inline(always)]
pub(super) fn filled<T: Clone, const N: usize>(value: T, len: usize) -> SmallVec<[T; N]>
where
    [T; N]: smallvec::Array<Item = T>,
{
    match len <= N {
        true => SmallVec::from_buf_and_len(std::array::from_fn(|_| value.clone()), len),
        false => SmallVec::from_elem(value, len),
    }
}

impl<'a> Search<'a> {
    #[inline]
    pub(super) fn new(scene: &'a mut Scene<'_>, position: usize) -> Self {
        let rule = Asker::new(scene.world, position);
        let (values, read) = (filled(EMPTY, rule.form.slots()), filled(0, rule.form.slots()));
        let places = filled(Place::NONE, rule.form.heads);
        Self { rule, values, places, watch: scene.watch, tally: scene.tally, read }
    }

    /// Reports what has been read, as a try from `head`.
    pub(super) fn report(&mut self, head: usize) {
        (self.tally)(self.rule.position, head, &self.read);
    }

    /// Fills the heads with these values, and says whether they are in the store and still match. A
    /// binding may have changed them, or a new program the rule.
    pub(super) fn take(&mut self, ids: &[Id]) -> bool {
        let Self { rule, values, .. } = self;
        ids.iter().enumerate().all(|(head, &id)| {
            values[head] = rule.world.row(id.into());
            rule.matches(head, values[head])
        }) && (0..rule.form.early().len()).all(|at| rule.holds((None, at), values))
    }

    /// Follows a route from the value for its first level. On success the matching is in `places`.
    pub(super) fn seeded(
        &mut self,
        shelves: &Shelves,
        route: &[Level],
        value: Handle,
        cursor: Cursor<'_>,
    ) -> Result<bool, Limit> {
        let (head, row) = (route[0].stage.slot, self.rule.world.row(value));
        self.values[head] = row;
        // A binding may have changed it. Another search then has its matchings.
        let is_stable = !self.rule.world.is_logical();
        let is_there = if is_stable { row != EMPTY } else { self.rule.matches(head, row) };
        if !is_there || self.failure(&route[0], &route[0].stage.tests).is_some() {
            return Ok(false);
        }
        let known = cursor.at.get(head);
        let place = known.filter(|_| is_stable).cloned();
        self.places[head] =
            place.unwrap_or_else(|| Place::new(value, self.rule.rank(head, &self.values)));
        Ok(known.is_none_or(|known| *known == self.places[head])
            && self.fill(shelves, &route[1..], cursor)?)
    }

    /// Recurses once for each head.
    pub(super) fn fill(
        &mut self,
        shelves: &Shelves,
        levels: &[Level],
        cursor: Cursor<'_>,
    ) -> Result<bool, Limit> {
        let Some((level, inner)) = levels.split_first() else {
            return Ok(cursor.at.is_empty() || !cursor.is_past);
        };
        let Narrowed::On(shelf) = self.narrow(shelves, level)? else { return Ok(false) };
        let (head, start) = (level.stage.slot, cursor.at.get(level.stage.slot));
        let is_by_age = self.rule.form.extension.order(head).is_none();
        let is_past = cursor.is_past && inner.is_empty();
        let mut places = shelves.from(shelf, |place| {
            start.is_none_or(|start| if is_past { place > start } else { place >= start })
                && (!is_by_age || place.value.id < cursor.below)
        });
        let mut count = 0;
        while let Some(place) = places.next() {
            count += 1;
            if count == 4 && !self.foresees(shelves, level, inner) {
                break;
            }
            if place.value.id >= cursor.below || !self.read(level, place.value)? {
                continue;
            }
            let Some(failed) = self.failure(level, &level.stage.tests) else {
                self.places[head] = place.clone();
                let is_same = start.is_some_and(|start| start.value.id == place.value.id);
                let cursor = Cursor { at: if is_same { cursor.at } else { &[] }, ..cursor };
                if self.fill(shelves, inner, cursor)? {
                    return Ok(true);
                }
                continue;
            };
            match self.rule.form.extension.bound(failed, head) {
                Bounds::End => break,
                Bounds::Start => {
                    places = shelves
                        .from(shelf, |later| later > place && self.holds(failed, head, later));
                }
                Bounds::Neither => {}
            }
        }
        (self.values[head], self.places[head]) = (EMPTY, Place::NONE);
        Ok(false)
    }

    /// Whether those of the `inner` levels whose keys are known before `level` each have a value.
    fn foresees(&self, shelves: &Shelves, level: &Level, inner: &[Level]) -> bool {
        level.stage.foreseen.iter().all(|(later, sides)| {
            let mut keys =
                sides.iter().map(|&(at, side)| self.rule.hash((None, at), side, &self.values));
            let hash = keys.try_fold(0, |hash, key| Some(mix(hash, key?)));
            hash.is_some_and(|hash| shelves.all((inner[*later].indexes[0], hash)).next().is_some())
        })
    }

    /// Whether a condition of the rule holds with the value at `place` for `head`.
    fn holds(&self, condition: usize, head: usize, place: &Place) -> bool {
        let mut values = Rows::from_slice(&self.values);
        values[head] = self.rule.world.row(place.value);
        self.rule.holds((None, condition), &values)
    }

    /// Puts a candidate in its slot, unless that is a head and it fills another.
    #[inline]
    pub(super) fn read(&mut self, level: &Level, value: Handle) -> Result<bool, Limit> {
        self.watch.tick(1)?;
        let slot = level.stage.slot;
        self.read[slot] += 1;
        self.values[slot] = self.rule.world.row(value);
        let is_taken = |(head, place): (usize, &Place)| head != slot && place.value == value;
        let is_free =
            level.stage.look_up.is_some() || !self.places.iter().enumerate().any(is_taken);
        Ok(is_free && self.values[slot] != EMPTY)
    }

    /// The first of a level's `tests` that fails.
    pub(super) fn failure(&self, level: &Level, tests: &[usize]) -> Option<usize> {
        let holds = |at: usize| self.rule.holds((level.stage.look_up, at), &self.values);
        tests.iter().copied().find(|&at| !holds(at))
    }

    /// The first value on a shelf that passes `tests`.
    pub(super) fn first(
        &mut self,
        shelves: &Shelves,
        shelf: Shelf,
        level: &Level,
        tests: &[usize],
    ) -> Result<Option<Id>, Limit> {
        for place in shelves.all(shelf) {
            if self.read(level, place.value)? && self.failure(level, tests).is_none() {
                return Ok(Some(place.value.id));
            }
        }
        Ok(None)
    }

    /// Hashes a level's keys, each of the user's only once some candidate has passed its gate.
    pub(super) fn narrow(&mut self, shelves: &Shelves, level: &Level) -> Result<Narrowed, Limit> {
        let (stage, mut hash) = (&level.stage, 0);
        for (at, &(condition, side)) in stage.keys.iter().enumerate() {
            if let Some(gate) = at.checked_sub(stage.free()) {
                let shelf = (level.indexes[gate], hash);
                if self.first(shelves, shelf, level, &stage.gates[gate])?.is_none() {
                    return Ok(Narrowed::Gated(shelf));
                }
            }
            let key = self.rule.hash((stage.look_up, condition), 1 - side, &self.values);
            let Some(key) = key else { return Ok(Narrowed::Nowhere) };
            hash = mix(hash, key);
        }
        Ok(Narrowed::On((level.indexes[stage.gates.len()], hash)))
    }
}
