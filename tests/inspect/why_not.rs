use freechr::inspect::why_not;
use freechr::prelude::*;
use freechr::{Error, Key, patterns::any};

use crate::programs::*;
use Fact::*;

#[derive(Debug)]
enum Fact {
    Div(u32, u32),
    NonZero(u32),
    Label(&'static str),
    Done,
}

fn facts() -> Program<Fact> {
    chr! {
        divide @ Div(n, d), NonZero(d) if n / d > 1 && n % 2 == 0 ==> [Done];
        safe   @ Div(n, d), Label("go") if d != 0 && n / d == 99 <=> [];
        above  @ Div(n, d), NonZero(m) if d >= m && n / d == 99 <=> [];
        twins  @ Label(_), Label(_) <=> [];
        triple @ Label(_), Div(n, d), NonZero(m) if n > 1_000_000 && m > d <=> [];
    }
}

fn ask(rule: &str, values: impl IntoIterator<Item = Fact>, budget: u64) -> Vec<String> {
    let store = Solver::restore(&facts(), values).unwrap().into_store();
    let answer = why_not(&facts(), rule, &store, budget).unwrap();
    assert_eq!(answer.is_cut(), answer.to_string().contains("the search was cut"));
    lines(&answer)
}

#[test]
fn names_the_head_that_nothing_matches() {
    assert_eq!(
        ask("safe", [Div(1, 1), Label("Go")], 100),
        [
            r#"`safe` cannot fire: nothing matches Label("go")"#,
            "  Div(n, d) matches 1 value",
            r#"  Label("go") matches no value, not even #2 Label("Go")"#,
        ]
    );
    assert_eq!(
        ask("divide", [], 0)[0],
        "`divide` cannot fire: nothing matches Div(n, d) or NonZero(d)"
    );
}

#[test]
fn one_value_does_not_fill_two_heads() {
    assert_eq!(
        ask("twins", [Label("a")], 100)[0],
        "`twins` cannot fire: too few values match, and one value never fills two heads"
    );
}

#[test]
fn names_the_join_and_runs_no_guard_that_relies_on_it() {
    assert_eq!(
        ask("divide", [Div(8, 0), NonZero(2)], 100)[..2],
        [
            "`divide` cannot fire: the join `d` of Div(n, d) and NonZero(d) rejects the nearest candidates",
            "    #1 Div(8, 0), #2 NonZero(2)",
        ]
    );
}

#[test]
fn names_the_conjunct_that_rejects_those_that_get_furthest() {
    assert_eq!(
        ask("divide", [Div(9, 2), Div(8, 0), Div(2, 2), NonZero(2), NonZero(5)], 100),
        [
            "`divide` cannot fire: the guard `n % 2 == 0` rejects the nearest candidates",
            "    #1 Div(9, 2), #4 NonZero(2)",
            "  Div(n, d) matches 3 values",
            "  NonZero(d) matches 2 values",
        ]
    );
}

#[test]
fn a_conjunct_waits_for_those_to_its_left() {
    assert!(ask("safe", [Div(8, 0), Label("go")], 100)[0].contains("`d != 0`"));
    assert!(ask("safe", [Div(8, 1), Div(8, 0), Label("go")], 100)[0].contains("`n / d == 99`"));
    // Here the division needs fewer heads than the test that makes it safe.
    assert!(ask("above", [Div(8, 1), Div(8, 0), NonZero(1)], 100)[0].contains("`n / d == 99`"));
}

#[test]
fn a_propagation_that_applies_has_already_fired() {
    let store = facts().run([Div(8, 2), NonZero(2)]).unwrap();
    let answer = lines(&why_not(&facts(), "divide", &store, 100).unwrap());
    assert!(answer[0].starts_with("`divide` has already fired"));
    assert_eq!(answer[1], "    #1 Div(8, 2), #2 NonZero(2)");
}

#[test]
fn a_removal_that_applies_is_not_said_to_have_fired() {
    assert!(
        ask("twins", [Label("a"), Label("b")], 100)[0]
            .starts_with("`twins` applies, so these were restored")
    );
}

fn thousands() -> impl Iterator<Item = Fact> {
    (0..3000).flat_map(|n| [Div(n, n), NonZero(n + 5000), Label("x")])
}

#[test]
fn conditions_prune_a_store_of_thousands() {
    // There are 27 billion ways to fill the heads.
    let answer = ask("triple", thousands(), 4000);
    assert_eq!(
        answer[0],
        "`triple` cannot fire: the guard `n > 1_000_000` rejects the nearest candidates"
    );
    assert_eq!(answer.len(), 1 + 3 + 3);
}

#[test]
fn a_cut_search_says_so_and_claims_no_more_than_it_saw() {
    let answer = ask("divide", thousands(), 4000);
    assert!(answer[0].starts_with("`divide` was not found to apply: the join `d`"));
    assert_eq!(answer[4], "the search was cut after 4000 candidates: there may be nearer ones");
    assert_eq!(ask("divide", thousands(), 0)[0], "`divide` was not found to apply");
}

#[test]
fn built_rules_are_explained_by_their_keys_and_sources() {
    let parity = Key::new("parity", |n: &u32| Some(n % 2));
    let pair = Rule::builder("pair").kept(any()).removed(any()).join((0, &parity), (1, &parity));
    let pair = pair.guard(|m| m[0] + m[1] > 100).guard_source("large").body(|_, _| panic!("ran"));
    let verdict = |query: [u32; 2]| {
        lines(&why_not(&pair, "pair", &pair.run(query).unwrap(), 100).unwrap()).remove(0)
    };
    assert!(verdict([1, 2]).contains("the join `parity == parity`"));
    assert!(verdict([1, 3]).contains("the guard `large`"));
}

#[test]
fn an_unknown_rule_and_a_malformed_program_are_errors() {
    let store = reach().run([]).unwrap();
    let error = why_not(&reach(), "stpe", &store, 1).unwrap_err();
    assert!(matches!(&error, Error::UnknownRule { rule, .. } if rule == "stpe"));
    let error = why_not(&(reach() + reach()), "step", &store, 1).unwrap_err();
    assert!(matches!(error, Error::DuplicateName { .. }));
}

#[test]
fn names_the_rule_that_took_the_value() {
    let program: Program<Fact> = chr! {
        idle  @ Label("never") <=> [];
        other @ NonZero(0) <=> [];
        early @ Label("go") <=> [];
        late  @ Label(_), Done <=> [];
    };
    let store = program.run([NonZero(0), Done, Label("go")]).unwrap();
    assert_eq!(
        lines(&why_not(&program, "late", &store, 100).unwrap()),
        [
            "`late` cannot fire: nothing matches Label(_)",
            "  Label(_) matches no value",
            "  Done matches 1 value",
            "  `early` took values that could have filled Label(_)",
        ]
    );
}
