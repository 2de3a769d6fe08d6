//! Memory follows the live store, and work follows the change: measured by a counting allocator.

use std::iter;

use allocation_counter::measure;
use freechr::prelude::*;
use freechr::{Error, patterns};
use rstest::rstest;

use Fact::*;

#[derive(Clone, Debug, PartialEq)]
enum Fact {
    Entry(u64, u64),
    Lookup(u64),
    Delete(u64),
    Loop(u64),
    Guess(u64),
    Bad,
}

fn solver() -> Solver<Fact> {
    let program = chr! {
        for Fact;
        update @ Entry(k, a), Entry(k, b) <=> [Entry(k, a + b)];
        lookup @ Entry(k, _), Lookup(k) ==> [];
        delete @ Entry(k, _), Delete(k) <=> [];
        again  @ Loop(n @ 1..) <=> [Entry(n, 0), Entry(0, 1), Delete(n), Loop(n - 1)];
        guess  @ Guess(n) <=> choose((1..=n).map(move |k| [Entry(k, 0), if k < n { Bad } else { Delete(k) }]));
        bad    @ Bad <=> fail!();
        done   @ Loop(0) <=> [];
    };
    let mut solver = Solver::new(&program).unwrap();
    solver.add_all([Entry(0, 0), Lookup(0)]).unwrap();
    solver
}

/// What a solver may hold beyond its values: slack in tables and stacks.
const SLACK: u64 = 128 * 1024;

#[track_caller]
fn assert_flat(work: impl FnOnce()) {
    let peak = measure(work).bytes_max;
    assert!(peak < SLACK, "the peak was {peak} bytes");
}

#[test]
fn a_million_cycles_of_add_and_remove_with_new_keys_leave_memory_flat() {
    assert_flat(|| {
        let mut solver = solver();
        for key in 1..=1_000_000 {
            let id = solver.add(Entry(key, 0)).unwrap();
            assert_eq!(solver.remove(id), Some(Entry(key, 0)));
        }
    });
}

#[test]
fn a_sliding_window_of_crowded_keys_leaves_memory_flat() {
    assert_flat(|| {
        let mut solver = solver();
        let mut window = std::collections::VecDeque::new();
        for n in 10..100_000 {
            window.push_back(solver.add(Lookup(n / 10)).unwrap());
            window.push_back(solver.add(Entry(n, 0)).unwrap());
            while window.len() > 100 {
                solver.remove(window.pop_front().unwrap()).unwrap();
            }
        }
    });
}

#[test]
fn firings_cost_no_memory_in_a_call_a_checkpoint_or_a_run() {
    assert_flat(|| solver().add_all([Loop(50_000)]).unwrap());
    assert_flat(|| solver().checkpoint().add_all([Loop(50_000)]).unwrap());
    assert_flat(|| solver().start([Loop(50_000)]).finish().1.unwrap());
    assert_flat(|| drop(solver().add_reporting([Loop(50_000)]).unwrap()));
}

#[test]
fn propagation_keeps_no_history() {
    let program = chr! { for u32; pair @ _, _ ==> []; };
    assert_flat(|| assert_eq!(program.run(0..600).unwrap().len(), 600));
}

#[test]
fn a_long_query_is_not_collected() {
    let query = (1..100_000).flat_map(|key| [Entry(key, 0), Delete(key)]);
    assert_flat(|| solver().add_all(query).unwrap());
}

#[test]
fn undone_work_leaves_nothing_behind() {
    assert_flat(|| {
        let mut solver = solver();
        for key in 1..30_000 {
            solver.add_all([Entry(key, 0), Delete(0), Bad]).unwrap_err();
            solver.checkpoint().add_all([Entry(key, 0), Delete(0)]).unwrap();
        }
    });
}

#[test]
fn committed_checkpoints_inside_an_open_one_leave_nothing_behind() {
    assert_flat(|| {
        let mut solver = solver();
        let mut outer = solver.checkpoint();
        for _ in 0..50_000 {
            let mut inner = outer.checkpoint();
            inner.add(Entry(0, 1)).unwrap();
            inner.commit();
        }
    });
}

#[test]
fn abandoned_alternatives_leave_nothing_behind() {
    assert_flat(|| solver().add_all([Guess(50_000)]).unwrap());
}

