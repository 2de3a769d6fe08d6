//! Porting from SWI-Prolog: each program in both languages, and what each gives.

use std::process::Command;

use freechr::Error;
use freechr::logic::Term::{self, Val};
use freechr::logic::Unify;
use freechr::prelude::*;
use itertools::Itertools;
use rstest::rstest;

// ANCHOR: change
#[derive(Clone)]
enum Till {
    Coin(u32),
    Due(u32),
    Paid(u32),
}
use Till::*;

fn change() -> Program<Till> {
    chr! {
        done @ Due(0) <=> [];
        pay  @ Due(d), Coin(c) if c <= d <=> choose([vec![Paid(c), Due(d - c)], vec![Due(d)]]);
        poor @ Due(_) <=> fail!("no coin fits");
    }
}
// ANCHOR_END: change

const CHANGE: &str = "[2,5]\n[3,4]\n";

#[test]
fn disjunction_is_choose() {
    let solutions = change().solutions([Coin(2), Coin(3), Coin(4), Coin(5), Due(7)]).map(|store| {
        let paid = store.unwrap().into_iter().filter_map(|value| match value {
            Paid(coin) => Some(coin),
            _ => None,
        });
        format!("[{}]\n", paid.sorted().format(","))
    });
    assert_eq!(solutions.collect::<String>(), CHANGE);
}

#[derive(Debug, PartialEq)]
enum Value {
    Item(u32),
    Pair(u32, u32),
    Ask,
}
use Value::*;

/// The last line is what `passive` does, which has no counterpart here.
const ORDER: &str = "pair(2,1)\nboth(2,1)\nboth(1,2)\nleft(1)\nnewest(2)\nidle\n";

#[test]
// ANCHOR: order
fn heads_are_tried_from_the_right() -> Result<(), Error> {
    let copied: Program<Value> = chr! { pair @ Item(x), Item(y) <=> [Pair(x, y)]; };
    assert!(copied.run([Item(1), Item(2)])?.into_iter().eq([Pair(1, 2)]));

    let reversed: Program<Value> = chr! { pair @ Item(y), Item(x) <=> [Pair(x, y)]; };
    assert!(reversed.run([Item(1), Item(2)])?.into_iter().eq([Pair(2, 1)]));
    Ok(())
}
// ANCHOR_END: order

#[rstest]
#[case::kept_reversed(chr! { both @ Item(y), Item(x) ==> [Pair(x, y)]; }, &[Pair(2, 1), Pair(1, 2)])]
#[case::removed_first(chr! { twin @ Item(x) / Item(y) <=> [Pair(x, y)]; }, &[Pair(1, 2)])]
#[case::newest_first(chr! { newest @ Ask, Item(x) <=> [Pair(x, x)]; }, &[Pair(2, 2)])]
fn the_rest_of_the_order_is_the_same(#[case] program: Program<Value>, #[case] pairs: &[Value]) {
    let store = program.run([Item(1), Item(2), Ask]).unwrap();
    assert!(store.iter().filter(|value| matches!(value, Pair(..))).eq(pairs));
}

#[test]
fn a_rule_tries_every_partner_before_the_next_rule() -> Result<(), Error> {
    let program: Program<Value> = chr! {
        small @ Item(x), Ask if x < 2 <=> [];
        any   @ Item(_), Ask <=> fail!("a later rule fired first");
    };
    assert!(program.run([Item(1), Item(2), Ask])?.into_iter().eq([Item(2)]));
    Ok(())
}

// ANCHOR: variables
#[derive(Clone, Unify)]
enum Sheet {
    Price(&'static str, u32),
    Lookup(&'static str, Term<u32>),
    Double(Term<u32>, Term<u32>),
}
use Sheet::*;

fn sheet() -> Program<Sheet> {
    chr! {
        lookup @ Price(item, p) / Lookup(item, answer) <=> |cx| { cx.unify(&answer, &Val(p))?; [] };
        double @ Double(Val(x), y) <=> |cx| { cx.unify(&y, &Val(2 * x))?; [] };
    }
}

#[test]
fn a_binding_wakes_what_waits_for_it() -> Result<(), Error> {
    let mut solver = Solver::new(&sheet())?;
    let (x, y) = (solver.fresh(), solver.fresh());
    solver.add_all([Double(x, y), Lookup("tea", x), Price("tea", 4)])?;
    assert_eq!(solver.store().resolve(&[x, y]), [Val(4), Val(8)]);

    assert!(matches!(solver.add(Double(x, Val(9))), Err(Error::Failure { .. })));
    Ok(())
}
// ANCHOR_END: variables

#[rstest]
#[case("change", CHANGE)]
#[case("order", ORDER)]
#[case("merged", "any(2)\n")]
#[case("variables", "[4,8]\n")]
#[ignore = "needs SWI-Prolog"]
fn swi_prolog_does_what_the_book_says(#[case] name: &str, #[case] expected: &str) {
    let output = Command::new("swipl")
        .args(["-q", "-g", "main", "-t", "halt", &format!("tests/examples/prolog/{name}.pl")])
        .output()
        .expect("swipl is installed");
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    assert_eq!(String::from_utf8_lossy(&output.stdout), expected);
}
