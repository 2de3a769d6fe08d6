//! What a solver's steps work on.

use super::query::{Mark, Query};
use crate::agenda::Agenda;
use crate::join::Work;
use crate::logic::{Numbers, Table};
use crate::parts::Outbox;
use crate::{Id, Store};

/// The paper's state, less the history, and the bounds on the present call.
pub(super) struct State<C> {
    pub(super) work: Work,
    pub(super) outbox: Outbox<C>,
    /// The first value of the body that has just run. It changes places with the active value.
    pub(super) first: Box<Option<C>>,
    pub(super) query: Query<C>,
    /// A program of the paper's rules has none.
    pub(super) agenda: Option<Box<Agenda>>,
    pub(super) bounds: Bounds,
    /// The rule that fired last, or whose join was interrupted.
    pub(super) last_rule: Option<usize>,
    pub(super) arrival: Arrival,
    /// A suspended value below this may have had one of its matchings fired by a woken one.
    pub(super) overtaken: Id,
    /// It is last, so that its landmarks outlive the values that wait.
    pub(super) store: Store<C>,
}

/// The variables of the value that is being activated.
#[derive(Default)]
pub(super) struct Arrival {
    pub(super) is_open: bool,
    pub(super) free: Vec<u64>,
    /// Those that were replaced.
    pub(super) bound: Numbers,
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
        let (bounds, arrival) = Default::default();
        Self {
            store,
            work,
            outbox,
            first: Box::new(None),
            query,
            agenda,
            bounds,
            last_rule: None,
            arrival,
            overtaken: Id::new(0),
        }
    }

    /// Moves the bindings from the store to where bodies reach them, or back.
    #[inline]
    pub(super) fn lend_bindings(&mut self) {
        std::mem::swap(&mut self.store.bindings, &mut self.work.context.bindings);
    }

    /// The bindings, wherever they are.
    #[inline]
    pub(super) fn table(&mut self) -> Option<&mut Table> {
        self.store.bindings.get_mut().or(self.work.context.bindings.get_mut())
    }

    /// Whether it has neither an agenda nor variables.
    #[inline]
    pub(super) fn is_plain(&mut self) -> bool {
        self.agenda.is_none() && self.table().is_none()
    }

    /// Lets memory follow the store, between calls.
    #[inline(never)]
    pub(super) fn tidy(&mut self) {
        let mut bindings = std::mem::take(&mut self.store.bindings);
        if let Some(table) = bindings.get_mut() {
            self.store.sweep(table);
            table.close();
        }
        self.store.bindings = bindings;
    }

    #[inline]
    pub(super) fn begin(&mut self) -> Mark {
        let records = self.agenda.as_mut().map(|agenda| agenda.begin()).unwrap_or_default();
        (self.store.begin(), records, self.table().map_or(0, |table| table.mark()))
    }

    /// Keeps the changes since `mark`. The older values that they removed go to `removed`.
    #[inline]
    pub(super) fn commit(&mut self, mark: Mark, removed: impl FnMut(Id, C)) {
        self.agenda.iter_mut().for_each(|agenda| agenda.commit(mark.1));
        self.store.commit(mark.0, removed);
        if self.store.is_logical() && mark.0.is_outermost() {
            self.tidy();
        }
    }

    pub(super) fn rollback(&mut self, mark: Mark) {
        self.agenda.iter_mut().for_each(|agenda| agenda.rollback(mark.1));
        self.store.rollback(mark.0);
        if let Some(table) = self.table() {
            table.rollback(mark.2, 0);
            self.work.forget_lookups();
        }
        if self.store.is_logical() && mark.0.is_outermost() {
            self.tidy();
        }
    }

    /// Puts what a body has written above `pending` on the query. The results of a maintained rule
    /// wait apart, to be noted as each is activated.
    pub(super) fn query_results(&mut self, pending: usize, are_maintained: bool) {
        self.order_results(pending);
        if are_maintained {
            self.query.results.extend(self.outbox.pending.drain(..).chain(self.first.take()));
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
