//! The states of the refined semantics, and the labels of the transitions between them.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::fmt::{self, Debug, Display, Formatter};
use std::ops::Range;

use either::Either;
use itertools::Itertools;

use super::multiset::{Multiset, set_notation};
use crate::error::Error;
use crate::logic::Substitution;
use crate::parts::Totals;
use crate::rule::Rule;
use crate::store::Id;

/// A state `⟨query, store, history, index⟩` of the refined semantics: the paper's `Ω_r C`.
///
/// It prints in the paper's notation, with values as their `Debug` shows them. Any
/// [`records`](Self::records) are a further part, and so are any bindings.
///
/// ```
/// use freechr::semantics::{Multiset, State};
///
/// let state = State::new([6, 9]);
/// assert_eq!(state.to_string(), "⟨[6, 9], ∅, ∅, 1⟩");
/// assert_eq!(state.abstract_r(), Multiset::from_iter([9, 6]));
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct State<C> {
    pub(super) query: VecDeque<Either<C, Active<C>>>,
    pub(super) store: BTreeMap<Id, C>,
    pub(super) history: BTreeSet<RecordKey>,
    /// The identifier that the next value to be activated gets.
    pub(super) index: Id,
    /// Beyond the paper: the firings of deferred propagations that have not lapsed.
    pub(super) records: BTreeMap<RecordKey, Record>,
    /// The record whose results wait on the query, and so have no identifiers yet.
    pub(super) awaited_results: Option<AwaitedResults>,
    /// The values in the store that views have made. One stays among them when its last record
    /// lapses.
    pub(super) view_values: BTreeSet<Id>,
    pub(super) variables: Variables,
    /// The ordinary rules that a change of program has just brought, each with the index at that
    /// time. Such a rule settles on the values below that index.
    pub(super) backfill_horizons: BTreeMap<String, Id>,
}

/// A rule's name and a matching of it, by which a firing is known in the history and the records.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct RecordKey {
    pub(super) rule: String,
    pub(super) matching: Vec<Id>,
}

impl RecordKey {
    pub(super) fn new(rule: &str, matching: &[Id]) -> Self {
        Self { rule: rule.to_owned(), matching: matching.to_vec() }
    }
}

/// The results of a maintained rule or a view that have yet to be activated.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct AwaitedResults {
    record: RecordKey,
    /// Their positions on the query, counted from the back. What other firings put in front of them
    /// does not change those.
    from_back: Range<usize>,
}

/// What is kept of a deferred propagation's firing, to tell when it lapses and what goes with it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Record {
    /// The totals that the body read.
    pub(super) totals: Totals,
    /// For a maintained rule or a view, the identifiers of its results.
    pub(super) results: Vec<Id>,
    pub(super) is_of_view: bool,
}

/// What a state knows of variables.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Variables {
    /// No variable has this number, or a higher one, unless it came with the query.
    pub(super) made: u64,
    /// What each body has bound, oldest first.
    pub(super) solved: Vec<Substitution>,
    /// What the latest body has bound, until Solve.
    pub(super) unsolved: Option<Substitution>,
}

/// A value on the query that has been activated: the paper's `(i, c)#l`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Active<C> {
    /// Its identifier.
    pub id: Id,
    /// The value.
    pub value: C,
    /// The pattern index of the head that it is trying.
    pub pattern_index: usize,
    /// Beyond the paper: a binding has changed it, and it waits for `Reactivate`. It prints as
    /// `(i, c)`.
    pub is_woken: bool,
}

impl<C> Active<C> {
    /// `(id, value)#pattern_index`.
    pub fn new(id: Id, value: C, pattern_index: usize) -> Self {
        Self { id, value, pattern_index, is_woken: false }
    }

    pub(super) fn woken(id: Id, value: C) -> Self {
        Self { is_woken: true, ..Self::new(id, value, 1) }
    }
}

