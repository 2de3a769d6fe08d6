//! What a journal holds. Steps and values refer to each other by position.

use crate::Id;

/// What a firing can rest on. A text never changes: a woken value is a new `Value` with the same
/// identifier. The bindings of one body are a `Value` too, with none.
#[derive(Clone)]
pub(super) struct Value {
    pub(super) id: Option<Id>,
    pub(super) text: String,
    pub(super) source: Source,
    /// The bindings that went into its text as it was activated or woken.
    pub(super) bindings: Vec<usize>,
    /// The variables that were replaced as it was activated, as text.
    pub(super) replaced: String,
    pub(super) fate: Fate,
}

#[derive(Clone, Copy)]
pub(super) enum Source {
    Restored,
    Query {
        call: usize,
        position: usize,
    },
    /// A firing or an alternative.
    Step {
        step: usize,
        position: usize,
    },
    /// Bindings, of the firing at this step.
    Bound(usize),
    /// This value, changed by bindings.
    Woken(usize),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fate {
    Stored,
    RemovedBy(usize),
    /// A woken value has taken its place.
    Changed,
    Undone,
}

#[derive(Clone)]
pub(super) struct Step {
    pub(super) action: Action,
    pub(super) undone_by: Option<usize>,
}

#[derive(Clone)]
pub(super) enum Action {
    Activate(usize),
    Apply(Application),
    /// It follows its firing.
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
    /// Goes back to `choice`, or else to before a call or a checkpoint.
    Undo {
        choice: Option<usize>,
        brought_back: Vec<usize>,
        discarded: Vec<usize>,
    },
}

#[derive(Clone)]
pub(super) struct Application {
    pub(super) rule: usize,
    pub(super) pattern_index: usize,
    pub(super) head: usize,
    pub(super) matching: Vec<usize>,
    /// The step that made its active value active, if that was a reactivation.
    pub(super) reactivation: Option<usize>,
    /// What its look-ups found.
    pub(super) looked: String,
    /// For a view, the values that were there already for some of its results.
    pub(super) shared: Vec<usize>,
    pub(super) ending: Ending,
}

#[derive(Clone)]
pub(super) enum Ending {
    Values(Vec<String>),
    Choice,
    /// A failure or an error. The firing then changes nothing.
    Stopped(String),
}
