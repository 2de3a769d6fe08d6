//! Checkpoints, restoring a saved store, and cloning a solver.

use std::hash::{Hash, Hasher};

use freechr::Error;
use freechr::prelude::*;
use freechr::semantics::{Recording, Refined};
use rstest::rstest;

use crate::support::{Counter, entries, values};

fn min() -> Solver<u32> {
    let program = chr! { for u32; zero @ 0 ==> fail!(); min @ n / m if n <= m <=> []; };
    Solver::new(&program).unwrap()
}

#[rstest]
#[case(true, true, 3)]
#[case(true, false, 5)]
#[case(false, true, 9)]
#[case(false, false, 9)]
fn checkpoints_nest(#[case] keep_outer: bool, #[case] keep_inner: bool, #[case] least: u32) {
    let mut solver = min();
    solver.add(9).unwrap();
    let mut outer = solver.checkpoint();
    outer.add(5).unwrap();
    let mut inner = outer.checkpoint();
    inner.add(3).unwrap();
    assert_eq!(values(inner.store()), [3]);

    if keep_inner {
        inner.commit()
    } else {
        inner.rollback()
    }
    if keep_outer {
        outer.commit()
    } else {
        outer.rollback()
    }
    assert_eq!(values(solver.store()), [least]);
}

#[test]
fn a_rollback_brings_back_removed_values_under_their_identifiers() {
    let mut solver = min();
    let nine = solver.add(9).unwrap();
    let mut checkpoint = solver.checkpoint();
    assert!(checkpoint.remove(nine));
    assert!(!checkpoint.remove(nine));
    checkpoint.add(20).unwrap();
    assert_eq!(values(checkpoint.store()), [20]);
    drop(checkpoint);

    solver.add(10).unwrap();
    assert_eq!(entries(solver.store()), [(nine.get(), 9)]);
}

#[test]
fn a_failed_call_leaves_its_checkpoint_open() {
    let mut solver = min();
    let mut checkpoint = solver.checkpoint();
    checkpoint.add(5).unwrap();
    checkpoint.add_all([4, 0]).unwrap_err();
    checkpoint.commit();
    assert_eq!(entries(solver.store()), [(1, 5)]);
}

/// A key that counts how often it is hashed, and cannot be cloned.
struct Key(u32, Counter);

impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl Eq for Key {}

impl Hash for Key {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.1.tick();
        self.0.hash(state);
    }
}

#[test]
fn a_checkpoint_costs_the_same_in_a_small_store_and_a_large_one() {
    let hashes_in = |size: u32| {
        let hashes = Counter::default();
        let mut solver = Solver::new(&chr! { for Key; cancel @ key, key <=> []; }).unwrap();
        solver.add_all((0..size).map(|n| Key(n, hashes.clone()))).unwrap();
        let before = hashes.get();
        let mut checkpoint = solver.checkpoint();
        checkpoint.add_all([3, 4, size].map(|n| Key(n, hashes.clone()))).unwrap();
        checkpoint.rollback();
        assert_eq!(solver.store().len(), size as usize);
        hashes.get() - before
    };
    assert_eq!(hashes_in(10_000), hashes_in(100));
}

fn sums() -> Program<u32> {
    chr! { sum @ a @ ..10, b @ ..10 if a < b ==> [10 * a + b]; }
}

#[test]
fn a_restored_solver_fires_only_the_matchings_that_are_new() {
    let mut original = Solver::new(&sums()).unwrap();
    let nine = original.add(9).unwrap();
    original.remove(nine).unwrap();
    original.add_all([1, 2]).unwrap();

    let mut restored = Solver::restore(&sums(), values(original.store())).unwrap();
    assert_eq!(entries(restored.store()), [(1, 1), (2, 2), (3, 12)]);
    original.add(3).unwrap();
    assert_eq!(restored.add(3).unwrap(), Id::new(4));
    assert_eq!(values(restored.store()), [1, 2, 12, 3, 23, 13]);
    assert_eq!(values(original.store()), values(restored.store()));
}

#[test]
fn restoring_refuses_a_malformed_program() {
    assert!(matches!(Solver::restore(&(sums() + sums()), [1]), Err(Error::DuplicateName { .. })));
}

#[test]
fn a_clone_keeps_identifiers_and_limits_and_goes_its_own_way() {
    let mut solver = Solver::new(&sums()).unwrap();
    solver.set_limits(Limits::default().firings(1));
    let one = solver.add(1).unwrap();
    let mut clone = solver.clone();

    assert_eq!(solver.remove(one), Some(1));
    clone.add(2).unwrap();
    clone.add(3).unwrap_err();
    assert_eq!(entries(clone.store()), [(1, 1), (2, 2), (3, 12)]);
    assert!(solver.store().is_empty());
}

#[test]
fn a_clone_taken_under_a_checkpoint_outlives_its_rollback() {
    let mut solver = min();
    solver.add(9).unwrap();
    let mut checkpoint = solver.checkpoint();
    checkpoint.add(5).unwrap();
    let mut clone = Solver::clone(&checkpoint);
    checkpoint.rollback();

    clone.add(7).unwrap();
    assert_eq!((values(solver.store()), values(clone.store())), (vec![9], vec![5]));
}

#[test]
fn a_leaked_checkpoint_counts_as_committed() {
    let sum = chr! { for u32; sum @ a, b <=> [a + b]; };
    let mut solver = Solver::new(&sum).unwrap().with_observer(Recording::new());
    let ten = solver.add(10).unwrap();
    std::mem::forget(solver.checkpoint());
    assert_eq!(solver.add_reporting([1]).unwrap().removed, [(ten, 10)]);

    let mut outer = solver.checkpoint();
    let mut inner = outer.checkpoint();
    inner.add(5).unwrap();
    std::mem::forget(inner);
    assert_eq!(values(outer.store()), [16]);
    outer.rollback();
    assert_eq!(values(solver.store()), [11]);

    let state = Refined::new(&sum.enumerate()).unwrap().check(solver.observer()).unwrap();
    assert!(state.store().eq(solver.store().entries()));
}
