//! Rules made at run time, from closures, keys and pattern combinators.

use freechr::patterns::{any, eq, negative, positive, variant, zero};
use freechr::prelude::*;
use freechr::{Error, Key, Pattern};
use rstest::rstest;

use crate::support::run;

#[test]
fn the_paper_s_rule_takes_plain_closures() {
    let gcd: Program<u64> = rule("zero", [], [zero()], |_| true, |_| [])
        + rule("subtract", [positive()], [positive()], |m| m[0] <= m[1], |m| [m[1] - m[0]]);
    assert_eq!(run(&gcd, [12, 18, 30]), [6]);
}

#[rstest]
#[case(2, vec![28])]
#[case(3, vec![28])]
#[case(5, vec![15, 6, 7])]
fn the_number_of_heads_is_decided_at_run_time(#[case] heads: usize, #[case] expected: Vec<u32>) {
    let sum = rule("sum", [], vec![any(); heads], |_| true, |m| [m.iter().copied().sum()]);
    assert_eq!(run(&sum, 1..=7), expected);
}

#[test]
fn kept_heads_come_first_in_whatever_order_they_are_given() {
    let program = Rule::builder("r")
        .removed(eq(3))
        .kept(eq(1))
        .kept(eq(2))
        .body(|m, sink| sink.emit([100 * m[0] + 10 * m[1] + m[2]]));
    assert_eq!(run(&program, [3, 2, 1]), [2, 1, 123]);
}

#[test]
fn guards_run_in_order_and_a_sink_takes_several_writes() {
    let program = Rule::builder("r")
        .removed(Pattern::new(|n: &u32| *n < 10))
        .guard(|m| *m[0] != 0)
        .guard(|m| 6 % m[0] == 0)
        .body(|m, sink| {
            sink.emit([])?;
            sink.emit([m[0] * 10, 11])?;
            sink.emit(Some(12))
        });
    assert_eq!(run(&program, [0, 3, 4]), [0, 30, 11, 12, 4]);
}

type Edge = (u8, u8);

fn ends() -> (Key<Edge, u8>, Key<Edge, u8>) {
    (Key::new("from", |edge: &Edge| Some(edge.0)), Key::borrowed("to", |edge: &Edge| Some(&edge.1)))
}

#[test]
fn built_and_written_joins_fire_alike() {
    let (from, to) = ends();
    let built = Rule::builder("dedup")
        .kept(any())
        .removed(any())
        .join((0, &from), (1, &from))
        .join((0, &to), (1, &to))
        .body(|_, _| Ok(()))
        + Rule::builder("step")
            .kept(any())
            .kept(any())
            .join((0, &to), (1, &from))
            .body(|m, sink| sink.emit([(m[0].0, m[1].1)]));
    let written = chr! {
        dedup @ (x, y) / (x, y) <=> [];
        step  @ (x, y), (y, z) ==> [(x, z)];
    };
    let edges = [(1, 2), (3, 4), (2, 3), (4, 2), (0, 1)];
    assert_eq!(run(&built, edges), run(&written, edges));
    assert_eq!(run(&built, edges).len(), 16);
}

#[test]
fn a_value_without_the_key_joins_with_nothing() {
    let half = Key::new("half", |n: &u8| n.is_multiple_of(2).then_some(n / 2));
    let twins = Rule::builder("r").removed(any()).removed(any()).join((0, &half), (1, &half));
    assert_eq!(run(&twins.body(|_, _| Ok(())), [1, 1, 2, 3, 2]), [1, 1, 3]);
}

#[test]
fn keys_of_one_name_are_still_different_keys() {
    let rule = |name, key: Key<Edge, u8>| {
        Rule::builder(name)
            .kept(any())
            .removed(any())
            .join((0, &key), (1, &key))
            .body(|_, _| Ok(()))
    };
    let program = rule("left", Key::new("key", |edge: &Edge| Some(edge.0)))
        + rule("right", Key::new("key", |edge: &Edge| Some(edge.1)));
    assert_eq!(run(&program, [(1, 2), (1, 3), (4, 2), (2, 1)]), [(1, 2), (2, 1)]);
}

