//! Finding the matchings of a deferred or ordered rule in a [`World`], one after another.

use smallvec::{SmallVec, smallvec};

use super::code::{Question, Reply};
use super::cursors::{AccessPath, IndexNumbers, MAX_HEADS, Workspace};
use super::planner::{Plan, PlanStep, SideId};
use super::walker::{MatchingBuilder, Tested, Walker};
use super::world::{NO_ROW, RuleSlot, World};
use crate::error::Limit;
use crate::parts::{Accumulator, Form, NO_TOTALS, RangeBound, STRIDE, Totals};
use crate::store::{Handle, Id, NO_KEY, OrderedEntry, Rank};

/// Where a value stands among those for one head.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct SortKey {
    rank: Rank,
    pub(crate) value: Handle,
}

impl SortKey {
    /// By the key of a `by`, or without one newest first.
    pub(crate) fn new(value: Handle, key: Option<Rank>) -> Self {
        Self { rank: key.unwrap_or(Rank::Small(!value.id.get(), 0)), value }
    }
}

/// Where a search goes on. It names identifiers and keys, so it lasts through changes to the store.
pub(crate) struct ResumePoint<'a> {
    /// A matching, by head. It is empty at the very start.
    pub(crate) sort_keys: &'a mut Vec<SortKey>,
    /// The matchings are left out that agree with it on so many levels. With `None`, it comes first itself.
    pub(crate) past: Option<usize>,
    /// Partners have rows below this.
    pub(crate) end: u32,
}

/// A matching that has been found.
pub(crate) struct FoundMatching {
    /// Whether it is certain that none comes after it.
    pub(crate) is_last: bool,
}

/// One rule, with some of its slots filled.
pub(crate) struct Matcher<'a> {
    pub(crate) world: &'a mut dyn World,
    pub(crate) work: &'a mut Workspace,
    pub(crate) rule: usize,
    pub(crate) form: &'a Form,
    /// The row in each slot.
    pub(crate) rows: SmallVec<[u32; 8]>,
    /// How many values have been read for each slot since the last report.
    read: SmallVec<[u64; 8]>,
}

impl<'a> Matcher<'a> {
    #[inline]
    pub(crate) fn new(
        world: &'a mut dyn World,
        work: &'a mut Workspace,
        rule: usize,
        form: &'a Form,
    ) -> Self {
        let rows = smallvec![NO_ROW; form.slots()];
        let read = if work.cursors.is_metered() { smallvec![0; form.slots()] } else { smallvec![] };
        Self { world, work, rule, form, rows, read }
    }

    /// Puts a value in a slot, and says whether it is still there.
    pub(crate) fn put(&mut self, slot: usize, value: Handle) -> bool {
        self.rows[slot] = self.world.locate(value).unwrap_or(NO_ROW);
        self.rows[slot] != NO_ROW
    }

    /// Whether the values in the heads that a plan is given match them, and pass their tests.
    pub(crate) fn accepts_given(&self, plan: &Plan) -> bool {
        plan.given.iter().all(|&head| self.matches(head, self.rows[head]))
            && self.first_failure(None, &plan.given_tests, NO_TOTALS).is_none()
    }

    pub(crate) fn matches(&self, slot: usize, row: u32) -> bool {
        self.world.matches(RuleSlot { rule: self.rule, slot }, row)
    }

    pub(crate) fn ask(&self, question: &Question<'_>) -> Reply {
        self.world.ask(self.rule, question, &self.rows)
    }

    /// The first of these conditions, of the rule or of a look-up, that is false.
    pub(crate) fn first_failure(
        &self,
        look_up: Option<usize>,
        conditions: &[usize],
        totals: &Totals,
    ) -> Option<usize> {
        if conditions.is_empty() {
            return None;
        }
        self.ask(&Question::Test { look_up, conditions, totals }).failure()
    }

    pub(crate) fn hash(&self, slot: usize, sides: &[SideId]) -> Option<u32> {
        hash(self.world, self.rule, self.form.look_up_at(slot), sides, &self.rows)
    }

    /// Whether a view's body, on the values in the heads, gives just the values with these identifiers.
    pub(crate) fn gives(&mut self, totals: &Totals, results: &[Id]) -> Result<bool, Limit> {
        let context = &mut self.work.context;
        context.totals = totals.clone();
        let gives = self.world.gives(self.rule, &self.rows[..self.form.heads], results, context);
        context.totals = Totals::new();
        context.watchdog.tripped.map_or(Ok(gives), Err)
    }

