//! The idioms for those who know Datalog, Drools or CLIPS: what each does, and that none is quadratic.

use freechr::aggregate::{count, min, sum};
use freechr::inspect::Profile;
use freechr::prelude::*;
use ordered_float::OrderedFloat;
use rstest::rstest;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Fact {
    Customer(u32),
    /// Its number, and its customer.
    Order(u32, u32),
    Active(u32),
    /// An order, an item and a quantity.
    Line(u32, u32, u64),
    Shipped(u32, u32),
    Open(u32),
    Complete(u32),
    Late(u32),
    HasLateOrder(u32),
    Punctual(u32),
    Price(u32, u64),
    Cost(u32, u64),
    Total(u32, u64),
    Sale(u32, u64),
    Region(u32),
    Page(u32),
    Visit(u32, u32),
    Visitor(u32, u32),
    Visitors(u32, usize),
    Room(u32),
    Reading(u32, OrderedFloat<f64>),
    Coldest(u32, OrderedFloat<f64>),
    Tick(u64),
    Now(u64),
    User(u32),
    Failed(u32, u64),
    Locked(u32),
    Waiting(u32, u64),
    Reply(u32),
    TimedOut(u32),
}
use Fact::*;

// ANCHOR: exists
fn exists() -> Program<Fact> {
    chr! {
        #[view] active @ Order(_, c) ==> [Active(c)];
    }
}
// ANCHOR_END: exists

// ANCHOR: for_all
fn for_all() -> Program<Fact> {
    chr! {
        #[view] open     @ Line(o, item, _), !Shipped(o, item) ==> [Open(o)];
        #[view] complete @ Order(o, _), !Open(o) ==> [Complete(o)];
    }
}
// ANCHOR_END: for_all

// ANCHOR: not_both
fn not_both() -> Program<Fact> {
    chr! {
        #[view] late     @ Order(o, c), Late(o) ==> [HasLateOrder(c)];
        #[view] punctual @ Customer(c), !HasLateOrder(c) ==> [Punctual(c)];
    }
}
// ANCHOR_END: not_both

// ANCHOR: total_over_join
fn total_over_join() -> Program<Fact> {
    chr! {
        #[maintained] cost @ Line(o, item, n), Price(item, p) ==> [Cost(o, n * p)];
        #[view] total @ Order(o, _), all = sum(cost) in Cost(o, cost) ==> [Total(o, all)];
    }
}
// ANCHOR_END: total_over_join

// ANCHOR: group_by
fn group_by() -> Program<Fact> {
    chr! {
        #[view] region @ Sale(r, _) ==> [Region(r)];
        #[view] total  @ Region(r), all = sum(amount) in Sale(r, amount) ==> [Total(r, all)];
    }
}
// ANCHOR_END: group_by

// ANCHOR: distinct_count
fn distinct_count() -> Program<Fact> {
    chr! {
        #[view] visitor  @ Visit(page, user) ==> [Visitor(page, user)];
        #[view] visitors @ Page(page), n = count() in Visitor(page, _) ==> [Visitors(page, n)];
    }
}
// ANCHOR_END: distinct_count

// ANCHOR: least_float
fn least_float() -> Program<Fact> {
    chr! {
        // The variant is `Reading(u32, OrderedFloat<f64>)`.
        #[view] coldest @ Room(r), least = min(t) in Reading(r, t) ==> least.map(|t| Coldest(r, t));
    }
}
// ANCHOR_END: least_float

// ANCHOR: clock
fn clock() -> Program<Fact> {
    chr! {
        tick @ Now(_), Tick(now) <=> [Now(now)];
    }
}
// ANCHOR_END: clock

// ANCHOR: window
fn window() -> Program<Fact> {
    chr! {
        expire @ Now(now) / Failed(_, at) by (at) if at + 60 <= now <=> [];
        #[view] lock @ User(u), n = count() in Failed(u, _) if n >= 3 ==> [Locked(u)];
    }
}
// ANCHOR_END: window

// ANCHOR: timeout
fn timeout() -> Program<Fact> {
    chr! {
        answer @ Waiting(r, _), Reply(r) <=> [];
        expire @ Now(now) / Waiting(r, deadline) by (deadline) if deadline <= now <=> [TimedOut(r)];
    }
}
// ANCHOR_END: timeout

/// One call, and all the results that are in the store after it.
struct Step {
    remove: Option<Fact>,
    add: Vec<Fact>,
    results: Vec<Fact>,
}

fn add<const A: usize, const R: usize>(add: [Fact; A], results: [Fact; R]) -> Step {
    Step { remove: None, add: add.into(), results: results.into() }
}

fn remove<const R: usize>(fact: Fact, results: [Fact; R]) -> Step {
    Step { remove: Some(fact), add: Vec::new(), results: results.into() }
}

fn degrees(value: f64) -> OrderedFloat<f64> {
    OrderedFloat(value)
}