/// Which inference rule of the refined semantics led from one [`State`] to the next.
///
/// The paper's `Select` is not among them: it only chooses the rule for `Apply` or `Default`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Transition {
    /// The value at the front of the query got an identifier and entered the store.
    Activate,
    /// The active value was past the last head, and left the query.
    Drop,
    /// A rule fired.
    Apply {
        /// The rule's name.
        rule: String,
        /// The identifier of the value for each head, kept ones first.
        matching: Vec<Id>,
    },
    /// The active value went on to the next head.
    Default,
    /// Beyond the paper: a deferred rule fired, on an empty query.
    Settle {
        /// The rule's name.
        rule: String,
        /// The identifier of the value for each head, kept ones first.
        matching: Vec<Id>,
    },
    /// Beyond the paper: the record of a deferred propagation's firing no longer stood, and was
    /// forgotten.
    Lapse {
        /// The rule's name.
        rule: String,
        /// The record's matching.
        matching: Vec<Id>,
    },
    /// Beyond the paper: what a body had bound was replaced in every value.
    #[non_exhaustive]
    Solve {
        /// The stored values that this changed, oldest first. They are now the front of the query.
        woken: Vec<Id>,
    },
    /// Beyond the paper: a woken value began to try every head again.
    Reactivate,
    /// Beyond the paper: a view value had lost its reasons, and every result of a view or a
    /// maintained rule that was not founded left the store.
    Withdraw {
        /// Those results, oldest first.
        removed: Vec<Id>,
    },
}

impl<C> State<C> {
    /// The initial state for a query.
    pub fn new(query: impl IntoIterator<Item = C>) -> Self {
        let query = query.into_iter().map(Either::Left).collect();
        Self {
            query,
            store: BTreeMap::new(),
            history: BTreeSet::new(),
            index: Id::new(1),
            records: BTreeMap::new(),
            awaited_results: None,
            view_values: BTreeSet::new(),
            backfill_horizons: BTreeMap::new(),
            variables: Variables::default(),
        }
    }

    /// Any state, whether or not a run reaches it.
    ///
    /// # Errors
    ///
    /// [`Error::Identifier`] unless each identifier names one value and is below `index`. The
    /// paper's `⊎` takes that for granted.
    pub fn from_parts(
        query: impl IntoIterator<Item = Either<C, Active<C>>>,
        store: impl IntoIterator<Item = (Id, C)>,
        history: impl IntoIterator<Item = (String, Vec<Id>)>,
        index: Id,
    ) -> Result<Self, Error>
    where
        C: PartialEq,
    {
        let query = VecDeque::from_iter(query);
        let store = Vec::from_iter(store);
        let active = query.iter().filter_map(|entry| entry.as_ref().right());
        let active = active.map(|active| (active.id, &active.value));
        let stored = store.iter().map(|(id, value)| (*id, value));
        let mut named = BTreeMap::new();
        for (id, value) in active.chain(stored) {
            if id >= index || named.insert(id, value).is_some_and(|other| other != value) {
                return Err(Error::Identifier { id });
            }
        }
        Ok(Self {
            query,
            store: store.into_iter().collect(),
            history: history
                .into_iter()
                .map(|(rule, matching)| RecordKey { rule, matching })
                .collect(),
            index,
            ..Self::new([])
        })
    }

    /// The query, front first: values that wait on the left, activated ones on the right.
    pub fn query(&self) -> impl ExactSizeIterator<Item = Either<&C, &Active<C>>> {
        self.query.iter().map(Either::as_ref)
    }

    /// The store, oldest first.
    pub fn store(&self) -> impl DoubleEndedIterator<Item = (Id, &C)> + ExactSizeIterator {
        self.store.iter().map(|(&id, value)| (id, value))
    }

    /// The propagation history: each firing's rule and matching, sorted.
    pub fn history(&self) -> impl ExactSizeIterator<Item = (&str, &[Id])> {
        self.history.iter().map(|key| (key.rule.as_str(), key.matching.as_slice()))
    }

    /// The firings of deferred propagations that have not lapsed: each one's rule and matching,
    /// sorted.
    pub fn records(&self) -> impl ExactSizeIterator<Item = (&str, &[Id])> {
        self.records.keys().map(|key| (key.rule.as_str(), key.matching.as_slice()))
    }

    /// What a rule's aggregates come to for a matching, if its look-ups and its guard hold.
    pub(super) fn totals(&self, rule: &Rule<C>, matching: &[&C]) -> Option<Totals> {
        rule.totals_among(matching, self.store.iter().map(|(&id, value)| (id, value)))
    }

