//! Finding the matchings of a deferred or ordered rule in a [`World`], one after another.
//!
//! The caller puts the given values in their heads, checks them with [`Matcher::accepts_given`],
//! and calls [`Matcher::find`] for each matching. That runs the walker, and asks the rule's code
//! one [`Question`] at a time. Nothing here has a type parameter, so it is all compiled once, in
//! this crate.
//!
//! The store may change between two matchings. So the position of a search is a [`ResumePoint`],
//! from which the cursors are set anew each time.

use smallvec::{SmallVec, smallvec};

use super::code::{Question, Reply};
use super::cursors::{AccessPath, IndexNumbers, MAX_HEADS, Workspace};
use super::planner::{Plan, PlanStep, SideId};
use super::walker::{MatchingBuilder, Tested, Walker};
use super::world::{NO_ROW, RuleSlot, World};
use crate::error::Limit;
use crate::parts::{Accumulator, Form, NO_TOTALS, RangeBound, STRIDE, Totals};
use crate::store::{Handle, Id, NO_KEY, OrderedEntry, Rank};

/// Where a value stands among the candidates for one head. The lesser is tried first, and of equal
/// ranks the older.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct SortKey {
    rank: Rank,
    pub(crate) value: Handle,
}

impl SortKey {
    /// The sort key of a value whose `by` gives this `key`. Without a `by`, the newest value is
    /// first.
    pub(crate) fn new(value: Handle, key: Option<Rank>) -> Self {
        // The complement of an identifier is smaller for a newer value.
        Self { rank: key.unwrap_or(Rank::Small(!value.id.get(), 0)), value }
    }
}

/// Where a search goes on. It names identifiers and keys, so it lasts through changes to the store.
pub(crate) struct ResumePoint<'a> {
    /// The sort keys of a matching, by head. The list is empty at the very start.
    pub(crate) sort_keys: &'a mut Vec<SortKey>,
    /// The search skips the matchings that agree with `sort_keys` on this many levels. With `None`
    /// it skips nothing, and that matching itself comes first.
    pub(crate) skip_levels: Option<usize>,
    /// Partners have rows below this.
    pub(crate) end: u32,
}

/// A matching that has been found.
pub(crate) struct FoundMatching {
    /// Whether it is certain that none comes after it.
    pub(crate) is_last: bool,
}

/// What one run of the walker came to.
struct WalkResult {
    is_found: bool,
    /// Whether the matching took the last candidate of every level.
    is_last: bool,
}

