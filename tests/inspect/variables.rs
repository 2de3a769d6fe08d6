//! Each tool on a program with logical variables.

use freechr::Error;
use freechr::inspect::{Journal, Plan, Profile, Trace, order_dependence, why_not};
use freechr::logic::Term::{self, Val};
use freechr::logic::Unify;
use freechr::prelude::*;
use freechr::semantics::Observer;

use crate::page::{kinds, page};
use crate::programs::{AWKWARD, Raw, lines};
use Goal::*;

#[derive(Clone, Debug, PartialEq, Unify)]
pub enum Goal {
    Same(Term<u8>, Term<u8>),
    Guess(Term<u8>, Term<u8>),
    Watch(Term<u8>, Term<u8>),
    Note(Term<u8>),
}

fn rules() -> Program<Goal> {
    // ANCHOR: rules
    chr! {
        same  @ Same(a, b) <=> |cx| { cx.unify(&a, &b)?; [] };
        guess @ Guess(a, b) <=> |cx| {
            cx.unify(&a, &Val(0))?;
            choose([[Same(b, Val(13))], [Same(b, Val(7))]])
        };
        seen  @ Watch(_, Val(7)) ==> [];
        bad   @ Note(Val(13)) ==> fail!("unlucky");
    }
    // ANCHOR_END: rules
}

/// The solver after a search, and the variable that it guessed.
pub fn guessing<O: Observer<Goal>>(observer: O) -> (Solver<Goal, O>, Term<u8>) {
    let mut solver = Solver::new(&rules()).unwrap().with_observer(observer);
    let (x, y) = (solver.fresh(), solver.fresh());
    solver.add_all([Watch(x, y), Guess(x, y), Note(y)]).unwrap();
    (solver, y)
}

fn traced(trace: Trace) -> Vec<String> {
    lines(guessing(trace).0.observer())
}

#[test]
fn a_trace_lists_bindings_and_wake_ups() {
    let all = lines(&include_str!("output/guess-trace.txt"));
    assert_eq!(traced(Trace::new()), all);
    assert_eq!(traced(Trace::new().only(["same"])), [4, 5, 6, 10, 11, 12].map(|at| &*all[at]));
    assert_eq!(traced(Trace::new().only(["guess"])), [0, 1, 2, 3, 8, 9, 14].map(|at| &*all[at]));
    assert_eq!(
        traced(Trace::new().limit(2)),
        [&all[0], &all[1], "the trace was cut: 13 more lines"]
    );
}

#[test]
fn why_cites_the_firings_that_bound_and_still_stand() {
    let (solver, y) = guessing(Journal::new(&rules()));
    let why = |id| solver.observer().why(Id::new(id)).unwrap();
    let all = lines(&include_str!("output/guess-why.txt"));
    assert_eq!(lines(&why(1)), all);
    assert!(why(1).ids().map(Id::get).eq([1, 2, 5]));
    assert_eq!(
        lines(&why(4))[..3],
        [
            "#4 Note(Val(13)) was undone",
            "  #4 Note(Val(13)) (with _1 replaced) (undone) came from the query",
            "  _1 = Val(13) (undone) was bound by same @ #3 Same(_1, Val(13))",
        ]
    );
    let bound = solver.observer().why_bound(&y).unwrap();
    assert_eq!(lines(&bound), ["_1 = Val(7) holds", &all[2], &all[3], &all[6]]);
}

#[test]
fn why_bound_follows_aliases_and_forgets_what_is_undone() {
    let mut solver = Solver::new(&rules()).unwrap();
    let [a, b, c, d, old] = [(); 5].map(|()| solver.fresh());
    solver.add_all([Same(a, b), Same(old, Val(1))]).unwrap();
    let mut solver = solver.with_observer(Journal::new(&rules()));
    solver.add_all([Same(c, d), Same(a, c)]).unwrap();
    let root = solver.store().resolve(&a);
    solver.add_all([Same(a, Val(13)), Note(a)]).unwrap_err();
    for unexplained in [root, old, Val(1)] {
        assert!(solver.observer().why_bound(&unexplained).is_none());
    }
    solver.add(Same(root, Val(2))).unwrap();
    let firings = |it| solver.observer().why_bound(&it).unwrap().ids().max().map(Id::get);
    assert_eq!([a, b, c, d].map(firings), [Some(7); 4]);
}

