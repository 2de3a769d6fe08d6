//! Changes from one random program to another, held to the checker.

use std::ops::Range;

use freechr::prelude::*;
use freechr::semantics::{Recording, Refined, Step};

use super::domain::{Dice, V};
use super::model::{act, limited, limits};
use super::pool::{pool, same};
use super::snapshots::saved;

/// Rules by a name that is now and then another rule's in the next program.
fn named(
    dice: &mut Dice,
    pool: &[Program<V>],
    before: &[(usize, usize)],
) -> (Vec<(usize, usize)>, Program<V>) {
    let mut next: Vec<_> =
        (0..5).map(|at| before.get(at).copied().unwrap_or((at, dice.below(pool.len())))).collect();
    for _ in 0..2 {
        let at = dice.below(5);
        next[at] = (next[at].0 + 5 * usize::from(!dice.one_in(3)), dice.below(pool.len()));
    }
    next.swap(0, dice.below(5));
    let rule = |&(name, at): &(usize, usize)| {
        pool[at]
            .cata(|(ChrF::Rule(rule) | ChrF::Compose(rule, _))| rule)
            .renamed(format!("r{name}"))
            .into()
    };
    let program = next.iter().map(rule).fold(same(), |all, rule| all + rule);
    (next, program)
}

fn change(seeds: Range<u64>) {
    let (pool, mut seen) = (pool(), [0; 4]);
    for seed in seeds.clone() {
        let (dice, again) = (&mut Dice::new(seed), &mut Dice::new(seed));
        let (mut names, mut program) = named(&mut Dice::new(!seed), &pool, &[]);
        // The other solver is not observed, and changes under a checkpoint.
        let (mut now, mut other) = ((limited(&program), vec![]), (limited(&program), vec![]));
        for round in 0..3 {
            for _ in 0..3 {
                (now, other) = (act(dice, now, |(), _| ()), act(again, other, |(), _| ()));
            }
            let (next_names, next) = named(&mut Dice::new(seed ^ round << 40), &pool, &names);
            let (snapshot, before) =
                (saved(now.0.snapshot(), seed), format!("{:?}", now.0.store()));

            let mut solver = now.0.with_observer(Recording::new());
            let result = solver.set_program(&next);
            let changed = Vec::from_iter(solver.store().entries().map(|it| (it.0, it.1.clone())));
            let mut observed = (solver, now.1);
            if result.is_ok() {
                let mut loaded = Solver::from_snapshot(&next, snapshot).unwrap();
                // It may pass for the same program, under which a removal waits for the next call.
                if names.iter().map(|it| it.0).eq(next_names.iter().map(|it| it.0)) {
                    loaded.add_all([]).unwrap();
                }
                assert!(
                    loaded.store().entries().map(|it| (it.0, it.1.clone())).eq(changed),
                    "seed {seed}"
                );
                let mut checkpoint = other.0.checkpoint();
                checkpoint.set_program(&next).unwrap();
                checkpoint.commit();
                for _ in 0..2 {
                    (observed, other) =
                        (act(dice, observed, |_, _| ()), act(again, other, |(), _| ()));
                }
                (names, program) = (next_names, next.clone());
            } else {
                assert_eq!(format!("{:?}", observed.0.store()), before, "seed {seed}");
                assert!(other.0.set_program(&next).is_err());
            }
            let (solver, recording) = observed.0.without_observer();
            let state = Refined::new(&next.enumerate()).unwrap().check(&recording);
            let state =
                state.unwrap_or_else(|fault| panic!("seed {seed}: {fault}\n{next}\n{recording:?}"));
            assert!(state.store().eq(solver.store().entries()), "seed {seed}");
            assert!(other.0.store().entries().eq(solver.store().entries()), "seed {seed}");
            now = (solver, observed.1);

            let steps = recording.iter().as_slice();
            let at = steps.iter().position(|step| matches!(step, Step::Program(_))).unwrap();
            seen[0] += usize::from(matches!(steps[at - 1], Step::Retract(_)));
            seen[1] += usize::from(matches!(steps[at + 1], Step::Settle { .. }));
            seen[2] += usize::from(matches!(steps[at + 1], Step::Lapse { .. }));
            seen[3] += usize::from(result.is_err());
        }
        undone_changes_leave_no_trace(dice, now, (&program, &named(again, &pool, &names).1));
    }
    assert!(seen.iter().all(|&times| times * 25 > seeds.clone().count()), "{seen:?}");
}

/// A solver that has had another program under a checkpoint goes on as one that is loaded afterwards.
fn undone_changes_leave_no_trace(
    dice: &mut Dice,
    (mut solver, known): (Solver<V>, Vec<super::domain::T>),
    (program, other): (&Program<V>, &Program<V>),
) {
    let known = solver.store().resolve(&known);
    let before = format!("{:?}", solver.store());
    let mut outer = solver.checkpoint();
    _ = outer.add_all(dice.values_over(&known, 2));
    let mut inner = outer.checkpoint();
    _ = (inner.set_program(other), inner.add_all(dice.values_over(&known, 3)));
    if dice.one_in(2) {
        inner.commit()
    } else {
        inner.rollback()
    }
    _ = outer.add_all(dice.values_over(&known, 2));
    drop(outer);
    assert_eq!(format!("{:?}", solver.store()), before);

    let mut loaded = Solver::from_snapshot(program, solver.snapshot()).unwrap();
    loaded.set_limits(limits());
    let values = dice.values_over(&known, 4);
    assert_eq!(solver.add_all(values.clone()).is_ok(), loaded.add_all(values).is_ok());
    assert!(solver.store().entries().eq(loaded.store().entries()));
}

#[test]
fn a_change_of_program_passes_the_checker() {
    change(0..125);
}

#[test]
#[ignore = "slow without optimisation"]
fn so_it_does_for_many_more_seeds() {
    change(125..10_000);
}
