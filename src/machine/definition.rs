//! What a machine is made of, and how it comes to know the kinds of its values.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use super::compile::Compiled;
use super::derive::{DeriveExit, QuerySource};
use super::layout::Layout;
use super::limits::Limits;
use super::query::Savepoint;
use super::reporter::{Listener, Reporter};
use super::state::{MachineState, TryInOrder};
use crate::agenda::OptionalAgenda;
use crate::error::{Error, Limit};
use crate::parts::Stop;
use crate::store::{ChangeLog, Id, OwnReader, RuleSerials, Store};

/// A solver without its observer: a program, the state that the steps work on, and all that lasts
/// from one call to the next.
///
/// The state is a field of its own so that the steps can change it while they read the layout.
pub(crate) struct Machine<C> {
    pub(crate) compiled: Arc<Compiled<C>>,
    /// The layout that this machine last took. Another that runs the program may know more kinds.
    pub(crate) layout: Arc<Layout<C>>,
    /// The value that is activated next. It is `None` unless a call is at work, and is boxed so
    /// that it can change places with [`MachineState::first_result`].
    pub(super) active: Box<Option<C>>,
    pub(crate) state: MachineState<C>,
    pub(crate) limits: Limits,
    /// Where each open checkpoint began, the innermost last.
    pub(crate) checkpoints: Vec<OpenCheckpoint>,
    /// What is left of the open call's time limit, between its stretches of work.
    pub(super) time_left: Option<Duration>,
    /// Whether the present goal needs the general steps.
    pub(crate) general_steps: bool,
    /// The programs that a rollback could bring back, oldest first.
    pub(crate) replaced: Vec<ReplacedProgram<C>>,
    pub(crate) agenda_status: AgendaStatus,
    /// What builds indexes before any join needs them, once the user has asked for that. As a
    /// pointer, it is compiled only if it is used.
    pub(crate) eager_indexes: Option<fn(&mut Self)>,
    pub(super) features: Features<C>,
    /// The features that were added through a shared reference. The next call enables them.
    pub(super) late_features: OnceLock<Features<C>>,
}

/// What it takes to roll a checkpoint back.
#[derive(Clone, Copy)]
pub(crate) struct OpenCheckpoint {
    pub(crate) savepoint: Savepoint,
    /// [`AgendaStatus::has_deferred_work`] at that moment.
    pub(crate) had_deferred_work: bool,
}

/// A program that has been replaced, with all that was its own. See [`change`](super::change).
pub(crate) struct ReplacedProgram<C> {
    /// How many checkpoints and calls are open around its replacement.
    pub(crate) depth: usize,
    pub(crate) compiled: Arc<Compiled<C>>,
    pub(crate) layout: Arc<Layout<C>>,
    pub(crate) agenda: OptionalAgenda,
    pub(crate) change_log: ChangeLog,
    pub(crate) rule_serials: RuleSerials,
    /// Whether each of its rules has fired.
    pub(crate) fired: Vec<bool>,
    /// What keeps work, and what undoes it, while there is such a program. As pointers, they are
    /// compiled only for a solver that changes its program.
    pub(super) keep: fn(&mut Machine<C>, &mut Savepoint),
    pub(super) undo: fn(&mut Machine<C>, Savepoint),
}

/// What the agenda has yet to catch up with.
#[derive(Clone, Copy, Default)]
pub(crate) struct AgendaStatus {
    /// Whether the agenda must be reviewed before the next step.
    pub(crate) needs_review: bool,
    /// Whether a deferred rule may apply although no call is open, as after a removal.
    pub(crate) has_deferred_work: bool,
}

/// The optional parts of a machine. See [`features`](super::features).
pub(crate) struct Features<C> {
    pub(super) general_steps: Option<Steps<C>>,
    pub(super) ordered: Option<TryInOrder<C>>,
    pub(super) deferred: Option<DoDeferredWork<C>>,
    pub(super) variables: Option<Solve<C>>,
    pub(crate) own_reader: Option<OwnReader<C>>,
}

/// [`MachineState::derive`].
pub(super) type Steps<C> = fn(
    &mut MachineState<C>,
    &Layout<C>,
    &mut Box<Option<C>>,
    &mut dyn QuerySource<C>,
    &mut Reporter<'_, C>,
) -> Result<DeriveExit, Stop>;

