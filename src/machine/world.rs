//! A solver's store and rules as a [`World`], for matchers and the agenda.

use smallvec::SmallVec;

use super::layout::Layout;
use super::reporter::Reporter;
use super::views::{are_same_set, run_view};
use crate::join::{NO_ROW, Question, Reply, RuleSlot, Subscribers, World};
use crate::parts::{BodyContext, Outbox, STRIDE, Watchdog};
use crate::store::{Handle, Id, Index, Store};

/// The row that stands for the active value while it is not in the store.
const ACTIVE: u32 = NO_ROW - 1;

/// Up to this many values of a question are passed without an allocation.
const INLINE_VALUES: usize = 8;

/// The solver as a matcher sees it. Behind `dyn World` a value is a row number, so the matcher and
/// the agenda are compiled once, and only these methods for each domain.
pub(super) struct SolverWorld<'a, 'r, C> {
    pub(super) store: &'a mut Store<C>,
    pub(super) layout: &'a Layout<C>,
    pub(super) reporter: &'a mut Reporter<'r, C>,
    /// The active value, if it is not yet in the store.
    pub(super) unstored: Option<(Id, &'a C)>,
    /// How many values a body may give, if that is limited or the watchdog is set.
    pub(super) capacity_limit: Option<usize>,
}

impl<C> SolverWorld<'_, '_, C> {
    /// The value in a row, or the unstored active value for [`ACTIVE`].
    #[inline]
    fn value(&self, row: u32) -> Option<&C> {
        match self.store.rows().get(row as usize) {
            Some(row) => row.value.as_ref(),
            None => self.unstored.filter(|_| row == ACTIVE).map(|(_, value)| value),
        }
    }

    /// Asks a rule's code a question about the values in `rows`, with `values` as the room for
    /// them.
    #[inline(always)]
    fn ask_in<'v>(
        &'v self,
        values: &mut [Option<&'v C>],
        rule: usize,
        question: &Question<'_>,
        rows: &[u32],
    ) -> Reply {
        for (value, &row) in values.iter_mut().zip(rows) {
            *value = self.value(row);
        }
        self.reporter.rules[rule].rule().ask(question, values)
    }
}

impl<C> World for SolverWorld<'_, '_, C> {
    fn locate(&self, value: Handle) -> Result<u32, u32> {
        match self.unstored {
            Some((id, _)) if id == value.id => Ok(ACTIVE),
            _ => self.store.locate(value),
        }
    }

    fn handle(&self, row: u32) -> Handle {
        match self.unstored {
            Some((id, _)) if row == ACTIVE => id.into(),
            _ => self.store.handle(row),
        }
    }

    fn next_id(&self) -> Id {
        self.store.next_id()
    }

    fn first_row_from(&self, first: Id) -> u32 {
        self.store.first_row_from(first)
    }

    fn next_to_read(&self, row: u32) -> Option<(Handle, &Subscribers)> {
        let mut value = self.store.first_from(row)?;
        loop {
            let subscribers = self.subscribers(value.row);
            let has_no_subscriber = subscribers.heads.is_empty() && subscribers.look_ups.is_empty();
            // The caller looks at the clock between calls, so one call must not take long.
            if has_no_subscriber
                && value.row < row + STRIDE as u32
                && let Some(next) = self.store.first_from(value.row + 1)
            {
                value = next;
            } else {
                return Some((value, subscribers));
            }
        }
    }

    #[inline]
    fn subscribers(&self, row: u32) -> &Subscribers {
        const NONE: &Subscribers = &Subscribers { heads: Vec::new(), look_ups: Vec::new() };
        self.value(row).and_then(|value| self.layout.subscribers(value)).unwrap_or(NONE)
    }

    fn count(&self, slot: RuleSlot) -> usize {
        self.store.count(self.layout.dispatch.scope(slot))
    }

    fn matches(&self, RuleSlot { rule, slot }: RuleSlot, row: u32) -> bool {
        let pattern = &self.reporter.rules[rule].rule().parts.patterns[slot];
        self.value(row).is_some_and(|value| pattern.matches(value))
    }

    fn ask(&self, rule: usize, question: &Question<'_>, rows: &[u32]) -> Reply {
        match [None; INLINE_VALUES].get_mut(..rows.len()) {
            Some(inline) => self.ask_in(inline, rule, question, rows),
            None => self.ask_in(&mut vec![None; rows.len()], rule, question, rows),
        }
    }

    fn view_hash(&self, row: u32) -> Option<u32> {
        let (hash, _) = self.layout.equalities.of(self.value(row)?)?;
        Some(hash)
    }

    fn gives(&self, rule: usize, rows: &[u32], results: &[Id], context: &mut BodyContext) -> bool {
        let matching: Option<SmallVec<[&C; 4]>> = rows.iter().map(|&row| self.value(row)).collect();
        let named: Option<SmallVec<[&C; 4]>> =
            results.iter().map(|&id| self.store.get(id)).collect();
        let (Some(matching), Some(named)) = (matching, named) else { return false };
        // The body runs only to be compared, so it writes to an outbox of its own.
        let mut outbox = Outbox::new();
        outbox.capacity_limit = self.capacity_limit;
        let first = run_view(self.reporter.rules[rule].rule(), &matching, &mut outbox, context);
        let given = SmallVec::<[&C; 4]>::from_iter(first.iter().chain(&outbox.pending));
        // A body that fails now will fail again when it settles, which is where that is dealt with.
        outbox.branch.is_none() && are_same_set(&self.layout.equalities, &given, &named)
    }

    fn indexes(&self) -> &[Index] {
        self.store.indexes()
    }

    fn build_index(&mut self, number: u32, watchdog: &mut Watchdog) {
        self.store.build_index(number, self.layout.index(number), &mut || watchdog.poll().is_err());
    }

    fn set_hidden(&mut self, index: u32, row: u32, is_hidden: bool) {
        self.store.set_hidden(index, self.layout.index(index), row, is_hidden);
    }

    fn report(&mut self, rule: usize, head: usize, read: &[u64]) {
        self.reporter.search(rule, head, read);
    }
}
