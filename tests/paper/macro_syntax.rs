//! Each form of `chr!`, held to the paper and to a known result.
//!
//! The checker reaches patterns and guards through other generated code than the solver's joins
//! do, so each program also tests the one against the other.

use std::ffi::OsStr;
use std::fmt::Debug;
use std::ops::Add;
use std::path::PathBuf;

use freechr::prelude::*;

use crate::harness::{Domain, Session, hold, hold_search};
use crate::log::note;

/// Holds the query, whose final store must be `expected`, and then its rotations.
#[track_caller]
fn gives<C: Domain>(program: &Program<C>, query: &[C], expected: &[C]) {
    assert_eq!(hold(program, &Session::of(query.to_vec()), 1000).store, expected);
    for by in 1..query.len() {
        hold(program, &Session::of([&query[by..], &query[..by]].concat()), 1000);
    }
}

/// Notes a firing by its values.
fn out<T: Debug>(values: T) -> T {
    note(&values).unwrap();
    values
}

#[derive(Clone, Debug, PartialEq)]
enum Item {
    Num(i32),
    Pair(i32, i32),
    Point { x: i32, y: i32 },
    Named(String, i32),
    Boxed(Option<(i32, Option<i32>)>),
    List(Vec<i32>),
    Real(f64, i32),
    File(PathBuf),
    Unit,
    Out(i32),
}
use Item::*;

fn named(name: &str, number: i32) -> Item {
    Named(name.to_owned(), number)
}

#[test]
fn the_three_kinds_of_rule() {
    let program = chr! {
        simpagation    @ Out(x) / Out(x) <=> out([]);
        propagation    @ Num(x), Num(y) if x < y ==> out([Pair(x, y)]);
        simplification @ Pair(x, y) <=> out([Out(y - x)]);
    };
    gives(&program, &[Num(1), Num(2), Num(3)], &[Num(1), Num(2), Out(1), Num(3), Out(2)]);
}

#[test]
fn a_named_domain_and_any_guard() {
    let program = chr! { for u64; square @ n if n.pow(2) > 50 || matches!(n, 3) <=> out([n / 2]); }
        + chr! { for u64; sum @ a, b if (a + b).is_power_of_two() <=> out([]); };
    gives(&program, &[20, 3, 7, 4], &[5, 4]);
}

#[test]
fn tuple_struct_and_unit_variants() {
    let program = chr! {
        all @ Unit / Point { x, y: 0 }, Point { y, .. }, Pair(_, x), Named(..) <=> out([Out(x + y)]);
    };
    let query = [Point { x: 1, y: 0 }, Point { x: 9, y: 5 }, Pair(7, 1), named("", 0), Unit];
    gives(&program, &query, &[Unit, Out(6)]);
}

#[test]
fn tuples_literals_and_ranges() {
    let program: Program<(char, i8, bool)> = chr! {
        letter @ ('a'..='m', -1, true) / (c, 0..5, _) <=> out([(c, 9, false)]);
        low    @ (_, ..=-10, flag) <=> out([('z', 4, flag)]);
    };
    let query = [('b', -1, true), ('q', -20, true), ('r', 5, true)];
    gives(&program, &query, &[('b', -1, true), ('z', 9, false), ('r', 5, true)]);
}

#[test]
fn string_literals_and_constants() {
    const LIMIT: i32 = 3;
    const ORIGIN: Option<(i32, i32)> = Some((0, 0));
    let program = chr! { text @ Named("go", LIMIT) / Named("stop", n) <=> out([Out(n)]); };
    let query = [named("stop", 1), named("go", 2), named("go", 3), named("halt", 1)];
    gives(&program, &query, &[named("go", 2), named("go", 3), Out(1), named("halt", 1)]);

    let program = chr! { whole @ ORIGIN, None <=> out([Some((1, 1))]); };
    gives(&program, &[Some((0, 1)), None, Some((0, 0))], &[Some((0, 1)), Some((1, 1))]);
}

#[test]
fn nested_patterns_and_bindings() {
    let program = chr! {
        deep  @ Boxed(Some((x, Some(y @ 1..=5)))), Num(y) <=> out([Out(x * y)]);
        whole @ all @ Pair(0, _), Unit <=> out([all.clone(), all]);
    };
    let boxed = |x, y| Boxed(Some((x, y)));
    let query = [boxed(2, Some(6)), boxed(3, Some(4)), boxed(4, None), Num(4), Pair(0, 1), Unit];
    gives(&program, &query, &[boxed(2, Some(6)), boxed(4, None), Out(12), Pair(0, 1), Pair(0, 1)]);
}

#[test]
fn the_first_alternative_binds_and_is_never_retried() {
    let program = chr! {
        join  @ Pair(x, 1..) | Pair(_, x) | Point { x, .. } / Num(x) <=> out([Out(x)]);
        guard @ Pair(x, 7) | Pair(8, x) if x == 7 ==> out([Unit]);
    };
    let query = [Pair(8, 7), Num(7), Num(8), Pair(5, 0), Num(0)];
    gives(&program, &query, &[Pair(8, 7), Num(7), Out(8), Pair(5, 0), Out(0)]);
}

