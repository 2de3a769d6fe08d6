//! Programs from the builder, held to the paper.

use std::cell::{Cell, RefCell};

use freechr::Program;
use freechr::semantics::Step;
use proptest::prelude::*;
use rstest::rstest;

use crate::generate::{Dialect, calls, for_all, long_lived, rules, values, walker_and_reaper};
use crate::harness::{Call, Seen, Session, hold, hold_search};
use crate::spec::Field::{Constant, Variable};
use crate::spec::Value::{A, B, C};
use crate::spec::{Body, Expr, Head, RuleSpec, Term, Value, build};

/// Holds so many generated sessions, each of a bounded number of firings.
pub fn hold_all<P: std::fmt::Debug>(
    cases: u32,
    strategy: impl Strategy<Value = (P, Session<Value>)>,
    build: impl Fn(&P) -> Program<Value>,
) -> Seen {
    let seen = RefCell::new(Seen::default());
    for_all(cases, strategy, |(rules, session)| {
        let held = hold(&build(&rules), &session, 40);
        *seen.borrow_mut() += held.seen;
    });
    seen.take()
}

#[test]
fn every_run_passes_the_checker() {
    let sessions = prop_oneof![values(4..=12).prop_map(Session::of), calls()];
    let seen = hold_all(450, (rules(4, Dialect::Paper), sessions), |rules| build(rules));
    seen.assert_busy(4, 20);
    assert!(seen.retractions > 100, "{seen:?}");
}

#[test]
fn with_two_heads_the_literal_semantics_fires_identically() {
    let seen = hold_all(600, (rules(2, Dialect::Paper), calls()), |rules| build(rules));
    seen.assert_busy(2, 30);
    assert!(seen.compared_firings > 5000 && seen.retractions > 100, "{seen:?}");
}

#[rstest]
fn a_join_resumes_after_a_partner_is_removed(#[values(2, 4)] most_heads: usize) {
    let sessions = (values(10..=18), values(2..=5)).prop_map(|(mut restored, query)| {
        restored.retain(|value| matches!(value, B(..) | C(..)));
        Session { restored, calls: vec![Call::Add(query), Call::Add(vec![A(0), A(1)])] }
    });
    let seen = hold_all(200, (walker_and_reaper(most_heads), sessions), |rules| build(rules));
    assert!(seen.resumptions_past_removal > 150, "{seen:?}");
}

#[test]
fn a_long_lived_solver_passes_the_checker() {
    let seen = hold_all(400, (rules(3, Dialect::Search), long_lived()), |rules| build(rules));
    seen.assert_busy(3, 30);
    let beyond = [seen.choices, seen.failures, seen.rollbacks, seen.retractions];
    assert!(beyond.iter().all(|&count| count > 100), "{seen:?}");
}

#[test]
fn every_solution_of_a_search_passes_the_checker() {
    let with_several = Cell::new(0);
    for_all(400, (rules(2, Dialect::Search), values(2..=7)), |(rules, query)| {
        let solutions = hold_search(&build(&rules), &query, 60);
        with_several.set(with_several.get() + usize::from(solutions.len() > 1));
    });
    assert!(with_several.get() > 20, "{with_several:?}");
}

/// The size of the bucket in a long run. Its removals must be enough for the store to compact.
const BUCKET: i64 = 720;

/// Fills one bucket, and then adds the `A(0)` that walks it. In two calls, the values that the walk
/// removes are older than its transaction.
pub fn long_session(in_two_calls: bool) -> Session<Value> {
    let bucket = [C(-1, 1), C(-1, 2)].into_iter().chain((0..BUCKET).map(|x| B(0, x)));
    let calls = match in_two_calls {
        true => vec![Call::Add(bucket.collect()), Call::Remove(400), Call::Add(vec![A(0)])],
        false => vec![Call::Add(bucket.chain([A(0)]).collect())],
    };
    Session { restored: Vec::new(), calls }
}

/// Holds a long run, in which over 600 values must go while the rule `walker` has more to do.
pub fn hold_long(program: &Program<Value>, walker: &str, in_two_calls: bool) {
    let held = hold(program, &long_session(in_two_calls), 10_000);
    let fired: Vec<&String> = (held.recording.iter())
        .filter_map(|step| if let Step::Apply { rule, .. } = step { Some(rule) } else { None })
        .collect();
    let suspended = fired.iter().rposition(|rule| *rule == walker).unwrap();
    assert!(suspended > 600 && held.seen.removals > 1200, "{suspended} {:?}", held.seen);
    assert!(held.seen.resumptions_past_removal > 20, "{:?}", held.seen);
}

/// `A(k), B(k, x)` asks, by `C(x + offset, k)`, for other values of the bucket to be removed: the
/// next one, the present one, or ones far ahead and behind. The last rule takes idle requests.
#[rstest]
#[case::present_and_next(&[0, -1], false, true, false)]
#[case::far_and_near(&[0, -7, 300], false, true, true)]
#[case::scanned(&[0, -2], false, false, true)]
#[case::three_heads(&[0, -1, -130], true, true, false)]
fn a_suspended_join_survives_compaction(
    #[case] offsets: &[i64],
    #[case] third_head: bool,
    #[case] keyed: bool,
    #[case] in_two_calls: bool,
) {
    let head = |variant, fields: &[usize]| {
        Head(Some(variant), fields.iter().copied().map(Variable).collect())
    };
    let rule = |heads: Vec<Head>, kept, terms| RuleSpec {
        heads,
        kept,
        guard: None,
        body: Body::Values(terms),
        modulus: BUCKET,
        keyed,
        dispatched: true,
    };
    let request = |&offset: &i64| Term(2, vec![Expr(Some((1, 1)), offset), Expr(None, 0)]);
    let mut heads = vec![head(0, &[0]), head(1, &[0, 1])];
    heads.extend(third_head.then(|| Head(Some(2), vec![Constant(-1), Variable(2)])));
    let program = build(&[
        rule(heads.clone(), heads.len(), offsets.iter().map(request).collect()),
        rule(vec![head(1, &[0, 1]), head(2, &[1, 0])], 0, Vec::new()),
        rule(vec![Head(Some(2), vec![Variable(0), Constant(0)])], 0, Vec::new()),
    ]);
    hold_long(&program, "r0", in_two_calls);
}
