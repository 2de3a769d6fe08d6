//! Budgets for a call. No test reads a clock: without its limit, each would never end.

use std::sync::mpsc;
use std::time::Duration;
use std::{iter, thread};

use freechr::prelude::*;
use freechr::{CancelToken, Error, Limit, patterns};
use rstest::rstest;

use crate::support::{Counter, entries, limit_of, values};

fn limited<C: 'static>(program: &Program<C>, limits: Limits) -> Solver<C> {
    let mut solver = Solver::new(program).unwrap();
    solver.set_limits(limits);
    solver
}

fn brief() -> Limits {
    Limits::default().time(Duration::from_millis(5))
}

fn countdown() -> Program<u32> {
    chr! { down @ n @ 1.. <=> [n - 1]; }
}

#[test]
fn there_are_no_limits_by_default() {
    assert_eq!(values(&countdown().run([1_000_000]).unwrap()), [0]);
}

#[test]
fn the_limit_on_firings_is_exact_and_renewed_for_each_call() {
    let mut solver = limited(&countdown(), Limits::default().firings(10));
    solver.add(10).unwrap();
    solver.add(10).unwrap();
    assert_eq!(limit_of(solver.add(11)), Some(Limit::Firings));
    assert_eq!(limit_of(solver.add_all([6, 5])), Some(Limit::Firings));
    assert_eq!(values(solver.store()), [0, 0]);

    solver.set_limits(Limits::default());
    solver.add(11).unwrap();
}

#[test]
fn a_body_beyond_the_limit_does_not_run() {
    let bodies = Counter::default();
    let counted = bodies.clone();
    let program = chr! { for u8; spin @ n <=> { counted.tick(); [n] }; };
    let error = limited(&program, Limits::default().firings(7)).add(0).unwrap_err();
    assert_eq!(error.to_string(), "the limit on firings was reached at rule `spin`");
    assert_eq!(bodies.get(), 7);
}

#[test]
fn the_limit_on_the_store_is_exact_and_spares_values_that_pass_through() {
    let program = chr! { for u8; vanish @ 0 <=> []; };
    let mut solver = limited(&program, Limits::default().store_size(2));
    solver.add_all([1, 2, 0, 0]).unwrap();
    assert_eq!(limit_of(solver.add(3)), Some(Limit::StoreSize));
    assert_eq!(values(solver.store()), [1, 2]);
}

#[test]
fn the_limit_on_pending_values_is_exact_and_spares_the_query() {
    let program = chr! { for usize; fan @ n @ 1.. <=> iter::repeat_n(0, n); };
    let mut solver = limited(&program, Limits::default().pending(5));
    solver.add_all([5; 20]).unwrap();
    assert_eq!(limit_of(solver.add(6)), Some(Limit::Pending));
    assert_eq!(solver.store().len(), 100);
}

#[rstest]
#[case(Limits::default().firings(100), Limit::Firings)]
#[case(Limits::default().store_size(100), Limit::StoreSize)]
#[case(Limits::default().pending(100), Limit::Pending)]
#[case(brief(), Limit::Time)]
fn a_runaway_propagation_is_stopped_and_undone(#[case] limits: Limits, #[case] limit: Limit) {
    let program = chr! { for u8; eat @ 1 / 7 <=> []; again @ 1 ==> [1]; };
    let mut solver = Solver::new(&program).unwrap();
    solver.add_all([7, 8, 7]).unwrap();
    solver.set_limits(limits);

    assert_eq!(limit_of(solver.add(1)), Some(limit));
    assert_eq!(entries(solver.store()), [(1, 7), (2, 8), (3, 7)]);
    solver.set_limits(Limits::default());
    solver.add(9).unwrap();
    assert_eq!(values(solver.store()), [7, 8, 7, 9]);
}

