//! The store and the rules as the agenda sees them, without their type. So it is compiled once, and not
//! for each domain.

use crate::Limit;
use crate::aggregate::Totals;
use crate::join::{ClauseId, Question, Reply};
use crate::parts::Form;
use crate::parts::{Partial, Rank};
use crate::store::Handle;

/// A value is known by its row. This one is of no value.
pub(crate) const EMPTY: u32 = u32::MAX;

pub(crate) trait World {
    fn form(&self, rule: usize) -> Form<'_>;
    /// Whether a binding could have changed a value.
    fn is_logical(&self) -> bool;
    /// The row of a value that is in the store or active, or else [`EMPTY`].
    fn row(&self, value: Handle) -> u32;
    /// Shows `visit` the values from this identifier on.
    fn each_from(
        &self,
        first: u64,
        visit: &mut dyn FnMut(Handle) -> Result<(), Limit>,
    ) -> Result<(), Limit>;
    /// The rules and slots that could take a value.
    fn slots(&self, row: u32) -> &[(usize, usize)];
    fn matches(&self, rule: usize, slot: usize, row: u32) -> bool;
    /// `rows` has a place for each slot.
    fn ask(&self, rule: usize, question: Question<'_>, rows: &[u32]) -> Reply;
}

/// One rule of a world.
#[derive(Clone, Copy)]
pub(super) struct Asker<'a> {
    pub(super) world: &'a dyn World,
    pub(super) position: usize,
    pub(super) form: Form<'a>,
}

impl<'a> Asker<'a> {
    pub(super) fn new(world: &'a dyn World, position: usize) -> Self {
        Self { world, position, form: world.form(position) }
    }

    pub(super) fn matches(&self, slot: usize, row: u32) -> bool {
        self.world.matches(self.position, slot, row)
    }

    /// Whether a condition holds that reads no total.
    pub(super) fn holds(&self, clause: ClauseId, rows: &[u32]) -> bool {
        self.holds_with(clause, rows, const { &Totals::new() })
    }

    pub(super) fn holds_with(&self, clause: ClauseId, rows: &[u32], totals: &Totals) -> bool {
        self.world.ask(self.position, Question::Holds(clause, totals), rows).is_yes()
    }

    pub(super) fn hash(&self, clause: ClauseId, side: usize, rows: &[u32]) -> Option<u32> {
        self.world.ask(self.position, Question::Hash(clause, side), rows).hash()
    }

    /// The key of a head's value, if it has a `by`.
    pub(super) fn rank(&self, head: usize, rows: &[u32]) -> Option<Rank> {
        self.form.extension.order(head)?;
        self.world.ask(self.position, Question::Rank(head), rows).rank()
    }

    /// What a look-up's value adds to its aggregate, or without `rows` the empty aggregate.
    pub(super) fn part(&self, look_up: usize, rows: Option<&[u32]>) -> Option<Partial> {
        let question = rows.map_or(Question::Empty(look_up), |_| Question::Part(look_up));
        self.world.ask(self.position, question, rows.unwrap_or_default()).part()
    }
}
