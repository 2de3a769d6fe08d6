//! The refined semantics with nothing clever: no index, no cursor, a real propagation history,
//! and a copy of the whole state for each alternative.

use std::collections::{BTreeSet, HashMap};

use freechr::semantics::{Event, Observer};
use freechr::{Limit, Program, Progress, Solver};

use super::rules::{self, Effect, Fact, PlainRule};

/// What lasts from one call to the next.
#[derive(Clone, Default)]
pub struct State {
    pub store: Vec<(u64, Fact)>,
    history: BTreeSet<(usize, Vec<u64>)>,
}

/// Why a call was undone.
#[derive(Clone, Debug, PartialEq)]
pub enum Undone {
    Failure(String),
    Error(String),
    Limit(Limit),
    Panic,
}

#[derive(Clone, Copy)]
pub struct Budget {
    pub firings: u64,
    pub store_size: usize,
}

#[derive(Clone, Copy)]
enum Entry {
    Waiting(Fact),
    /// A value of the store, and how many occurrences it has passed.
    Active((u64, Fact), usize),
}

struct Occurrence {
    rule: usize,
    /// The active head, then the others in the order in which they are joined.
    heads: Vec<usize>,
}

pub struct Semantics {
    rules: Vec<PlainRule>,
    occurrences: Vec<Occurrence>,
}

/// The order in which three heads are joined is the solver's to choose, so the model asks.
#[derive(Default)]
struct JoinOrders(HashMap<(String, usize), Vec<usize>>);

impl Observer<Fact> for JoinOrders {
    fn observe(&mut self, event: &Event<'_, Fact>) {
        if let Event::Try { rule, head, candidates, .. } = event {
            let order = candidates.iter().map(|&(head, _)| head).collect();
            self.0.insert((rule.name().to_owned(), *head), order);
        }
    }
}

impl Semantics {
    pub fn new(program: &Program<Fact>) -> Self {
        let mut solver = Solver::new(program).unwrap().with_observer(JoinOrders::default());
        solver.add_all([Fact::Gate(0, 0), Fact::Item(0, 0), Fact::Link(0, 0)]).unwrap();
        solver.add_all([Fact::Gate(0, 0), Fact::Item(0, 0)]).unwrap();

        let (rules, mut occurrences) = (rules::plain(), Vec::new());
        for (at, rule) in rules.iter().enumerate() {
            for head in (0..rule.heads.len()).rev() {
                let others = match rule.heads.len() {
                    1 => Vec::new(),
                    2 => vec![1 - head],
                    _ => solver.observer().0[&(rule.name.to_owned(), head)].clone(),
                };
                occurrences.push(Occurrence { rule: at, heads: [vec![head], others].concat() });
            }
        }
        Self { rules, occurrences }
    }

    /// The first matching that is not in the history, with the newest partners first.
    fn find(
        &self,
        state: &State,
        at: &Occurrence,
        active: (u64, Fact),
    ) -> Option<(Vec<u64>, Effect)> {
        let rule = &self.rules[at.rule];
        if !rule.heads[at.heads[0]](&active.1) {
            return None;
        }
        let mut candidates = vec![vec![active]];
        for &head in &at.heads[1..] {
            let fitting = state.store.iter().rev().filter(|(_, fact)| rule.heads[head](fact));
            candidates.push(fitting.copied().collect());
        }
        let (mut ids, mut facts) = (vec![0; at.heads.len()], vec![active.1; at.heads.len()]);
        for number in 0..candidates.iter().map(Vec::len).product() {
            let mut rest: usize = number;
            for level in (0..at.heads.len()).rev() {
                let (head, choices) = (at.heads[level], &candidates[level]);
                (ids[head], facts[head]) = choices[rest % choices.len()];
                rest /= choices.len();
            }
            if let Some(effect) = (rule.effect)(&facts)
                && (1..ids.len()).all(|head| !ids[..head].contains(&ids[head]))
                && !state.history.contains(&(at.rule, ids.clone()))
            {
                return Some((ids, effect));
            }
        }
        None
    }
}

/// One call in progress.
pub struct Call<'a> {
    semantics: &'a Semantics,
    budget: Budget,
    pub state: State,
    /// The last entry is next.
    query: Vec<Entry>,
    alternatives: Vec<(State, Vec<Entry>)>,
    pub next_id: u64,
    pub firings: u64,
}

