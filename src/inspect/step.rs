//! What a journal holds. Steps and values refer to each other by position.

use crate::store::Id;

/// Something that a firing can rest on: one version of a value, or the bindings of one body.
///
/// A text never changes, so a woken value is a new `JournalValue` with the same identifier.
#[derive(Clone)]
pub(super) struct JournalValue {
    /// `None` for the bindings of a body.
    pub(super) id: Option<Id>,
    pub(super) text: String,
    pub(super) origin: ValueOrigin,
    /// The bindings that went into its text as it was activated or woken.
    pub(super) bindings: Vec<usize>,
    /// The variables that were replaced as it was activated, as text.
    pub(super) replaced: String,
    pub(super) status: ValueStatus,
}

/// Where a [`JournalValue`] came from.
#[derive(Clone, Copy)]
pub(super) enum ValueOrigin {
    /// It was in the store when the journal was attached.
    Restored,
    /// The caller gave it, at this position among the values of this call.
    Query { call: usize, position: usize },
    /// A firing or an alternative gave it, at this position among its results.
    Step { step: usize, position: usize },
    /// It is what the firing at this step bound.
    Bound(usize),
    /// It is the value at this position, changed by bindings.
    Woken(usize),
}

/// What has become of a [`JournalValue`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ValueStatus {
    Stored,
    /// The step at this position removed it.
    RemovedBy(usize),
    /// A woken value has taken its place.
    Changed,
    /// A rollback took back the step that added it.
    Undone,
}

#[derive(Clone)]
pub(super) struct JournalStep {
    pub(super) action: Action,
    /// The position of the `Undo` that took this step back.
    pub(super) undone_by: Option<usize>,
}

/// What a step did. A field that names a value, a rule or a step is its position in the journal.
#[derive(Clone)]
pub(super) enum Action {
    Activate(usize),
    Apply(Application),
    /// The firing just before this step bound variables.
    Solve {
        bindings: usize,
        /// The woken values, as they were and as they are.
        before: Vec<usize>,
        after: Vec<usize>,
    },
    Reactivate {
        value: usize,
        /// The firing or alternative that put it on the query, and which of the woken it is.
        origin: usize,
        position: usize,
    },
    /// The choice of the firing at step `choice` goes on. Its alternatives count from 1.
    Alternative {
        choice: usize,
        number: usize,
        results: Vec<String>,
    },
    Lapse {
        rule: usize,
        /// Those of the record's values that are known: one may have gone before the journal began.
        matching: Vec<usize>,
        removed: Vec<usize>,
    },
    Withdraw(Vec<usize>),
    /// A view value now rests on the firing at this step.
    Reason {
        value: usize,
        firing: usize,
    },
    Retract(usize),
    FixedPoint,
    /// A rollback to the firing at step `choice`, or else to before a call or a checkpoint.
    Undo {
        choice: Option<usize>,
        brought_back: Vec<usize>,
        discarded: Vec<usize>,
    },
}

/// A firing.
#[derive(Clone)]
pub(super) struct Application {
    pub(super) rule: usize,
    pub(super) pattern_index: usize,
    /// The active value's position in `matching`.
    pub(super) head: usize,
    pub(super) matching: Vec<usize>,
    /// The step that made its active value active, if that was a reactivation.
    pub(super) reactivation: Option<usize>,
    /// What its look-ups found, as text.
    pub(super) look_up_text: String,
    /// For a view, the values that were there already for some of its results.
    pub(super) shared: Vec<usize>,
    pub(super) outcome: BodyOutcome,
}

/// What a body did, as text.
#[derive(Clone)]
pub(super) enum BodyOutcome {
    Values(Vec<String>),
    Choice,
    /// A failure or an error. The firing then changes nothing.
    Stopped(String),
}
