//! The solver's algebra: a program becomes a table of rules, once for all its runs.

use std::collections::LinkedList;
use std::sync::{Arc, Mutex, PoisonError};

use super::layout::Layout;
use super::matched::{Matched, watched_keys};
use crate::agenda::Plans;
use crate::store::{Traversal, WatchedKey};
use crate::{Algebra, EnumeratedRule, Error, Program};

pub(in crate::solver) struct Compiled<C> {
    pub(in crate::solver) rules: Vec<EnumeratedRule<C>>,
    /// For the deferred rules, if there are any.
    pub(in crate::solver) plans: Option<Arc<Plans>>,
    pub(in crate::solver) watched_keys: Vec<WatchedKey<C>>,
    pub(in crate::solver) traversal: Arc<Traversal<C>>,
    /// The layout that knows the most kinds. Each solver keeps the one it last took.
    latest: Mutex<Arc<Layout<C>>>,
}

/// A rule is a table of one row, and a composition joins two tables.
struct Tables;

impl<C> Algebra<EnumeratedRule<C>> for Tables {
    /// Linked, so that joining costs the same whichever way the program leans.
    type Carrier = LinkedList<EnumeratedRule<C>>;

    fn rule(&mut self, rule: &EnumeratedRule<C>) -> Self::Carrier {
        LinkedList::from([rule.clone()])
    }

    fn compose(&mut self, mut left: Self::Carrier, mut right: Self::Carrier) -> Self::Carrier {
        left.append(&mut right);
        left
    }
}

impl<C: 'static> Compiled<C> {
    pub(in crate::solver) fn of(program: &Program<C>) -> Result<Arc<Self>, Error> {
        let cached = || program.compiled.get()?.downcast_ref::<Arc<Self>>().cloned();
        if let Some(compiled) = cached() {
            return Ok(compiled);
        }
        program.validate()?;
        let compiled = Self::new(
            Vec::from_iter(program.enumerate().fold(&mut Tables)),
            Arc::new(program.traversal()),
        );
        program.compiled.get_or_init(|| Box::new(Arc::clone(&compiled)));
        Ok(compiled)
    }

    pub(in crate::solver) fn new(
        rules: Vec<EnumeratedRule<C>>,
        traversal: Arc<Traversal<C>>,
    ) -> Arc<Self> {
        let plans = Plans::new(&Vec::from_iter(rules.iter().map(|rule| rule.rule().form())));
        let mut matched = Vec::new();
        let mut keys = Vec::new();
        for (position, rule) in rules.iter().enumerate() {
            let parts = &*rule.rule().parts;
            let deferred = plans.as_ref().and_then(|plans| plans.rules[position].as_ref());
            matched.push(
                (!parts.form.is_the_papers()).then(|| Matched::new(position, parts, deferred)),
            );
            if let Some(deferred) = deferred {
                keys.append(&mut watched_keys(parts, deferred));
            }
        }
        let latest = Mutex::new(Arc::new(Layout::new(&rules, matched.into(), &traversal.inner)));
        Arc::new(Self { rules, plans: plans.map(Arc::new), watched_keys: keys, traversal, latest })
    }
}

impl<C> Compiled<C> {
    /// The latest layout, extended if need be to know the kind of `sample`.
    ///
    /// A layout only ever extends the one before it, so a solver may change to a later one in
    /// mid-run: occurrences keep their positions, and indexes their numbers.
    pub(in crate::solver) fn layout(&self, sample: Option<&C>) -> Arc<Layout<C>> {
        let mut latest = self.latest.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(sample) = sample.filter(|&value| latest.occurrences(value).is_none()) {
            *latest = Arc::new(latest.learn(&self.rules, sample));
        }
        Arc::clone(&latest)
    }

    /// The latest layout, with a number for every index that it could come to need.
    pub(in crate::solver) fn complete_layout(&self) -> Arc<Layout<C>> {
        let mut latest = self.latest.lock().unwrap_or_else(PoisonError::into_inner);
        *latest = Arc::new(latest.complete(&self.rules));
        Arc::clone(&latest)
    }
}
