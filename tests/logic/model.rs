//! Random programs and random use of a solver, held to the checker and to the literal semantics.

use std::collections::BTreeMap;
use std::ops::Range;

use freechr::logic::Term::{Val, Var};
use freechr::prelude::*;
use freechr::semantics::{Effect, Observer, Recording, Refined, State, Step, Transition};
use freechr::{Checkpoint, Either, Prism};

use super::domain::{Dice, T, Tree, V, n};
use super::pool::{built, pool, same};
use crate::steps::transition;

pub fn program(dice: &mut Dice, pool: &[Program<V>]) -> Program<V> {
    let rule = |number: usize| pool[dice.below(pool.len())].prefixed(&number.to_string());
    (0..5).map(rule).reduce(|a, b| a + b).unwrap() + same()
}

pub fn limits() -> Limits {
    Limits::default().firings(50).store_size(16)
}

pub fn limited<C: 'static>(program: &Program<C>) -> Solver<C> {
    let mut solver = Solver::new(program).unwrap();
    solver.set_limits(limits());
    solver
}

pub fn some_id(dice: &mut Dice, store: &Store<V>) -> Id {
    store.entries().nth(dice.below(store.len() + 1)).map_or(Id::new(0), |entry| entry.0)
}

fn under<O: Observer<V>>(dice: &mut Dice, mut checkpoint: Checkpoint<'_, V, O>, known: &[T]) {
    for _ in 0..dice.below(4) {
        match dice.below(6) {
            0 => _ = checkpoint.remove(some_id(dice, checkpoint.store())),
            1 => under(dice, checkpoint.checkpoint(), known),
            2 => {
                _ = checkpoint
                    .update([some_id(dice, checkpoint.store())], dice.values_over(known, 2))
            }
            _ => _ = checkpoint.add_all(dice.values_over(known, 3)),
        }
    }
    if dice.one_in(3) {
        checkpoint.commit();
    }
}

/// Does one thing to a solver, with some of the variables that are `known`.
pub fn act<O: Observer<V> + Clone>(
    dice: &mut Dice,
    (mut solver, mut known): (Solver<V, O>, Vec<T>),
    announce: fn(&mut O, &[V]),
) -> (Solver<V, O>, Vec<T>) {
    known.drain(..known.len().saturating_sub(3));
    known.extend([solver.fresh(), solver.fresh()]);
    match dice.below(9) {
        0 if !solver.store().is_empty() => {
            let (id, values) =
                (solver.store().entries().next().unwrap().0, dice.values_over(&known, 5));
            announce(solver.observer_mut(), &values);
            _ = solver.update([id], values);
        }
        0..4 => {
            let values = dice.values_over(&known, 5);
            announce(solver.observer_mut(), &values);
            _ = solver.add_all(values);
        }
        4 => (0..3).for_each(|_| _ = solver.remove(some_id(dice, solver.store()))),
        5 | 6 => under(dice, solver.checkpoint(), &known),
        7 => solver = solver.clone(),
        _ => {
            let mut run = solver.start(dice.values_over(&known, 4));
            for _ in 0..dice.below(5) {
                _ = run.advance(dice.below(3) as u64);
                assert!(run.store().iter().all(|value| run.store().resolve(value) == *value));
            }
            solver = if dice.one_in(3) { run.abort() } else { run.finish().0 };
        }
    }
    (solver, known)
}

fn check(seeds: Range<u64>) {
    let (pool, mut seen) = (pool(), BTreeMap::<&str, u64>::new());
    for seed in seeds.clone() {
        let program = program(&mut Dice::new(seed), &pool);
        let (dice, unseen) = (&mut Dice::new(!seed), &mut Dice::new(!seed));
        let (mut early, mut plain) = ((limited(&program), vec![]), (limited(&program), vec![]));
        // Half of the runs are observed only from some point on.
        for _ in 0..seed % 2 * 3 {
            (early, plain) = (act(dice, early, |(), _| ()), act(unseen, plain, |(), _| ()));
        }
        let mut observed = (early.0.with_observer(Recording::new()), early.1);
        for _ in 0..8 {
            observed =
                act(dice, observed, |steps, values| steps.push(Step::Query(values.to_vec())));
            plain = act(unseen, plain, |(), _| ());
        }

        let (solver, known) = observed;
        let checked = Refined::new(&program.enumerate()).unwrap().check(solver.observer());
        let state = checked.unwrap_or_else(|violation| {
            let steps: Vec<_> =
                solver.observer().iter().take(violation.step + 1).rev().take(12).collect();
            panic!("seed {seed}: {violation}\n{program}\nthe last steps, backwards: {steps:?}")
        });
        assert!(state.store().eq(solver.store().entries()), "seed {seed}");
        assert_eq!(state.resolve(&known), solver.store().resolve(&known), "seed {seed}");
        assert!(plain.0.store().entries().eq(solver.store().entries()), "seed {seed}");
        cases(solver.observer(), |case| *seen.entry(case).or_default() += 1);
    }
    for case in [
        "an alias",
        "a term with variables",
        "several bindings",
        "a changed key",
        "a changed ordered key",
        "the active value",
        "a suspended value's partner",
        "a newer partner",
        "bindings undone by a failure",
        "bindings undone by the caller",
        "bindings before a choice",
        "bindings in a deferred rule",
        "a lapse of a changed value",
    ] {
        let times = seen.get(case).copied().unwrap_or(0);
        assert!(times * 25 > seeds.end - seeds.start, "only {times} of {case}");
    }
}