    /// Makes all that is on the query the results of a record, or of none.
    pub(super) fn expect_results(&mut self, record: Option<RecordKey>) {
        self.awaited_results = match record {
            Some(record) if !self.query.is_empty() => {
                Some(AwaitedResults { record, from_back: 0..self.query.len() })
            }
            _ => None,
        };
    }

    /// Gives `id` to the awaiting record, if the value that has just left the front of the query is
    /// one of its results.
    pub(super) fn note_result(&mut self, id: Id) {
        let Some(awaited) = &mut self.awaited_results else { return };
        // All that is left on the query stood behind the value, so the length was its position.
        if awaited.from_back.contains(&self.query.len()) {
            if let Some(record) = self.records.get_mut(&awaited.record) {
                record.results.push(id);
                if record.is_of_view {
                    self.view_values.insert(id);
                }
            }
            awaited.from_back.end -= 1;
        }
        if awaited.from_back.is_empty() {
            self.awaited_results = None;
        }
    }

    /// The identifier that the next value to be activated gets.
    pub fn index(&self) -> Id {
        self.index
    }

    /// Takes a value out of the store, as [`Solver::remove`](crate::Solver::remove) does. The paper
    /// has no such transition.
    pub fn remove(&mut self, id: Id) -> Option<C> {
        self.view_values.remove(&id);
        self.store.remove(&id)
    }

    /// The paper's `abstract_r`: the values in the store, and those that wait on the query.
    pub fn abstract_r(&self) -> Multiset<C>
    where
        C: Clone,
    {
        self.store.values().chain(self.query().filter_map(Either::left)).cloned().collect()
    }
}

/// Adds values to the back of the query, as a further call to a [`Solver`](crate::Solver) does.
impl<C> Extend<C> for State<C> {
    fn extend<I: IntoIterator<Item = C>>(&mut self, values: I) {
        for value in values {
            self.query.push_back(Either::Left(value));
            // The awaited results are now one further from the back.
            if let Some(awaited) = &mut self.awaited_results {
                awaited.from_back.start += 1;
                awaited.from_back.end += 1;
            }
        }
    }
}

impl<C: Debug> Display for State<C> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut query =
            self.query().map(|entry| entry.either(|value| format!("{value:?}"), Active::to_string));
        let store = set_notation(self.store().map(|(id, value)| format!("({id}, {value:?})")));
        let history = set_notation(self.history().map(|(rule, ids)| record_notation(rule, ids)));
        write!(f, "⟨[{}], {store}, {history}, {}", query.join(", "), self.index)?;
        if !self.records.is_empty() {
            write!(
                f,
                ", {}",
                set_notation(self.records().map(|(rule, ids)| record_notation(rule, ids)))
            )?;
        }
        if !self.variables.solved.is_empty() {
            write!(f, ", {{{}}}", self.variables.solved.iter().format(", "))?;
        }
        f.write_str("⟩")
    }
}

impl<C: Debug> Debug for State<C> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        Display::fmt(self, f)
    }
}

impl<C: Debug> Display for Active<C> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "({}, {:?})", self.id, self.value)?;
        if self.is_woken { Ok(()) } else { write!(f, "#{}", self.pattern_index) }
    }
}

impl Display for Transition {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Activate => f.pad("activate"),
            Self::Drop => f.pad("drop"),
            Self::Apply { rule, .. } => f.pad(&format!("apply {rule}")),
            Self::Default => f.pad("default"),
            Self::Solve { .. } => f.pad("solve"),
            Self::Reactivate => f.pad("reactivate"),
            Self::Withdraw { .. } => f.pad("withdraw"),
            Self::Settle { rule, .. } => f.pad(&format!("settle {rule}")),
            Self::Lapse { rule, .. } => f.pad(&format!("lapse {rule}")),
        }
    }
}

/// A firing in the notation of the propagation history: `(rule, 1, 2)`.
pub(super) fn record_notation(rule: &str, matching: &[Id]) -> String {
    format!("({rule}, {})", matching.iter().format(", "))
}
