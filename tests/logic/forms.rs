//! What a user sees of variables: wake-ups, errors, and how they go with everything else.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, OnceLock};

use freechr::inspect::order_dependence;
use freechr::logic::Term::{self, Val, Var};
use freechr::logic::{Unify, UnifyError};
use freechr::prelude::*;
use freechr::semantics::{Multiset, Refined, State, VeryAbstract};
use freechr::{Error, Limit, Sink, Stop, prism};

use Goal::*;
use Type::*;

// ANCHOR: types
#[derive(Clone, Debug, PartialEq, Eq, Hash, Unify)]
enum Type {
    Int,
    List(Arc<Term<Type>>),
}

#[derive(Clone, Debug, PartialEq, Unify)]
enum Goal {
    Same(Term<Type>, Term<Type>),
    IsList(Term<Type>),
    Show(Term<Type>),
}

fn typing() -> Program<Goal> {
    chr! {
        same    @ Same(a, b) <=> |cx| { cx.unify(&a, &b)?; [] };
        is_list @ IsList(t) <=> |cx| [Same(t, Val(List(Arc::new(cx.fresh()))))];
        // `Show` of a variable waits in the store, and is woken when that is bound.
        int     @ Show(Val(Int)) <=> [];
        list    @ Show(Val(List(deref!(item)))) <=> [Show(item)];
    }
}
// ANCHOR_END: types

fn list(item: Term<Type>) -> Term<Type> {
    Val(List(item.into()))
}

fn shown(store: &Store<Goal>) -> String {
    format!("{store:?}")
}

#[test]
fn a_value_waits_until_its_variable_is_bound() -> Result<(), Error> {
    let mut solver = Solver::new(&typing())?;
    let x = solver.fresh();
    solver.add_all([Show(x.clone()), IsList(x.clone())])?;
    assert_eq!(shown(solver.store()), "[Show(_1)]");
    assert_eq!(format!("{:?}", solver.store().resolve(&x)), "Val(List(_1))");

    solver.add(Same(list(Val(Int)), x.clone()))?;
    assert!(solver.store().is_empty());
    assert_eq!(solver.store().resolve(&(x, 7)), (list(Val(Int)), 7));
    Ok(())
}

#[test]
fn woken_values_keep_their_identifiers_and_go_first_oldest_first() -> Result<(), Error> {
    #[derive(Clone, Debug, PartialEq, Unify)]
    enum Step {
        Wait(char, Term<u8>),
        Go(Term<u8>, Term<u8>),
        Saw(char),
    }
    use Step::*;
    let mut solver = Solver::new(&chr! {
        once @ Wait('a', _) ==> [Saw('1')];
        saw  @ Wait(name, Val(_)) ==> [Saw(name)];
        go   @ Go(x, y) <=> |cx| { cx.unify(&(y, x), &(Val(1), Val(2)))?; [Saw('!')] };
    })?;
    let (x, y) = (solver.fresh(), solver.fresh());
    let (a, b) = (solver.add(Wait('a', x))?, solver.add(Wait('b', y))?);
    solver.add(Wait('c', solver.fresh()))?;

    let changes = solver.add_reporting([Go(x, y)])?;
    assert_eq!(changes.changed, [(a, &Wait('a', Val(2))), (b, &Wait('b', Val(1)))]);
    assert!(changes.added.iter().map(|it| it.1).eq(&[Saw('a'), Saw('b'), Saw('!')]));
    assert_eq!(solver.store().iter().filter(|it| **it == Saw('1')).count(), 1);
    Ok(())
}

#[test]
fn a_suspended_value_loses_no_matching_when_its_partner_stops_matching() -> Result<(), Error> {
    let mut plain = Solver::new(&chr! {
        for Goal;
        pairs @ IsList(_), Show(x @ Var(_)), Same(..) ==> |cx| { cx.unify(&x, &Val(Int))?; [] };
    })?;
    let (x, y) = (plain.fresh(), plain.fresh());
    plain.add_all([
        Show(x.clone()),
        Show(y.clone()),
        Same(Val(Int), Val(Int)),
        IsList(Val(Int)),
    ])?;
    assert_eq!(plain.store().resolve(&[x, y]), [Val(Int), Val(Int)]);
    Ok(())
}

