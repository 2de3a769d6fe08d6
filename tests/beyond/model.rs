//! Random programs and random use of a solver, held to the checker and to the literal semantics.

use std::collections::BTreeMap;
use std::convert::identity;
use std::ops::Range;

use freechr::prelude::*;
use freechr::semantics::{Effect, Observer, Recording, Refined, State, Step, Transition};
use freechr::{Checkpoint, Either, Prism, Progress, RuleBuilder};

use super::domain::{Dice, V};
use super::generate::Sketch;
use super::pool::{pool, views};
use crate::steps::transition;

struct Pools {
    pool: Vec<Program<V>>,
    views: Vec<Program<V>>,
}

fn pools() -> Pools {
    Pools { pool: pool(), views: views() }
}

fn program(dice: &mut Dice, pools: &Pools) -> Program<V> {
    let Pools { pool, views } = pools;
    let has_views = dice.one_in(3);
    let rule = |number: usize| {
        if has_views && !dice.one_in(4) {
            // The first rule is one of the two that start from facts.
            let choices = if number == 0 { 2 } else { views.len() };
            return views[dice.below(choices)].prefixed(&number.to_string());
        }
        if !dice.one_in(4) {
            return pool[dice.below(pool.len())].prefixed(&number.to_string());
        }
        let gives = 2 + dice.byte(3);
        let (sketch, name) = (Sketch::new(dice, 4, gives), format!("built{number}"));
        match dice.below(3) {
            0 => sketch.build(name, 3, RuleBuilder::maintained),
            1 => sketch.build(name, dice.below(4), RuleBuilder::deferred),
            _ => sketch.build(name, dice.below(4), identity),
        }
    };
    (0..5).map(rule).reduce(|a, b| a + b).unwrap()
}

fn limits() -> Limits {
    Limits::default().firings(40).store_size(16)
}

fn limited<C: 'static>(program: &Program<C>) -> Solver<C> {
    let mut solver = Solver::new(program).unwrap();
    solver.set_limits(limits());
    solver
}

fn some_id(dice: &mut Dice, store: &Store<V>) -> Id {
    store.entries().nth(dice.below(store.len() + 1)).map_or(Id::new(0), |entry| entry.0)
}

fn under<O: Observer<V>>(dice: &mut Dice, mut checkpoint: Checkpoint<'_, V, O>, depth: usize) {
    for _ in 0..dice.below(4) {
        match dice.below(4) {
            0 => _ = checkpoint.remove(some_id(dice, checkpoint.store())),
            1 if depth < 2 => under(dice, checkpoint.checkpoint(), depth + 1),
            _ => _ = checkpoint.add_all(dice.values(4, 3)),
        }
    }
    if dice.one_in(3) {
        checkpoint.commit();
    }
}

/// Does one thing to a solver. `announce` is told the values of a plain call.
fn act<O: Observer<V> + Clone>(
    dice: &mut Dice,
    mut solver: Solver<V, O>,
    announce: fn(&mut O, &[V]),
) -> Solver<V, O> {
    match dice.below(9) {
        0..3 => {
            let values = dice.values(4, 4);
            announce(solver.observer_mut(), &values);
            _ = solver.add_all(values);
        }
        3..5 => (0..3).for_each(|_| _ = solver.remove(some_id(dice, solver.store()))),
        5 => under(dice, solver.checkpoint(), 0),
        6 => return solver.clone(),
        _ => {
            let mut run = solver.start(dice.values(4, 4));
            for _ in 0..dice.below(5) {
                let (before, slice) = (run.firings(), dice.below(3) as u64);
                let is_paused = matches!(run.advance(slice), Ok(Progress::Paused));
                assert!(!is_paused || run.firings() == before + slice);
            }
            return if dice.one_in(3) { run.abort() } else { run.finish().0 };
        }
    }
    solver
}

fn check(seeds: Range<u64>) {
    let (pool, mut seen) = (pools(), BTreeMap::<&str, u64>::new());
    for seed in seeds.clone() {
        let program = program(&mut Dice::new(seed), &pool);
        let semantics = Refined::new(&program.enumerate()).unwrap();
        let (dice, unseen) = (&mut Dice::new(!seed), &mut Dice::new(!seed));
        let (mut solver, mut plain) = (limited(&program), limited(&program));
        // Half of the runs are observed only from some point on.
        for _ in 0..seed % 2 * 3 {
            (solver, plain) = (act(dice, solver, |(), _| ()), act(unseen, plain, |(), _| ()));
        }
        let mut solver = solver.with_observer(Recording::new());
        for _ in 0..10 {
            solver = act(dice, solver, |steps, values| steps.push(Step::Query(values.to_vec())));
            plain = act(unseen, plain, |(), _| ());
        }
        let state = semantics.check(solver.observer()).unwrap_or_else(|violation| {
            let steps: Vec<_> = solver.observer().iter().take(violation.step + 1).collect();
            panic!("seed {seed}: {violation}\n{program}\n{steps:?}")
        });
        assert!(state.store().eq(solver.store().entries()), "seed {seed}");
        assert!(plain.store().entries().eq(solver.store().entries()), "seed {seed}");
        count(solver.observer(), &program, &mut seen);
    }
    for case in [
        "record",
        "lapse",
        "settle",
        "ordered",
        "choice",
        "maintained choice",
        "failure",
        "withdraw",
    ] {
        let times = seen.get(case).copied().unwrap_or(0);
        assert!(times * 20 > seeds.end - seeds.start, "only {times} of {case}");
    }
}

