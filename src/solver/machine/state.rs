//! What a solver's steps work on.

use super::query::{Mark, Query};
use crate::agenda::Agenda;
use crate::join::Work;
use crate::logic::{Numbers, Table};
use crate::parts::Outbox;
use crate::{Id, Store};

/// The paper's state, less the history, and the bounds on the present call.
pub(in crate::solver) struct State<C> {
    pub(in crate::solver) work: Work,
    pub(in crate::solver) outbox: Outbox<C>,
    /// The first value of the body that has just run. It changes places with the active value.
    pub(in crate::solver) first: Box<Option<C>>,
    pub(in crate::solver) query: Query<C>,
    /// A program of the paper's rules has none.
    pub(in crate::solver) agenda: Option<Box<Agenda>>,
    pub(in crate::solver) bounds: Bounds,
    /// The rule that fired last, or whose join was interrupted.
    pub(in crate::solver) last_rule: Option<usize>,
    pub(in crate::solver) arrival: Arrival,
    /// A suspended value below this may have had one of its matchings fired by a woken one.
    pub(in crate::solver) overtaken: Id,
    /// It is last, so that its landmarks outlive the values that wait.
    pub(in crate::solver) store: Store<C>,
}

/// The variables of the value that is being activated.
#[derive(Default)]
pub(in crate::solver) struct Arrival {
    pub(in crate::solver) is_open: bool,
    pub(in crate::solver) free: Vec<u64>,
    /// Those that were replaced.
    pub(in crate::solver) bound: Numbers,
}

#[derive(Default)]
pub(in crate::solver) struct Bounds {
    /// The fuel at which the slice ends.
    pub(in crate::solver) pause_at: Option<u64>,
    pub(in crate::solver) store_size: usize,
    pub(in crate::solver) pending: usize,
}

impl<C> State<C> {
    pub(in crate::solver) fn new(store: Store<C>, agenda: Option<Box<Agenda>>) -> Self {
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
    pub(in crate::solver) fn lend_bindings(&mut self) {
        std::mem::swap(&mut self.store.bindings, &mut self.work.context.bindings);
    }

    /// The bindings, wherever they are.
    #[inline]
    pub(in crate::solver) fn table(&mut self) -> Option<&mut Table> {
        self.store.bindings.get_mut().or(self.work.context.bindings.get_mut())
    }

    /// Whether it has neither an agenda nor variables.
    #[inline]
    pub(in crate::solver) fn is_plain(&mut self) -> bool {
        self.agenda.is_none() && self.table().is_none()
    }

    /// Lets memory follow the store, between calls.
    #[inline(never)]
    pub(in crate::solver) fn tidy(&mut self) {
        let mut bindings = std::mem::take(&mut self.store.bindings);
        if let Some(table) = bindings.get_mut() {
            self.store.sweep(table);
            table.close();
        }
        self.store.bindings = bindings;
    }

    #[inline]
    pub(in crate::solver) fn begin(&mut self) -> Mark {
        let next_id = self.store.next_id();
        let records = self.agenda.as_mut().map(|agenda| agenda.begin(next_id)).unwrap_or_default();
        (self.store.begin(), records, self.table().map_or(0, |table| table.mark()))
    }

    /// Keeps the changes since `mark`. The older values that they removed go to `removed`.
    #[inline]
    pub(in crate::solver) fn commit(&mut self, mark: Mark, removed: impl FnMut(Id, C)) {
        self.agenda.iter_mut().for_each(|agenda| agenda.commit(mark.1));
        self.store.commit(mark.0, removed);
        if self.store.is_logical() && mark.0.is_outermost() {
            self.tidy();
        }
    }

    pub(in crate::solver) fn rollback(&mut self, mark: Mark) {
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

    /// Puts what a body has written above `pending` on the query. The results of a maintained rule or
    /// a view wait apart, to be noted as each is activated.
    pub(in crate::solver) fn query_results(&mut self, pending: usize, are_maintained: bool) {
        self.order_results(pending);
        if are_maintained {
            self.query.results.extend(self.outbox.pending.drain(..).chain(self.first.take()));
        }
    }

    /// Turns the values above `pending` round, so that they are popped in the order written.
    #[inline(always)]
    pub(in crate::solver) fn order_results(&mut self, pending: usize) {
        if self.outbox.pending.len() > pending + 1 {
            self.outbox.pending[pending..].reverse();
        }
    }
}