#[test]
fn variables_clone_and_ref_borrows() {
    let program = chr! {
        count @ List(ref items), Named(name, n) if items.contains(&n) <=> out([Named(name + "!", items.len() as i32)]);
    };
    gives(
        &program,
        &[List(vec![4, 5]), named("a", 3), named("b", 5)],
        &[named("a", 3), named("b!", 2)],
    );
}

#[test]
fn joins_indexed_and_scanned() {
    let program = chr! {
        within @ Pair(x, x) <=> out([Out(x)]);
        text   @ Named(name, a), Named(name, b) <=> out([Named(name, a + b)]);
        float  @ Real(r, a) / Real(r, b) if a < b <=> out([]);
    };
    let query = [Pair(1, 2), Pair(3, 3), named("a", 1), named("b", 2), named("a", 4)];
    gives(&program, &query, &[Pair(1, 2), Out(3), named("b", 2), named("a", 5)]);
    gives(&program, &[Real(0.0, 2), Real(0.5, 3), Real(-0.0, 1)], &[Real(0.5, 3), Real(-0.0, 1)]);
}

#[test]
fn guard_equalities() {
    let program = chr! {
        before @ Num(i) / Pair(p, v) if i > i32::MIN && p == i - 1 <=> out([Out(v)]);
        divide @ Point { x, y }, Boxed(Some((y, None))) if x / y == 2 <=> out([Unit]);
        mixed  @ File(path) / Named(name, _) if path == OsStr::new(&name) <=> out([]);
    };
    gives(&program, &[Pair(1, 7), Num(i32::MIN), Num(2)], &[Num(i32::MIN), Num(2), Out(7)]);
    let query = [Point { x: 1, y: 0 }, Point { x: 6, y: 3 }, Boxed(Some((3, None)))];
    gives(&program, &query, &[Point { x: 1, y: 0 }, Unit]);
    gives(
        &program,
        &[named("a", 0), named("b", 0), File("a".into())],
        &[named("b", 0), File("a".into())],
    );
}

#[test]
fn every_kind_of_body() {
    let program = chr! {
        option   @ Num(n) <=> out((n > 0).then_some(Out(n)));
        vector   @ List(items) <=> out(items.into_iter().map(Num).collect::<Vec<_>>());
        iterator @ Pair(from, to) <=> out(from..to).map(Num);
        tails    @ Point { x, y } <=> match x {
            0 => out([]),
            1 => if y > 0 { out([Out(1), Out(y)]) } else { out(None) },
            2 => { let sum = x + y; out(vec![Out(sum)]) }
            _ => unreachable!("no such point is queried"),
        };
    };
    let points = [(0, 0), (1, 9), (1, 0), (2, 5)].map(|(x, y)| Point { x, y });
    gives(&program, &[List(vec![4, -1, 3]), Pair(0, 3)], &[Out(4), Out(3), Out(1), Out(2)]);
    gives(&program, &points, &[Out(1), Out(9), Out(7)]);
}

#[test]
fn choice_and_failure() {
    let program = chr! {
        pick   @ Pair(from, to) <=> choose(out(from..to).map(|n| [Num(n)]));
        differ @ Num(n), Num(n) ==> fail!("{} twice", out(n));
        small  @ Num(n) ==> if out(n) > 2 { fail!() } else { [] };
    };
    gives(&program, &[Pair(1, 4), Pair(0, 0)], &[]);
    gives(&program, &[Pair(1, 4), Pair(1, 3)], &[Num(1), Num(2)]);
    let solutions = hold_search(&program, &[Pair(1, 4), Pair(0, 3)], 1000);
    assert_eq!(solutions, [(1, 0), (1, 2), (2, 0), (2, 1)].map(|(a, b)| [Num(a), Num(b)]));
}

#[test]
fn an_error_ends_the_run_whatever_alternatives_are_left() {
    let program = chr! {
        pick  @ Unit <=> choose(["1", "x", "2"].map(|text| [named(text, 0)]));
        parse @ Named(text, _) <=> [Out(out(text).parse()?)];
    };
    gives(&program, &[named("5", 0), named("five", 0)], &[]);
    assert_eq!(hold_search(&program, &[Unit], 1000), [[Out(1)]]);
}

#[test]
fn captures_and_generic_rules() {
    fn sum<T: Domain + Add<Output = T> + Send + Sync>(banned: Vec<T>) -> Program<T> {
        chr! {
            ban @ x if banned.contains(&x) <=> out([]);
            add @ x, y if !banned.contains(&(x.clone() + y.clone())) <=> out([x + y]);
        }
    }
    gives(&sum(vec![3, 7]), &[1, 3, 2, 4], &[1, 6]);
    gives(&sum(vec![0.5]), &[0.5, 1.0, 0.25], &[1.25]);
}
