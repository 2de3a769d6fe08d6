//! Each form, on a case small enough to work out by hand.

use std::cmp::Reverse;

use freechr::aggregate::{Aggregate, collect, count, max, min, sum};
use freechr::patterns::any;
use freechr::prelude::*;
use freechr::semantics::{Multiset, VeryAbstract};
use freechr::{Bounds, ChrF, Either, Error, Limit, LookUp, Output, Prism, RuleBuilder};

#[derive(Clone, Debug, PartialEq)]
enum Shop {
    Customer(u32),
    Order(u32, u32, u64),
    Idle(u32),
    Gold(u32),
    Seen(String),
}
use Shop::*;

fn shop() -> Program<Shop> {
    chr! {
        #[maintained]
        idle @ Customer(c), !Order(_, c, _) ==> [Idle(c)];
        #[maintained]
        gold @ Customer(c), total = sum(a) in Order(_, c, a) if total > 1000 ==> [Gold(c)];
    }
}

fn derived(solver: &Solver<Shop>) -> Vec<Shop> {
    solver.store().iter().filter(|it| !matches!(it, Customer(_) | Order(..))).cloned().collect()
}

fn seen(program: &Program<Shop>, query: impl IntoIterator<Item = Shop>) -> Vec<String> {
    let text = |value| if let Seen(text) = value { Some(text) } else { None };
    program.run(query).unwrap().into_iter().filter_map(text).collect()
}

#[test]
fn maintained_results_follow_the_facts() {
    let mut solver = Solver::new(&shop()).unwrap();
    solver.add_all([Customer(1), Customer(2), Order(1, 2, 900)]).unwrap();
    assert_eq!(derived(&solver), [Idle(1)]);

    let large = solver.add(Order(2, 2, 200)).unwrap();
    assert_eq!(derived(&solver), [Idle(1), Gold(2)]);
    let changes = solver.add_reporting([Order(3, 2, 1), Order(4, 1, 1)]).unwrap();
    assert_eq!(changes.added.len(), 2, "`gold` does not fire again while the total stays above");
    assert!(matches!(changes.removed[..], [(_, Idle(1))]));

    solver.remove(large);
    assert_eq!(derived(&solver), [Gold(2)], "a removal runs no rules");
    solver.add_all([]).unwrap();
    assert_eq!(derived(&solver), []);
    solver.add(Order(5, 2, 500)).unwrap();
    assert_eq!(derived(&solver), [Gold(2)]);
}

#[test]
fn a_user_s_engine_can_read_an_order_a_look_up_and_a_total() {
    let program: Program<Shop> = chr! {
        spent @ Customer(c) by (Reverse(c)), all = sum(a) in Order(_, c, a) ==> [Seen(all.to_string())];
    };
    let rule = program.cata(|(ChrF::Rule(rule) | ChrF::Compose(rule, _))| rule);
    assert!(rule.compare(0, &Customer(2), &Customer(1)).is_lt());
    assert!(rule.look_up_sources().eq(["all = sum(a) in Order(_, c, a)"]));

    let store = [Customer(1), Order(1, 1, 5), Order(2, 2, 7), Order(3, 1, 6)];
    let totals = rule.totals(&[&store[0]], &store).unwrap();
    let output = rule.body_with(&[&store[0]], &totals).unwrap();
    assert!(matches!(output, Output::Values(values) if values == [Seen("11".to_owned())]));
    assert!(matches!(rule.body(&[&store[0]]), Err(Error::Body { .. })), "it has no total to read");
}

#[test]
fn a_deferred_rule_waits_for_the_last_value_of_a_call() {
    let program = chr! { none @ Customer(c), !Order(_, c, _) ==> [Idle(c)]; };
    let query = [Customer(1), Order(1, 1, 5)];
    assert_eq!(program.run(query.clone()).unwrap().len(), 2);

    let mut solver = Solver::new(&program).unwrap();
    query.into_iter().for_each(|value| _ = solver.add(value).unwrap());
    assert_eq!(derived(&solver), [Idle(1)], "it is not maintained");
}

