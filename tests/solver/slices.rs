//! A call taken a few firings at a time.

use freechr::prelude::*;
use freechr::{Error, Limit, Progress};
use rstest::rstest;

use crate::support::{caught, entries, explode, limit_of, values};

fn gcd() -> Solver<u32> {
    let program = chr! {
        for u32;
        zero     @ 0 <=> [];
        unlucky  @ 13 <=> fail!("unlucky");
        boom     @ 666 if explodes() <=> [];
        subtract @ n / m if 0 < n && n <= m <=> [m - n];
    };
    Solver::new(&program).unwrap()
}

fn explodes() -> bool {
    explode()
}

#[rstest]
fn slices_add_up_to_an_unbroken_run(#[values(1, 2, 7, 1000)] slice: u64) {
    let query = [120, 42, 600, 9];
    let mut whole = gcd();
    whole.add_all(query).unwrap();

    let mut run = gcd().start(query);
    let mut pauses = 0;
    while run.advance(slice).unwrap() == Progress::Paused {
        pauses += 1;
        assert_eq!(run.firings(), pauses * slice);
    }
    assert_eq!(run.advance(slice).unwrap(), Progress::Finished);
    let (solver, result) = run.finish();
    result.unwrap();
    assert_eq!(entries(solver.store()), entries(whole.store()));
}

#[test]
fn the_view_includes_the_active_value() {
    let program = chr! { for u8; spawn @ n @ 1.. ==> [n - 1]; };
    let mut run = Solver::new(&program).unwrap().start([3]);
    assert_eq!(run.advance(0).unwrap(), Progress::Paused);
    assert!(run.store().is_empty());
    run.advance(1).unwrap();
    assert_eq!(values(run.store()), [3]);
    run.advance(1).unwrap();
    assert_eq!(values(run.store()), [3, 2]);
}

#[test]
fn finishing_does_what_is_left() {
    let mut run = gcd().start([12, 18]);
    run.advance(1).unwrap();
    assert_eq!(values(run.finish().0.store()), [6]);
}

#[rstest]
fn aborting_undoes_the_run_however_far_it_got(#[values(0, 1, 3, 1000)] firings: u64) {
    let mut solver = gcd();
    solver.add(30).unwrap();
    let mut run = solver.start([12, 18]);
    run.advance(firings).unwrap();

    let mut solver = run.abort();
    assert_eq!(entries(solver.store()), [(1, 30)]);
    solver.add(20).unwrap();
    assert_eq!(values(solver.store()), [10]);
}

#[rstest]
#[case::failure(13)]
#[case::panic(666)]
fn a_bad_slice_undoes_the_earlier_ones_and_ends_the_run(#[case] bad: u32) {
    let mut solver = gcd();
    solver.add(30).unwrap();
    let mut run = solver.start([12, bad]);
    run.advance(2).unwrap();

    assert!(!matches!(caught(|| run.advance(100)), Some(Ok(_))));
    assert!(matches!(run.advance(1), Err(Error::Undone)));
    let (solver, result) = run.finish();
    assert!(matches!(result, Err(Error::Undone)));
    assert_eq!(entries(solver.store()), [(1, 30)]);
}

#[test]
fn limits_span_all_slices() {
    let mut solver = gcd();
    solver.set_limits(Limits::default().firings(10));
    let mut run = solver.start([2, 100]);
    assert_eq!(run.advance(6).unwrap(), Progress::Paused);
    assert_eq!(limit_of(run.advance(6)), Some(Limit::Firings));
    assert!(run.store().is_empty());
}
