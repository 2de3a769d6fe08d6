//! A solver's store and rules without their type, so that what reads them is compiled once, and not
//! for each domain. A value is known here by its row.

use super::code::{Question, Reply};
use crate::parts::{BodyContext, Watchdog};
use crate::store::{Handle, Id, Index};

/// The row of no value.
pub(crate) const NO_ROW: u32 = u32::MAX;

/// A head or a look-up of the rule at a position in the program.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct RuleSlot {
    pub(crate) rule: usize,
    pub(crate) slot: usize,
}

/// The slots of deferred rules that must hear of a new value of some kind.
#[derive(Default)]
pub(crate) struct Subscribers {
    pub(crate) heads: Vec<RuleSlot>,
    pub(crate) look_ups: Vec<RuleSlot>,
}

/// What a matcher and the agenda need of a solver.
pub(crate) trait World {
    /// The row of a value that is in the store or active, or else the number of rows older than it.
    fn locate(&self, value: Handle) -> Result<u32, u32>;

    /// The handle of the value in a row.
    fn handle(&self, row: u32) -> Handle;

    /// The identifier that the next value will get.
    fn next_id(&self) -> Id;

    /// The first row whose value is `first` or newer. Its cost grows with the number of such rows.
    fn first_row_from(&self, first: Id) -> u32;

    /// The first value in the store that is in this row or a later one, and its subscribers. It may
    /// pass over a few values that have none, but never over the last value.
    fn next_to_read(&self, row: u32) -> Option<(Handle, &Subscribers)>;

    /// The subscribers to the kind of the value in `row`.
    fn subscribers(&self, row: u32) -> &Subscribers;

    /// An upper bound on the number of values that match a slot.
    fn count(&self, slot: RuleSlot) -> usize;

    /// Whether `row` has a value that matches a slot's pattern.
    fn matches(&self, slot: RuleSlot, row: u32) -> bool;

    /// Asks a rule's code about the values in `rows`, which has an entry for each slot of the rule.
    fn ask(&self, rule: usize, question: &Question<'_>, rows: &[u32]) -> Reply;

    /// The hash by which a view value is found from an equal one.
    fn view_hash(&self, row: u32) -> Option<u32>;

    /// Whether the body of a view, on the values in `rows` and the totals in `context`, gives just
    /// these `results`.
    fn gives(&self, rule: usize, rows: &[u32], results: &[Id], context: &mut BodyContext) -> bool;

    fn indexes(&self) -> &[Index];

    /// Builds an index, as far as the watchdog allows.
    fn build_index(&mut self, number: u32, watchdog: &mut Watchdog);

    /// Takes a value out of an index that is one rule's alone, or puts it back.
    fn set_hidden(&mut self, index: u32, row: u32, is_hidden: bool);

    /// Tells an observer of one search from `head`. `read` has the number of values that it read
    /// for each slot.
    fn report(&mut self, rule: usize, head: usize, read: &[u64]);
}