#[rstest]
#[case(Limits::default().firings(1000))]
#[case(Limits::default().store_size(1000))]
#[case(Limits::default().pending(1000))]
fn a_runaway_rule_under_a_limit_stays_small(#[case] limits: Limits) {
    let mut solver = Solver::new(&chr! { for u8; again @ 1 ==> [1]; }).unwrap();
    solver.set_limits(limits);
    let peak = measure(|| assert!(matches!(solver.add(1), Err(Error::Limit { .. })))).bytes_max;
    assert!(peak < 2 * SLACK, "the peak was {peak} bytes");
}

#[test]
fn a_body_without_end_under_a_limit_stays_small() {
    let mut solver = Solver::new(&chr! { for u64; flood @ 0 <=> iter::repeat(1); }).unwrap();
    solver.set_limits(Limits::default().pending(1000));
    assert_flat(|| drop(solver.add(0).unwrap_err()));
}

#[rstest]
fn memory_is_given_back_when_the_store_shrinks(#[values(true, false)] by_rollback: bool) {
    let mut solver = solver();
    let entries = (1..200_000).map(|key| Entry(key, 0));
    let held = measure(|| {
        if by_rollback {
            solver.checkpoint().add_all(entries).unwrap();
        } else {
            solver.add_all(entries).unwrap();
            solver.remove_where(|fact| matches!(fact, Entry(1.., _)));
        }
    });
    assert!(held.bytes_max > 20 * SLACK);
    assert!(held.bytes_current < SLACK as i64, "{} bytes are still held", held.bytes_current);
}

#[test]
fn checkpoints_choices_and_reports_do_not_copy_the_store() {
    let mut solver = solver();
    solver.add_all((1000..100_000).map(|key| Entry(key, 0))).unwrap();
    let allocated = measure(|| {
        for _ in 0..10 {
            solver.checkpoint().add_all([Delete(5000), Guess(20)]).unwrap();
            assert_eq!(solver.add_reporting([Entry(6000, 1)]).unwrap().removed.len(), 1);
        }
    });
    assert!(allocated.bytes_total < SLACK, "{} bytes were allocated", allocated.bytes_total);
}

#[test]
fn a_rule_that_replaces_its_value_allocates_nothing_per_firing() {
    let gcd = chr! { for u64; zero @ 0 <=> []; subtract @ n / m if n <= m <=> [m - n]; };
    gcd.run([7, 10]).unwrap();
    let allocations = |size| measure(|| drop(gcd.run([7, size]).unwrap())).count_total;
    assert_eq!(allocations(700_003), allocations(703));
}

#[test]
fn cloning_a_program_allocates_nothing() {
    let program = chr! { for u8; a @ 0 <=> []; b @ 1 <=> []; };
    assert_eq!(measure(|| drop(program.clone())).count_total, 0);
}

#[rstest]
fn a_program_costs_memory_linear_in_its_size(#[values(true, false)] leans_left: bool) {
    let allocated = |rules: u32| {
        let eat = |n| rule(format!("r{n:05}"), [], [patterns::eq(n)], |_| true, |_| []);
        let life = measure(|| {
            let program = (1..rules).fold(eat(0), |program, n| {
                if leans_left { program + eat(n) } else { eat(n) + program }
            });
            assert_eq!(program.prefixed("x").to_string().lines().count(), rules as usize);
            assert_eq!(program.enumerate().unenumerate().run([0, rules]).unwrap().len(), 1);
        });
        assert_eq!(life.bytes_current, 0);
        life.bytes_total
    };
    assert!(allocated(8192) < 10 * allocated(1024));
}

#[rstest]
fn compiling_ten_times_the_rules_allocates_ten_times_as_much(
    #[values(true, false)] leans_left: bool,
) {
    let bytes = |rules: u32| {
        let rules =
            (0..rules).map(|n| rule(n.to_string(), [], [patterns::eq(n)], |_| true, |_| []));
        let program = rules.reduce(|a, b| if leans_left { a + b } else { b + a }).unwrap();
        measure(|| drop(Solver::new(&program).unwrap())).bytes_total
    };
    assert!(bytes(100_000) < 15 * bytes(10_000));
}
