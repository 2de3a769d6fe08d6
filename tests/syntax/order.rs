//! Which firing comes next, and which identifiers the values get.

use freechr::prelude::*;

use crate::support::{Log, run};
use Letter::*;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Letter {
    A(u8),
    B(u8),
    Fired(u8),
}

#[test]
fn identifiers_count_activations_from_one() {
    let gcd: Program<u64> = chr! {
        zero     @ 0 <=> [];
        subtract @ n / m if 0 < n && n <= m <=> [m - n];
    };
    let mut solver = Solver::new(&gcd).unwrap();
    solver.add_all([6, 9]).unwrap();
    assert!(solver.store().entries().eq([(Id::new(3), &3)]));
    assert_eq!(solver.add(300).unwrap(), Id::new(6));
    assert_eq!(solver.add(0).unwrap(), Id::new(107));
}

#[test]
fn rules_are_tried_from_top_to_bottom_across_a_composition() {
    let first = || chr! { for Letter; first @ A(_) <=> [Fired(1)]; };
    let second = || chr! { for Letter; second @ A(_) <=> [Fired(2)]; };
    assert_eq!(run(&(first() + second()), [A(0)]), [Fired(1)]);
    assert_eq!(run(&(second() + first()), [A(0)]), [Fired(2)]);
}

#[test]
fn heads_are_tried_from_right_to_left() {
    let program: Program<Letter> = chr! { pair @ A(left), A(right) <=> [B(left), B(right)]; };
    assert_eq!(run(&program, [A(1), A(2)]), [B(1), B(2)]);

    let program: Program<Letter> = chr! { keep @ A(_) / A(_) <=> []; };
    assert_eq!(run(&program, [A(1), A(2)]), [A(1)]);
}

#[test]
fn the_newest_partner_is_tried_first() {
    let scanned: Program<Letter> = chr! { take @ A(n), B(_) <=> [Fired(n)]; };
    assert_eq!(run(&scanned, [A(1), A(2), B(0)]), [A(1), Fired(2)]);

    let indexed: Program<(u8, u8)> = chr! { take @ (k, 1..), (k, 0) <=> []; };
    assert_eq!(run(&indexed, [(7, 1), (7, 2), (7, 0)]), [(7, 1)]);
}

#[test]
fn results_run_to_their_end_in_order_before_the_active_value_goes_on() {
    let (log, notes) = Log::pair();
    let program: Program<u32> = chr! {
        enter @ n ==> { notes.note(format!("+{n}")); (n < 10).then_some([n * 10, n * 10 + 1]).into_iter().flatten() };
        leave @ n ==> { notes.note(format!("-{n}")); [] };
    };
    program.run([1, 20]).unwrap();
    assert_eq!(log.take().join(" "), "+1 +10 -10 +11 -11 -1 +20 -20");
}

#[test]
fn an_active_value_that_is_removed_meanwhile_does_not_go_on() {
    let program: Program<Letter> = chr! {
        call  @ A(n) ==> [B(n)];
        eat   @ B(n) / A(n) <=> [];
        never @ A(n) ==> [Fired(n)];
    };
    assert_eq!(run(&program, [A(1)]), [B(1)]);
}

#[test]
fn a_matching_that_a_result_has_fired_is_not_fired_again() {
    let program: Program<Letter> = chr! {
        call @ A(n) ==> [B(n)];
        meet @ A(n), B(n) ==> [Fired(n)];
    };
    assert_eq!(run(&program, [A(1)]), [A(1), B(1), Fired(1)]);
}

#[test]
fn one_value_never_fills_two_heads_but_two_equal_values_do() {
    let program: Program<Letter> = chr! { three @ A(n), A(n), A(n) ==> [Fired(n)]; };
    assert_eq!(run(&program, [A(1); 2]), [A(1); 2]);
    assert_eq!(run(&program, [A(1); 3]).len(), 3 + 6);

    let program: Program<Letter> = chr! { two @ A(_), _ / B(_) <=> []; };
    assert_eq!(run(&program, [A(1), B(1)]), [A(1), B(1)]);
}

#[test]
fn a_failed_match_does_not_end_the_search() {
    let program: Program<Letter> = chr! { bump @ A(0) / B(0) <=> [B(1)]; };
    assert_eq!(run(&program, [A(0), A(3), B(0)]), [A(0), A(3), B(1)]);
}

#[test]
fn a_constant_in_a_partner_does_not_change_which_rule_comes_first() {
    let program: Program<Letter> = chr! {
        r1 @ B(_), A(0) <=> [Fired(1)];
        r2 @ A(_) / B(_) <=> [Fired(2)];
        r3 @ B(_) <=> [Fired(3)];
    };
    assert_eq!(run(&program, [A(2), A(0), A(2), B(1)]), [A(2), A(2), Fired(1)]);
}

#[test]
fn a_value_that_replaces_itself_starts_again_from_the_top() {
    let program: Program<Letter> = chr! {
        stop @ B(n), A(n) <=> [Fired(n)];
        down @ A(n @ 1..) <=> [A(n - 1)];
    };
    assert_eq!(run(&program, [B(3), B(5), A(9)]), [B(3), Fired(5)]);
}