#[test]
fn a_join_within_one_head_is_a_test() {
    let (from, to) = ends();
    let loops = Rule::builder("loop").removed(any()).join((0, &from), (0, &to)).body(|_, _| Ok(()));
    assert_eq!(run(&loops, [(1, 1), (1, 2)]), [(1, 2)]);
}

#[test]
fn a_computed_key_may_decline() {
    let itself = Key::new("n", |n: &u8| Some(*n));
    let program = Rule::builder("before")
        .kept(any())
        .removed(any())
        .join_computed((1, &itself), [0], |m| m[0].checked_sub(1))
        .body(|_, _| Ok(()));
    assert_eq!(run(&program, [255, 0, 4, 5, 4]), [255, 0, 5]);
}

#[rstest]
#[case(any(), "_", &[-1, 0, 1, 2])]
#[case(eq(2), "2", &[2])]
#[case(zero(), "zero", &[0])]
#[case(positive(), "positive", &[1, 2])]
#[case(negative(), "negative", &[-1])]
#[case(positive().and(eq(1)), "positive && 1", &[1])]
#[case(Pattern::new(|n| n % 2 == 0), "<pattern>", &[0, 2])]
#[case(Pattern::new(|n| n % 2 == 0).with_source("even"), "even", &[0, 2])]
fn combinators_describe_themselves(
    #[case] pattern: Pattern<i32>,
    #[case] text: &str,
    #[case] matched: &[i32],
) {
    assert_eq!(pattern.to_string(), text);
    assert_eq!((-1..=2).filter(|n| pattern.matches(n)).collect::<Vec<_>>(), matched);
}

#[test]
fn a_variant_pattern_ignores_the_fields_of_its_sample() {
    let (some, none) = (variant(&Some(0)), variant(&None));
    assert_eq!([some.to_string(), none.to_string()], ["Some(..)", "None"]);
    let program = rule("eat", [none], [some.and(Pattern::new(|n| *n > Some(1)))], |_| true, |_| []);
    assert_eq!(run(&program, [Some(1), Some(2), None, Some(3)]), [Some(1), None]);
}

#[test]
fn patterns_of_two_variants_together_match_nothing() {
    let neither = variant(&Some(0)).and(variant(&None));
    let program = rule("eat", [any()], [neither], |_| true, |_| []);
    assert_eq!(run(&program, [Some(1), None, Some(2)]).len(), 3);
}

fn refusal(program: &Program<u8>) -> (Option<String>, String) {
    let error = Solver::new(program).unwrap_err();
    assert_eq!(program.run([]).unwrap_err().to_string(), error.to_string());
    (error.rule().map(str::to_owned), error.to_string())
}

fn fine() -> Program<u8> {
    rule("fine", [], [zero()], |_| true, |_| [])
}

#[test]
fn a_rule_without_heads_is_refused() {
    let program = fine() + rule("idle", [], [], |_| true, |_| []);
    assert_eq!(refusal(&program), (Some("idle".into()), "rule `idle` has no head".into()));
}

#[test]
fn a_program_composed_with_itself_is_refused_until_it_is_renamed() {
    let echo: Program<u8> = chr! { echo @ 1 ==> [2]; };
    let twice = echo.clone() + echo.clone();
    assert_eq!(refusal(&twice), (Some("echo".into()), "two rules are named `echo`".into()));
    assert_eq!(run(&(echo.prefixed("again_") + echo), [1]), [1, 2, 2]);
}

#[test]
fn a_join_on_a_missing_head_is_refused() {
    let key = Key::new("n", |n: &u8| Some(*n));
    let head = || Rule::builder("stray").removed(any());
    for builder in
        [head().join((0, &key), (4, &key)), head().join_computed((0, &key), [4], |_| None)]
    {
        let error = Solver::new(&builder.body(|_, _| Ok(()))).unwrap_err();
        assert!(matches!(error, Error::UnknownHead { rule, head: 4, .. } if rule == "stray"));
    }
}