/// Tells `note` of each case that a run has.
fn cases(recording: &Recording<V>, mut note: impl FnMut(&'static str)) {
    let steps = recording.iter().as_slice();
    let (mut changed, mut open, mut partners) = (Vec::new(), Vec::new(), Vec::new());
    let mut when = |holds: bool, case| holds.then(|| note(case));
    for (at, step) in steps.iter().enumerate().skip(1) {
        match (step, &steps[at - 1]) {
            (Step::Solve { bindings, woken }, before) => {
                let (text, is_woken) =
                    (bindings.to_string(), |id| woken.iter().any(|it| it.0 == id));
                when(text.contains("= _"), "an alias");
                when(text.contains("Pair(_"), "a term with variables");
                when(bindings.variables().len() > 1, "several bindings");
                when(partners.iter().copied().any(is_woken), "a suspended value's partner");
                when(matches!(before, Step::Settle { .. }), "bindings in a deferred rule");
                when(
                    matches!(before, Step::Apply { body: Effect::Choice, .. }),
                    "bindings before a choice",
                );
                let is_active = matches!(before, Step::Apply { .. })
                    && matches!(steps[at - 2], Step::Activate { id, .. } if is_woken(id));
                when(is_active, "the active value");
                changed.extend(woken.iter().map(|entry| entry.0));
                open.iter_mut().for_each(|has_bound| *has_bound = true);
            }
            (Step::Apply { rule, matching, body, .. }, before) => {
                let is_any = |names: &[&str]| names.iter().any(|name| rule.ends_with(name));
                if let Step::Reactivate(id) = before {
                    when(is_any(&["chain", "depend", "mutual", "built_show"]), "a changed key");
                    when(is_any(&["least", "range", "greatest"]), "a changed ordered key");
                    when(matching.iter().any(|entry| entry.0 > *id), "a newer partner");
                }
                // The `Same` that it gives is activated while the kept values wait.
                if !matches!(matching[..], [(_, V::Same(..))]) {
                    let waits = matches!(body, Effect::Values(values) if matches!(values[..], [V::Same(..)]));
                    let oldest = matching.iter().map(|entry| entry.0).min();
                    partners = Vec::from_iter(oldest.filter(|_| waits && matching.len() > 1));
                }
            }
            (Step::Lapse { matching, .. }, _) => {
                when(matching.iter().any(|id| changed.contains(id)), "a lapse of a changed value");
            }
            (Step::Begin, _) => open.push(false),
            (Step::Commit, _) => _ = open.pop(),
            (Step::Rollback, before) => {
                let has_bound = open.pop() == Some(true);
                let has_failed = matches!(before, Step::Apply { body: Effect::Failure, .. });
                when(has_bound && has_failed, "bindings undone by a failure");
                when(has_bound && *before == Step::Commit, "bindings undone by the caller");
            }
            _ => {}
        }
    }
}

#[test]
fn every_run_passes_the_checker() {
    check(0..200);
}

#[test]
#[ignore = "takes minutes without optimisation"]
fn every_run_of_many_more_seeds_passes_the_checker() {
    check(200..20_000);
}

/// Each final store, with what the variables come to in it.
fn answers<C: Clone>(
    search: impl Iterator<Item = Result<Store<C>, freechr::Error>>,
    known: &Vec<T>,
    inside: fn(C) -> V,
) -> Vec<(Vec<T>, Vec<V>)> {
    search
        .flatten()
        .map(|store| (store.resolve(known), store.into_iter().map(inside).collect()))
        .collect()
}

#[test]
fn every_search_passes_the_checker_lifted_or_not() {
    let (pool, mut solutions) = (pool(), 0);
    for seed in 0..600 {
        let dice = &mut Dice::new(seed);
        let program = program(dice, &pool);
        let (solver, lifted) = (limited(&program), limited(&program.lift(Prism::left())));
        let known: Vec<T> = (0..4).map(|_| solver.fresh()).collect();
        let query = dice.values_over(&known, 7);

        let mut recording = Recording::from_iter([Step::Query(query.clone())]);
        let search = solver.with_observer(&mut recording).into_solutions(query.clone());
        let found = answers(search, &known, |value| value);
        let checked = Refined::new(&program.enumerate()).unwrap().check(&recording);
        assert!(checked.is_ok(), "seed {seed}: {checked:?}\n{program}\n{recording:?}");

        let known: Vec<T> = (0..4).map(|_| lifted.fresh()).collect();
        let dice = &mut Dice::new(seed);
        self::program(dice, &pool);
        let search =
            lifted.solutions(dice.values_over(&known, 7).into_iter().map(Either::<V, ()>::Left));
        assert_eq!(answers(search, &known, Either::unwrap_left), found, "seed {seed}");
        solutions += found.len().saturating_sub(1);
    }
    assert!(solutions > 300, "only {solutions} further solutions");
}

/// No variable exists until a body makes one, in the middle of a call, and the outer type is not `Unify`.
#[test]
fn variables_may_first_appear_in_a_lifted_closure() {
    #[derive(Clone, Debug, PartialEq)]
    struct Outer(V);

    let (pool, mut woken) = (built(), 0);
    for seed in 0..300 {
        let dice = &mut Dice::new(seed);
        let rule = |number: usize| pool[dice.below(pool.len())].prefixed(&number.to_string());
        let inner = (0..4).map(rule).reduce(|a, b| a + b).unwrap();
        let program = inner.lift(Prism::new(Outer, |outer| Some(&outer.0)));
        let query: Vec<Outer> = dice.values_over(&[n(0), n(1)], 8).into_iter().map(Outer).collect();

        let mut solver = limited(&program).with_observer(Recording::new());
        let mut plain = limited(&program);
        assert_eq!(solver.add_all(query.clone()).is_ok(), plain.add_all(query).is_ok());
        let state = Refined::new(&program.enumerate()).unwrap().check(solver.observer());
        assert!(state.unwrap().store().eq(plain.store().entries()), "seed {seed}");
        woken += solver.observer().iter().filter(|it| matches!(it, Step::Reactivate(_))).count();
    }
    assert!(woken > 100, "only {woken} wake-ups");
}

/// The checker reads what bodies did from the recording. Here the literal semantics runs them.
#[test]
fn each_step_is_a_successor_in_the_literal_semantics() {
    let (pool, mut wake_ups) = (pool(), 0);
    'seeds: for seed in 0..500 {
        let dice = &mut Dice::new(seed);
        let program = program(dice, &pool);
        let semantics = Refined::new(&program.enumerate()).unwrap();
        let (mut solver, mut state, mut known) = (limited(&program), State::new([]), Vec::new());
        for _ in 0..3 {
            for _ in 0..3 {
                known.push(solver.fresh());
                assert_eq!(known.last(), Some(&state.fresh()));
            }
            let values = dice.values_over(&known, 4);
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
                let is_final = successors.is_empty();
                let taken = successors.into_iter().find(|(step, _)| match step {
                    Transition::Apply { .. }
                    | Transition::Settle { .. }
                    | Transition::Lapse { .. } => firings.next_if_eq(step).is_some(),
                    _ => true,
                });
                assert_eq!(taken.is_none(), is_final, "seed {seed}: {state}\n{program}");
                let Some((step, after)) = taken else { break };
                (wake_ups, state) = (wake_ups + usize::from(step == Transition::Reactivate), after);
            }
            assert!(
                firings.next().is_none() && state.store().eq(next.store().entries()),
                "seed {seed}"
            );
            assert_eq!(state.resolve(&known), next.store().resolve(&known), "seed {seed}");
            solver = next;
        }
    }
    assert!(wake_ups > 300, "only {wake_ups} wake-ups");
}