#[test]
fn dijkstra_settles_the_nearest_first() {
    #[derive(Clone, Debug, PartialEq)]
    enum Graph {
        Edge(char, char, u32),
        Open(char, u32),
        Dist(char, u32),
    }
    use Graph::*;
    let program = chr! {
        keep  @ Open(n, a) / Open(n, b) if a <= b <=> [];
        done  @ Dist(n, _) / Open(n, _) <=> [];
        relax @ Dist(n, d), Edge(n, m, w) ==> [Open(m, d + w)];
        #[deferred]
        settle @ Open(n, d) by (d) <=> [Dist(n, d)];
    };
    let edges = [Edge('a', 'b', 9), Edge('a', 'c', 2), Edge('c', 'b', 3), Edge('b', 'a', 1)];
    let store = program.run(edges.into_iter().chain([Open('a', 0)])).unwrap();
    assert!(store.into_iter().skip(4).eq([Dist('a', 0), Dist('c', 2), Dist('b', 5)]));
}

#[test]
fn partners_come_least_key_first_and_then_oldest_first() {
    let orders = [Order(1, 0, 20), Order(2, 0, 10), Order(3, 0, 30), Order(4, 0, 10)];
    let order = |program| seen(&program, orders.iter().cloned().chain([Customer(15)])).concat();
    assert_eq!(
        order(chr! { r @ Customer(_), Order(n, _, a) by (a) ==> [Seen(n.to_string())]; }),
        "2413"
    );
    assert_eq!(
        order(chr! { r @ Customer(_) / Order(n, _, a) by (Reverse(a)) <=> [Seen(n.to_string())]; }),
        "3124"
    );
    assert_eq!(
        order(
            chr! { r @ Customer(_), Order(n, _, a) by (a, Reverse(n)) ==> [Seen(n.to_string())]; }
        ),
        "4213"
    );
    assert_eq!(
        order(
            chr! { r @ Customer(c), Order(n, _, a) by (a) if a > u64::from(c) ==> [Seen(n.to_string())]; }
        ),
        "13"
    );
    assert_eq!(
        order(
            chr! { r @ Customer(c), Order(n, _, a) by (Reverse(a)) if u64::from(c) >= a && a >= 10 ==> [Seen(n.to_string())]; }
        ),
        "24"
    );
}

