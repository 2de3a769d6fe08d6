//! The states of the refined semantics, and the labels of the transitions between them.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::fmt::{self, Debug, Display, Formatter};
use std::ops::Range;

use either::Either;
use itertools::Itertools;

use super::Multiset;
use super::multiset::set_notation;
use crate::aggregate::Totals;
use crate::logic::Substitution;
use crate::{Error, Id, Rule};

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
    pub(super) history: BTreeSet<(String, Vec<Id>)>,
    pub(super) index: Id,
    /// Beyond the paper: the firings of deferred propagations that have not lapsed.
    pub(super) records: BTreeMap<Key, Record>,
    /// The record whose results wait on the query, and how many entries stand behind each.
    pub(super) owed: Option<(Key, Range<usize>)>,
    /// The values in the store that views have made. One stays among them when its last record lapses.
    pub(super) view_values: BTreeSet<Id>,
    pub(super) variables: Variables,
    /// The ordinary rules that are new, each with the index at which it came.
    pub(super) newcomers: BTreeMap<String, Id>,
}

/// A rule's name, and a matching of it.
pub(super) type Key = (String, Vec<Id>);

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Record {
    /// Those that the body read.
    pub(super) totals: Totals,
    /// For a maintained rule or a view.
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
    /// Beyond the paper: a binding has changed it, and it waits for `Reactivate`. It prints as `(i, c)`.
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
    /// Beyond the paper: the record of such a firing no longer stood, and was forgotten.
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
    /// Beyond the paper: such a value began to try every head again.
    Reactivate,
    /// Beyond the paper: a view value had lost its reasons, and every such result left the store.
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
            owed: None,
            view_values: BTreeSet::new(),
            newcomers: BTreeMap::new(),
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
        let (query, store) = (VecDeque::from_iter(query), Vec::from_iter(store));
        let active = query.iter().filter_map(|entry| entry.as_ref().right());
        let mut named = BTreeMap::new();
        for (id, value) in active.map(|a| (a.id, &a.value)).chain(store.iter().map(|e| (e.0, &e.1)))
        {
            if id >= index || named.insert(id, value).is_some_and(|other| other != value) {
                return Err(Error::Identifier { id });
            }
        }
        Ok(Self {
            query,
            store: store.into_iter().collect(),
            history: history.into_iter().collect(),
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
        self.history.iter().map(|(rule, matching)| (rule.as_str(), matching.as_slice()))
    }

    /// The firings of deferred propagations that have not lapsed: each one's rule and matching, sorted.
    pub fn records(&self) -> impl ExactSizeIterator<Item = (&str, &[Id])> {
        self.records.keys().map(|(rule, matching)| (rule.as_str(), matching.as_slice()))
    }

    /// What a rule's aggregates come to for a matching, if its look-ups and its guard hold.
    pub(super) fn totals(&self, rule: &Rule<C>, matching: &[&C]) -> Option<Totals> {
        rule.totals_among(matching, self.store.iter().map(|(&id, value)| (id, value)))
    }

    /// Makes all that is on the query the results of a record, or of none.
    pub(super) fn owe(&mut self, record: Option<Key>) {
        self.owed = record.filter(|_| !self.query.is_empty()).map(|key| (key, 0..self.query.len()));
    }

    /// Notes the identifier of the value that has just left the front of the query, if it is owed.
    pub(super) fn credit(&mut self, id: Id) {
        if let Some((key, behind)) =
            self.owed.as_mut().filter(|owed| owed.1.contains(&self.query.len()))
        {
            if let Some(record) = self.records.get_mut(key) {
                record.results.push(id);
                self.view_values.extend(record.is_of_view.then_some(id));
            }
            behind.end -= 1;
        }
        self.owed.take_if(|owed| owed.1.is_empty());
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
            self.owed.iter_mut().for_each(|(_, behind)| *behind = behind.start + 1..behind.end + 1);
        }
    }
}

impl<C: Debug> Display for State<C> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut query = self.query().map(|e| e.either(|c| format!("{c:?}"), Active::to_string));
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

/// `(rule, 1, 2)`, as in the propagation history.
pub(super) fn record_notation(rule: &str, matching: &[Id]) -> String {
    format!("({rule}, {})", matching.iter().format(", "))
}
