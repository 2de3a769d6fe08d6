//! What one deferred rule has yet to do, and doing it.
//!
//! Every matching that has no record is within some [`Task`]. A task may also come upon matchings
//! that have one, and it stays at a matching until that has a record or has lost a value. So a
//! rollback need not bring any task back.

use std::cmp::Reverse;
use std::collections::binary_heap::PeekMut;
use std::collections::{BTreeSet, BinaryHeap};

use itertools::Itertools;
use smallvec::SmallVec;

use super::confirm::{Shared, Verdict, confirm, is_as_before};
use super::look::Library;
use super::records::{Cause, Causes, Fired, Ids, Record, Records};
use super::search::{Cursor, Scene, Search};
use super::shelves::{Place, Shelf};
use super::tables::Table;
use super::world::{EMPTY, World};
use crate::aggregate::Totals;
use crate::store::Handle;
use crate::{Id, Limit};

const NO_LIMIT: Id = Id::new(u64::MAX);

#[derive(Clone, Default)]
pub(super) struct Turn {
    tasks: BinaryHeap<Reverse<Task>>,
    /// For a rule of one head with a `by`: values that become tasks only when they are next.
    waiting: BinaryHeap<Reverse<Place>>,
    /// The firings whose records may no longer stand.
    pub(super) suspects: BTreeSet<u64>,
    /// The shelves of its look-ups that have changed.
    pub(super) touched: BTreeSet<Shelf>,
    /// How often a task has lost its place since there were last none.
    overtaken: usize,
    /// How many tasks the last sweep left.
    swept: usize,
}

/// Some matchings, in order. The least task has the next.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Task {
    /// Without a `by`: its newest value, and that one's head.
    lead: Reverse<(Id, usize)>,
    /// No matching of it comes before this one. It is empty at first.
    at: Vec<Place>,
    is_past: bool,
    scope: Scope,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Scope {
    /// Those with this value for this head, and partners older than the second.
    Seed(Handle, usize, Id),
    One(Ids),
    All,
}

/// The next step of a rest.
pub(crate) enum Due {
    /// This record has been forgotten, and these results of it must leave the store.
    Lapse {
        rule: usize,
        ids: Ids,
        results: Ids,
    },
    Settle(Settling),
}

/// A matching that is to fire.
pub(crate) struct Settling {
    pub(crate) rule: usize,
    pub(crate) values: SmallVec<[Handle; 4]>,
    pub(crate) totals: Totals,
    pub(super) causes: Causes,
}

impl Settling {
    pub(crate) fn ids(&self) -> Ids {
        self.values.iter().map(|value| value.id).collect()
    }

    /// The head that has the newest value.
    pub(crate) fn newest(&self) -> usize {
        self.values.iter().position_max().unwrap_or_default()
    }
}

impl Turn {
    pub(super) fn is_idle(&self) -> bool {
        self.tasks.is_empty()
            && self.waiting.is_empty()
            && self.suspects.is_empty()
            && self.touched.is_empty()
    }

    fn push(&mut self, table: &Table, lead: (Id, usize), scope: Scope) {
        let lead = Reverse(if table.is_ordered { (NO_LIMIT, 0) } else { lead });
        self.tasks.push(Reverse(Task { lead, at: Vec::new(), is_past: false, scope }));
    }

    /// Takes on the matchings of a value. A new one leaves those with newer values to them, unless
    /// that means reading past those in the order of a key.
    pub(super) fn seed(&mut self, table: &Table, value: Handle, head: usize, is_new: bool) {
        let below = if is_new && !table.is_ordered { value.id } else { NO_LIMIT };
        self.push(table, (value.id, head), Scope::Seed(value, head, below));
    }

    /// Takes on a value for the only head of a rule with a `by`, whose place is then known.
    pub(super) fn seed_alone(&mut self, place: Place) {
        self.waiting.push(Reverse(place));
    }

    /// Makes a task of the first value that waits, if it comes before the least task.
    fn call_up(&mut self, world: &dyn World) {
        while let Some(Reverse(first)) = self.waiting.peek()
            && self.tasks.peek().is_none_or(|least| least.0.at.first().is_some_and(|at| first < at))
            && let Some(Reverse(place)) = self.waiting.pop()
        {
            if world.row(place.value) != EMPTY {
                let (lead, scope) = (Reverse((NO_LIMIT, 0)), Scope::Seed(place.value, 0, NO_LIMIT));
                self.tasks.push(Reverse(Task { lead, at: vec![place], is_past: false, scope }));
            }
        }
    }

