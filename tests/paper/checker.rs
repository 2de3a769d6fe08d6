//! The checker, on good recordings and on each way of corrupting one.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use freechr::patterns::{any, eq, positive};
use freechr::semantics::Step::{
    Alternative, Begin, Commit, FixedPoint, Query, Restore, Retract, Rollback,
};
use freechr::semantics::{Effect, Fault, Recording, Refined, Step, Violation};
use freechr::{Id, Limits, Pattern, Program, Rule, Solver, choose, fail, rule};
use rstest::rstest;

use crate::figures::gcd;
use crate::generate::{Dialect, for_all, rules, values};
use crate::harness::{Session, hold};
use crate::spec::build;

/// Pattern indices: `pair` 2 and 1, `cancel` 4 and 3, `pick` 5, `refuse` 6.
fn program() -> Program<i32> {
    let digit = || Pattern::new(|n: &i32| (1..10).contains(n));
    rule("pair", [digit(), digit()], [], |m| m[0] < m[1], |m| [10 * m[0], 100 * m[1]])
        + rule("cancel", [], [any(), any()], |m| m[0] + m[1] == 0, |_| [])
        + rule("pick", [], [eq(77)], |_| true, |_| choose([[88], [99]]))
        + Rule::builder("refuse").kept(eq(88)).body(|_, _| fail!())
}

fn activate(id: u64, value: i32) -> Step<i32> {
    Step::Activate { id: Id::new(id), value }
}

fn apply(
    rule: &str,
    pattern_index: usize,
    matching: &[(u64, i32)],
    body: Effect<i32>,
) -> Step<i32> {
    let matching = matching.iter().map(|&(id, value)| (Id::new(id), value)).collect();
    Step::Apply { rule: rule.to_owned(), pattern_index, matching, body }
}

fn pair(pattern_index: usize, matching: [(u64, i32); 2]) -> Step<i32> {
    apply(
        "pair",
        pattern_index,
        &matching,
        Effect::Values(vec![10 * matching[0].1, 100 * matching[1].1]),
    )
}

fn cancel(pattern_index: usize, matching: [(u64, i32); 2]) -> Step<i32> {
    apply("cancel", pattern_index, &matching, Effect::Values(Vec::new()))
}

fn good() -> Vec<Step<i32>> {
    vec![
        /* 0 */ Query(vec![-2, 1, 2, 3, 77]),
        /* 1 */ Begin,
        /* 2 */ activate(1, -2),
        /* 3 */ activate(2, 1),
        /* 4 */ activate(3, 2),
        /* 5 */ pair(1, [(2, 1), (3, 2)]),
        /* 6 */ activate(4, 10),
        /* 7 */ activate(5, 200),
        /* 8 */ cancel(3, [(1, -2), (3, 2)]),
        /* 9 */ activate(6, 3),
        /* 10 */ pair(1, [(2, 1), (6, 3)]),
        /* 11 */ activate(7, 10),
        /* 12 */ activate(8, 300),
        /* 13 */ activate(9, 77),
        /* 14 */ apply("pick", 5, &[(9, 77)], Effect::Choice),
        /* 15 */ Begin,
        /* 16 */ Alternative(vec![88]),
        /* 17 */ activate(10, 88),
        /* 18 */ apply("refuse", 6, &[(10, 88)], Effect::Failure),
        /* 19 */ Rollback,
        /* 20 */ Alternative(vec![99]),
        /* 21 */ activate(11, 99),
        /* 22 */ FixedPoint,
        /* 23 */ Commit,
    ]
}

fn check(steps: Vec<Step<i32>>) -> Result<Vec<i32>, Violation> {
    let state =
        Refined::new(&program().enumerate()).unwrap().check(&steps.into_iter().collect())?;
    Ok(state.store().map(|entry| *entry.1).collect())
}

#[test]
fn the_good_recording_is_the_solvers_and_passes() {
    let held = hold(&program(), &Session::of([-2, 1, 2, 3, 77]), 0);
    assert_eq!(Vec::from_iter(held.recording), good());
    assert_eq!(check(good()), Ok(vec![1, 10, 200, 3, 10, 300, 99]));
}

