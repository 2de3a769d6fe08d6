//! What a solver's steps work on.

use std::ops::Range;

use super::layout::Layout;
use super::query::{ActiveValue, Query, Savepoint};
use super::reporter::Reporter;
use crate::agenda::OptionalAgenda;
use crate::join::{AttemptResult, Occurrence, Workspace};
use crate::logic::{BindingTable, Numbers};
use crate::parts::{Outbox, Stop};
use crate::{Id, Store};

/// The paper's state, less the history, and the limits on the present call.
pub(crate) struct MachineState<C> {
    pub(crate) work: Workspace,
    pub(crate) outbox: Outbox<C>,
    /// The first value of the body that has just run. It changes places with the active value.
    pub(crate) first: Box<Option<C>>,
    pub(crate) query: Query<C>,
    pub(crate) agenda: OptionalAgenda,
    pub(crate) step_limits: StepLimits,
    /// The rule that fired last, or whose join was interrupted.
    pub(crate) last_rule: Option<usize>,
    pub(crate) arrival: Arrival,
    /// A suspended value below this may have had one of its matchings fired by a woken one.
    pub(crate) overtaken: Id,
    /// For a program that has a rule with a `by`.
    pub(super) try_in_order: Option<TryInOrder<C>>,
    /// [`tidy_variables`](Self::tidy_variables), from the first call that has any.
    pub(super) tidy_variables: Option<fn(&mut Self)>,
    /// It is last, so that its cached terms outlive the values that wait.
    pub(crate) store: Store<C>,
}

/// [`MachineState::try_in_order`].
pub(super) type TryInOrder<C> = fn(
    &mut MachineState<C>,
    &Occurrence<C>,
    &ActiveValue<'_, C>,
    Range<usize>,
    &Layout<C>,
    &mut Reporter<'_, C>,
) -> Result<AttemptResult, Stop>;

/// The variables of the value that is being activated.
#[derive(Default)]
pub(crate) struct Arrival {
    pub(crate) is_open: bool,
    pub(crate) free: Vec<u64>,
    /// Those that were replaced.
    pub(crate) bound: Numbers,
}

#[derive(Default)]
pub(crate) struct StepLimits {
    /// The number of firings left at which the slice ends.
    pub(crate) pause_at: Option<u64>,
    pub(crate) store_size: usize,
    pub(crate) pending: usize,
}

impl<C> MachineState<C> {
    #[inline(always)]
    pub(crate) fn new(
        store: Store<C>,
        agenda: OptionalAgenda,
        try_in_order: Option<TryInOrder<C>>,
    ) -> Self {
        Self {
            store,
            work: Workspace::new(),
            outbox: Outbox::new(),
            first: Box::new(None),
            query: Query::new(),
            agenda,
            step_limits: StepLimits::default(),
            last_rule: None,
            arrival: Arrival::default(),
            overtaken: Id::new(0),
            try_in_order,
            tidy_variables: None,
        }
    }

    /// Moves the bindings from the store to where bodies reach them, or back.
    #[inline]
    pub(crate) fn lend_bindings(&mut self) {
        std::mem::swap(&mut self.store.bindings, &mut self.work.context.bindings);
    }

    /// The bindings, wherever they are.
    #[inline]
    pub(crate) fn table(&mut self) -> Option<&mut BindingTable> {
        self.store.bindings.get_mut().or(self.work.context.bindings.get_mut())
    }

    /// Whether it has neither an agenda nor variables.
    #[inline]
    pub(crate) fn is_plain(&mut self) -> bool {
        !self.agenda.exists() && self.table().is_none()
    }

    /// Lets memory follow the store, between calls.
    #[inline]
    pub(crate) fn tidy(&mut self) {
        if let Some(tidy) = self.tidy_variables {
            tidy(self);
        }
    }

    pub(crate) fn tidy_variables(&mut self) {
        let mut bindings = std::mem::take(&mut self.store.bindings);
        if let Some(table) = bindings.get_mut() {
            self.store.sweep(table);
            table.close();
        }
        self.store.bindings = bindings;
    }

    #[inline]
    pub(crate) fn begin(&mut self) -> Savepoint {
        let next_id = self.store.next_id();
        let records =
            if self.agenda.exists() { self.agenda.begin(next_id) } else { Default::default() };
        (self.store.begin(), records, self.table().map_or(0, |table| table.savepoint()))
    }

    /// Keeps the changes since `savepoint`. The older values that they removed go to `removed`.
    #[inline]
    pub(crate) fn commit(&mut self, savepoint: Savepoint, removed: &mut dyn FnMut(Id, C)) {
        self.agenda.commit(savepoint.1);
        self.store.commit(savepoint.0, removed);
        if self.store.tracks_variables() && savepoint.0.is_outermost() {
            self.tidy();
        }
    }

    pub(crate) fn rollback(&mut self, savepoint: Savepoint) {
        self.agenda.rollback(savepoint.1);
        self.store.rollback(savepoint.0);
        if let Some(table) = self.table() {
            table.rollback(savepoint.2, 0);
            self.work.forget_shared_probes();
        }
        if self.store.tracks_variables() && savepoint.0.is_outermost() {
            self.tidy();
        }
    }

    /// Puts what a body has written above `pending` on the query. The results of a maintained rule or
    /// a view wait apart, to be noted as each is activated.
    pub(crate) fn query_results(&mut self, pending: usize, are_maintained: bool) {
        self.order_results(pending);
        if are_maintained {
            self.query.results.append(&mut self.outbox.pending);
            if let Some(first) = self.first.take() {
                self.query.results.push(first);
            }
        }
    }

    /// Turns the values above `pending` round, so that they are popped in the order written.
    #[inline(always)]
    pub(crate) fn order_results(&mut self, pending: usize) {
        if self.outbox.pending.len() > pending + 1 {
            self.outbox.pending[pending..].reverse();
        }
    }
}
