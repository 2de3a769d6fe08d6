//! The solver's algebra: a program becomes a table of rules, once for all its runs.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::layout::Layout;
use super::program_info::{ProgramInfo, RuleRows};
use crate::error::Error;
use crate::free::Algebra;
use crate::rule::{EnumeratedRule, Rule, traversal};
use crate::store::{Traversal, WatchedKey};

/// A program as the solver runs it. All clones of the program and all their solvers share one.
pub(crate) struct Compiled<C> {
    /// The rules from top to bottom. A rule's place here is its *position*.
    pub(crate) rules: Vec<EnumeratedRule<C>>,
    pub(crate) info: Arc<ProgramInfo>,
    /// The keys of the aggregates, which the agenda must be told when a value leaves.
    pub(crate) watched_keys: Vec<WatchedKey<C>>,
    /// How the variables in a value are reached, as far as the rules show that.
    pub(crate) traversal: Traversal<C>,
    /// The layout that knows the most kinds. Each solver keeps the one it last took.
    latest: Mutex<Arc<Layout<C>>>,
}

/// The solver's algebra. A rule adds a row to the table. A composition has nothing left to do,
/// since its two sides have added their rows in order.
pub(crate) struct RuleTable<C>(Vec<EnumeratedRule<C>>);

impl<C> Algebra<Rule<C>> for RuleTable<C> {
    type Carrier = ();

    fn rule(&mut self, rule: &Rule<C>) {
        // Pattern indices start at 1, and run on from one rule to the next.
        let first_index = self.0.last().map_or(1, |above| above.indices().end);
        self.0.push(EnumeratedRule::new(rule.clone(), first_index));
    }

    fn compose(&mut self, (): (), (): ()) {}
}

impl<C> RuleTable<C> {
    pub(crate) fn new() -> Self {
        Self(Vec::new())
    }

    /// Checks the rules, and plans them.
    pub(crate) fn compile(self) -> Result<Arc<Compiled<C>>, Error> {
        let rows = rows(&self.0);
        rows.validate()?;
        let traversal = traversal(&mut self.0.iter().map(EnumeratedRule::rule));
        Ok(Compiled::new(self.0, rows, traversal))
    }
}

/// All of the rules but their code, for the planning that has no type parameter.
fn rows<C>(rules: &[EnumeratedRule<C>]) -> RuleRows {
    let mut rows = RuleRows::default();
    for rule in rules {
        rows.push(&rule.rule().name, &rule.rule().parts.info);
    }
    rows
}

impl<C> Compiled<C> {
    /// Compiles other rules over the same domains. They must be known to be valid.
    pub(crate) fn with_rules(&self, rules: Vec<EnumeratedRule<C>>) -> Arc<Self> {
        let rows = rows(&rules);
        Self::new(rules, rows, self.traversal.clone())
    }

    fn new(rules: Vec<EnumeratedRule<C>>, rows: RuleRows, traversal: Traversal<C>) -> Arc<Self> {
        let info = ProgramInfo::new(rows);
        let mut watched_keys = Vec::new();
        for wanted in &info.watched_keys {
            let key = rules[wanted.rule].rule().parts.definition(&wanted.index, None);
            watched_keys.push(WatchedKey { number: wanted.number, key: Arc::new(key) });
        }
        let latest = Mutex::new(Layout::new(&rules, &info, &traversal.inner));
        Arc::new(Self { rules, info, watched_keys, traversal, latest })
    }

    fn latest(&self) -> MutexGuard<'_, Arc<Layout<C>>> {
        self.latest.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The latest layout, extended if need be to know the kind of `sample`.
    ///
    /// A layout only ever extends the one before it, so a solver may change to a later one in
    /// mid-run: occurrences keep their positions, and indexes their numbers.
    #[inline(never)]
    pub(crate) fn layout(&self, sample: Option<&C>) -> Arc<Layout<C>> {
        let mut latest = self.latest();
        if let Some(sample) = sample
            && latest.kinds.of_out_of_line(sample).is_none()
        {
            *latest = latest.learn(&self.rules, sample);
        }
        Arc::clone(&latest)
    }

    /// The latest layout, with a number for every index that it could come to need.
    pub(crate) fn complete_layout(&self) -> Arc<Layout<C>> {
        let mut latest = self.latest();
        *latest = latest.complete(&self.rules);
        Arc::clone(&latest)
    }
}
