//! Deep derivations, long programs, wide rules and huge buckets.

use std::thread;

use freechr::prelude::*;
use freechr::{Error, Key, patterns};
use rstest::rstest;

use crate::support::{Counter, Dice, values};

fn on_a_small_stack(test: impl FnOnce() + Send + 'static) {
    thread::Builder::new().stack_size(256 * 1024).spawn(test).unwrap().join().unwrap();
}

#[test]
fn a_derivation_a_million_activations_deep_needs_no_stack() {
    on_a_small_stack(|| {
        let program = chr! { for u32; down @ n @ 1.. ==> [n - 1]; };
        assert!(program.run([1_000_000]).unwrap().into_iter().eq((0..=1_000_000).rev()));
    });
}

#[test]
fn a_search_a_hundred_thousand_choices_deep_needs_no_stack() {
    on_a_small_stack(|| {
        let program = chr! {
            for i32;
            down @ n @ 1.. <=> choose([[n - 1], [-n]]);
            no   @ -99_999..=0 <=> fail!();
        };
        assert_eq!(values(&program.run([100_000]).unwrap()), [-100_000]);

        let mut abandoned = Solver::new(&program).unwrap().start([100_000]);
        abandoned.advance(99_000).unwrap();
    });
}

#[rstest]
fn a_hundred_thousand_rules_need_no_stack(#[values(true, false)] leans_left: bool) {
    const RULES: u32 = 100_000;
    on_a_small_stack(move || {
        let bump =
            |n: u32| rule(format!("r{n}"), [], [patterns::eq(n)], |_| true, |m| [m[0] + RULES]);
        let program = if leans_left {
            (1..RULES).fold(bump(0), |program, n| program + bump(n))
        } else {
            (0..RULES - 1).rev().fold(bump(RULES - 1), |program, n| bump(n) + program)
        };
        let depth = program.cata(|layer| match layer {
            ChrF::Rule(_) => 1,
            ChrF::Compose(left, right) => u32::max(left, right) + 1,
        });
        assert_eq!(depth, RULES);
        assert_eq!(program.to_string().lines().count(), RULES as usize);
        assert!(format!("{program:?}").contains("r99999 @"));
        assert_eq!(program.enumerate().indices(), 1..RULES as usize + 1);

        let copy = program.clone();
        drop(program);
        assert_eq!(values(&copy.run([0, RULES - 1]).unwrap()), [RULES, 2 * RULES - 1]);
    });
}

#[test]
fn sixteen_written_heads_are_joined_from_whichever_comes_last() {
    let program = chr! {
        for (u8, u8);
        all @ (0, k), (1, k), (2, k), (3, k), (4, k), (5, k), (6, k), (7, k)
            / (8, k), (9, k), (10, k), (11, k), (12, k), (13, k), (14, k), (15, k) <=> [(99, k)];
    };
    for last in 0..16 {
        let others = (0..16).filter(|&tag| tag != last).map(|tag| (tag, 1));
        let mut store = values(&program.run(others.chain([(last, 2), (last, 1)])).unwrap());
        store.retain(|value| *value != (last, 2));
        store.sort_unstable();
        assert!(store.into_iter().eq((0..8).chain([99]).map(|tag| (tag, 1))), "last: {last}");
    }
}

/// Adds up `heads` consecutive numbers.
fn run_of(heads: usize) -> Program<u32> {
    let (this, next) =
        (Key::new("n", |n: &u32| Some(*n)), Key::new("n + 1", |n: &u32| Some(n + 1)));
    let builder = (0..heads).fold(Rule::builder("run"), |rule, _| rule.removed(patterns::any()));
    let builder = (1..heads).fold(builder, |rule, at| rule.join((at - 1, &next), (at, &this)));
    builder.body(|m, sink| sink.emit([m.iter().copied().sum()]))
}

#[test]
fn sixteen_built_heads_are_joined() {
    let query = (1..=16).map(|n| n * 5 % 17);
    assert_eq!(values(&run_of(16).run(query).unwrap()), [136]);
}

#[rstest]
fn more_heads_are_refused_by_name(#[values(17, 33, 300)] count: usize) {
    let error = Solver::new(&run_of(count)).unwrap_err();
    assert!(matches!(error, Error::TooManyHeads { .. }));
    assert_eq!(error.to_string(), format!("rule `run` has {count} heads, and the most is 16"));
}

#[derive(Clone, Debug, PartialEq)]
enum Heap {
    Member(u8, usize),
    List(u8),
    Listed(usize),
}

#[rstest]
#[case::oldest_first(|_: &mut [usize]| ())]
#[case::newest_first(<[usize]>::reverse)]
#[case::from_the_middle(|order: &mut [usize]| order.sort_by_key(|n| n.abs_diff(30_000)))]
#[case::every_other(|order: &mut [usize]| order.sort_by_key(|n| n % 2))]
#[case::shuffled(|order: &mut [usize]| {
    let mut dice = Dice::new(1);
    (1..order.len()).for_each(|at| order.swap(at, dice.below(at + 1)));
})]
fn a_huge_bucket_is_emptied_in_any_order(#[case] arrange: fn(&mut [usize])) {
    use Heap::*;
    let program = chr! { for Heap; list @ List(k) / Member(k, n) <=> [Listed(n)]; };
    let mut solver = Solver::new(&program).unwrap();
    solver.add_all([Member(9, 0), List(1)]).unwrap();
    let ids: Vec<Id> = (0..60_000).map(|n| solver.add(Member(0, n)).unwrap()).collect();

    let mut order: Vec<usize> = (0..ids.len()).collect();
    arrange(&mut order);
    let (gone, left) = order.split_at_mut(59_000);
    for &n in &*gone {
        assert_eq!(solver.remove(ids[n]), Some(Member(0, n)));
    }
    solver.add(List(0)).unwrap();
    left.sort_unstable();
    assert!(solver.into_store().into_iter().skip(3).eq(left.iter().rev().map(|&n| Listed(n))));
}

#[test]
fn a_resumed_join_does_not_start_over() {
    use Heap::*;
    let guards = Counter::default();
    let counted = guards.clone();
    let program = chr! {
        for Heap;
        list @ List(k), Member(k, n) if counted.tick() + n > 0 ==> [Listed(n)];
    };
    let store = program.run((0..2000).map(|n| Member(0, n)).chain([List(0)])).unwrap();
    assert_eq!(store.len(), 4001);
    assert!(guards.get() <= 4000, "{} guards ran", guards.get());
}