/// A binding then changes a value's variant, and with it its kind.
#[test]
fn the_domain_may_itself_be_a_term() {
    let program: Program<T> = chr! {
        note @ Val(Tree::N(0)), x @ Var(_) ==> [super::domain::pair(x, n(1))];
        bind @ Val(Tree::Pair(deref!(x), deref!(y))) <=> |cx| choose([cx.unify(&x, &y).is_ok(), false].map(|it| it.then(|| n(2))));
        count @ Val(Tree::N(1)), Val(Tree::N(1)) ==> [];
        refuse @ Val(Tree::N(2)), Val(Tree::N(2)), Val(Tree::N(1)) ==> fail!();
    };
    let (semantics, mut wake_ups) = (Refined::new(&program.enumerate()).unwrap(), 0);
    for seed in 0..300 {
        let (dice, mut solver) =
            (&mut Dice::new(seed), limited(&program).with_observer(Recording::new()));
        for _ in 0..3 {
            let known = [solver.fresh(), solver.fresh(), solver.fresh()];
            _ = solver.add_all((0..4).map(|_| dice.term(&known, 1)));
        }
        let state = semantics.check(solver.observer()).unwrap();
        assert!(state.store().eq(solver.store().entries()), "seed {seed}");
        let values = solver.store().entries().filter(|entry| !entry.1.is_var());
        assert!(solver.store().matching(&pattern!(Val(_))).eq(values), "seed {seed}");
        wake_ups += solver.observer().iter().filter(|it| matches!(it, Step::Reactivate(_))).count();
    }
    assert!(wake_ups > 100, "only {wake_ups} wake-ups");
}