#[test]
fn a_clash_and_a_failed_occurs_check_say_which_they_are() -> Result<(), Error> {
    let mut solver = Solver::new(&typing())?;
    let x = solver.fresh();
    let mut message = |goal| match solver.add(goal) {
        Err(error @ Error::Failure { .. }) => error.to_string(),
        other => panic!("{other:?}"),
    };
    assert_eq!(message(Same(list(x.clone()), Val(Int))), "rule `same` failed: the terms clash");
    assert_eq!(
        message(Same(list(x.clone()), x)),
        "rule `same` failed: the occurs check failed: a variable would contain itself"
    );
    Ok(())
}

#[test]
fn a_body_can_pass_cx_on_and_use_it_in_lazy_results() -> Result<(), Error> {
    fn nest(cx: &mut Sink<'_, Goal>, term: &Term<Type>) -> Result<Term<Type>, Stop> {
        cx.unify(term, &list(cx.fresh()))?;
        Ok(cx.resolve(term))
    }
    let program: Program<Goal> = chr! {
        many @ IsList(Val(Int)) <=> |cx| (0..5).map(|_| IsList(cx.fresh()));
        nest @ IsList(t @ Var(_)) <=> |cx| {
            if cx.unify(&t, &list(t.clone())) != Err(UnifyError::Occurs) {
                return None;
            }
            [Show(nest(cx, &t)?)]
        };
        endless @ Same(..) <=> |cx| std::iter::repeat_with(|| Show(cx.fresh()));
    };
    let store = program.run([IsList(Val(Int))])?;
    assert!(
        store.len() == 5 && shown(&store).starts_with("[Show(Val(List(_5))), Show(Val(List(_6)))")
    );
    assert!(program.to_string().contains("<=> |cx| (0..5).map(|_| IsList(cx.fresh()));"));

    let mut solver = Solver::new(&program)?;
    solver.set_limits(Limits::default().pending(100));
    let result = solver.add(Same(Val(Int), Val(Int)));
    assert!(matches!(result, Err(Error::Limit { limit: Limit::Pending, .. })));
    Ok(())
}

#[test]
fn another_solver_s_variable_is_an_error_wherever_it_turns_up() -> Result<(), Error> {
    let is_refused = |error: Error, at: Option<&str>| {
        matches!(error, Error::Variable { number: 0, .. }) && error.rule() == at
    };
    let (mut solver, foreign) = (Solver::new(&typing())?, Solver::new(&typing())?.fresh());
    assert!(is_refused(solver.add(Show(list(foreign.clone()))).unwrap_err(), None));
    // It now has a variable of the same number.
    let own = solver.fresh();
    solver.add(Same(own, Val(Int)))?;
    let error = solver.add(Same(foreign.clone(), Val(Int))).unwrap_err();
    assert_eq!(
        error.to_string(),
        "this solver did not make variable _0, or was loaded after it was bound"
    );
    assert!(solver.store().is_empty() && solver.store().resolve(&foreign) == foreign);
    assert!(is_refused(Solver::restore(&typing(), [Show(foreign.clone())]).unwrap_err(), None));

    let captured = foreign.clone();
    let program: Program<Goal> = chr! { take @ Show(t) <=> |cx| { cx.unify(&t, &captured)?; [] }; };
    assert!(is_refused(program.run([Show(Val(Int))]).unwrap_err(), Some("take")));

    // Nothing has told this solver to look for variables, until it makes one.
    let mut plain = Solver::new(&chr! { for Goal; int @ Show(Val(Int)) <=> []; })?;
    let id = plain.add(Show(foreign))?;
    assert!(is_refused(plain.add(Show(plain.fresh())).unwrap_err(), None));
    plain.remove(id);
    plain.add(Show(plain.fresh())).map(drop)
}

#[test]
fn a_clone_has_the_earlier_variables_and_bindings_of_its_own() -> Result<(), Error> {
    let mut solver = Solver::new(&typing())?;
    let x = solver.fresh();
    solver.add(Show(x.clone()))?;
    let mut copy = solver.clone();
    let (later, _) = (solver.fresh(), copy.fresh::<Type>());
    copy.add(Same(x.clone(), Val(Int)))?;
    assert!(copy.store().is_empty() && solver.store().resolve(&x) == x);
    assert!(matches!(copy.add(Show(later)), Err(Error::Variable { number: 1, .. })));
    Ok(())
}

