//! Each value is dropped exactly once, and as soon as nothing can bring it back.

use std::sync::{Arc, Mutex};

use freechr::prelude::*;
use rstest::rstest;

use crate::support::{caught, explode};
use Kind::*;

/// How often each value ever made has been dropped.
#[derive(Clone, Default)]
struct Ledger(Arc<Mutex<Vec<u32>>>);

impl Ledger {
    fn make(&self, kind: Kind) -> Value {
        let mut drops = self.0.lock().unwrap();
        drops.push(0);
        (kind, Token(self.clone(), drops.len() - 1))
    }

    fn all(&self, kinds: &[Kind]) -> Vec<Value> {
        kinds.iter().map(|&kind| self.make(kind)).collect()
    }

    fn alive(&self) -> usize {
        let drops = self.0.lock().unwrap().clone();
        assert!(drops.iter().all(|&count| count <= 1));
        drops.iter().filter(|&&count| count == 0).count()
    }
}

struct Token(Ledger, usize);

impl Drop for Token {
    fn drop(&mut self) {
        self.0.0.lock().unwrap()[self.1] += 1;
    }
}

impl Clone for Token {
    fn clone(&self) -> Self {
        self.0.make(Stay).1
    }
}

#[derive(Clone, Copy)]
enum Kind {
    Stay,
    Eat,
    Down(u32),
    Grow(u32),
    Guess,
    Fail,
    Raise,
    Panic,
    HalfPanic,
}

type Value = (Kind, Token);

/// A solver that holds three values.
fn primed() -> (Solver<Value>, Ledger) {
    let ledger = Ledger::default();
    let new = ledger.clone();
    let program = chr! {
        for Value;
        eat   @ (Eat, _) / (Stay, _) <=> [];
        full  @ (Eat, _) <=> [];
        down  @ (Down(n @ 1..), _) <=> [new.make(Down(n - 1))];
        grow  @ (Grow(n @ 1..), _) ==> new.all(&[Grow(n - 1), Stay]);
        guess @ (Guess, _) <=> choose([[Eat, Fail], [Stay, Down(2)], [Eat, Stay]].map(|k| new.all(&k)));
        fail  @ (Fail, _) <=> fail!();
        raise @ (Raise, _) <=> [new.make(Stay), new.make(Down("x".parse()?))];
        panic @ (Panic, _) ==> [new.make(Stay), new.make(explode_at(0))];
        half  @ (HalfPanic, _) <=> (0..4).rev().map(|n| new.make(explode_at(n)));
    };
    let mut solver = Solver::new(&program).unwrap();
    solver.add_all(ledger.all(&[Stay; 3])).unwrap();
    (solver, ledger)
}

fn explode_at(countdown: u32) -> Kind {
    if countdown == 0 { explode() } else { Stay }
}

fn assert_balanced(solver: Solver<Value>, ledger: &Ledger) {
    assert_eq!(ledger.alive(), solver.store().len());
    drop(solver);
    assert_eq!(ledger.alive(), 0);
}

const BUSY: [Kind; 6] = [Down(5), Guess, Grow(3), Eat, Guess, Grow(2)];

#[rstest]
fn a_call_keeps_only_the_store(#[values(Stay, Eat, Fail, Raise, Panic, HalfPanic)] last: Kind) {
    let (mut solver, ledger) = primed();
    caught(|| solver.add_all(ledger.all(&[&BUSY[..], &[last, Stay]].concat())));
    assert_balanced(solver, &ledger);
}

#[test]
fn a_call_keeps_only_the_store_wherever_a_limit_stops_it() {
    for most in 0..50 {
        let none = Limits::default;
        for limits in [none().firings(most as u64), none().store_size(most), none().pending(most)] {
            let (mut solver, ledger) = primed();
            solver.set_limits(limits);
            let stopped = solver.add_all(ledger.all(&BUSY)).is_err();
            assert!(stopped || most > 0);
            assert_balanced(solver, &ledger);
        }
    }
}

#[rstest]
fn a_checkpoint_keeps_only_the_store_once_closed(#[values(true, false)] commit: bool) {
    let (mut solver, ledger) = primed();
    let mut outer = solver.checkpoint();
    assert!(outer.remove(Id::new(1)));
    outer.add_all(ledger.all(&BUSY)).unwrap();
    let mut inner = outer.checkpoint();
    inner.add_all(ledger.all(&BUSY)).unwrap();
    inner.commit();
    if commit {
        outer.commit()
    } else {
        outer.rollback()
    }
    assert_balanced(solver, &ledger);
}

#[test]
fn a_run_leaks_nothing_wherever_it_is_finished_aborted_or_dropped() {
    for firings in 0..50 {
        let paused = || {
            let (solver, ledger) = primed();
            let mut run = solver.start(ledger.all(&BUSY));
            run.advance(firings).unwrap();
            (run, ledger)
        };
        let (run, ledger) = paused();
        assert_balanced(run.finish().0, &ledger);
        let (run, ledger) = paused();
        assert_balanced(run.abort(), &ledger);
        let (run, ledger) = paused();
        drop(run);
        assert_eq!(ledger.alive(), 0);
    }
}

#[rstest]
fn a_search_leaks_nothing_however_far_it_is_read(#[values(0, 1, 3, 100)] wanted: usize) {
    let (solver, ledger) = primed();
    assert_eq!(solver.solutions(ledger.all(&BUSY)).take(wanted).count(), wanted.min(4));
    assert_balanced(solver, &ledger);
}

#[test]
fn backtracking_clones_nothing() {
    let (mut solver, ledger) = primed();
    solver.add_all(ledger.all(&[Guess, Stay])).unwrap();
    // Three at the start, two in the query, six in the alternatives, and two from `down`.
    assert_eq!(ledger.0.lock().unwrap().len(), 13);
}

#[test]
fn values_that_are_handed_over_are_not_dropped() {
    let (mut solver, ledger) = primed();
    let taken = solver.remove(Id::new(1));
    let eaten = solver.add_reporting(ledger.all(&[Eat, Stay, Stay])).unwrap().removed;
    let mut rest = solver.into_store().into_iter();
    let first = rest.next();
    assert_eq!(ledger.alive(), 5);
    drop((taken, eaten, rest));
    assert_eq!(ledger.alive(), 1);
    drop(first);
    assert_eq!(ledger.alive(), 0);
}