/// [`Machine::do_deferred_work`].
type DoDeferredWork<C> =
    fn(&mut Machine<C>, DeferredWork, &mut Listener<'_, C>) -> Result<bool, Stop>;

/// [`Machine::solve`].
type Solve<C> = fn(&mut Machine<C>, &mut Listener<'_, C>) -> Result<(), Stop>;

/// What the deferred rules are to do.
#[derive(Clone, Copy)]
pub(crate) enum DeferredWork {
    /// Only to put their agenda in order, after a rollback, a removal or a load.
    Review,
    /// To take steps, up to one that gives the query something to do.
    Steps,
}

impl<C> Machine<C> {
    /// A machine with an empty store and no limits.
    pub(crate) fn new(compiled: &Arc<Compiled<C>>, features: Features<C>) -> Self {
        let layout = compiled.layout(None);
        let mut store = Store::new(&layout.kinds, layout.index_count());
        store.diagnostics.start(compiled.rules.len(), &layout.heads_by_kind());
        store.bindings.declare(compiled.traversal.declared.used);
        store.watched_keys = compiled.watched_keys.clone();
        let state = MachineState::new(store, compiled.info.new_agenda(), features.ordered);
        Self::with_state(Arc::clone(compiled), layout, state, features)
    }

    #[inline(always)]
    fn with_state(
        compiled: Arc<Compiled<C>>,
        layout: Arc<Layout<C>>,
        state: MachineState<C>,
        features: Features<C>,
    ) -> Self {
        Self {
            compiled,
            layout,
            active: Box::new(None),
            state,
            limits: Limits::default(),
            checkpoints: Vec::new(),
            time_left: None,
            general_steps: false,
            replaced: Vec::new(),
            agenda_status: AgendaStatus::default(),
            eager_indexes: None,
            features,
            late_features: OnceLock::new(),
        }
    }

    /// A machine with this one's values and limits, and no open call or checkpoint.
    pub(crate) fn fork(&self) -> Self
    where
        C: Clone,
    {
        let compiled = Arc::clone(&self.compiled);
        let layout = Arc::clone(&self.layout);
        let mut store = self.state.store.copy_values();
        self.state.store.copy_solver_state_to(&mut store);
        let agenda = self.state.agenda.fork();
        let state = MachineState {
            tidy_variables: self.state.tidy_variables,
            ..MachineState::new(store, agenda, self.features.ordered)
        };
        let mut copy = Self {
            limits: self.limits.clone(),
            agenda_status: self.agenda_status,
            eager_indexes: self.eager_indexes,
            ..Self::with_state(compiled, layout, state, self.all_features())
        };
        copy.build_eager_indexes();
        copy
    }

    /// Changes to a layout that knows more kinds.
    pub(super) fn learn(&mut self, layout: Arc<Layout<C>>) {
        self.take_layout(layout);
        self.build_eager_indexes();
    }

    /// Changes to a later layout of the same program, and builds no index.
    pub(crate) fn take_layout(&mut self, layout: Arc<Layout<C>>) {
        self.state.store.learn(&layout.kinds, layout.index_count());
        self.state.store.diagnostics.heads_by_kind = layout.heads_by_kind();
        self.layout = layout;
    }

    /// Builds the missing indexes, if the user has asked to have them all.
    pub(crate) fn build_eager_indexes(&mut self) {
        if let Some(build) = self.eager_indexes {
            build(self);
        }
    }

    /// The kind of `value`, which is learned if need be.
    pub(crate) fn learn_kind_of(&mut self, value: &C) -> usize {
        if self.layout.kinds.of_out_of_line(value).is_none() {
            self.learn(self.compiled.layout(Some(value)));
        }
        self.layout.kinds.of_out_of_line(value).unwrap_or_default()
    }

    /// Stores a value without activating it, and returns its row. Its identifier must be above all
    /// others.
    pub(crate) fn restore(&mut self, id: Id, value: C) -> Result<u32, Error> {
        if self.state.store.is_full(usize::MAX) {
            return Err(Error::Limit { limit: Limit::StoreSize, rule: None });
        }
        let kind = self.learn_kind_of(&value);
        Ok(self.state.store.insert(kind, id, &mut Some(value)))
    }
}