/// Each case replaces a range of the good recording.
#[rstest]
#[case::false_guard(5..6, [pair(2, [(3, 2), (2, 1)])], 5, "(pair, 3, 2) fired, but its guard is false")]
#[case::false_pattern(5..5, [pair(1, [(1, -2), (3, 2)])], 5, "rule `pair` fired on value 1, which does not match head 0")]
#[case::repeated_propagation(8..8, [pair(1, [(2, 1), (3, 2)])], 8, "(pair, 2, 3) fired, but is already in the history")]
#[case::dead_partner(10..10, [pair(1, [(3, 2), (6, 3)])], 10, "rule `pair` fired on value 3, which is not in the store")]
#[case::doubled_partner(5..6, [pair(1, [(3, 2), (3, 2)])], 5, "rule `pair` fired with value 3 in two heads")]
#[case::wrong_order_of_rules(5..8, [], 5, "rule `cancel` fired, but (pair, 2, 3) comes first")]
#[case::wrong_order_of_heads(8..9, [cancel(4, [(3, 2), (1, -2)])], 8, "rule `cancel` fired, but (cancel, 1, 3) comes first")]
#[case::skipped_firing(8..9, [], 8, "(cancel, 1, 3) should have fired first")]
#[case::skipped_last_firing(14..22, [], 14, "(pick, 9) should have fired first")]
#[case::older_value_fires(5..6, [pair(2, [(2, 1), (3, 2)])], 5, "rule `pair` fired for value 2, which is not active at that pattern index")]
#[case::unknown_rule(5..6, [apply("pear", 1, &[], Effect::Failure)], 5, "there is no rule `pear` with 0 heads and pattern index 1")]
#[case::foreign_pattern_index(5..6, [pair(3, [(2, 1), (3, 2)])], 5, "there is no rule `pair` with 2 heads and pattern index 3")]
#[case::short_matching(5..6, [apply("pair", 1, &[(3, 2)], Effect::Failure)], 5, "there is no rule `pair` with 1 heads and pattern index 1")]
#[case::changed_partner(10..11, [pair(1, [(2, 2), (6, 3)])], 10, "value 2 is not what the query or the store holds")]
#[case::lost_query_value(3..5, [activate(2, 2)], 3, "value 2 is not what the query or the store holds")]
#[case::lost_last_query_value(13..22, [], 13, "the value at the front of the query was not activated")]
#[case::invented_value(22..22, [activate(12, 50)], 22, "value 12 is not what the query or the store holds")]
#[case::reordered_body(6..8, [activate(4, 200), activate(5, 10)], 6, "value 4 is not what the query or the store holds")]
#[case::lost_body_value(7..8, [], 7, "the value at the front of the query was not activated")]
#[case::stopped_early(12..24, [], 12, "the value at the front of the query was not activated")]
#[case::stopped_before_a_firing(5..24, [], 5, "(pair, 2, 3) should have fired first")]
#[case::never_started(1..24, [], 1, "the value at the front of the query was not activated")]
#[case::committed_early(12..23, [], 12, "the value at the front of the query was not activated")]
#[case::skipped_identifier(3..4, [activate(5, 1)], 3, "a value got the identifier 5, and the next is 2")]
#[case::reused_identifier(3..4, [activate(1, 1)], 3, "a value got the identifier 1, and the next is 2")]
#[case::choice_ignored(15..22, [], 15, "a choice needs an alternative or a rollback")]
#[case::failure_ignored(19..22, [], 19, "a failure or an error needs a rollback")]
#[case::alternative_without_choice(13..13, [Alternative(vec![])], 13, "an alternative needs an open choice")]
#[case::alternative_abandoned(18..19, [], 19, "only a failure or a fixed point leads to another alternative")]
#[case::alternative_after_error(18..19, [apply("refuse", 6, &[(10, 88)], Effect::Error)], 20, "only a failure or a fixed point leads to another alternative")]
#[case::unopened_rollback(24..24, [Rollback], 24, "no work is open")]
#[case::stale_retraction(24..24, [Retract(Id::new(3))], 24, "only a stored value can be removed")]
#[case::retracted_partner(24..24, [Retract(Id::new(2)), activate(12, -1), cancel(3, [(2, 1), (12, -1)])], 26, "rule `cancel` fired on value 2, which is not in the store")]
#[case::undone_partner(24..24, [activate(12, -88), cancel(3, [(10, 88), (12, -88)])], 25, "rule `cancel` fired on value 10, which is not in the store")]
#[case::late_restore(24..24, [Restore { id: Id::new(20), value: 1 }], 24, "restored values come first")]
fn a_corruption_is_named<const N: usize>(
    #[case] range: std::ops::Range<usize>,
    #[case] replacement: [Step<i32>; N],
    #[case] step: usize,
    #[case] fault: &str,
) {
    let mut steps = good();
    steps.splice(range, replacement);
    assert_eq!(check(steps).unwrap_err().to_string(), format!("step {step} is illegal: {fault}"));
}

