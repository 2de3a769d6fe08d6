//! `deref!` matches through a pointer.

use std::rc::Rc;
use std::sync::Arc;

use freechr::aggregate::sum;
use freechr::inspect::Profile;
use freechr::prelude::*;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Expr {
    Number(u32),
    Negated(Box<Self>),
    Sum(Rc<(Self, Self)>),
    Name(Arc<str>),
    List(Vec<u32>),
}
use Expr::*;

fn negated(inner: Expr) -> Expr {
    Negated(Box::new(inner))
}

fn added(left: Expr, right: Expr) -> Expr {
    Sum(Rc::new((left, right)))
}

fn run(program: &Program<Expr>, query: impl IntoIterator<Item = Expr>) -> Vec<Expr> {
    program.run(query).unwrap().into_iter().collect()
}

#[test]
fn it_nests_and_binds() {
    let program = chr! {
        twice @ Negated(deref!(Negated(deref!(inner)))) <=> [inner];
        fold @ Sum(deref!((Number(a), Negated(deref!(Number(ref b)))))) if a >= *b <=> [Number(a - b)];
    };
    let stuck = added(Number(1), negated(Number(2)));
    let query =
        [negated(negated(added(Number(5), negated(Number(2))))), stuck.clone(), negated(Number(1))];
    assert_eq!(run(&program, query), [Number(3), stuck, negated(Number(1))]);
}

#[test]
fn it_takes_alternatives_constants_strings_and_slices() {
    const ONE: u32 = 1;
    let program = chr! {
        unit @ Sum(deref!((Number(0), other) | (other, Number(0)))) <=> [other];
        either @ Negated(deref!(Number(n @ ONE))) | List(deref!([n, _, ..])) <=> [Number(n + 10)];
        text @ Name(deref!("x")) <=> [];
        long @ Name(deref!(ref name)) if name.len() > 3 <=> [Name(name[..3].into())];
    };
    let query = [
        added(negated(Number(1)), Number(0)),
        negated(Number(2)),
        List(vec![3, 4]),
        List(vec![5]),
        Name("x".into()),
        Name("length".into()),
    ];
    let expected = [Number(11), negated(Number(2)), Number(13), List(vec![5]), Name("len".into())];
    assert_eq!(run(&program, query), expected);
}

#[test]
fn a_variable_repeated_across_it_is_a_test() {
    let program = chr! { cancel @ Sum(deref!((Number(n), Negated(deref!(Number(n)))))) <=> []; };
    let other = added(Number(1), negated(Number(2)));
    assert_eq!(run(&program, [added(Number(2), negated(Number(2))), other.clone()]), [other]);
}

#[test]
fn joins_through_it_are_indexed_and_each_way_has_its_own_index() {
    let program: Program<Expr> = chr! {
        left @ Number(n), Sum(deref!((Number(n), _))) ==> [List(vec![n, 0])];
        right @ Number(n), Sum(deref!((_, Number(m)))) if m == n + 1 ==> [List(vec![n, 1])];
    };
    let mut solver = Solver::new(&program).unwrap().with_observer(Profile::new(&program));
    solver.add_all((0..100).map(|n| added(Number(n), Number(n + 1000)))).unwrap();
    let changes = solver.add_reporting([Number(7), Number(1007)]).unwrap();
    let added: Vec<_> = changes.added.into_iter().map(|entry| entry.1.clone()).collect();
    assert_eq!(added, [Number(7), List(vec![7, 0]), Number(1007), List(vec![1007, 1])]);
    for rule in ["left", "right"] {
        assert_eq!(solver.observer().counts(rule).unwrap().candidates, 1, "{rule}");
    }
}

#[test]
fn it_serves_a_whole_value_a_look_up_a_key_and_a_lone_pattern() {
    let program: Program<Rc<Expr>> = chr! {
        total @ deref!(Number(n)) by (n), all = sum(m) in deref!(Negated(deref!(Number(m))))
            <=> [Rc::new(List(vec![n, all]))];
    };
    let query = [Number(2), Number(1), negated(Number(3)), negated(Number(4))].map(Rc::new);
    let store = program.run(query).unwrap();
    let lists = pattern!(deref!(List(deref!([_, 7]))));
    let found = store.matching(&lists).map(|entry| Expr::clone(entry.1));
    assert!(found.eq([List(vec![1, 7]), List(vec![2, 7])]));
}
