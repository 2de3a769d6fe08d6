//! What a solver's steps work on.

use super::query::Query;
use crate::Store;
use crate::join::Work;
use crate::parts::Outbox;

/// The paper's state, less the history, and the bounds on the present call.
pub(super) struct State<C> {
    pub(super) store: Store<C>,
    pub(super) work: Work,
    pub(super) outbox: Outbox<C>,
    pub(super) query: Query<C>,
    pub(super) bounds: Bounds,
    /// The rule that fired last, or whose join was interrupted.
    pub(super) last_rule: Option<usize>,
}

#[derive(Default)]
pub(super) struct Bounds {
    /// The fuel at which the slice ends.
    pub(super) pause_at: Option<u64>,
    pub(super) store_size: usize,
    pub(super) pending: usize,
}

impl<C> State<C> {
    pub(super) fn new(store: Store<C>) -> Self {
        let (work, outbox, query) = (Work::default(), Outbox::new(), Query::new());
        Self { store, work, outbox, query, bounds: Bounds::default(), last_rule: None }
    }

    /// Turns the values above `pending` round, so that they are popped in the order written.
    #[inline(always)]
    pub(super) fn order_results(&mut self, pending: usize) {
        if self.outbox.pending.len() > pending + 1 {
            self.outbox.pending[pending..].reverse();
        }
    }
}