/// One rule, with some of its slots filled.
pub(crate) struct Matcher<'a> {
    pub(crate) world: &'a mut dyn World,
    pub(crate) work: &'a mut Workspace,
    pub(crate) rule: usize,
    pub(crate) form: &'a Form,
    /// The row in each slot.
    pub(crate) rows: SmallVec<[u32; 8]>,
    /// How many values have been read for each slot since the last report. The list is empty unless
    /// the join is metered.
    read_counts: SmallVec<[u64; 8]>,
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
        let read_counts =
            if work.cursors.is_metered() { smallvec![0; form.slots()] } else { smallvec![] };
        Self { world, work, rule, form, rows, read_counts }
    }

    /// Puts a value in a slot, and returns whether the world still has that value.
    pub(crate) fn put(&mut self, slot: usize, value: Handle) -> bool {
        self.rows[slot] = self.world.locate(value).unwrap_or(NO_ROW);
        self.rows[slot] != NO_ROW
    }

    /// Whether the values in the heads that a plan is given match them, and pass their tests.
    pub(crate) fn accepts_given(&self, plan: &Plan) -> bool {
        plan.given.iter().all(|&head| self.matches(head, self.rows[head]))
            && self.first_failure(None, &plan.given_tests, NO_TOTALS).is_none()
    }

    /// Whether the value in `row` matches a slot's pattern.
    pub(crate) fn matches(&self, slot: usize, row: u32) -> bool {
        self.world.matches(RuleSlot { rule: self.rule, slot }, row)
    }

    /// Asks the rule's code about the values in the slots.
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

    /// The hash of these `sides` of the conditions that go with `slot`.
    pub(crate) fn hash(&self, slot: usize, sides: &[SideId]) -> Option<u32> {
        hash(self.world, self.rule, self.form.look_up_at(slot), sides, &self.rows)
    }

    /// Whether a view's body, on the values in the heads, gives just the values with these
    /// identifiers.
    pub(crate) fn gives(&mut self, totals: &Totals, results: &[Id]) -> Result<bool, Limit> {
        let context = &mut self.work.context;
        context.totals = totals.clone();
        let gives = self.world.gives(self.rule, &self.rows[..self.form.heads], results, context);
        context.totals = Totals::new();
        context.watchdog.tripped.map_or(Ok(gives), Err)
    }

    /// Moves `resume_point` to the first matching from there on, and fills the heads with it. The
    /// given heads must be filled, and have been accepted.
    pub(crate) fn find(
        &mut self,
        plan: &Plan,
        access_path: &AccessPath,
        resume_point: ResumePoint<'_>,
    ) -> Result<Option<FoundMatching>, Limit> {
        // With every head given, there is just one matching.
        if plan.steps.is_empty() {
            if resume_point.skip_levels.is_some() {
                return Ok(None);
            }
            self.write_sort_keys(plan, &mut [], resume_point.sort_keys);
            return Ok(Some(FoundMatching { is_last: true }));
        }
        loop {
            let mut entries = self.resume(plan, &resume_point);
            let WalkResult { is_found, is_last } = self.walk(plan, access_path, &mut entries);
            // A tripped watchdog makes buckets look empty, so the walk's answer means nothing.
            if let Some(limit) = self.work.context.watchdog.tripped {
                return Err(limit);
            }
            // A search that met a missing index is void, and starts again once that is built.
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
        let levels = resume_point.skip_levels.unwrap_or(plan.steps.len());
        for (level, step) in plan.steps[..levels].iter().enumerate() {
            let sort_key = &resume_point.sort_keys[step.slot];
            let located = self.world.locate(sort_key.value);
            let is_passed = resume_point.skip_levels == Some(level + 1);
            if step.is_ordered {
                // Entries of one rank are read oldest first. So a value that is passed is skipped
                // by starting one row above it, and one that is gone by starting at the first newer
                // row.
                let row = match located {
                    Ok(row) => row + u32::from(is_passed),
                    Err(older_rows) => older_rows,
                };
                entries[level] = Some(OrderedEntry { rank: sort_key.rank.clone(), row });
            }
            if !self.work.cursors.resume_level(level, located, is_passed) {
                break;
            }
        }
        entries
    }

    /// Runs the walker from where the cursors stand, and counts what it reads.
    fn walk(
        &mut self,
        plan: &Plan,
        access_path: &AccessPath,
        entries: &mut [Option<OrderedEntry>],
    ) -> WalkResult {
        if !self.read_counts.is_empty() {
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
        if !self.read_counts.is_empty() {
            for (step, count) in plan.steps.iter().zip(self.work.cursors.candidates) {
                self.read_counts[step.slot] += count;
            }
        }
        WalkResult { is_found, is_last }
    }

    /// Writes the sort keys of the values in the heads. The ordered levels of `plan` have found
    /// these `entries`.
    fn write_sort_keys(
        &self,
        plan: &Plan,
        entries: &mut [Option<OrderedEntry>],
        sort_keys: &mut Vec<SortKey>,
    ) {
        sort_keys.clear();
        for head in 0..self.form.heads {
            let key = self.form.order(head).and_then(|_| {
                // A head that a level filled has its rank in the index's entry. That of a given
                // head has to be computed.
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

    /// The number of the index to read for `hash`: the narrow one if the other's bucket is long. It
    /// builds the indexes that it needs.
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

    /// Tests the value in `row` for the look-up in `slot`. The rule's heads must be filled.
    pub(crate) fn test(&mut self, slot: usize, row: u32, tests: &[usize]) -> Result<Tested, Limit> {
        self.work.context.watchdog.tick(1)?;
        if let Some(count) = self.read_counts.get_mut(slot) {
            *count += 1;
        }
        if !self.matches(slot, row) {
            return Ok(Tested::Refused);
        }
        self.rows[slot] = row;
        let failure = self.first_failure(self.form.look_up_at(slot), tests, NO_TOTALS);
        Ok(failure.map_or(Tested::Passed, Tested::Failed))
    }

    /// Gives `accumulator` what the values in `rows` add to the aggregate in `slot`, if they pass
    /// its pattern and `tests`.
    pub(crate) fn fold(
        &mut self,
        slot: usize,
        rows: &[u32],
        tests: &[usize],
        accumulator: &Accumulator,
    ) -> Result<(), Limit> {
        if let Some(count) = self.read_counts.get_mut(slot) {
            *count += rows.len() as u64;
        }
        self.fold_unreported(slot, rows, tests, accumulator)
    }

    /// As [`fold`](Self::fold), for values that have been tested and reported already.
    pub(crate) fn fold_again(
        &mut self,
        slot: usize,
        rows: &[u32],
        accumulator: &Accumulator,
    ) -> Result<(), Limit> {
        self.fold_unreported(slot, rows, &[], accumulator)
    }

    fn fold_unreported(
        &mut self,
        slot: usize,
        rows: &[u32],
        conditions: &[usize],
        accumulator: &Accumulator,
    ) -> Result<(), Limit> {
        let look_up = slot - self.form.heads;
        for batch in rows.chunks(STRIDE) {
            self.work.context.watchdog.tick(batch.len())?;
            // The rows are far apart in memory. Reading the identifier of each first lets their
            // cache misses overlap.
            let mut ids = [Id::new(0); STRIDE];
            for (id, &row) in ids.iter_mut().zip(batch) {
                *id = self.world.handle(row).id;
            }
            // One question covers the batch: the slots before this one, and then each candidate
            // that matches. `ids` is compacted in step with those candidates.
            let mut question_rows = SmallVec::<[u32; 2 * STRIDE]>::from_slice(&self.rows[..slot]);
            for (offset, &row) in batch.iter().enumerate() {
                if self.matches(slot, row) {
                    ids[question_rows.len() - slot] = ids[offset];
                    question_rows.push(row);
                }
            }
            let ids = &ids[..question_rows.len() - slot];
            let question = Question::Fold { look_up, conditions, ids, parts: accumulator };
            self.world.ask(self.rule, &question, &question_rows);
        }
        Ok(())
    }

    /// Reports what has been read, as one search from `head`.
    #[inline]
    pub(crate) fn report(&mut self, head: usize) {
        if !self.read_counts.is_empty() {
            self.world.report(self.rule, head, &self.read_counts);
            self.read_counts.fill(0);
        }
    }
}

/// The hash of these `sides` on the values in `rows`. A scan has no sides, and needs no question.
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
    /// Asks a question as if the value in `row` filled `head`.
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
        // The walker keeps its own levels apart, but does not know the given values.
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
