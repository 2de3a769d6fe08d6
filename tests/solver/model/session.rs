//! Drawing operations, and comparing the solver with the model after each.

use std::collections::BTreeSet;
use std::time::Duration;

use freechr::prelude::*;
use freechr::semantics::Observer;
use freechr::{CancelToken, Checkpoint, Error, Limit, Progress};

use super::machine::{Budget, Call, Semantics, State, Undone};
use super::rules::Fact::{self, *};
use crate::support::{Dice, caught, entries, values};

#[derive(Clone, Copy, PartialEq)]
pub enum Scale {
    Small,
    Large,
}

/// Searches are exponential, so every call has a limit on firings, if only this one.
const AMPLE: u64 = 6000;
const ONLY_AMPLE: Budget = Budget { firings: AMPLE, store_size: usize::MAX };

/// A solver, or a checkpoint of one.
enum Target<'a, 's, O: Observer<Fact>> {
    Solver(&'a mut Solver<Fact, O>),
    Checkpoint(&'a mut Checkpoint<'s, Fact, O>),
}

/// Evaluates the same expression for either kind of target.
macro_rules! on {
    ($target:expr, $it:ident => $call:expr) => {
        match $target {
            Target::Solver($it) => $call,
            Target::Checkpoint($it) => $call,
        }
    };
}

pub struct Session {
    program: Program<Fact>,
    semantics: Semantics,
    scale: Scale,
    dice: Dice,
    budget: Budget,
    state: State,
    next_id: u64,
    /// The kinds of thing that have happened.
    pub seen: BTreeSet<&'static str>,
}

fn undone<T>(result: Option<Result<T, Error>>) -> Result<T, Undone> {
    result.ok_or(Undone::Panic)?.map_err(|error| match error {
        Error::Failure { rule, .. } => Undone::Failure(rule),
        Error::Body { rule, .. } => Undone::Error(rule),
        Error::Limit { limit, .. } => Undone::Limit(limit),
        error => panic!("unexpected: {error}"),
    })
}

/// The model has no limit on pending values, which may therefore end any call.
const PENDING: Undone = Undone::Limit(Limit::Pending);

impl Session {
    pub fn new(program: &Program<Fact>, scale: Scale, seed: u64) -> Self {
        Self {
            program: program.clone(),
            semantics: Semantics::new(program),
            scale,
            dice: Dice::new(seed),
            budget: ONLY_AMPLE,
            state: State::default(),
            next_id: 1,
            seen: BTreeSet::new(),
        }
    }

    pub fn play<O: Observer<Fact> + Clone>(
        &mut self,
        steps: usize,
        attach: impl Fn(Solver<Fact>) -> Solver<Fact, O>,
    ) -> Solver<Fact, O> {
        let mut solver = attach(Solver::new(&self.program).unwrap());
        solver.set_limits(Limits::default().firings(AMPLE));
        for _ in 0..steps {
            match self.dice.below(24) {
                0 => {
                    solver =
                        attach(Solver::restore(&self.program, values(solver.store())).unwrap());
                    self.state.renumber();
                    self.next_id = self.state.store.len() as u64 + 1;
                    self.seen.insert("restore");
                    solver.set_limits(self.limits());
                }
                1 => solver = solver.clone(),
                2..=4 => solver.set_limits(self.limits()),
                5..=7 => solver = self.in_slices(solver),
                8..=9 => self.reporting(&mut solver),
                _ => self.operate(&mut Target::Solver(&mut solver), 0),
            }
            self.compare(solver.store());
        }
        solver
    }

    fn number(&mut self, bound: usize) -> i32 {
        self.dice.below(bound) as i32
    }

    fn fact(&mut self) -> Fact {
        let (k, a, b, v) = (self.number(2), self.number(4), self.number(4), self.number(8));
        let large = self.scale == Scale::Large;
        match self.dice.below(if large { 60 } else { 50 }) {
            0..=7 => Item(k, v),
            8..=9 => Fill(k, v),
            10 => Kill(k, v),
            11..=14 | 50..=53 => Sweep(k, v % 6 - 2),
            15 => Purge(k),
            16..=18 => Bump(a, v),
            19..=20 => Ask(a),
            21..=24 => Num(self.number(6) * self.number(9)),
            25..=30 => Link(a, b),
            31..=34 => Walk(a, v),
            35..=36 => Gate(k, a),
            37..=40 => Pick(k, v % 5),
            41..=42 | 54..=56 => Fork(k, a),
            43..=45 | 57.. => Check(k),
            46..=47 => Ban(k, v + if large { 1000 } else { 0 }),
            48 => Raise,
            49 => Boom,
        }
    }