#[test]
fn a_graph_has_a_box_for_bindings_and_for_each_form_of_a_value() {
    let mut solver = Solver::new(&rules()).unwrap().with_observer(Journal::new(&rules()));
    let x = solver.fresh();
    solver.add_all([Note(x), Same(x, Val(1))]).unwrap();
    assert_eq!(
        lines(&solver.observer().why(Id::new(1)).unwrap().dot())[2..],
        [
            r##"  v0 [shape=box, style="filled,dashed", label="#1 Note(_0)"];"##,
            r##"  v1 [shape=box, style="filled,dashed", label="#2 Same(_0, Val(1)) (removed)"];"##,
            r#"  v2 [shape=box, style="rounded", label="_0 = Val(1)"];"#,
            "  s2 -> v2;",
            r##"  v3 [shape=box, style="bold", label="#1 Note(Val(1))"];"##,
            "  v0 -> v3;",
            "  v2 -> v3 [style=dotted];",
            r#"  s2 [label="same"];"#,
            "  v1 -> s2 [style=dashed];",
            "}",
        ]
    );
}

#[test]
fn solve_and_reactivate_are_steps_of_the_page() {
    let (solver, _) = guessing(Journal::new(&rules()));
    assert_eq!(
        kinds(&page("guess", solver.observer(), "A guess").1).join(" "),
        "activate activate apply solve \
         alternative reactivate activate apply solve reactivate activate apply undo \
         alternative reactivate activate apply solve reactivate apply activate final"
    );
}

#[test]
fn a_users_text_in_a_binding_adds_no_tag() {
    let program: Program<(Term<Raw>, Term<Raw>)> = chr! {
        same @ (a, b) <=> |cx| { cx.unify(&a, &b)?; [] };
    };
    let tags = |name, text: &str| {
        let mut solver = Solver::new(&program).unwrap().with_observer(Journal::new(&program));
        solver.add((solver.fresh(), Val(Raw(text.to_owned())))).unwrap();
        page(name, solver.observer(), "A binding").0.matches('<').count()
    };
    assert_eq!(tags("awkward-binding", AWKWARD), tags("plain-binding", "text"));
}

#[test]
fn a_binding_of_many_variables_is_kept_and_cited_once() {
    let program: Program<Vec<Term<u8>>> = chr! {
        bind @ ref all if all.len() > 1 <=> |cx| { cx.unify(all, &vec![Val(0); all.len()])?; [] };
    };
    let size = |count| {
        let mut solver = Solver::new(&program).unwrap().with_observer(Journal::new(&program));
        let all: Vec<Term<u8>> = (0..count).map(|_| solver.fresh()).collect();
        solver.add_all(all.iter().map(|&it| vec![it]).chain([all.clone()])).unwrap();
        assert_eq!(lines(&solver.observer().why(Id::new(1)).unwrap()).len(), 5);
        solver.observer().page("").to_string().len()
    };
    assert!(size(2000) < 11 * size(200));
}

#[test]
fn why_not_profile_and_plan_see_values_as_they_are_bound() {
    let program = rules() + chr! { meet @ Watch(_, a), Note(a) ==> []; };
    let mut solver = Solver::new(&program).unwrap().with_observer(Profile::new(&program));
    let (x, y) = (solver.fresh(), solver.fresh());
    solver.add_all([Watch(Val(0), x), Note(y)]).unwrap();
    let answer = |store| lines(&why_not(&program, "meet", store, 100).unwrap());
    let before = solver.store().clone();
    assert!(answer(&before)[0].starts_with("`meet` cannot fire: the join `a`"));
    assert_eq!(answer(&before)[1], "    #1 Watch(Val(0), _0), #2 Note(_1)");

    solver.add_all([Same(x, Val(1)), Same(y, Val(1))]).unwrap();
    assert!(answer(solver.store())[0].starts_with("`meet` has already fired"));
    assert_eq!(answer(solver.store())[1], "    #1 Watch(Val(0), Val(1)), #2 Note(Val(1))");

    // One try as the `Note` is activated, and one for each wake-up.
    let counts = solver.observer().counts("meet").unwrap();
    assert_eq!((counts.tries, counts.firings), (3, 1));
    let plan = Plan::new(&program).to_string();
    assert!(plan.contains("index on") && !plan.contains("SCAN"), "{plan}");
}

#[test]
fn order_dependence_names_a_rule_that_uses_variables() {
    let x = Solver::new(&rules()).unwrap().fresh();
    let making: Program<Goal> = chr! { make @ Guess(..) <=> |cx| [Note(cx.fresh())]; };
    for (program, value, name) in
        [(rules(), Same(x, Val(1)), "same"), (making, Guess(x, x), "make")]
    {
        let error = order_dependence(&program, [value], 1000).unwrap_err();
        assert!(matches!(&error, Error::Extension { rule, .. } if rule == name), "{error}");
    }
}