#[rstest]
#[case::self_replacement(chr! { spin @ n <=> [n]; })]
#[case::endless_body(chr! { flood @ 0 <=> iter::repeat(1); })]
#[case::endless_alternative(chr! { flood @ 0 <=> choose([iter::repeat(1)]); })]
#[case::endless_choice(chr! { guess @ 0 <=> choose(iter::repeat([1])); no @ 1 <=> fail!(); })]
#[case::body_that_ignores_its_sink(Rule::builder("deaf").removed(patterns::eq(0)).body(|_, sink| {
    while sink.emit([1]).is_ok() {}
    Ok(())
}))]
fn a_time_limit_stops_work_without_end(#[case] program: Program<u8>) {
    let mut solver = limited(&program, brief());
    assert_eq!(limit_of(solver.add(0)), Some(Limit::Time));
    assert!(solver.store().is_empty());
}

#[test]
fn a_time_limit_stops_a_query_without_end() {
    assert_eq!(
        limit_of(limited(&countdown(), brief()).add_all(iter::repeat(0))),
        Some(Limit::Time)
    );
}

#[test]
fn a_limit_on_pending_values_stops_a_body_without_end() {
    let program = chr! { for u8; flood @ 0 <=> iter::repeat(1); };
    let error = limited(&program, Limits::default().pending(50)).add(0).unwrap_err();
    assert!(matches!(error, Error::Limit { limit: Limit::Pending, .. }));
    assert_eq!(error.rule(), Some("flood"));
}

/// Five heads over a thousand values, and a guard that never holds.
fn barren(written: bool, guard: impl Fn() -> bool + Send + Sync + 'static) -> Solver<u32> {
    let program = if written {
        chr! { for u32; barren @ a, b, c, d, e if a + b + c + d + e > 0 && guard() ==> []; }
    } else {
        rule("barren", vec![patterns::any(); 5], [], move |_| guard(), |_| [])
    };
    Solver::restore(&program, 1..1000).unwrap()
}

#[rstest]
fn a_time_limit_interrupts_a_join_that_fires_nothing(#[values(true, false)] written: bool) {
    let mut solver = barren(written, || false);
    solver.set_limits(brief());
    assert_eq!(limit_of(solver.add(5)), Some(Limit::Time));
    assert_eq!(solver.store().len(), 999);
}

#[rstest]
fn cancelling_interrupts_a_join_within_a_few_candidates(#[values(true, false)] written: bool) {
    let (token, guards) = (CancelToken::new(), Counter::default());
    let (trigger, counted) = (token.clone(), guards.clone());
    let mut solver = barren(written, move || {
        if counted.tick() == 100 {
            trigger.cancel();
        }
        false
    });
    solver.set_limits(Limits::default().cancel_token(token));

    let error = solver.add(5).unwrap_err();
    assert_eq!(error.to_string(), "the call was cancelled at rule `barren`");
    assert!(guards.get() < 400, "{} guards ran", guards.get());
}

#[test]
fn another_thread_cancels_a_call_and_a_new_token_revives_the_solver() {
    let (started, running) = mpsc::sync_channel(1);
    let program = chr! { for u8; spin @ 0 <=> { started.try_send(()).ok(); [0] }; };
    let token = CancelToken::new();
    let mut solver = limited(&program, Limits::default().cancel_token(token.clone()));
    let worker = thread::spawn(move || (solver.add_all([1, 0]), solver));

    running.recv().unwrap();
    token.cancel();
    let (result, mut solver) = worker.join().unwrap();
    assert_eq!(limit_of(result), Some(Limit::Cancelled));
    assert_eq!(limit_of(solver.add(2)), Some(Limit::Cancelled));

    solver.set_limits(Limits::default().cancel_token(CancelToken::new()));
    solver.add(3).unwrap();
    assert_eq!(values(solver.store()), [3]);
}

#[test]
fn the_largest_limits_do_not_overflow() {
    let limits = Limits::default().firings(u64::MAX).store_size(usize::MAX).pending(usize::MAX);
    let mut solver = limited(&countdown(), limits.time(Duration::MAX));
    solver.add_all([3, 4]).unwrap();
    assert_eq!(values(solver.store()), [0, 0]);
}