fn count(recording: &Recording<V>, program: &Program<V>, seen: &mut BTreeMap<&str, u64>) {
    let has = |name: &str, test: fn(&Rule<V>) -> bool| {
        program.cata(|layer| match layer {
            ChrF::Rule(rule) => rule.name() == name && test(rule),
            ChrF::Compose(left, right) => left || right,
        })
    };
    for step in recording {
        let case = match step {
            Step::Record { .. } => "record",
            Step::Lapse { .. } => "lapse",
            Step::Withdraw(_) => "withdraw",
            Step::Settle { rule, body: Effect::Choice, .. } if has(rule, Rule::is_maintained) => {
                "maintained choice"
            }
            Step::Settle { body: Effect::Choice, .. } => "choice",
            Step::Settle { body: Effect::Failure, .. } => "failure",
            Step::Settle { .. } => "settle",
            Step::Apply { rule, .. } if has(rule, |it| it.order_source(1).is_some()) => "ordered",
            _ => continue,
        };
        *seen.entry(case).or_default() += 1;
    }
}

#[test]
fn every_run_passes_the_checker() {
    check(0..450);
}

#[test]
#[ignore = "takes minutes without optimisation"]
fn every_run_of_many_more_seeds_passes_the_checker() {
    check(450..20_000);
}

#[test]
fn every_search_passes_the_checker_lifted_or_not() {
    let (pool, mut solutions) = (pools(), 0);
    for seed in 0..1200 {
        let dice = &mut Dice::new(seed);
        let (program, query) = (program(dice, &pool), dice.values(4, 6));
        let mut recording = Recording::from_iter([Step::Query(query.clone())]);
        let search = limited(&program).with_observer(&mut recording).into_solutions(query.clone());
        let stores: Vec<Vec<V>> = search.flatten().map(Vec::from_iter).collect();
        let checked = Refined::new(&program.enumerate()).unwrap().check(&recording);
        assert!(checked.is_ok(), "seed {seed}: {checked:?}\n{program}\n{recording:?}");

        let lifted: Program<Either<V, ()>> = program.lift(Prism::left());
        let search = limited(&lifted).into_solutions(query.into_iter().map(Either::Left));
        let inside = |store: Store<Either<V, ()>>| {
            store.into_iter().flat_map(Either::left).collect::<Vec<_>>()
        };
        assert!(search.flatten().map(inside).eq(stores.iter().cloned()), "seed {seed}");
        solutions += stores.len().saturating_sub(1);
    }
    assert!(solutions > 300, "only {solutions} further solutions");
}

/// The checker reads what bodies did from the recording. Here the literal semantics runs them.
#[test]
fn each_step_is_a_successor_in_the_literal_semantics() {
    let (pool, mut followed) = (pools(), 0);
    'seeds: for seed in 0..800 {
        let dice = &mut Dice::new(seed);
        let program = program(dice, &pool);
        let semantics = Refined::new(&program.enumerate()).unwrap();
        let (mut solver, mut state) = (limited(&program), State::new([]));
        for _ in 0..4 {
            let (id, values) = (some_id(dice, solver.store()), dice.values(4, 3));
            assert_eq!(solver.remove(id), state.remove(id));
            let mut observed = solver.with_observer(Recording::new());
            let result = observed.add_all(values.clone());
            let (next, recording) = observed.without_observer();
            if result.is_err() || recording.iter().any(|it| matches!(it, Step::Alternative(_))) {
                continue 'seeds;
            }
            state.extend(values);
            let mut firings = recording.iter().filter_map(transition).peekable();
            loop {
                // A body that the solver did not run may fail or choose.
                let Ok(successors) = semantics.successors(&state) else { continue 'seeds };
                let is_silent = |it: &Transition| {
                    matches!(it, Transition::Activate | Transition::Default | Transition::Drop)
                };
                let is_final = successors.is_empty();
                let taken = successors
                    .into_iter()
                    .find(|it| is_silent(&it.0) || firings.next_if_eq(&it.0).is_some());
                assert_eq!(taken.is_none(), is_final, "seed {seed}: {state}\n{program}");
                let Some((_, after)) = taken else { break };
                state = after;
            }
            assert!(
                firings.next().is_none() && state.store().eq(next.store().entries()),
                "seed {seed}"
            );
            (solver, followed) = (next, followed + state.records().len());
        }
    }
    assert!(followed > 1000, "only {followed} records");
}

/// What the agenda has yet to do is not in a snapshot, so it must follow from what is.
fn reload(seeds: Range<u64>) {
    let pool = pools();
    for seed in seeds {
        let program = program(&mut Dice::new(seed), &pool);
        let (dice, again) = (&mut Dice::new(!seed), &mut Dice::new(!seed));
        let (mut solver, mut loaded) = (limited(&program), limited(&program));
        for _ in 0..12 {
            (solver, loaded) = (act(dice, solver, |(), _| ()), act(again, loaded, |(), _| ()));
            loaded = Solver::from_snapshot(&program, loaded.snapshot()).unwrap();
            loaded.set_limits(limits());
            assert!(loaded.store().entries().eq(solver.store().entries()), "seed {seed}");
        }
    }
}

#[test]
fn a_solver_that_is_loaded_anew_after_each_step_does_the_same() {
    reload(0..220);
}

#[test]
#[ignore = "slow without optimisation"]
fn so_it_does_for_many_more_seeds() {
    reload(220..20_000);
}