    fn query(&mut self) -> Vec<Fact> {
        let mut facts: Vec<Fact> = (0..=self.dice.below(4)).map(|_| self.fact()).collect();
        if self.scale == Scale::Large && self.state.store.len() < 650 {
            let fill = Fill(self.number(2), 520 + self.number(80));
            facts.insert(self.dice.below(2), fill);
        }
        facts
    }

    fn limits(&mut self) -> Limits {
        self.budget = ONLY_AMPLE;
        let few = 1 + self.dice.below(if self.scale == Scale::Large { 2000 } else { 30 });
        let mut limits = Limits::default();
        match self.dice.below(10) {
            0 | 1 => self.budget.firings = few as u64,
            2 => {
                self.budget.store_size = self.state.store.len() + few / 4;
                limits = limits.store_size(self.budget.store_size);
            }
            3 => limits = limits.pending(few % 8),
            4 => limits = limits.cancel_token(CancelToken::new()).time(Duration::from_secs(86_400)),
            _ => {}
        }
        limits.firings(self.budget.firings)
    }

    fn call(&self, facts: &[Fact]) -> Call<'_> {
        Call::new(&self.semantics, self.budget, self.state.clone(), self.next_id, facts)
    }

    fn compare(&mut self, store: &Store<Fact>) {
        assert_eq!(entries(store), self.state.store);
        assert_eq!(store.len(), self.state.store.len());
        let found = store.matching(&pattern!(Item(0, _) | Cell(..))).map(|(id, _)| id.get());
        let expected = self.state.store.iter().filter(|e| matches!(e.1, Item(0, _) | Cell(..)));
        assert!(found.eq(expected.map(|entry| entry.0)));
        self.seen.extend((store.len() > 600).then_some("large store"));
    }

    /// One of the operations that are open to a checkpoint as well.
    fn operate<O: Observer<Fact>>(&mut self, target: &mut Target<'_, '_, O>, depth: usize) {
        match self.dice.below(14) {
            0..=1 if depth < 3 => self.under_checkpoint(target, depth),
            2 => self.remove(target),
            3 => {
                let modulus = 2 + self.number(5);
                let unwanted = |fact: &Fact| match *fact {
                    Item(_, v) | Ban(_, v) | Num(v) | Gate(v, _) => (v - 1) % modulus == 0,
                    _ => false,
                };
                let count = match target {
                    Target::Solver(solver) => solver.remove_where(unwanted).len(),
                    Target::Checkpoint(checkpoint) => checkpoint.remove_where(unwanted),
                };
                assert_eq!(count, self.state.store.extract_if(.., |e| unwanted(&e.1)).count());
            }
            4 => on!(target, it => self.solutions(it)),
            5 => {
                let (fact, id) = (self.fact(), self.next_id);
                let result = undone(caught(|| on!(&mut *target, it => it.add(fact))));
                self.settle(target, &[fact], result.map(|issued| assert_eq!(issued.get(), id)));
            }
            _ => {
                let facts = self.query();
                let result = caught(|| on!(&mut *target, it => it.add_all(facts.clone())));
                self.settle(target, &facts, undone(result));
            }
        }
        self.compare(on!(target, it => it.store()));
    }

    /// Makes the model's call, and checks that the solver's ended alike.
    fn settle<O: Observer<Fact>>(
        &mut self,
        target: &mut Target<'_, '_, O>,
        facts: &[Fact],
        result: Result<(), Undone>,
    ) {
        if result != Err(PENDING) {
            let mut call = self.call(facts);
            assert_eq!(result, call.advance(u64::MAX).map(drop), "{facts:?}");
            if result.is_ok() {
                let issued = call.next_id - self.next_id;
                let removals = issued as usize + self.state.store.len() - call.state.store.len();
                (self.state, self.next_id) = (call.state, call.next_id);
                self.state.prune();
                self.seen.extend((removals > 600).then_some("many removals"));
            }
        }
        self.seen.insert(match &result {
            Ok(()) => "success",
            Err(Undone::Failure(_)) => "failure",
            Err(Undone::Error(_)) => "error",
            Err(Undone::Panic) => "panic",
            Err(Undone::Limit(Limit::Firings)) => "firings",
            Err(Undone::Limit(Limit::StoreSize)) => "store size",
            Err(Undone::Limit(_)) => "pending",
        });
        if result.is_err() {
            self.skip_to(on!(target, it => it.add(Probe)).unwrap());
        }
    }

    /// How far the numbering skips after undone work is not promised, only that it never goes back.
    fn skip_to(&mut self, probe: Id) {
        assert!(probe.get() >= self.next_id);
        self.next_id = probe.get() + 1;
    }