    /// Moves `resume_point` to the first matching from there on. The given heads are filled, and have been accepted.
    pub(crate) fn find(
        &mut self,
        plan: &Plan,
        access_path: &AccessPath,
        resume_point: ResumePoint<'_>,
    ) -> Result<Option<FoundMatching>, Limit> {
        if plan.steps.is_empty() {
            if resume_point.past.is_some() {
                return Ok(None);
            }
            self.write_sort_keys(plan, &mut [], resume_point.sort_keys);
            return Ok(Some(FoundMatching { is_last: true }));
        }
        loop {
            let mut entries = self.resume(plan, &resume_point);
            let (is_found, is_last) = self.walk(plan, access_path, &mut entries);
            if let Some(limit) = self.work.context.watchdog.tripped {
                return Err(limit);
            }
            // A search that lacked an index is void, and starts again with it.
            if let Some(number) = self.work.cursors.take_missing_index() {
                self.build(number)?;
                continue;
            }
            if is_found {
                self.write_sort_keys(plan, &mut entries, resume_point.sort_keys);
            }
            return Ok(is_found.then_some(FoundMatching { is_last }));
        }
    }

    /// Sets the cursors, and returns the first entry that each ordered level is to read.
    fn resume(
        &mut self,
        plan: &Plan,
        resume_point: &ResumePoint<'_>,
    ) -> SmallVec<[Option<OrderedEntry>; 4]> {
        let mut entries = SmallVec::new();
        if !self.form.orders.is_empty() {
            entries.resize(plan.steps.len(), None);
        }
        self.work.cursors.start_below(resume_point.end);
        if resume_point.sort_keys.is_empty() {
            return entries;
        }
        let levels = resume_point.past.unwrap_or(plan.steps.len());
        for (level, step) in plan.steps[..levels].iter().enumerate() {
            let sort_key = &resume_point.sort_keys[step.slot];
            let located = self.world.locate(sort_key.value);
            let is_passed = resume_point.past == Some(level + 1);
            if step.is_ordered {
                let row = located.map_or_else(|older| older, |row| row + u32::from(is_passed));
                entries[level] = Some(OrderedEntry { rank: sort_key.rank.clone(), row });
            }
            if !self.work.cursors.resume_level(level, located, is_passed) {
                break;
            }
        }
        entries
    }

    /// Says whether there is a matching, and whether it is the last.
    fn walk(
        &mut self,
        plan: &Plan,
        access_path: &AccessPath,
        entries: &mut [Option<OrderedEntry>],
    ) -> (bool, bool) {
        if !self.read.is_empty() {
            self.work.cursors.candidates.fill(0);
        }
        let matching = RowMatching {
            world: self.world,
            rule: self.rule,
            given: &plan.given,
            may_repeat: self.form.is_view,
            rows: &mut self.rows,
        };
        let mut walker = Walker {
            steps: &plan.steps,
            access_path,
            indexes: self.world.indexes(),
            work: self.work,
            matching,
            entries,
            is_exhausted: true,
        };
        let is_found = walker.walk();
        let is_last = walker.is_exhausted;
        if !self.read.is_empty() {
            for (step, count) in plan.steps.iter().zip(self.work.cursors.candidates) {
                self.read[step.slot] += count;
            }
        }
        (is_found, is_last)
    }

    /// Notes where the values in the heads stand. The ordered levels of `plan` have found these `entries`.
    fn write_sort_keys(
        &self,
        plan: &Plan,
        entries: &mut [Option<OrderedEntry>],
        sort_keys: &mut Vec<SortKey>,
    ) {
        sort_keys.clear();
        for head in 0..self.form.heads {
            let key = self.form.order(head).and_then(|_| {
                match plan.steps.iter().position(|step| step.slot == head) {
                    Some(level) => entries[level].take().map(|entry| entry.rank),
                    None => self.ask(&Question::Rank(head)).rank(),
                }
            });
            sort_keys.push(SortKey::new(self.world.handle(self.rows[head]), key));
        }
    }

    /// Builds an index if it is missing.
    pub(crate) fn build(&mut self, number: u32) -> Result<(), Limit> {
        if self.world.indexes().get(number as usize).is_some_and(|index| index.built) {
            return Ok(());
        }
        let watchdog = &mut self.work.context.watchdog;
        self.world.build_index(number, watchdog);
        watchdog.tripped.map_or(Ok(()), Err)
    }

    /// The number of the index to read for `hash`, which is built.
    pub(crate) fn choose_index(
        &mut self,
        index_numbers: IndexNumbers,
        hash: u32,
    ) -> Result<u32, Limit> {
        self.build(index_numbers.index)?;
        match index_numbers.narrow {
            Some(narrow)
                if self.world.indexes()[index_numbers.index as usize].bucket(hash).is_long() =>
            {
                self.build(narrow).map(|()| narrow)
            }
            _ => Ok(index_numbers.index),
        }
    }