#[test]
fn every_integer_key_is_ordered_as_its_type() {
    let program = chr! { #[deferred] r @ Either::Left(n) by (n) <=> [Either::Right(n)]; };
    let store = program.run([3, i64::MIN, -1, i64::MAX, 0].map(Either::Left)).unwrap();
    assert!(store.into_iter().eq([i64::MIN, -1, 0, 3, i64::MAX].map(Either::Right)));
}

#[test]
fn each_aggregate_has_its_value_for_some_and_for_none() {
    let program = chr! {
        all @ Customer(c), n = count() in Order(_, c, _), total = sum(a) in Order(_, c, a),
            least = min(a) in Order(_, c, a), most = max(a) in Order(_, c, a),
            large = collect(id) in (Order(id, c, a) if a > 1)
            ==> [Seen(format!("{n} {total} {least:?} {most:?} {large:?}"))];
    };
    let query = [Order(7, 1, 5), Order(8, 1, 1), Order(6, 1, 3), Customer(1), Customer(2)];
    assert_eq!(seen(&program, query), ["0 0 None None []", "3 9 Some(1) Some(5) [7, 6]"]);
}

#[test]
fn a_monoid_of_the_users_is_combined_oldest_first() {
    struct Joined(String);
    impl Aggregate for Joined {
        type Output = String;
        fn empty() -> Self {
            Self(String::new())
        }
        fn combine(&self, newer: &Self) -> Self {
            Self(format!("{}{}", self.0, newer.0))
        }
        fn finish(&self) -> String {
            self.0.clone()
        }
    }
    let program =
        chr! { r @ Customer(_), all = Joined(n.to_string()) in Order(n, ..) ==> [Seen(all)]; };
    let query = (0..10).rev().map(|n| Order(n, 0, 0)).chain([Customer(0)]);
    assert_eq!(seen(&program, query), ["9876543210"]);
}

#[test]
fn a_look_up_sees_the_rules_own_values_and_has_variables_of_its_own() {
    let program = chr! {
        least @ Order(n, _, a), !(Order(_, _, x) if x < a), all = count() in (Order(x, ..) if x > 0)
            ==> [Seen(format!("{n} of {all}"))];
    };
    assert_eq!(seen(&program, [Order(1, 0, 5), Order(2, 0, 3), Order(3, 0, 4)]), ["2 of 3"]);
}

#[test]
fn a_literal_in_an_aggregate_takes_its_type_from_the_guard() {
    let program = chr! { r @ Customer(c), n = sum(2) in Order(..) if n > c ==> [Gold(n)]; };
    let store = program.run([Customer(3), Order(1, 0, 0), Order(2, 0, 0)]).unwrap();
    assert_eq!(store.iter().next_back(), Some(&Gold(4)));
}

#[test]
fn a_float_sum_does_not_drift_and_a_nan_rests() {
    let program: Program<Either<f64, Option<f64>>> = chr! {
        #[maintained]
        r @ Either::Right(None), all = sum(x) in Either::Left(x) ==> [Either::Right(Some(all))];
    };
    let mut solver = Solver::new(&program).unwrap();
    solver.set_limits(Limits::default().firings(5));
    solver.add_all([Either::Right(None), Either::Left(0.1)]).unwrap();
    for passing in [1e300, f64::NAN] {
        let id = solver.add(Either::Left(passing)).unwrap();
        solver.add(Either::Left(0.0)).unwrap();
        solver.remove(id);
        solver.add_all([]).unwrap();
        assert_eq!(solver.store().iter().next_back(), Some(&Either::Right(Some(0.1))));
    }
}

#[test]
fn no_expression_runs_on_values_that_nothing_joins_with() {
    let program = chr! {
        key @ Customer(c), !(Order(n, 1, _) if n == 100 / c) ==> [Idle(c)];
        part @ Customer(c), all = sum(100 / a) in Order(_, c, a) ==> [Seen(all.to_string())];
        #[deferred]
        head @ Customer(c), Gold(n) if n == 100 / c ==> [];
    };
    assert_eq!(seen(&program, [Order(1, 7, 0), Order(2, 0, 50), Customer(0)]), ["2"]);
}

#[test]
fn a_rule_that_blocks_itself_is_stopped_by_the_limits() {
    let program = chr! { #[maintained] flicker @ Customer(c), !Idle(c) ==> [Idle(c)]; };
    let time = std::time::Duration::from_millis(5);
    for (limits, limit) in [
        (Limits::default().firings(100), Limit::Firings),
        (Limits::default().time(time), Limit::Time),
    ] {
        let mut solver = Solver::new(&program).unwrap();
        solver.set_limits(limits);
        let error = solver.add(Customer(1)).unwrap_err();
        assert!(matches!(&error, Error::Limit { limit: hit, .. } if *hit == limit));
        assert!(error.rule() == Some("flicker") || limit == Limit::Time, "{error}");
        assert!(solver.store().is_empty());
    }
}

#[test]
fn a_panic_in_a_key_or_a_part_loses_nothing() {
    let program = shop()
        + chr! {
            part @ Gold(c), all = sum(100 / a) in Order(_, c, a) ==> [Seen(all.to_string())];
            key @ Idle(_), Order(n, ..) by (100 / n) ==> [];
        };
    let mut solver = Solver::new(&program).unwrap();
    let order = solver.add(Order(1, 1, 2000)).unwrap();
    solver.add_all([Customer(1), Customer(2)]).unwrap();
    let before = derived(&solver);
    for bad in [Order(0, 2, 1), Order(2, 1, 0)] {
        let call = std::panic::AssertUnwindSafe(|| solver.add(bad));
        assert!(std::panic::catch_unwind(call).is_err());
        solver.add_all([]).unwrap();
        assert_eq!(derived(&solver), before);
    }
    solver.remove(order);
    solver.add_all([]).unwrap();
    assert_eq!(derived(&solver), [Idle(2), Seen("0".into()), Idle(1)]);
}

#[test]
fn restored_matchings_count_as_fired() {
    let mut solver = Solver::restore(&shop(), [Customer(1), Customer(2), Order(1, 2, 5)]).unwrap();
    solver.add_all([]).unwrap();
    assert_eq!(derived(&solver), []);
    solver.add(Order(2, 2, 1000)).unwrap();
    assert_eq!(derived(&solver), [Gold(2)]);
}

#[test]
fn a_lifted_or_amended_rule_keeps_its_extensions() {
    let amended = shop().cata(|layer| match layer {
        ChrF::Rule(rule) => {
            let old = rule.clone();
            let rule = rule.with_guard("not 2", [0], |m| *m[0] != Customer(2));
            Program::from(rule.with_body("old", move |m, sink| old.emit(m, sink)))
        }
        compose => Program::from(compose),
    });
    let lifted: Program<Either<Shop, ()>> = amended.lift(Prism::left());
    let query = [Customer(1), Customer(2), Customer(3), Order(1, 3, 2000)];
    let store = lifted.run(query.map(Either::Left)).unwrap();
    assert!(store.into_iter().skip(4).eq([Idle(1), Gold(3)].map(Either::Left)));
}

#[test]
fn rules_print_as_they_were_written() {
    let program: Program<Shop> = shop()
        + chr! {
            #[deferred]
            first @ Gold(c) / Order(_, c, a) by (Reverse(a)) <=> [];
            alone @ !(Gold(d) if d > c), Idle(c) <=> [];
        };
    let expected = "\
#[maintained] idle @ Customer(c), !Order(_, c, _) ==> [Idle(c)];
#[maintained] gold @ Customer(c), total = sum(a) in Order(_, c, a) if total > 1000 ==> [Gold(c)];
#[deferred] first @ Gold(c) / Order(_, c, a) by (Reverse(a)) <=> [];
alone @ Idle(c), !(Gold(d) if d > c) <=> [];";
    assert_eq!(program.to_string(), expected);
}

#[test]
fn the_papers_other_semantics_refuse_a_deferred_rule() {
    let state = Multiset::from_iter([Customer(1)]);
    let errors = [
        VeryAbstract::new(&shop()).successors(&state).unwrap_err(),
        shop().embed().very_abstract_successors(&state).unwrap_err(),
    ];
    for error in errors {
        assert!(matches!(&error, Error::Extension { rule, .. } if rule == "idle"), "{error}");
    }
}

#[test]
fn a_built_rule_that_misuses_an_extension_is_refused() {
    let rule = || Rule::<u8>::builder("r").kept(any());
    let counted =
        |rule: RuleBuilder<u8>| rule.aggregate("n", LookUp::new(any()), [], |_, _| count());
    let cases = [
        (rule().removed(any()).maintained(), "it is maintained, and removes a head"),
        (counted(counted(rule())), "two of its aggregates have one name"),
        (counted(rule()).body_reads("m"), "its body reads a total that it does not have"),
        (rule().guard_totals(|_, _| true), "it has a guard on totals, and no aggregate"),
        (rule().by(0, "a", |n| *n).by(0, "b", |n| *n), "one of its heads is ordered twice"),
        (
            rule().range("r", [(0, Bounds::End)], |_| true),
            "a range bounds a head that is not ordered",
        ),
        (rule().range("r", [(0, Bounds::Neither)], |_| true), "no ordered head"),
        (rule().by(1, "a", |n| *n), "joins on head 1"),
        (rule().absent(LookUp::new(any()).test([1], |_, _| true)), "joins on head 1"),
        (Rule::builder("r").absent(LookUp::new(any())), "has no head"),
    ];
    for (rule, reason) in cases {
        let error = Solver::new(&rule.body(|_, _| Ok(()))).unwrap_err().to_string();
        assert!(error.starts_with("rule `r`") && error.contains(reason), "{error}");
    }
}

#[test]
fn a_built_look_up_is_found_by_a_computed_key() {
    let itself = freechr::Key::new("itself", |n: &u8| Some(*n));
    let next = LookUp::new(any()).join_computed(&itself, [0], |m| m[0].checked_add(1));
    let last = Rule::builder("last").kept(freechr::Pattern::new(|n| *n < 100 || *n == 255));
    let last = last.absent(next).body(|m, sink| sink.emit([m[0] % 100 + 100]));
    assert!(last.run([1, 2, 5, 255]).unwrap().into_iter().eq([1, 2, 5, 255, 155, 105, 102]));
}