    fn remove<O: Observer<Fact>>(&mut self, target: &mut Target<'_, '_, O>) {
        let id = match self.state.store.get(self.dice.below(2 * self.state.store.len() + 1)) {
            Some(entry) => entry.0,
            None => self.dice.below(self.next_id as usize + 2) as u64,
        };
        let expected = self.state.store.extract_if(.., |entry| entry.0 == id).next().map(|e| e.1);
        assert_eq!(on!(&*target, it => it.store().get(Id::new(id))), expected.as_ref());
        match target {
            Target::Solver(solver) => assert_eq!(solver.remove(Id::new(id)), expected),
            Target::Checkpoint(open) => assert_eq!(open.remove(Id::new(id)), expected.is_some()),
        }
        self.seen.insert(if expected.is_some() { "removal" } else { "stale" });
    }

    fn under_checkpoint<O: Observer<Fact>>(
        &mut self,
        target: &mut Target<'_, '_, O>,
        depth: usize,
    ) {
        let before = self.state.clone();
        let mut checkpoint = on!(target, it => it.checkpoint());
        for _ in 0..self.dice.below(6) {
            self.operate(&mut Target::Checkpoint(&mut checkpoint), depth + 1);
        }
        if self.dice.below(2) == 0 {
            checkpoint.commit();
            self.seen.insert("commit");
        } else {
            checkpoint.rollback();
            self.state = before;
            self.seen.insert("rollback");
        }
    }

    fn solutions<O: Observer<Fact>>(&mut self, solver: &Solver<Fact, O>) {
        let facts = self.query();
        let (mut solutions, mut call) = (solver.solutions(facts.clone()), self.call(&facts));
        let mut found = 0;
        while found < 6 {
            let resumed = if found == 0 { Ok(()) } else { call.backtrack("") };
            let expected = match resumed.and_then(|()| call.advance(u64::MAX)) {
                Ok(_) => Ok(Some(call.state.store.clone())),
                Err(Undone::Failure(_)) => Ok(None),
                Err(undone) => Err(undone),
            };
            let next = undone(caught(|| solutions.next().transpose()));
            let next = next.map(|store| store.as_ref().map(entries));
            if next != Err(PENDING) {
                assert_eq!(next, expected, "solution {found} of {facts:?}");
            }
            if !matches!(next, Ok(Some(_))) {
                assert!(solutions.next().is_none());
                break;
            }
            found += 1;
        }
        self.seen.extend((found > 1).then_some("several solutions"));
    }

    fn reporting<O: Observer<Fact>>(&mut self, solver: &mut Solver<Fact, O>) {
        let (facts, before) = (self.query(), self.state.store.clone());
        let report = undone(caught(|| {
            let changes = solver.add_reporting(facts.clone())?;
            let added: Vec<_> = changes.added.iter().map(|(id, fact)| (id.get(), **fact)).collect();
            let removed = changes.removed.iter().map(|(id, fact)| (id.get(), *fact)).collect();
            Ok((added, removed))
        }));
        self.settle(&mut Target::Solver(solver), &facts, report.clone().map(drop));
        let only_in = |these: &[(u64, Fact)], those: &[(u64, Fact)]| -> Vec<_> {
            these.iter().copied().filter(|entry| !those.contains(entry)).collect()
        };
        let after = &self.state.store;
        assert_eq!(report.unwrap_or_default(), (only_in(after, &before), only_in(&before, after)));
    }

    fn in_slices<O: Observer<Fact>>(&mut self, solver: Solver<Fact, O>) -> Solver<Fact, O> {
        let facts = self.query();
        let mut run = solver.start(facts.clone());
        let longest = if self.scale == Scale::Large { 400 } else { 5 };
        let slices: Vec<_> = (0..12).map(|_| self.dice.below(longest) as u64).collect();
        let abort = self.dice.below(4) == 0;

        let mut call = self.call(&facts);
        let mut progress = Ok(Progress::Paused);
        let mut slices = slices.into_iter().chain((!abort).then_some(u64::MAX));
        while let (Ok(Progress::Paused), Some(slice)) = (&progress, slices.next()) {
            progress = undone(caught(|| run.advance(slice)));
            if progress != Err(PENDING) {
                assert_eq!(progress, call.advance(slice), "{facts:?}");
            }
            if progress.is_ok() {
                assert_eq!(entries(run.store()), call.state.store, "{facts:?}");
                assert_eq!(run.firings(), call.firings);
            }
        }
        let paused = progress == Ok(Progress::Paused) || call.firings > longest as u64;
        if abort || progress.is_err() {
            let mut solver = run.abort();
            self.skip_to(solver.add(Probe).unwrap());
            self.seen.insert("abort");
            return solver;
        }
        (self.state, self.next_id) = (call.state, call.next_id);
        self.seen.extend(paused.then_some("pause"));
        let (solver, result) = run.finish();
        result.unwrap();
        solver
    }
}