    /// Drops the tasks of values that are gone, and those that a rollback has doubled. They could
    /// otherwise pile up behind the least, or while the rules above are busy.
    pub(super) fn sweep(&mut self, world: &dyn World) {
        let len = self.tasks.len() + self.waiting.len();
        self.swept = self.swept.min(len);
        if len > 2 * self.swept + 64 {
            let waiting = std::mem::take(&mut self.waiting).into_iter();
            self.waiting = waiting
                .filter(|it| world.row(it.0.value) != EMPTY)
                .sorted_unstable()
                .dedup()
                .collect();
            let mut tasks = std::mem::take(&mut self.tasks).into_vec();
            tasks.retain(|task| match &task.0.scope {
                Scope::Seed(value, ..) => world.row(*value) != EMPTY,
                Scope::One(ids) => ids.iter().all(|&id| world.row(id.into()) != EMPTY),
                Scope::All => true,
            });
            tasks.sort_unstable_by(|one, other| other.cmp(one));
            tasks.dedup();
            (self.swept, self.tasks) = (tasks.len() + self.waiting.len(), tasks.into());
        }
    }

    /// Takes on a matching that has lost its record.
    pub(super) fn reopen(&mut self, table: &Table, ids: Ids) {
        let lead = ids.iter().copied().zip(0..).max().unwrap_or((NO_LIMIT, 0));
        self.push(table, lead, Scope::One(ids));
    }

    /// Deals with a record that a change concerns.
    pub(super) fn wake(&mut self, table: &Table, records: &mut Records, serial: u64) {
        if records.get(serial).is_some_and(|record| record.fired.is_some()) {
            self.suspects.insert(serial);
        } else if let Some(record) = records.remove(serial) {
            self.reopen(table, record.ids);
        }
    }

    pub(super) fn next(
        &mut self,
        rule: usize,
        shared: &mut Shared<'_>,
        scene: &mut Scene<'_>,
    ) -> Result<Option<Due>, Limit> {
        self.wake_touched(rule, shared, scene);
        match self.lapse(rule, shared, scene)? {
            Some((ids, Fired { results, .. })) => Ok(Some(Due::Lapse { rule, ids, results })),
            None => Ok(self.settle(rule, shared, scene)?.map(Due::Settle)),
        }
    }

    /// This comes before any look-up, which would forget what a total was.
    fn wake_touched(&mut self, rule: usize, shared: &mut Shared<'_>, scene: &mut Scene<'_>) {
        while let Some(shelf) = self.touched.pop_first() {
            if !is_as_before(shelf, shared, scene) {
                for serial in Vec::from_iter(shared.records.watching(Cause::Shelf(shelf))) {
                    self.wake(&shared.tables.rules[rule], shared.records, serial);
                }
            }
        }
    }

    /// Clears the suspects that stand. Searches all tasks to their end, and leaves one for each matching that is due.
    pub(super) fn review(
        &mut self,
        rule: usize,
        shared: &mut Shared<'_>,
        scene: &mut Scene<'_>,
    ) -> Result<(), Limit> {
        self.wake_touched(rule, shared, scene);
        let mut from = 0;
        while let Some(&serial) = self.suspects.range(from..).next() {
            if let Verdict::Stands = confirm(serial, shared, scene)? {
                self.suspects.remove(&serial);
            }
            from = serial + 1;
        }
        let mut open = BTreeSet::<Ids>::new();
        let result = loop {
            match self.settle(rule, shared, scene) {
                Ok(Some(due)) => open.insert(due.ids()),
                other => break other.map(drop),
            };
            self.pass();
        };
        open.into_iter().for_each(|ids| self.reopen(&shared.tables.rules[rule], ids));
        result
    }

    fn lapse(
        &mut self,
        rule: usize,
        shared: &mut Shared<'_>,
        scene: &mut Scene<'_>,
    ) -> Result<Option<(Ids, Fired)>, Limit> {
        while let Some(&serial) = self.suspects.first() {
            let verdict = confirm(serial, shared, scene)?;
            self.suspects.pop_first();
            if let Verdict::Blocked(causes) = verdict {
                return Ok(shared.records.block(serial, causes));
            }
            if let Verdict::Falls = verdict
                && let Some(Record { ids, fired, .. }) = shared.records.remove(serial)
            {
                // If a value that is gone comes back, so do its matchings.
                if ids.iter().all(|&id| scene.world.row(id.into()) != EMPTY) {
                    self.reopen(&shared.tables.rules[rule], ids.clone());
                }
                return Ok(Some((ids, fired.unwrap_or_default())));
            }
        }
        Ok(None)
    }

