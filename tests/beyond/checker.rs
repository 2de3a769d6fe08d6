//! The checker refuses runs that break a premise of Lapse or Settle, or the order of a `by`.

use std::cmp::Reverse;

use freechr::aggregate::{count, sum};
use freechr::prelude::*;
use freechr::semantics::{Recording, Refined, State};

use super::domain::K;
use super::domain::V::{self, *};

const KEY: K = K(0);

/// What the checker of `program` says of a run of `other`, which makes a call for each query.
fn verdict(program: Program<V>, other: Program<V>, queries: &[&[V]]) -> String {
    let mut solver = Solver::new(&other).unwrap().with_observer(Recording::new());
    queries.iter().for_each(|query| solver.add_all(query.to_vec()).unwrap());
    assert!(Refined::new(&other.enumerate()).unwrap().check(solver.observer()).is_ok());
    Refined::new(&program.enumerate())
        .unwrap()
        .check(solver.observer())
        .unwrap_err()
        .fault
        .to_string()
}

#[test]
fn a_matching_out_of_order() {
    let query: &[&[V]] = &[&[B(KEY, 1), B(KEY, 2), A(KEY, 0)]];
    assert_eq!(
        verdict(
            chr! { r @ A(..), B(_, n) by (n) <=> []; },
            chr! { r @ A(..), B(..) <=> []; },
            query
        ),
        "rule `r` fired, but (r, 3, 1) comes first"
    );
    assert_eq!(
        verdict(
            chr! { #[deferred] r @ B(_, n) by (n) <=> []; },
            chr! { #[deferred] r @ B(_, n) by (Reverse(n)) <=> []; },
            query
        ),
        "(r, 1) should have fired first"
    );
}

#[test]
fn a_firing_too_soon_too_late_or_from_too_far_down() {
    let query: &[&[V]] = &[&[A(KEY, 0), B(KEY, 0)]];
    let (a, b) =
        (|| chr! { #[deferred] a @ A(..) <=> []; }, || chr! { #[deferred] b @ B(..) <=> []; });
    assert_eq!(verdict(a(), chr! { a @ A(..) <=> []; }, query), "a deferred rule can only settle");
    assert_eq!(verdict(a() + b(), a(), query), "(b, 2) should have fired first");
    assert_eq!(verdict(a() + b(), b() + a(), query), "(a, 1) should have fired first");
}

#[test]
fn a_false_look_up_or_a_wrong_total() {
    let query: &[&[V]] = &[&[A(KEY, 0), B(KEY, 2)]];
    assert_eq!(
        verdict(chr! { r @ A(..), !B(..) ==> []; }, chr! { r @ A(..), !C(..) ==> []; }, query),
        "(r, 1) fired, but a look-up or a guard on a total is false"
    );
    let counted = chr! { r @ A(..), all = count() in B(..) if all > 0 ==> []; };
    let summed = chr! { r @ A(..), all = sum(usize::from(n)) in B(_, n) if all > 0 ==> []; };
    assert_eq!(verdict(counted, summed, query), "(r, 1) fired with wrong totals");
}

#[test]
fn a_lapse_that_is_missing_or_has_no_cause() {
    let query: &[&[V]] = &[&[A(KEY, 0)], &[B(KEY, 0)]];
    let (b, c) = (|| chr! { r @ A(..), !B(..) ==> []; }, || chr! { r @ A(..), !C(..) ==> []; });
    assert_eq!(verdict(b(), c(), query), "(r, 1) should have lapsed first");
    assert_eq!(verdict(c(), b(), query), "(r, 1) lapsed, but has no record or still stands");
}

#[test]
fn the_literal_semantics_settles_and_lapses() {
    let program = chr! {
        #[maintained]
        idle @ A(k, _), !B(k, _) ==> [C(k, 0)];
        #[deferred]
        order @ C(k, _) ==> [B(k, 0)];
    };
    let semantics = Refined::new(&program.enumerate()).unwrap();
    let steps =
        semantics.derivation(State::new([A(KEY, 0)])).map(|step| step.unwrap().0.to_string());
    let steps: Vec<_> = steps.filter(|step| step.contains(' ')).collect();
    assert_eq!(steps, ["settle idle", "settle order", "lapse idle", "lapse order"]);
    let last = semantics.run(State::new([A(KEY, 0)])).unwrap();
    assert_eq!(last.to_string(), "⟨[], {(1, A(K(0), 0)), (3, B(K(0), 0))}, ∅, 4⟩");
}

#[test]
fn the_solver_and_the_checker_round_a_float_sum_alike() {
    #[derive(Clone, Debug, PartialEq)]
    enum Ledger {
        Account,
        Entry(f64),
        Balance(f64),
    }
    use Ledger::*;
    let program = chr! {
        #[maintained]
        r @ Account, all = sum(amount) in Entry(amount) ==> [Balance(all)];
    };
    let mut solver = Solver::new(&program).unwrap().with_observer(Recording::new());
    solver.add_all([Account, Entry(0.1), Entry(0.2), Entry(0.3)]).unwrap();
    // A total of so many values is kept in a tree.
    let entries = (1..80).map(|number| solver.add(Entry(0.1 / f64::from(number))).unwrap());
    for id in entries.collect::<Vec<_>>().into_iter().step_by(3) {
        solver.update([id], []).unwrap();
    }
    assert_eq!(Refined::new(&program.enumerate()).unwrap().check(solver.observer()).err(), None);
}
