//! What a solver's steps work on.

use super::query::{Mark, Query};
use crate::agenda::Agenda;
use crate::join::Work;
use crate::parts::Outbox;
use crate::{Id, Store};

/// The paper's state, less the history, and the bounds on the present call.
pub(super) struct State<C> {
    pub(super) store: Store<C>,
    pub(super) work: Work,
    pub(super) outbox: Outbox<C>,
    pub(super) query: Query<C>,
    /// A program of the paper's rules has none.
    pub(super) agenda: Option<Box<Agenda>>,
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
    pub(super) fn new(store: Store<C>, agenda: Option<Box<Agenda>>) -> Self {
        let (work, outbox, query) = (Work::default(), Outbox::new(), Query::new());
        Self { store, work, outbox, query, agenda, bounds: Bounds::default(), last_rule: None }
    }

    #[inline]
    pub(super) fn begin(&mut self) -> Mark {
        (self.store.begin(), self.agenda.as_mut().map(|agenda| agenda.begin()).unwrap_or_default())
    }

    /// Keeps the changes since `mark`. The older values that they removed go to `removed`.
    #[inline]
    pub(super) fn commit(&mut self, mark: Mark, removed: impl FnMut(Id, C)) {
        self.agenda.iter_mut().for_each(|agenda| agenda.commit(mark.1));
        self.store.commit(mark.0, removed);
    }

    pub(super) fn rollback(&mut self, mark: Mark) {
        self.agenda.iter_mut().for_each(|agenda| agenda.rollback(mark.1));
        self.store.rollback(mark.0);
    }

    /// Puts what a body has written above `pending` on the query. The results of a maintained rule
    /// wait apart, to be noted as each is activated.
    pub(super) fn query_results(&mut self, pending: usize, are_maintained: bool) {
        self.order_results(pending);
        if are_maintained {
            self.query
                .results
                .extend(self.outbox.pending.drain(..).chain(self.outbox.first.take()));
        }
    }

    /// Turns the values above `pending` round, so that they are popped in the order written.
    #[inline(always)]
    pub(super) fn order_results(&mut self, pending: usize) {
        if self.outbox.pending.len() > pending + 1 {
            self.outbox.pending[pending..].reverse();
        }
    }
}