#[rstest]
#[case(exists(), vec![
    add([Order(1, 7), Order(2, 7)], [Active(7)]),
    remove(Order(1, 7), [Active(7)]),
    remove(Order(2, 7), []),
])]
#[case(for_all(), vec![
    add([Order(1, 7)], [Complete(1)]),
    add([Line(1, 5, 1), Line(1, 6, 1), Shipped(1, 5)], []),
    add([Shipped(1, 6)], [Complete(1)]),
    remove(Shipped(1, 5), []),
])]
#[case(not_both(), vec![
    add([Customer(7), Order(1, 7), Late(2)], [Punctual(7)]),
    add([Order(2, 7)], []),
    remove(Late(2), [Punctual(7)]),
])]
#[case(total_over_join(), vec![
    add([Order(1, 7), Line(1, 5, 2), Line(1, 6, 1), Price(5, 10), Price(6, 20)], [Total(1, 40)]),
    remove(Price(5, 10), [Total(1, 20)]),
])]
#[case(group_by(), vec![
    add([Sale(1, 5), Sale(1, 5), Sale(2, 3)], [Total(1, 10), Total(2, 3)]),
    remove(Sale(2, 3), [Total(1, 10)]),
])]
#[case(distinct_count(), vec![
    add([Page(1), Visit(1, 7), Visit(1, 7), Visit(1, 8)], [Visitors(1, 2)]),
    remove(Visit(1, 7), [Visitors(1, 2)]),
    remove(Visit(1, 7), [Visitors(1, 1)]),
])]
#[case(least_float(), vec![
    add([Room(1)], []),
    add([f64::NAN, 2.5, -1.5].map(|t| Reading(1, degrees(t))), [Coldest(1, degrees(-1.5))]),
    remove(Reading(1, degrees(-1.5)), [Coldest(1, degrees(2.5))]),
])]
#[case(clock() + window(), vec![
    add([Now(0), User(7), Failed(7, 0), Tick(30), Failed(7, 30), Failed(7, 30)], [Locked(7)]),
    add([Tick(59)], [Locked(7)]),
    add([Tick(60)], []),
])]
#[case(clock() + timeout(), vec![
    add([Now(0), Waiting(1, 10), Waiting(2, 10), Waiting(3, 20), Reply(2)], []),
    add([Tick(10)], [TimedOut(1)]),
    add([Tick(11), Reply(3), Tick(30)], [TimedOut(1)]),
])]
fn each_follows_its_facts(#[case] program: Program<Fact>, #[case] steps: Vec<Step>) {
    let is_result = pattern!(
        Active(_)
            | Complete(_)
            | Punctual(_)
            | Total(..)
            | Visitors(..)
            | Coldest(..)
            | Locked(_)
            | TimedOut(_)
    );
    let mut solver = Solver::new(&program).unwrap();
    for Step { remove, add, results } in steps {
        let found = solver.store().entries().find(|(_, fact)| Some(*fact) == remove.as_ref());
        solver.update(found.map(|(id, _)| id), add).unwrap();
        let stored =
            Vec::from_iter(solver.store().matching(&is_result).map(|(_, fact)| fact.clone()));
        assert_eq!(stored, results);
    }
}

/// Everything has one key. Each fact comes in a call of its own, and then goes in one, oldest first.
#[rstest]
#[case(exists(), |n: u32| vec![Order(n, 0)])]
#[case(for_all(), |n: u32| vec![Line(0, n, 1), Shipped(0, n / 2)])]
#[case(not_both(), |n: u32| vec![Order(n, 0), Late(n)])]
#[case(total_over_join(), |n: u32| vec![Line(0, n, 1), Price(n, 1)])]
#[case(group_by(), |n: u32| vec![Sale(0, n.into())])]
#[case(distinct_count(), |n: u32| vec![Visit(0, n / 2), Visit(0, 0)])]
#[case(least_float(), |n: u32| vec![Reading(0, degrees(n.into()))])]
#[case(clock() + window(), |n: u32| vec![Tick(u64::from(n) / 20), Failed(0, u64::from(n) / 20)])]
#[case(clock() + timeout(), |n: u32| vec![Tick(n.into()), Waiting(n, 2 * u64::from(n) + 1)])]
fn none_is_quadratic(#[case] program: Program<Fact>, #[case] facts: fn(u32) -> Vec<Fact>) {
    let names = program.cata(|layer: ChrF<_, Vec<&str>>| match layer {
        ChrF::Rule(rule) => vec![rule.name()],
        ChrF::Compose(left, right) => [left, right].concat(),
    });
    let work = |size: u32| {
        let mut solver = Solver::new(&program).unwrap().with_observer(Profile::new(&program));
        solver.add_all([Customer(0), Order(0, 0), Page(0), Room(0), User(0), Now(0)]).unwrap();
        let ids = Vec::from_iter((0..size).flat_map(facts).map(|fact| solver.add(fact).unwrap()));
        for id in ids {
            solver.remove(id);
            solver.add_all([]).unwrap();
        }
        let counts = names.iter().map(|name| solver.observer().counts(name).unwrap());
        counts.map(|it| it.tries + it.candidates + it.firings).sum::<u64>()
    };
    let (small, large) = (work(150), work(1200));
    assert!(small >= 150 && large < 12 * small, "{small} steps of work, and then {large}");
}
