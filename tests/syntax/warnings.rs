//! Silencing a warning. This crate denies warnings, so it compiles only if none is left.

use freechr::aggregate::sum;
use freechr::prelude::*;

use crate::support::run;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Shop {
    Cart,
    Item(u32),
    Total(u32),
    Pay,
    Charge(u32),
    Empty,
}
use Shop::*;

#[test]
fn an_allowed_rule_does_what_its_warning_says() {
    let program = chr! {
        #[allow(early_look_up)]
        empty @ Cart, !Total(_) ==> [Empty];
        #[maintained]
        total @ Cart, t = sum(p) in Item(p) ==> [Total(t)];
        #[allow(stale_result, reason = "the price is the one that was shown")]
        pay @ Total(t) / Pay <=> [Charge(t)];
    };
    let mut solver = Solver::new(&program).unwrap();
    solver.add(Cart).unwrap();
    solver.add_all([Item(5), Pay]).unwrap();
    let store = Vec::from_iter(solver.into_store());
    assert!(store.contains(&Empty) && store.contains(&Charge(0)) && store.contains(&Total(5)));
}

#[test]
fn a_block_allows_a_warning_for_all_its_rules() {
    let program = chr! {
        #![allow(joined_aggregate, lost_reason)]
        for Shop;
        #[maintained]
        total @ Item(p), t = sum(p) in Item(p) ==> [Total(t)];
        once @ Total(t) / Total(t) <=> [];
    };
    let store = run(&program, [Item(5), Item(5), Item(7)]);
    assert_eq!(store[3..], [Total(7), Total(10)]);
}

#[test]
fn a_rule_that_is_left_out_neither_gets_a_warning_nor_causes_one() {
    let program = chr! {
        empty @ Cart, !Total(_) ==> [Empty];
        #[cfg(any())]
        #[view]
        total @ Item(p) ==> [Total(p)];
        #[cfg(any())]
        each @ Item(p), t = sum(p) in Item(p), !(Cart, Pay) ==> [Charge(t)];
    };
    assert_eq!(run(&program, [Cart, Item(5)]), [Cart, Item(5), Empty]);
}

#[test]
fn the_attribute_is_no_part_of_a_rule_s_text() {
    let bare: Program<Shop> = chr! { pay @ Total(t) / Pay <=> [Charge(t)]; };
    let allowing: Program<Shop> = chr! {
        /// Charges at once.
        #[allow(stale_result)]
        pay @ Total(t) / Pay <=> [Charge(t)];
    };
    assert_eq!(allowing.to_string(), bare.to_string());
}

#[test]
fn a_look_up_in_a_domain_of_tuples_is_one_pattern() {
    const START: (Option<u8>, Option<u8>) = (None, None);
    let program = chr! {
        lone @ (Some(x), None), !(Some(x), Some(x)) <=> [];
        total @ START, t = sum(x) in (Some(x), Some(_)), !((None, Some(y)) if y > 0) <=> [(None, Some(t))];
    };
    let store = run(&program, [(Some(1), None), (Some(2), None), (Some(2), Some(2)), START]);
    assert_eq!(store, [(Some(2), None), (Some(2), Some(2)), (None, Some(2))]);
}