#[test]
fn a_captured_variable_is_resolved_like_any_other() -> Result<(), Error> {
    let cell = Arc::new(OnceLock::<Term<Type>>::new());
    let captured = Arc::clone(&cell);
    let recall: Program<Goal> = chr! { recall @ IsList(_) <=> captured.get().cloned().map(Show); };
    let mut solver = Solver::new(&(recall + typing()))?;
    let x = cell.get_or_init(|| solver.fresh());
    solver.add_all([Same(x.clone(), Val(Int)), IsList(Val(Int))])?;
    assert!(solver.store().is_empty());
    Ok(())
}

#[test]
fn a_panic_after_a_wake_up_undoes_the_binding() -> Result<(), Error> {
    let panics: Program<Goal> = chr! {
        for Goal;
        boom @ Show(a), Show(b) if a != b && b == Val(Int) && panic!("in a guard") ==> [];
    };
    let mut solver = Solver::new(&(panics + typing()))?;
    let x = solver.fresh();
    solver.add_all([Show(x.clone()), Show(solver.fresh())])?;
    assert!(catch_unwind(AssertUnwindSafe(|| solver.add(Same(x.clone(), Val(Int))))).is_err());
    assert_eq!(
        (shown(solver.store()), solver.store().resolve(&x)),
        ("[Show(_0), Show(_1)]".into(), x.clone())
    );
    solver.add(IsList(x))?;
    assert_eq!(shown(solver.store()), "[Show(_1), Show(_2)]");
    Ok(())
}

#[test]
fn a_library_s_variables_are_replaced_in_the_application_s_values() -> Result<(), Error> {
    #[derive(Clone, Debug, PartialEq, Unify)]
    enum App {
        Types(Goal),
        Watch(Term<Type>),
    }
    let start: Program<Goal> = chr! {
        start @ Show(Val(Int)) <=> |cx| { let x = cx.fresh(); [IsList(x.clone()), Same(x, list(Val(Int)))] };
    };
    let glue: Program<App> = chr! { watch @ App::Types(IsList(t)) ==> [App::Watch(t)]; };
    let store =
        (glue + (start + typing()).lift(prism!(App::Types))).run([App::Types(Show(Val(Int)))])?;
    assert!(store.into_iter().eq([App::Watch(list(Val(Int)))]));
    Ok(())
}

#[test]
fn the_literal_semantics_shows_solve_and_reactivate() -> Result<(), Error> {
    let mut state = State::new([]);
    let x = state.fresh();
    state.extend([Show(x.clone()), Same(x, Val(Int))]);
    let semantics = Refined::new(&typing().enumerate())?;
    let steps =
        semantics.derivation(state).map(|step| step.map(|(step, state)| format!("{step} {state}")));
    let steps: Vec<String> = steps
        .skip_while(|it| !it.as_ref().is_ok_and(|it| it.starts_with("solve")))
        .collect::<Result<_, _>>()?;
    assert_eq!(
        steps[..2],
        [
            "solve ⟨[(1, Show(Val(Int))), (2, Same(Val(Int), Val(Int)))#1], {(1, Show(Val(Int)))}, {(same, 2)}, 3, {_0 = Val(Int)}⟩",
            "reactivate ⟨[(1, Show(Val(Int)))#1, (2, Same(Val(Int), Val(Int)))#1], {(1, Show(Val(Int)))}, {(same, 2)}, 3, {_0 = Val(Int)}⟩",
        ]
    );

    // A new variable is none of the query's, whoever made those.
    let solver = Solver::new(&typing())?;
    let (x, y) = (solver.fresh(), solver.fresh());
    let state = semantics.run(State::new([IsList(x.clone()), Show(y)]))?;
    assert_eq!(format!("{:?}", state.resolve(&x)), "Val(List(_2))");
    Ok(())
}

#[test]
fn what_has_no_variables_names_the_rule_that_uses_them() {
    let (program, query) = (typing(), [IsList(Val(Int))]);
    let errors = [
        VeryAbstract::new(&program).successors(&Multiset::from_iter(query.clone())).unwrap_err(),
        program.embed().very_abstract_successors(&Multiset::from_iter(query.clone())).unwrap_err(),
        order_dependence(&program, query, 1000).unwrap_err(),
    ];
    for error in errors {
        assert!(
            matches!(error, Error::Extension { .. }) && error.rule() == Some("is_list"),
            "{error}"
        );
    }
}
