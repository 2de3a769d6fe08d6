//! The agenda as the solver sees it, and keeping it in step with the store.

use std::sync::Arc;

use foldhash::HashMap;
use itertools::Itertools;
use smallvec::SmallVec;

use super::confirm::Shared;
use super::look::Library;
use super::records::{Cause, Causes, Fired, Ids, Record, RecordMark, Records};
use super::search::{Cursor, Places, Rows, Scene, Search, filled};
use super::shelves::{Place, Shelf, mix};
use super::tables::{Role, Tables};
use super::turn::{Due, Settling, Turn};
use super::world::{Asker, EMPTY, World};
use crate::aggregate::Totals;
use crate::parts::Form;
use crate::parts::Rank;
use crate::store::{Handle, News, trim};
use crate::{Id, Limit};

#[derive(Clone)]
pub(crate) struct Agenda {
    tables: Arc<Tables>,
    library: Library,
    /// Where each value is in the library. Once it has left the store, it cannot be asked.
    filed: HashMap<Id, SmallVec<[(Shelf, Rank); 1]>>,
    records: Records,
    /// By the rule's position.
    turns: Vec<Turn>,
}

impl Agenda {
    pub(crate) fn new(tables: &Arc<Tables>) -> Self {
        Self {
            tables: Arc::clone(tables),
            library: Library::new(tables),
            filed: HashMap::default(),
            records: Records::default(),
            turns: vec![Turn::default(); tables.rules.len()],
        }
    }

    /// A copy with no open transaction.
    pub(crate) fn fork(&self) -> Self {
        let mut copy = self.clone();
        copy.records.close();
        copy
    }

    /// Forgets all but the firings. After a panic in the user's code the rest may be half updated.
    pub(crate) fn discard(&mut self, news: &mut News) {
        let records = std::mem::take(&mut self.records);
        *self = Self { records, ..Self::new(&self.tables) };
        *news = News::default();
        for serial in Vec::from_iter(self.records.iter().map(|entry| entry.0)) {
            self.wake(serial);
        }
    }

    /// Takes in the store's news.
    pub(crate) fn sync(
        &mut self,
        news: &mut News,
        Scene { world, watch, .. }: &mut Scene<'_>,
    ) -> Result<(), Limit> {
        while let Some(&value) = news.changed.last() {
            watch.tick(1)?;
            let row = world.row(value);
            self.withdraw(value.id, row == EMPTY);
            self.admit(*world, Handle { row, ..value }, false);
            news.changed.pop();
        }
        news.changed.shrink_to(1024);
        // An active value has its identifier before it is stored, so only stored ones count as seen.
        world.each_from(news.seen, &mut |value| {
            watch.tick(1)?;
            self.admit(*world, value, true);
            news.seen = value.id.get() + 1;
            Ok(())
        })
    }

    fn admit(&mut self, world: &dyn World, handle: Handle, is_new: bool) {
        let mut filed = SmallVec::new();
        for &(position, slot) in world.slots(handle.row) {
            let (rule, table) = (Asker::new(world, position), &self.tables.rules[position]);
            let Form { heads, conditions, extension } = rule.form;
            let mut rows: Rows = filled(EMPTY, rule.form.slots());
            rows[slot] = handle.row;
            let mut filters = conditions.iter().positions(|it| it.filters == Some(slot));
            let is_taken = extension.horizon.is_none_or(|horizon| handle.id < horizon)
                && rule.matches(slot, handle.row)
                && filters.all(|at| rule.holds((None, at), &rows));
            if !is_taken {
                continue;
            }
            let own = Place::new(handle, rule.rank(slot, &rows));
            // *Hopeless seeds*: while another head has no value, this one has no matching. It will have
            // none but with a value that has yet to come, and that one's task will find it.
            let is_empty = |index: &usize| self.library.shelves.len(*index) == 0;
            let lacks_value =
                |head: usize| head != slot && table.filings[head].first().is_some_and(is_empty);
            if extension.is_deferred && slot < heads && !(is_new && (0..heads).any(lacks_value)) {
                let turn = &mut self.turns[position];
                turn.sweep(world);
                match table.is_ordered && heads == 1 {
                    true => turn.seed_alone(own.clone()),
                    false => turn.seed(table, handle, slot, is_new),
                }
            }
            for &index in &table.filings[slot] {
                let filing = &self.tables.indexes[index];
                let mut keys = filing
                    .keys
                    .iter()
                    .map(|&(at, side)| rule.hash((filing.look_up, at), side, &rows));
                let Some(hash) = keys.try_fold(0, |hash, key| Some(mix(hash, key?))) else {
                    continue;
                };
                let place = match filing.role {
                    Role::Head => own.clone(),
                    Role::Absence => Place::shuffled(handle),
                    Role::Scan | Role::Groups => Place::oldest_first(handle),
                };
                filed.push(((index, hash), place.rank.clone()));
                self.library.shelves.insert((index, hash), place);
                if filing.role != Role::Head {
                    touch(&mut self.turns[position], &self.records, (index, hash));
                }
            }
        }
        if !filed.is_empty() {
            self.filed.insert(handle.id, filed);
        }
    }

