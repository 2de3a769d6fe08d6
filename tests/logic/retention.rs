//! What a solver keeps of terms and variables that its store no longer holds.

use std::sync::{Arc, Weak};

use allocation_counter::measure;
use freechr::Error;
use freechr::logic::Term::{self, Val};
use freechr::logic::{Unify, UnifyError};
use freechr::prelude::*;

use super::cost::on_a_small_stack;
use super::domain::V::{self, *};
use super::domain::{Dice, T, n, pair};
use super::model::{act, limited, program};
use super::pool::{pool, same};
use super::snapshots::saved;

/// A solver that reads each value for variables, and then drops it.
fn consumer<C: Unify>() -> Solver<C> {
    Solver::new(&chr! { eat @ _ <=> |_cx| []; }).unwrap()
}

fn alive<X>(terms: &[Weak<X>]) -> usize {
    terms.iter().filter(|term| term.strong_count() > 0).count()
}

#[test]
fn two_solvers_keep_no_wide_term_that_both_have_consumed() {
    let mut solvers = [consumer(), consumer()];
    let terms = Vec::from_iter((0..2000).map(|n| Arc::<Vec<Term<u64>>>::new(vec![Val(n); 40])));
    for solver in &mut solvers {
        solver.add_all(terms.iter().cloned()).unwrap();
    }
    let watched = Vec::from_iter(terms.iter().map(Arc::downgrade));
    drop(terms);
    assert_eq!(alive(&watched), 0);
}

/// A list, and its cells.
fn watched_list(length: usize) -> (Arc<T>, Vec<Weak<T>>) {
    let mut list = Arc::new(n(1));
    let mut cells = Vec::new();
    for _ in 0..length {
        list = Arc::new(Val(super::domain::Tree::Pair(n(0).into(), list)));
        cells.push(Arc::downgrade(&list));
    }
    (list, cells)
}

#[test]
fn either_of_two_solvers_frees_a_deep_term_while_the_other_is_idle() {
    on_a_small_stack(|| {
        let mut solvers = [consumer(), consumer()];
        for busy in 0..2 {
            let (list, cells) = watched_list(5000);
            for solver in &mut solvers {
                solver.add(Arc::clone(&list)).unwrap();
            }
            drop(list);
            for _ in 0..1000 {
                solvers[busy].add_all([]).unwrap();
            }
            assert_eq!(alive(&cells), 0);
        }
    });
}

#[test]
fn a_deep_term_can_be_dropped_with_the_last_solver_that_was_given_it() {
    on_a_small_stack(|| {
        let keeper = || Solver::new(&chr! { keep @ _ ==> |_cx| []; }).unwrap();
        let (list, cells) = watched_list(20_000);
        let mut first = keeper();
        let mut second = keeper();
        first.add(Arc::clone(&list)).unwrap();
        second.add(list).unwrap();
        let snapshot = second.snapshot();
        drop(first);
        drop(second);
        assert_eq!(alive(&cells), cells.len());
        drop(snapshot);
        assert_eq!(alive(&cells), 0);
    });
}

/// Binds one variable and leaves another unused, so many times.
fn churn(solver: &mut Solver<V>, calls: usize) {
    for _ in 0..calls {
        let _unused: T = solver.fresh();
        solver.add(Same(solver.fresh(), n(0))).unwrap();
    }
}

#[test]
fn after_forgetting_memory_and_snapshots_follow_the_store() {
    let mut solver = Solver::new(&same()).unwrap();
    solver.add(A(solver.fresh(), n(0))).unwrap();
    let kept = measure(|| {
        churn(&mut solver, 20_000);
        solver.forget_variables();
    });
    assert!(kept.bytes_max > 1 << 20 && kept.bytes_current < 32 << 10, "{kept:?}");

    // Each load adds a maker of variables, and those go too.
    for _ in 0..200 {
        solver = Solver::from_snapshot(&same(), solver.snapshot()).unwrap();
        churn(&mut solver, 2);
        solver.forget_variables();
    }
    let snapshot = measure(|| drop(solver.snapshot()));
    assert!(snapshot.bytes_max < 1 << 10, "{snapshot:?}");
}

#[test]
fn a_forgotten_variable_is_an_error_and_its_number_is_not_used_again() -> Result<(), Error> {
    let mut solver = Solver::new(&same())?;
    let [bound, held, unused]: [T; 3] = [(); 3].map(|()| solver.fresh());
    solver.add_all([A(held.clone(), n(0)), Same(bound.clone(), pair(held.clone(), n(0)))])?;
    solver.forget_variables();

    let error = solver.add(B(bound.clone(), n(0))).unwrap_err();
    assert_eq!(error.to_string(), "this solver has forgotten variable _0, or did not make it");
    assert_eq!(solver.store().resolve(&bound), bound);
    let error = solver.clone().add(B(unused, n(0))).unwrap_err();
    assert!(matches!(error, Error::Variable { cause: UnifyError::Forgotten(2), .. }));

    let new: T = solver.fresh();
    assert_eq!(format!("{new:?}"), "_3");
    solver.add_all([Same(new.clone(), n(7)), Same(held, new)])?;
    assert!(solver.store().iter().eq(&[A(n(7), n(0))]));
    Ok(())
}

#[test]
fn forgetting_changes_no_later_step_on_the_variables_of_the_store() {
    let pool = pool();
    let mut with_variables = 0;
    for seed in 0..60 {
        let program = program(&mut Dice::new(seed), &pool);
        let dice = [&mut Dice::new(!seed), &mut Dice::new(!seed)];
        let mut original = (limited(&program), vec![]);
        let mut forgetful = (limited(&program), vec![]);
        for step in 0..8 {
            original = act(dice[0], original, |(), _| ());
            forgetful = act(dice[1], forgetful, |(), _| ());
            assert!(forgetful.0.store().entries().eq(original.0.store().entries()), "seed {seed}");

            forgetful.0.forget_variables();
            Solver::from_snapshot(&program, saved(forgetful.0.snapshot(), step)).unwrap();
            for (solver, known) in [&mut original, &mut forgetful] {
                let fields = solver.store().iter().flat_map(|value| {
                    let (A(x, y) | B(x, y) | C(x, y) | Same(x, y)) = value;
                    [x, y]
                });
                *known = fields.filter(|field| field.is_var()).cloned().collect();
            }
            with_variables += usize::from(!original.1.is_empty());
        }
    }
    assert!(with_variables > 100, "only {with_variables} stores held a variable");
}

#[test]
fn bindings_outlast_the_rules_that_made_them() -> Result<(), Error> {
    let binder: Program<V> = chr! {
        bind @ C(..) <=> |cx| { let x = cx.fresh(); [A(x.clone(), n(0)), B(x, n(0))] };
        same @ B(x, y) / Same(..) <=> |cx| { cx.unify(&x, &y)?; [] };
    };
    for binder in [binder.clone(), binder.cata(Program::from)] {
        let mut solver = Solver::new(&binder)?;
        solver.add(C(n(0), n(0)))?;
        let open = solver.store().iter().next().cloned().unwrap();
        solver.add(Same(n(0), n(0)))?;

        solver.set_program(&chr! { idle @ C(..) <=> []; })?;
        let id = solver.add(open)?;
        assert_eq!(solver.store().get(id), Some(&A(n(0), n(0))));
    }
    Ok(())
}
