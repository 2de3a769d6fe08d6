//! No expression of the user's runs before the tests that protect it.

use freechr::inspect::{Plan, Profile};
use freechr::patterns::positive;
use freechr::prelude::*;
use freechr::{Key, Pattern};
use rstest::rstest;

use crate::support::run;
use Fact::*;

#[derive(Clone, Debug, PartialEq)]
enum Fact {
    W(u32),
    S(bool, u32),
    At(u32, u32),
    Cell(u32, u32),
    Hit,
}

#[rstest]
#[case::a_key_to_the_left(chr! { r @ W(d), S(on, q) if on == (d > 0 || d < 9) && q == 100 / d ==> [Hit]; })]
#[case::a_literal_key_to_the_left(chr! { r @ W(d), S(on, q) if true.eq(&on) && q == 100 / d ==> [Hit]; })]
#[case::the_pattern(chr! { r @ W(d), S(true, q) if q == 100 / d ==> [Hit]; })]
#[case::an_unindexed_key(chr! { r @ W(d), S(true, q) if f64::from(q) > 0.5 && q == 100 / d ==> [Hit]; })]
fn a_key_is_computed_only_once_a_candidate_has_passed(#[case] program: Program<Fact>) {
    assert_eq!(run(&program, [S(false, 0), W(0)]), [S(false, 0), W(0)]);
    assert_eq!(run(&program, [S(false, 20), S(true, 20), W(5)]).last(), Some(&Hit));
}

#[test]
fn a_join_and_an_earlier_key_protect_a_later_one() {
    let program = chr! { r @ At(k, d), Cell(k, q) if q == 100 / d ==> [Hit]; };
    assert_eq!(run(&program, [Cell(1, 0), At(2, 0)]).len(), 2);

    let program = chr! { r @ At(i, j), Cell(p, q) if p == i + 1 && q == j - 1 ==> [Hit]; };
    assert_eq!(run(&program, [Cell(1, 0), At(1, 0), At(0, 1)]).last(), Some(&Hit));
}

#[test]
fn a_value_that_fills_another_head_protects_nothing() {
    let program = chr! {
        wait @ W(_) ==> [];
        r    @ W(d), W(q) if q == 100 / d ==> [Hit];
    };
    assert_eq!(run(&program, [W(0)]), [W(0)]);
}

#[test]
fn two_computed_keys_stay_one_lookup() {
    let program = chr! { r @ Cell(p, q) / At(i, j) if p == i - 1 && q == j - 1 <=> []; };
    assert!(Plan::new(&program).to_string().contains("index on `p == i - 1`, `q == j - 1`"));

    let grid = || (0..40).flat_map(|i| (0..40).map(move |j| (i, j)));
    let mut solver = Solver::new(&program).unwrap().with_observer(Profile::new(&program));
    solver.add_all(grid().map(|(i, j)| Cell(i, j))).unwrap();
    solver.add_all(grid().map(|(i, j)| At(i + 1, j + 1))).unwrap();
    let counts = solver.observer().counts("r").unwrap();
    assert!(counts.firings == 1600 && counts.candidates < 1610, "{counts:?}");
}

#[rstest]
#[case(positive())]
#[case(pattern!(1..))]
#[case(pattern!(n if n > 0))]
fn a_builder_s_key_sees_only_values_that_match_its_head(#[case] head: Pattern<u32>) {
    let inverse = Key::new("inv", |n: &u32| Some(100 / n));
    let twins = Rule::builder("twins").kept(head.clone()).removed(head);
    let program = twins.join((0, &inverse), (1, &inverse)).body(|_, _| Ok(()));
    assert_eq!(run(&program, [0, 5, 0, 60, 70]), [0, 5, 0, 60]);
}

#[test]
fn keys_that_cancel_a_fixed_seed_do_not_collide() {
    let program: Program<(u64, u64)> = chr! { dedup @ (a, b) / (a, b) <=> []; };
    let mut solver = Solver::new(&program).unwrap().with_observer(Profile::new(&program));
    solver.add_all((0..4000).map(|x| (x, 0xc0ac_29b7_c97c_50dd))).unwrap();
    let counts = solver.observer().counts("dedup").unwrap();
    assert!(counts.candidates < 40, "{counts:?}");
}
