use freechr::inspect::{OrderDependence, order_dependence};
use freechr::patterns::any;
use freechr::prelude::*;
use freechr::semantics::{Multiset, VeryAbstract};
use freechr::{Error, Pattern};

use crate::programs::*;
use OrderDependence::{Dependent, Exhausted, Independent, Loop};

const BUDGET: u64 = 100_000;

#[test]
fn gcd_has_a_single_final_store() {
    let gcd: Program<u32> = chr! {
        zero     @ 0 <=> [];
        subtract @ n / m if 0 < n && n <= m <=> [m - n];
    };
    let answer = order_dependence(&gcd, [12, 18, 30], BUDGET).unwrap();
    assert_eq!(answer.to_string(), "every order ends in {6}");
}

#[test]
fn a_propagation_fires_once_for_each_matching_even_of_equal_values() {
    let echo: Program<u32> = chr! { echo @ 1, 1 ==> [2]; };
    let answer = order_dependence(&echo, [1, 1], BUDGET).unwrap();
    assert_eq!(answer.to_string(), "every order ends in {1, 1, 2, 2}");

    let query = [Edge(1, 2), Edge(2, 3), Edge(3, 4)];
    let solved: Multiset<_> = reach().run(query.clone()).unwrap().into_iter().collect();
    assert!(matches!(order_dependence(&reach(), query, BUDGET), Ok(Independent(s)) if s == solved));
}

#[test]
fn two_orders_show_how_they_differ() {
    let program: Program<char> = chr! {
        copy @ 'a' ==> ['b'];
        eat  @ 'a' <=> [];
    };
    let answer = order_dependence(&program, ['a'], BUDGET).unwrap();
    assert_eq!(
        lines(&answer),
        [
            "the result depends on the order",
            "one order leads to {'b'}",
            "  copy @ 'a' ==> ['b']",
            "  eat @ 'a' <=> []",
            "another leads to ∅",
            "  eat @ 'a' <=> []",
        ]
    );
}

#[test]
fn a_loop_is_found_even_where_the_solver_would_end() {
    let program: Program<u32> = chr! {
        start @ 0 <=> [1];
        stop  @ 1 <=> [];
        there @ 1 <=> [2];
        back  @ 2 <=> [1];
    };
    assert_eq!(
        lines(&order_dependence(&program, [0], BUDGET).unwrap()),
        [
            "the rules can loop: the last 2 firings can repeat for ever",
            "this order leads to {1}",
            "  start @ 0 <=> [1]",
            "  there @ 1 <=> [2]",
            "  back @ 2 <=> [1]",
        ]
    );
}

#[test]
fn equal_stores_with_different_histories_are_no_loop() {
    let once: Program<u32> = chr! { look @ 1 ==> []; };
    assert!(matches!(order_dependence(&once, [1], BUDGET), Ok(Independent(_))));
    let renewing: Program<u32> = chr! { look @ 1 ==> [2]; renew @ 1, 2 <=> [1]; };
    assert!(matches!(order_dependence(&renewing, [1], BUDGET), Ok(Loop { period: 2, .. })));
}

#[test]
fn no_budget_is_so_small_that_it_gives_a_wrong_answer() {
    let mean: Program<u32> = chr! { mean @ a, b <=> [(a + b) / 2]; };
    let answers = (0..60).map(|budget| order_dependence(&mean, [0, 4, 8], budget).unwrap());
    let (cut, whole): (Vec<_>, Vec<_>) = answers.partition(|a| matches!(a, Exhausted { .. }));
    assert!(cut.len() > 10 && !whole.is_empty());
    assert!(whole.iter().all(|answer| matches!(answer, Dependent(..))));
    assert_eq!(cut[0].to_string(), "no answer: the budget ran out after 0 states");
}

#[test]
fn the_budget_ends_growth_depth_and_wide_rules() {
    let growing: Program<u32> = chr! { grow @ n ==> [n + 1]; };
    let counting: Program<u32> = chr! { count @ n <=> [n + 1]; };
    let wide = rule("wide", [], (0..16).map(|_| any()), |_| false, |_| []);
    for (program, size) in [(growing, 1), (counting, 1), (wide, 20)] {
        assert!(matches!(order_dependence(&program, 0..size, BUDGET), Ok(Exhausted { .. })));
    }
}

#[test]
fn failure_is_an_outcome_and_a_choice_is_an_error() {
    let risky: Program<u32> = chr! { calm @ 1 <=> []; trip @ 1 | 2 ==> fail!("tripped"); };
    let Ok(Dependent(calm, tripped)) = order_dependence(&risky, [1], BUDGET) else { panic!() };
    assert!(calm.store().is_some_and(Multiset::is_empty));
    assert_eq!(lines(&tripped), ["this order fails", "  trip @ 1 ==> failure: tripped"]);

    assert!(matches!(order_dependence(&risky, [1, 2], BUDGET), Err(Error::Failure { .. })));
    assert_eq!(order_dependence(&pick(), [0], BUDGET).unwrap_err().rule(), Some("pick"));
    let twice = risky.clone() + risky;
    assert!(matches!(order_dependence(&twice, [], BUDGET), Err(Error::DuplicateName { .. })));
}

#[test]
fn stores_are_compared_by_equality_and_a_nan_is_no_difference() {
    let either: Program<f64> = chr! { first @ a, _ <=> [a]; };
    for query in [[0.0, -0.0], [f64::NAN, f64::NAN]] {
        assert!(matches!(order_dependence(&either, query, BUDGET), Ok(Independent(_))));
    }
}

/// The final stores of a program that ends, by following every successor.
fn ends(semantics: &VeryAbstract<u32>, state: Multiset<u32>, found: &mut Vec<Multiset<u32>>) {
    let successors = semantics.successors(&state).unwrap();
    if successors.is_empty() && !found.contains(&state) {
        found.push(state);
    }
    successors.into_iter().for_each(|(_, next)| ends(semantics, next, found));
}

#[test]
fn it_agrees_with_the_very_abstract_semantics_on_a_family_of_programs() {
    let (mut independent, mut dependent) = (0, 0);
    for (a, b, modulus) in itertools::iproduct!(0..3, 0..3, 1..5) {
        let odd = || Pattern::new(|n: &u32| n % 2 == 1);
        let mix = move |m: &[&u32]| [(a * m[0] + b * m[1]) % modulus];
        let program = rule("mix", [], [any(), any()], |_| true, mix)
            + rule("drop", [odd()], [odd()], move |m| m[0] + a < *m[1], |_| []);
        let (semantics, query, mut found) = (VeryAbstract::new(&program), [1, 2, 3, 3], vec![]);
        ends(&semantics, query.into_iter().collect(), &mut found);
        match order_dependence(&program, query, BUDGET).unwrap() {
            Independent(store) => {
                assert_eq!(found, [store]);
                independent += 1;
            }
            Dependent(one, another) => {
                assert_ne!(one.store(), another.store());
                for order in [one, another] {
                    assert!(found.contains(order.store().unwrap()));
                    assert_eq!(order.rules().len(), 3);
                }
                dependent += 1;
            }
            answer => panic!("{answer}"),
        }
    }
    assert!(independent >= 10 && dependent >= 10, "{independent} and {dependent}");
}
