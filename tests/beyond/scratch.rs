//! After any additions and removals, a stratified maintained program has the store that evaluation
//! from scratch gives. That is done here with loops over vectors, and nothing of the library's.

use freechr::RuleBuilder;
use freechr::aggregate::{collect, count, max, min, sum};
use freechr::prelude::*;
use itertools::Itertools;

use super::domain::Dice;
use super::domain::V::{self, *};
use super::generate::{Fold, Sketch, Sought};

fn results(rule: &Sketch, store: &[V]) -> Vec<V> {
    let store: Vec<(u8, u8, u8)> = store.iter().map(|value| value.parts()).collect();
    let fitting =
        |head: &(u8, _, _)| store.iter().positions(|value| value.0 == head.0).collect_vec();
    let fillings = rule.heads.iter().map(fitting).multi_cartesian_product();
    let result = |positions: Vec<usize>| {
        let heads = positions.iter().map(|&at| store[at]).collect_vec();
        let mut holds = positions.iter().all_unique()
            && heads.iter().zip(&rule.heads).all(|(value, head)| !head.1 || value.1 == heads[0].1)
            && (!rule.is_rising || heads[0].2 <= heads[heads.len() - 1].2);
        let mut all: u32 = heads.iter().map(|value| u32::from(value.2)).sum();
        for &Sought { fold, kind, joined, below, at_least, is_in_body } in &rule.look_ups {
            let found = store.iter().filter(|value| {
                value.0 == kind
                    && joined.is_none_or(|head| value.1 == heads[head].1)
                    && below.is_none_or(|head| value.2 < heads[head].2)
            });
            let numbers = found.map(|value| u32::from(value.2));
            let total = match fold {
                Fold::Absent => {
                    holds &= numbers.count() == 0;
                    continue;
                }
                Fold::Count => numbers.count() as u32,
                Fold::Sum => numbers.sum(),
                Fold::Min => numbers.min().unwrap_or(0),
                Fold::Max => numbers.max().unwrap_or(0),
            };
            holds &= total >= at_least;
            all += if is_in_body { total } else { 0 };
        }
        holds.then(|| V::new(rule.gives, heads[0].1, all as u8))
    };
    fillings.filter_map(result).collect()
}

/// Changes the facts at random, also under checkpoints. Returns how many results it has compared.
fn follow(program: &Program<V>, dice: &mut Dice, from_scratch: impl Fn(Vec<V>) -> Vec<V>) -> usize {
    let (mut solver, mut facts, mut compared) = (Solver::new(program).unwrap(), Vec::new(), 0);
    for _ in 0..25 {
        for _ in 0..dice.below(3).max(facts.len().saturating_sub(6)).min(facts.len()) {
            let (id, _) = facts.remove(dice.below(facts.len()));
            assert!(solver.remove(id).is_some());
        }
        if dice.one_in(3) {
            let mut what_if = solver.checkpoint();
            facts.first().into_iter().for_each(|&(id, _)| assert!(what_if.remove(id)));
            what_if.add_all(dice.values(2, 2)).unwrap();
        }
        let changes = solver.add_reporting(dice.values(2, 3)).unwrap();
        facts.extend(changes.added.iter().filter(|it| it.1.parts().0 < 2).map(|it| (it.0, *it.1)));

        let expected = from_scratch(facts.iter().map(|fact| fact.1).collect());
        compared += expected.len() - facts.len();
        let store = solver.store().iter().copied();
        assert_eq!(
            store.sorted().collect_vec(),
            expected.into_iter().sorted().collect_vec(),
            "{program}"
        );
    }
    compared
}

#[test]
fn random_built_programs_have_the_store_that_evaluation_from_scratch_gives() {
    let mut compared = 0;
    for seed in 0..150 {
        let dice = &mut Dice::new(seed);
        let mut strata = (2..5).map(|gives| Sketch::new(dice, gives, gives)).collect_vec();
        // Three heads on what three heads gave would be too many matchings.
        strata[1..].iter_mut().filter(|it| it.heads.len() > 1).for_each(|it| it.heads[1].0 %= 2);
        strata[1..].iter_mut().filter(|it| it.heads.len() > 2).for_each(|it| it.heads[2].0 %= 2);
        let built =
            |rule: &Sketch| rule.build(format!("r{}", rule.gives), 3, RuleBuilder::maintained);
        let program = strata.iter().map(built).reduce(|a, b| a + b).unwrap();
        compared += follow(&program, dice, |facts| {
            strata.iter().fold(facts, |store, rule| [results(rule, &store), store].concat())
        });
    }
    assert!(compared > 5000, "only {compared} results were compared");
}

#[test]
fn a_chr_program_has_the_store_that_evaluation_from_scratch_gives() {
    let program = chr! {
        #[maintained]
        unmet @ A(k, n), !B(k, _), !(A(_, m) if m == n + 1) ==> [C(k, n)];
        #[maintained]
        heavy @ A(k, n), total = sum(m) in (B(k, m) if m != 2), all = count() in C(..) if total > n ==> [D(k, all as u8)];
        #[maintained]
        spread @ B(k, n), low = min(m) in D(_, m), high = max(m + n) in (C(j, m) if j < k) if low < high ==> [E(k, n)];
        #[maintained]
        listed @ A(k, n), B(j, n), !E(j, _), own = collect(m) in A(k, m) ==> own.into_iter().skip(1).map(|m| F(k, m));
    };
    let from_scratch = |mut store: Vec<V>| {
        let of = |store: &[V], kind| {
            store
                .iter()
                .map(|it| it.parts())
                .filter(|it| it.0 == kind)
                .map(|it| (it.1, it.2))
                .collect_vec()
        };
        let (a, b, key) = (of(&store, 0), of(&store, 1), super::domain::K);
        for &(k, n) in &a {
            if b.iter().all(|b| b.0 != k) && a.iter().all(|a| a.1 != n + 1) {
                store.push(C(key(k), n));
            }
        }
        let c = of(&store, 2);
        for &(k, n) in &a {
            if b.iter().filter(|b| b.0 == k && b.1 != 2).map(|b| b.1).sum::<u8>() > n {
                store.push(D(key(k), c.len() as u8));
            }
        }
        let low = of(&store, 3).into_iter().map(|d| d.1).min();
        for &(k, n) in &b {
            if low < c.iter().filter(|c| c.0 < k).map(|c| c.1 + n).max() {
                store.push(E(key(k), n));
            }
        }
        let e = of(&store, 4);
        for (&(k, n), &(j, m)) in a.iter().cartesian_product(&b) {
            if n == m && e.iter().all(|e| e.0 != j) {
                store.extend(a.iter().filter(|a| a.0 == k).skip(1).map(|a| F(key(k), a.1)));
            }
        }
        store
    };
    let compared: usize =
        (0..60).map(|seed| follow(&program, &mut Dice::new(seed), from_scratch)).sum();
    assert!(compared > 2000, "only {compared} results were compared");
}