fn waiting(facts: &[Fact]) -> impl Iterator<Item = Entry> {
    facts.iter().rev().copied().map(Entry::Waiting)
}

impl<'a> Call<'a> {
    pub fn new(
        semantics: &'a Semantics,
        budget: Budget,
        state: State,
        next_id: u64,
        facts: &[Fact],
    ) -> Self {
        let query = waiting(facts).collect();
        Self { semantics, budget, state, query, alternatives: Vec::new(), next_id, firings: 0 }
    }

    /// Goes on for so many firings, or to a final store.
    pub fn advance(&mut self, firings: u64) -> Result<Progress, Undone> {
        let pause = self.firings.saturating_add(firings);
        while self.firings < pause {
            match self.query.pop() {
                None => return Ok(Progress::Finished),
                Some(Entry::Waiting(fact)) => {
                    self.state.store.push((self.next_id, fact));
                    self.query.push(Entry::Active((self.next_id, fact), 0));
                    self.next_id += 1;
                }
                Some(Entry::Active(active, passed)) => self.step(active, passed)?,
            }
        }
        Ok(Progress::Paused)
    }

    fn step(&mut self, active: (u64, Fact), passed: usize) -> Result<(), Undone> {
        if self.state.store.binary_search_by_key(&active.0, |entry| entry.0).is_err() {
            return Ok(());
        }
        let semantics = self.semantics;
        let mut ahead = semantics.occurrences.iter().enumerate().skip(passed);
        let found = ahead.find_map(|(passed, at)| {
            semantics.find(&self.state, at, active).map(|found| (passed, at, found))
        });
        let Some((passed, at, (ids, effect))) = found else {
            return self.check_size();
        };
        if self.firings == self.budget.firings {
            return Err(Undone::Limit(Limit::Firings));
        }
        self.firings += 1;

        let rule = &semantics.rules[at.rule];
        let alternatives = match effect {
            Effect::Values(facts) => vec![facts],
            Effect::Choice(alternatives) => alternatives,
            Effect::Fail => return self.backtrack(rule.name),
            Effect::Error => return Err(Undone::Error(rule.name.to_owned())),
            Effect::Panic => return Err(Undone::Panic),
        };
        for id in &ids[rule.kept..] {
            let at = self.state.store.binary_search_by_key(id, |entry| entry.0).unwrap();
            self.state.store.remove(at);
        }
        self.check_size()?;
        if rule.kept == ids.len() {
            self.state.history.insert((at.rule, ids));
        }
        self.query.push(Entry::Active(active, passed));
        let Some((first, others)) = alternatives.split_first() else {
            return self.backtrack(rule.name);
        };
        for facts in others.iter().rev() {
            let query = self.query.iter().copied().chain(waiting(facts)).collect();
            self.alternatives.push((self.state.clone(), query));
        }
        self.query.extend(waiting(first));
        Ok(())
    }

    fn check_size(&self) -> Result<(), Undone> {
        let fits = self.state.store.len() <= self.budget.store_size;
        fits.then_some(()).ok_or(Undone::Limit(Limit::StoreSize))
    }

    /// Takes up the latest alternative, after a failure of `rule`.
    pub fn backtrack(&mut self, rule: &str) -> Result<(), Undone> {
        let next = self.alternatives.pop().ok_or_else(|| Undone::Failure(rule.to_owned()))?;
        (self.state, self.query) = next;
        Ok(())
    }
}

impl State {
    /// Forgets the matchings that can never come up again, to keep copies cheap.
    pub fn prune(&mut self) {
        let stored = |id: &u64| self.store.binary_search_by_key(id, |entry| entry.0).is_ok();
        self.history.retain(|(_, ids)| ids.iter().all(stored));
    }

    /// Numbers the values from 1, as a restored solver does.
    pub fn renumber(&mut self) {
        self.prune();
        let rank = |id: &u64| self.store.partition_point(|entry| entry.0 <= *id) as u64;
        let history =
            self.history.iter().map(|(rule, ids)| (*rule, ids.iter().map(rank).collect()));
        self.history = history.collect();
        (1..).zip(&mut self.store).for_each(|(id, entry)| entry.0 = id);
    }
}