    fn settle(
        &mut self,
        rule: usize,
        Shared { tables, library, records }: &mut Shared<'_>,
        scene: &mut Scene<'_>,
    ) -> Result<Option<Settling>, Limit> {
        let table = &tables.rules[rule];
        self.sweep(scene.world);
        loop {
            self.call_up(scene.world);
            let Some(Reverse(task)) = self.tasks.peek() else { break };
            scene.watch.tick(1)?;
            let mut search = Search::new(scene, rule);
            let head = if let Scope::Seed(_, head, _) = task.scope { head } else { 0 };
            if !task.find(table, library, &mut search)? {
                self.tasks.pop();
                search.report(head);
                continue;
            }
            let ids: Ids = search.places.iter().map(|place| place.value.id).collect();
            let was_placed = !task.at.is_empty() && !task.is_past;
            if !self.advance(&search.places) {
                self.overtaken += usize::from(was_placed);
                search.report(head);
                self.merge_if_crowded(table, library, records);
                continue;
            }
            if !records.has(rule, &ids) {
                match search.examine(library, tables, &table.look_ups)? {
                    (Some(totals), causes) => {
                        let values = search.places.iter().map(|place| place.value).collect();
                        search.report(head);
                        return Ok(Some(Settling { rule, values, totals, causes }));
                    }
                    (None, causes) => _ = records.add(Record { rule, ids, causes, fired: None }),
                }
            }
            self.pass();
            search.report(head);
        }
        self.tasks.shrink_to(64);
        self.waiting.shrink_to(64);
        self.overtaken = 0;
        Ok(None)
    }

    /// Has the least task leave its matching behind. A task of one matching is then done.
    pub(super) fn pass(&mut self) {
        match self.tasks.peek_mut() {
            Some(least) if least.0.at.len() == 1 || matches!(least.0.scope, Scope::One(_)) => {
                _ = PeekMut::pop(least)
            }
            Some(mut least) => least.0.is_past = true,
            None => {}
        }
    }

    /// Moves the least task to a matching, and says whether that is the next of all.
    fn advance(&mut self, to: &[Place]) -> bool {
        if let Some(mut least) = self.tasks.peek_mut() {
            to.clone_into(&mut least.0.at);
            least.0.is_past = false;
        }
        // The keys count too: another task may have the same values as they were before a binding.
        self.tasks.peek().is_some_and(|least| least.0.at == *to)
            && self.waiting.peek().is_none_or(|first| first.0 >= to[0])
    }

    /// Many seeds can wait for one partner, and each firing then moves them all. Once that has cost
    /// as much as a search from no seed would, one such search takes their place.
    fn merge_if_crowded(&mut self, table: &Table, library: &Library, records: &Records) {
        let Some(route) = table.routes.get(table.filings.len() - table.look_ups.len()) else {
            return;
        };
        if self.overtaken > library.shelves.len(route[0].indexes[0]) + records.len() {
            (self.tasks, self.overtaken) = (BinaryHeap::new(), 0);
            self.push(table, (NO_LIMIT, 0), Scope::All);
        }
    }
}

impl Task {
    /// Puts its next matching in `search`, if it has one.
    fn find(
        &self,
        table: &Table,
        library: &Library,
        search: &mut Search<'_>,
    ) -> Result<bool, Limit> {
        let cursor = |below| Cursor { at: &self.at, is_past: self.is_past, below };
        match self.scope {
            Scope::Seed(id, head, below) => {
                search.seeded(&library.shelves, &table.routes[head], id, cursor(below))
            }
            Scope::All => {
                search.fill(&library.shelves, &table.routes[search.places.len()], cursor(NO_LIMIT))
            }
            Scope::One(ref ids) => {
                let is_there = search.take(ids);
                for (head, &id) in ids.iter().enumerate().filter(|_| is_there) {
                    let key = search.rule.rank(head, &search.values);
                    search.places[head] = Place::new(id.into(), key);
                }
                Ok(is_there)
            }
        }
    }
}