    /// Tests the value in `row` for a look-up, whose heads are filled.
    pub(crate) fn test(&mut self, slot: usize, row: u32, tests: &[usize]) -> Result<Tested, Limit> {
        self.work.context.watchdog.tick(1)?;
        if let Some(read) = self.read.get_mut(slot) {
            *read += 1;
        }
        if !self.matches(slot, row) {
            return Ok(Tested::Refused);
        }
        self.rows[slot] = row;
        let failure = self.first_failure(self.form.look_up_at(slot), tests, NO_TOTALS);
        Ok(failure.map_or(Tested::Passed, Tested::Failed))
    }

    /// Gives `parts` what the values in `rows` add to an aggregate, if they pass its pattern and `tests`.
    pub(crate) fn fold(
        &mut self,
        slot: usize,
        rows: &[u32],
        tests: &[usize],
        parts: &Accumulator,
    ) -> Result<(), Limit> {
        if let Some(read) = self.read.get_mut(slot) {
            *read += rows.len() as u64;
        }
        self.fold_unreported(slot, rows, tests, parts)
    }

    /// The same for values that have been tested and reported already.
    pub(crate) fn fold_again(
        &mut self,
        slot: usize,
        rows: &[u32],
        parts: &Accumulator,
    ) -> Result<(), Limit> {
        self.fold_unreported(slot, rows, &[], parts)
    }

    fn fold_unreported(
        &mut self,
        slot: usize,
        rows: &[u32],
        conditions: &[usize],
        parts: &Accumulator,
    ) -> Result<(), Limit> {
        let look_up = slot - self.form.heads;
        for batch in rows.chunks(STRIDE) {
            self.work.context.watchdog.tick(batch.len())?;
            // The rows are far apart. Reading a little of each first lets the waits for them overlap.
            let mut ids = [Id::new(0); STRIDE];
            for (id, &row) in ids.iter_mut().zip(batch) {
                *id = self.world.handle(row).id;
            }
            let mut asked = SmallVec::<[u32; 2 * STRIDE]>::from_slice(&self.rows[..slot]);
            for (at, &row) in batch.iter().enumerate() {
                if self.matches(slot, row) {
                    ids[asked.len() - slot] = ids[at];
                    asked.push(row);
                }
            }
            let ids = &ids[..asked.len() - slot];
            self.world.ask(self.rule, &Question::Fold { look_up, conditions, ids, parts }, &asked);
        }
        Ok(())
    }

    /// Reports what has been read, as one try from `head`.
    #[inline]
    pub(crate) fn report(&mut self, head: usize) {
        if !self.read.is_empty() {
            self.world.report(self.rule, head, &self.read);
            self.read.fill(0);
        }
    }
}

fn hash(
    world: &dyn World,
    rule: usize,
    look_up: Option<usize>,
    sides: &[SideId],
    rows: &[u32],
) -> Option<u32> {
    if sides.is_empty() {
        return Some(NO_KEY);
    }
    world.ask(rule, &Question::Hash { look_up, sides }, rows).hash()
}

/// The heads of a rule, as rows of a world.
struct RowMatching<'a> {
    world: &'a dyn World,
    rule: usize,
    given: &'a [usize],
    may_repeat: bool,
    rows: &'a mut [u32],
}

impl RowMatching<'_> {
    fn ask_with(&self, question: &Question<'_>, head: usize, row: u32) -> Reply {
        let mut rows = SmallVec::<[u32; 8]>::from_slice(self.rows);
        rows[head] = row;
        self.world.ask(self.rule, question, &rows)
    }
}

impl MatchingBuilder for RowMatching<'_> {
    const HAS_GATES_AND_ORDERS: bool = true;
    const MOST_STEPS: usize = MAX_HEADS - 1;

    fn may_repeat(&self) -> bool {
        self.may_repeat
    }

    fn test(&mut self, step: &PlanStep, row: u32, conditions: &[usize]) -> Tested {
        let slot = step.slot;
        let is_given = !self.may_repeat && self.given.iter().any(|&head| self.rows[head] == row);
        if is_given || !self.world.matches(RuleSlot { rule: self.rule, slot }, row) {
            return Tested::Refused;
        }
        self.rows[slot] = row;
        if conditions.is_empty() {
            return Tested::Passed;
        }
        let question = Question::Test { look_up: None, conditions, totals: NO_TOTALS };
        let failure = self.world.ask(self.rule, &question, self.rows).failure();
        failure.map_or(Tested::Passed, Tested::Failed)
    }

    fn hash(&self, sides: &[SideId]) -> Option<u32> {
        hash(self.world, self.rule, None, sides, self.rows)
    }

    fn holds(&self, bound: &RangeBound, row: u32) -> bool {
        let conditions = &[bound.condition];
        let question = Question::Test { look_up: None, conditions, totals: NO_TOTALS };
        self.ask_with(&question, bound.head, row).failure().is_none()
    }

    fn is_exact(&self, bound: &RangeBound, row: u32) -> bool {
        let question = Question::IsExact { condition: bound.condition, head: bound.head };
        self.ask_with(&question, bound.head, row).failure().is_none()
    }
}
