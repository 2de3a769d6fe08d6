//! Every tool, on rules with order, absence, totals and maintained results.

use std::cmp::Reverse;

use freechr::aggregate::{count, sum};
use freechr::inspect::{Journal, OrderDependence, Plan, Profile, Trace, order_dependence, why_not};
use freechr::prelude::*;
use freechr::semantics::Observer;

#[derive(Clone, Debug, PartialEq)]
pub enum Shop {
    Customer(u32),
    Order(u32, u64),
    Idle(u32),
    Gold(u32),
    Mail(u32),
}
use Shop::*;

pub fn shop() -> Program<Shop> {
    chr! {
        mail @ Gold(c) ==> [Mail(c)];
        #[maintained]
        idle @ Customer(c), !Order(c, _) ==> [Idle(c)];
        #[maintained]
        gold @ Customer(c), total = sum(a) in Order(c, a) if total > 1000 ==> [Gold(c)];
    }
}

/// A customer who is idle, then orders a little, then more.
pub fn three_calls<O: Observer<Shop>>(observer: O) -> Solver<Shop, O> {
    let mut solver = Solver::new(&shop()).unwrap().with_observer(observer);
    for value in [Customer(7), Order(7, 900), Order(7, 200)] {
        solver.add(value).unwrap();
    }
    solver
}

#[test]
fn a_trace_has_look_ups_and_lapses() {
    let expected = "\
idle @ #1 Customer(7), !Order(c, _) ==> [Idle(7)]
idle @ #1 lapsed, and took #2 Idle(7)
gold @ #1 Customer(7), total = 1100 ==> [Gold(7)]
  mail @ #5 Gold(7) ==> [Mail(7)]";
    assert_eq!(three_calls(Trace::new()).observer().to_string(), expected);
}

#[test]
fn why_gives_the_total_and_names_a_lapse() {
    let solver = three_calls(Journal::new(&shop()));
    let why = |id| solver.observer().why(Id::new(id)).unwrap();
    assert!(
        why(6).to_string().contains("#5 Gold(7) came from gold @ #1 Customer(7), total = 1100")
    );
    assert!(why(6).dot().to_string().contains("gold, total = 1100"));
    let expected = "\
#2 Idle(7) was removed by the lapse of idle @ #1 Customer(7)
  #2 Idle(7) (removed) came from idle @ #1 Customer(7), !Order(c, _)
  #1 Customer(7) came from the query";
    assert_eq!(why(2).to_string(), expected);
}

#[test]
fn why_not_names_the_blocker_or_the_total() {
    let idlers = (10..20).map(Customer);
    let store = shop().run([Customer(7), Order(7, 900)].into_iter().chain(idlers)).unwrap();
    let lines = |rule, store| why_not(&shop(), rule, store, 100_000).unwrap().to_string();
    let expected = "\
`idle` is held back: `!Order(c, _)` rejects the nearest candidates
    #1 Customer(7): blocked by #2 Order(7, 900)";
    assert!(lines("idle", &store).starts_with(expected), "{}", lines("idle", &store));

    let store = shop().run([Customer(7), Order(7, 900)]).unwrap();
    let expected = "\
`gold` is held back: the guard `total > 1000` rejects the nearest candidates
    #1 Customer(7): total = 900";
    assert!(lines("gold", &store).starts_with(expected), "{}", lines("gold", &store));
    assert!(lines("idle", &shop().run([Customer(7)]).unwrap()).starts_with("`idle` has fired"));
}

#[test]
fn a_plan_tells_ranges_and_running_totals_from_scans() {
    let program: Program<Shop> = shop()
        + chr! {
            best @ Idle(c), Order(_, a) by (Reverse(a)) if a < u64::from(c) ==> [];
            rank @ Gold(c), n = count() in (Gold(d) if d < c) ==> [Mail(n as u32)];
        };
    let plan = Plan::new(&program).to_string();
    for line in [
        "look up !Order(c, _): index on `c`\n",
        "look up total = sum(a) in Order(c, a): index on `c`, a running total\n",
        "find Order(_, a): no join key, in order of `Reverse(a)`, within `a < u64::from(c)`\n",
        "SCAN, no join key, totalled anew for each matching (SCAN), then test `d < c`",
    ] {
        assert!(plan.contains(line), "{line} is not in\n{plan}");
    }
}

#[test]
fn a_profile_counts_what_look_ups_read() {
    let program = chr! { rank @ Gold(c), n = count() in (Gold(d) if d < c) ==> [Mail(n as u32)]; };
    let mut solver = Solver::new(&program).unwrap().with_observer(Profile::new(&program));
    solver.add_all((0..10).map(Gold)).unwrap();
    let counts = solver.observer().counts("rank").unwrap();
    assert_eq!((counts.firings, counts.candidates), (10, 100));
    assert!(solver.observer().to_string().contains("the largest scan is in `rank`"));
}

#[test]
fn order_dependence_keeps_deferred_rules_waiting_and_in_order() {
    let answer =
        |program, query: &[Shop]| order_dependence(&program, query.to_vec(), 100_000).unwrap();
    let mut solver = Solver::new(&shop()).unwrap();
    let query = [Customer(1), Customer(2), Order(2, 2000)];
    solver.add_all(query.clone()).unwrap();
    let OrderDependence::Independent(store) = answer(shop(), &query) else { panic!() };
    assert_eq!(store, solver.into_store().into_iter().collect());

    let query = [Customer(1), Customer(2)];
    let least = chr! { r @ Customer(c) by (c), !Gold(_) ==> [Gold(c)]; };
    assert_eq!(
        answer(least, &query).to_string(),
        "every order ends in {Customer(1), Customer(2), Gold(1)}"
    );
    let any = chr! { r @ Customer(c), !Gold(_) ==> [Gold(c)]; };
    assert!(matches!(answer(any, &query), OrderDependence::Dependent(..)));

    let flicker = chr! { #[maintained] r @ Customer(c), !Idle(c) ==> [Idle(c)]; };
    let text = answer(flicker, &query[..1]).to_string();
    assert!(
        text.starts_with("the rules can loop")
            && text.ends_with("r @ Customer(1) lapsed, and took Idle(1)"),
        "{text}"
    );
}