#[test]
fn any_choice_of_partner_passes() {
    for partner in [1, 2] {
        let steps = vec![
            activate(1, -5),
            activate(2, -5),
            activate(3, 5),
            cancel(3, [(partner, -5), (3, 5)]),
        ];
        assert_eq!(check(steps), Ok(vec![-5]));
    }
}

#[test]
fn an_instance_may_reuse_the_identifiers_of_undone_work() {
    let mut steps = good();
    steps[21] = activate(10, 99);
    assert_eq!(check(steps), check(good()));
}

#[test]
fn leaving_out_any_firing_or_activation_is_noticed() {
    let corrupted = std::cell::Cell::new(0);
    for_all(60, (rules(3, Dialect::Paper), values(3..=6)), |(rules, query)| {
        let program = build(&rules);
        let semantics = Refined::new(&program.enumerate()).unwrap();
        let steps = Vec::from_iter(hold(&program, &Session::of(query), 12).recording);
        // Work that is rolled back may stop anywhere.
        for at in (0..steps.len()).filter(|_| !steps.contains(&Rollback)) {
            if matches!(steps[at], Step::Activate { .. } | Step::Apply { .. }) {
                let rest = [&steps[..at], &steps[at + 1..]].concat();
                let violation = semantics.check(&Recording::from_iter(rest)).unwrap_err();
                assert!(violation.step >= at, "{violation}");
                corrupted.set(corrupted.get() + 1);
            }
        }
    });
    assert!(corrupted.get() > 200, "{corrupted:?}");
}

#[test]
fn the_checker_runs_no_body() {
    let runs = Arc::new(AtomicUsize::new(0));
    let counter = Arc::clone(&runs);
    let stamp = rule(
        "stamp",
        [],
        [eq(0)],
        |_| true,
        move |_| [counter.fetch_add(1, Ordering::Relaxed) + 1],
    );
    let mut solver = Solver::new(&stamp).unwrap().with_observer(Recording::new());
    solver.add_all([0, 0]).unwrap();
    let state = Refined::new(&stamp.enumerate()).unwrap().check(solver.observer()).unwrap();
    assert!(state.store().eq(solver.store().entries()));
    assert_eq!(runs.load(Ordering::Relaxed), 2);
}

#[test]
fn a_solver_observed_late_passes_through_limits_and_aborted_runs() {
    let mut solver = Solver::new(&gcd()).unwrap();
    solver.add_all([60, 90]).unwrap();
    let mut solver = solver.with_observer(Recording::new());
    solver.set_limits(Limits::default().firings(10));
    solver.add(1000).unwrap_err();

    let mut run = solver.start([45]);
    run.advance(1).unwrap();
    let semantics = Refined::new(&gcd().enumerate()).unwrap();
    assert_eq!(semantics.check(run.observer()).unwrap_err().fault, Fault::LostValue);

    let mut solver = run.abort();
    solver.add(20).unwrap();
    let state = semantics.check(solver.observer()).unwrap();
    assert!(state.store().eq(solver.store().entries()) && solver.store().iter().eq(&[10]));
}

#[test]
fn a_nan_is_not_taken_for_a_changed_value() {
    let program = rule("first", [positive()], [any()], |_| true, |_| []);
    assert_eq!(hold(&program, &Session::of([f64::NAN, 1.0, f64::NAN]), 0).store, [1.0]);
}