    fn withdraw(&mut self, id: Id, is_gone: bool) {
        for (shelf, rank) in self.filed.remove(&id).unwrap_or_default() {
            self.library.remove(shelf, Place { rank, value: id.into() });
            let filing = &self.tables.indexes[shelf.0];
            if matches!(filing.role, Role::Scan | Role::Groups) {
                touch(&mut self.turns[filing.rule], &self.records, shelf);
            }
        }
        trim(&mut self.filed);
        for serial in SmallVec::<[_; 4]>::from_iter(self.records.watching(Cause::Value(id))) {
            // If it comes back, so do its matchings.
            match self
                .records
                .get(serial)
                .is_some_and(|it| is_gone && it.fired.is_none() && it.ids.contains(&id))
            {
                true => _ = self.records.remove(serial),
                false => self.wake(serial),
            }
        }
    }

    fn wake(&mut self, serial: u64) {
        if let Some(rule) = self.records.get(serial).map(|record| record.rule) {
            self.turns[rule].wake(&self.tables.rules[rule], &mut self.records, serial);
        }
    }

    /// What the first deferred rule that applies does. An error has the rule that was interrupted.
    pub(crate) fn next(&mut self, scene: &mut Scene<'_>) -> Result<Option<Due>, (usize, Limit)> {
        for at in 0..self.tables.deferred.len() {
            let due = self.next_of(self.tables.deferred[at], scene)?;
            if due.is_some() {
                return Ok(due);
            }
        }
        Ok(None)
    }

    /// What one deferred rule does, if it applies.
    pub(crate) fn next_of(
        &mut self,
        rule: usize,
        scene: &mut Scene<'_>,
    ) -> Result<Option<Due>, (usize, Limit)> {
        let Self { tables, library, records, turns, .. } = self;
        if turns[rule].is_idle() {
            return Ok(None);
        }
        turns[rule]
            .next(rule, &mut Shared { tables, library, records }, scene)
            .map_err(|limit| (rule, limit))
    }

    /// After a rollback or a load, tasks cover more than is due, and in another order than they would have
    /// come up. This makes what happens next depend on the store and the firings alone.
    pub(crate) fn review(&mut self, scene: &mut Scene<'_>) -> Result<(), (usize, Limit)> {
        let Self { tables, library, records, turns, .. } = self;
        tables.deferred.iter().try_for_each(|&rule| {
            turns[rule]
                .review(rule, &mut Shared { tables, library, records }, scene)
                .map_err(|limit| (rule, limit))
        })
    }

    /// Takes on the record of a firing under another agenda, and will test whether it stands.
    pub(crate) fn inherit(&mut self, rule: usize, ids: &[Id], totals: Totals, results: &[Id]) {
        let fired = Some(Fired { totals, results: results.into() });
        let serial =
            self.records.add(Record { rule, ids: ids.into(), causes: Causes::new(), fired });
        self.wake(serial);
    }

    /// Records that a propagation has fired on what was due last, with the `totals` that its body read. Returns the
    /// record's serial.
    pub(crate) fn record(&mut self, settling: Settling, totals: Totals) -> u64 {
        let (ids, Settling { rule, causes, .. }) = (settling.ids(), settling);
        self.turns[rule].pass();
        let fired = Some(Fired { totals, results: Ids::new() });
        self.records.add(Record { rule, ids, causes, fired })
    }

    /// Notes a result of a maintained firing, after so many `earlier` ones. Any others were undone.
    pub(crate) fn credit(&mut self, serial: u64, result: Id, earlier: usize) {
        if let Some(fired) = self.records.fired_mut(serial) {
            fired.results.truncate(earlier);
            fired.results.push(result);
        }
    }

    /// Each firing that has a record: its rule, matching, totals and results.
    pub(crate) fn firings(&self) -> impl Iterator<Item = (usize, &[Id], &Totals, &[Id])> {
        self.records.iter().filter_map(|(_, Record { rule, ids, fired, .. })| {
            fired.as_ref().map(|fired| (*rule, &ids[..], &fired.totals, &fired.results[..]))
        })
    }

    /// The first matching of a rule with a `by` that has the active value for `head` and partners
    /// `below` some age, and comes `after` one if that is not empty.
    pub(crate) fn in_order(
        &self,
        scene: &mut Scene<'_>,
        (rule, head): (usize, usize),
        active: Id,
        (after, below): (&[Place], Id),
    ) -> Result<Option<Places>, Limit> {
        let mut search = Search::new(scene, rule);
        let (route, cursor) =
            (&self.tables.rules[rule].routes[head], Cursor { at: after, is_past: true, below });
        let is_found = search.rule.matches(head, search.rule.world.row(active.into()))
            && search.seeded(&self.library.shelves, route, active.into(), cursor)?;
        let places = is_found.then(|| std::mem::take(&mut search.places));
        search.report(head);
        Ok(places)
    }

    pub(crate) fn begin(&mut self) -> RecordMark {
        self.records.begin()
    }

    pub(crate) fn commit(&mut self, mark: RecordMark) {
        self.records.commit(mark);
    }

    /// Undoes the records since `mark`. The store's own rollback comes as news.
    pub(crate) fn rollback(&mut self, mark: RecordMark) {
        let (gone, back) = self.records.rollback(mark);
        for (rule, ids) in gone {
            self.turns[rule].reopen(&self.tables.rules[rule], ids);
        }
        back.into_iter().for_each(|serial| self.wake(serial));
    }
}

fn touch(turn: &mut Turn, records: &Records, shelf: Shelf) {
    if records.is_watched(Cause::Shelf(shelf)) {
        turn.touched.insert(shelf);
    }
}
