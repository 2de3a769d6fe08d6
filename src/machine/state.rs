//! What a solver's steps work on.

use std::ops::Range;

use super::layout::Layout;
use super::query::{ActiveValue, Query, Savepoint};
use super::reporter::Reporter;
use crate::agenda::OptionalAgenda;
use crate::join::{AttemptResult, Occurrence, Workspace};
use crate::logic::{BindingTable, Numbers};
use crate::parts::{Outbox, Stop};
use crate::store::{Id, Store};

/// The paper's state, and the limits on the present call.
///
/// The store has the next identifier. In place of a history, each frame of the query knows where
/// its join stands.
pub(crate) struct MachineState<C> {
    /// The cursors of the present join, the firings left, and what a body can reach.
    pub(crate) work: Workspace,
    /// The pending values, and a body's choice or error.
    pub(crate) outbox: Outbox<C>,
    /// The first result of the body that has just run, which is activated next. It is boxed so that
    /// it can change places with the active value without being copied.
    pub(crate) first_result: Box<Option<C>>,
    pub(crate) query: Query<C>,
    pub(crate) agenda: OptionalAgenda,
    pub(crate) step_limits: StepLimits,
    /// The rule that fired last, or whose join was interrupted. An error names it.
    pub(crate) last_rule: Option<usize>,
    pub(crate) active_variables: ActiveVariables,
    /// The next identifier when values were last woken. A value below it must read the history when
    /// it resumes, since a woken value may have fired one of its matchings.
    pub(crate) history_needed_below: Id,
    /// A copy of `Features::ordered`, where the steps can reach it.
    pub(super) try_in_order: Option<TryInOrder<C>>,
    /// A pointer to [`tidy_variables`](Self::tidy_variables), from the first call that has
    /// variables. A solver that never has any does not compile that function.
    pub(super) tidy_variables: Option<fn(&mut Self)>,
    /// The store is the last field, and so is dropped last: its cached terms must outlive the
    /// values that wait.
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
pub(crate) struct ActiveVariables {
    /// Whether the value holds an unbound variable, or may. Its propagations then need a history.
    pub(crate) is_open: bool,
    /// The unbound variables that it holds.
    pub(crate) free: Vec<u64>,
    /// The bound variables that were replaced in it.
    pub(crate) bound: Numbers,
}

/// The limits that the steps compare with. A size that is not limited is `usize::MAX`.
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
            first_result: Box::new(None),
            query: Query::new(),
            agenda,
            step_limits: StepLimits::default(),
            last_rule: None,
            active_variables: ActiveVariables::default(),
            history_needed_below: Id::new(0),
            try_in_order,
            tidy_variables: None,
        }
    }

    /// Moves the bindings from the store to where bodies reach them, for a stretch of work.
    #[inline]
    pub(crate) fn lend_bindings(&mut self) {
        std::mem::swap(&mut self.store.bindings, &mut self.work.context.bindings);
    }

    /// Gives the lent bindings back to the store. Lending is a swap, and so undoes itself.
    #[inline]
    pub(crate) fn return_bindings(&mut self) {
        self.lend_bindings();
    }

    /// The bindings, whether they are lent or not. It is `None` if there are no variables.
    #[inline]
    pub(crate) fn binding_table(&mut self) -> Option<&mut BindingTable> {
        self.store.bindings.get_mut().or(self.work.context.bindings.get_mut())
    }

    /// Whether the solver has neither an agenda nor variables.
    #[inline]
    pub(crate) fn has_no_extensions(&mut self) -> bool {
        !self.agenda.exists() && self.binding_table().is_none()
    }

    /// Frees the memory that variables no longer need, if there are any. It is for between calls.
    #[inline]
    pub(crate) fn tidy(&mut self) {
        if let Some(tidy) = self.tidy_variables {
            tidy(self);
        }
    }

    /// Sweeps the history and the lists of holders, and closes the bindings' transaction.
    pub(crate) fn tidy_variables(&mut self) {
        let mut bindings = std::mem::take(&mut self.store.bindings);
        if let Some(table) = bindings.get_mut() {
            self.store.sweep(table);
            table.close();
        }
        self.store.bindings = bindings;
    }

    /// Opens a transaction, for a call, a checkpoint or a choice point.
    #[inline]
    pub(crate) fn begin(&mut self) -> Savepoint {
        let next_id = self.store.next_id();
        let agenda =
            if self.agenda.exists() { self.agenda.begin(next_id) } else { Default::default() };
        let store = self.store.begin();
        let bindings = self.binding_table().map_or(0, |table| table.savepoint());
        Savepoint { store, agenda, bindings }
    }

    /// Keeps the changes since `savepoint`. The older values that they removed go to `removed`.
    #[inline]
    pub(crate) fn commit(&mut self, savepoint: Savepoint, removed: &mut dyn FnMut(Id, C)) {
        self.agenda.commit(savepoint.agenda);
        self.store.commit(savepoint.store, removed);
        if self.store.tracks_variables() && savepoint.store.is_outermost() {
            self.tidy();
        }
    }

    /// Undoes the changes since `savepoint`.
    pub(crate) fn rollback(&mut self, savepoint: Savepoint) {
        self.agenda.rollback(savepoint.agenda);
        self.store.rollback(savepoint.store);
        if let Some(table) = self.binding_table() {
            // A savepoint is taken after a Solve, when no variable is newly bound.
            table.rollback(savepoint.bindings, 0);
            // Shared probes remember values by identifier, and a value may just have changed back.
            self.work.forget_shared_probes();
        }
        if self.store.tracks_variables() && savepoint.store.is_outermost() {
            self.tidy();
        }
    }

    /// Puts what a body has written above `pending` on the query.
    ///
    /// The results of a maintained rule or a view wait apart, so that each can be added to its
    /// firing's record when it gets its identifier.
    pub(crate) fn query_results(&mut self, pending: usize, are_maintained: bool) {
        self.order_results(pending);
        if are_maintained {
            self.query.results.append(&mut self.outbox.pending);
            if let Some(first) = self.first_result.take() {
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
