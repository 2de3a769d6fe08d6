//! What a view means, case by case.

use freechr::aggregate::sum;
use freechr::logic::Term::{self, Val};
use freechr::logic::Unify;
use freechr::prelude::*;
use freechr::semantics::{Recording, Refined, State, Step};
use freechr::{Either, Error, Pattern, Prism, RuleBuilder, prism};
use itertools::Itertools;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Graph {
    Root(u32),
    Edge(u32, u32),
    Reached(u32),
    Seen(u32),
}
use Graph::*;

pub(super) fn reach() -> Program<Graph> {
    chr! {
        #[view] root @ Root(n) ==> [Reached(n)];
        #[view] step @ Reached(m), Edge(m, n) ==> [Reached(n)];
    }
}

pub(super) fn reached<O>(solver: &Solver<Graph, O>) -> Vec<u32> {
    let nodes =
        solver.store().iter().filter_map(|it| if let Reached(n) = it { Some(*n) } else { None });
    nodes.sorted().collect()
}

pub(super) fn id_of<O>(solver: &Solver<Graph, O>, value: Graph) -> Id {
    solver.store().entries().find(|(_, stored)| **stored == value).unwrap().0
}

pub(super) fn loaded(
    program: &Program<Graph>,
    facts: impl IntoIterator<Item = Graph>,
) -> Solver<Graph> {
    let mut solver = Solver::new(program).unwrap();
    solver.add_all(facts).unwrap();
    solver
}

#[test]
fn a_cycle_does_not_hold_itself_up() -> Result<(), Error> {
    let mut solver = loaded(&reach(), [Root(1), Edge(1, 2), Edge(2, 3), Edge(3, 2)]);
    assert_eq!(reached(&solver), [1, 2, 3]);
    solver.update([id_of(&solver, Edge(1, 2))], [])?;
    assert_eq!(reached(&solver), [1]);
    Ok(())
}

#[test]
fn a_value_with_another_reason_keeps_its_identifier_and_fires_nothing() -> Result<(), Error> {
    let program = reach() + chr! { see @ Reached(n) ==> [Seen(n)]; };
    let mut solver = loaded(&program, [Root(1), Edge(1, 3), Edge(1, 2), Edge(2, 3), Edge(3, 4)]);
    let three = id_of(&solver, Reached(3));
    let short_cut = id_of(&solver, Edge(1, 3));
    assert_eq!(solver.reason(three).unwrap().matching[1], short_cut);

    let changes = solver.update([short_cut], [])?;
    assert_eq!((changes.added, changes.removed), (vec![], vec![(short_cut, Edge(1, 3))]));
    let reason = solver.reason(three).unwrap();
    assert_eq!(reason.rule.name(), "step");
    assert_eq!(reason.matching, [id_of(&solver, Reached(2)), id_of(&solver, Edge(2, 3))]);
    assert!(solver.reason(id_of(&solver, Seen(3))).is_none() && solver.reason(short_cut).is_none());
    Ok(())
}

#[test]
fn a_maintained_value_has_a_reason_without_any_view() {
    let program = chr! { #[maintained] see @ Root(n), Edge(n, m) ==> [Seen(n), Seen(m)]; };
    let solver = loaded(&program, [Edge(1, 2), Root(1)]);
    let reason = solver.reason(id_of(&solver, Seen(2))).unwrap();
    assert_eq!((reason.rule.name(), reason.matching), ("see", &[Id::new(2), Id::new(1)][..]));
}

#[test]
fn a_value_from_a_call_is_apart_though_equal() -> Result<(), Error> {
    let mut solver = loaded(&reach(), [Reached(1), Root(1)]);
    assert_eq!(reached(&solver), [1, 1]);
    solver.update([Id::new(1)], [])?;
    assert_eq!(reached(&solver), [1]);
    Ok(())
}

#[test]
fn one_value_fills_several_heads() -> Result<(), Error> {
    let program = chr! { #[view] add @ Edge(a, b), Root(a), Root(b) ==> [Seen(a + b)]; };
    assert!(program.run([Root(4), Edge(4, 4)])?.iter().contains(&Seen(8)));
    Ok(())
}

#[test]
fn older_values_are_taken_first() -> Result<(), Error> {
    let query = [Root(1), Root(2), Edge(1, 3), Edge(3, 5), Edge(2, 4)];
    let expected = [1, 2, 3, 4, 5].map(Reached);
    assert!(reach().run(query.clone())?.iter().skip(5).eq(&expected));
    let state = Refined::new(&reach().enumerate())?.run(State::new(query))?;
    assert!(state.store().skip(5).map(|(_, value)| value).eq(&expected));
    Ok(())
}

#[test]
fn removing_a_view_value_is_an_error_that_names_the_view() {
    let removers: [Program<Graph>; 5] = [
        chr! { take @ Reached(2) <=> []; },
        chr! { take @ Seen(_) / Reached(2) <=> []; },
        chr! { take @ Seen(_) / Reached(n @ 2..) by (n) <=> []; },
        chr! { take @ Reached(n @ 2..) <=> [Reached(n - 1)]; },
        chr! { #[deferred] take @ Reached(2) <=> []; },
    ];
    for remover in removers {
        let program = reach() + remover;
        let mut solver = loaded(&program, [Root(1)]).with_observer(Recording::new());
        let query = [Edge(1, 2), Seen(0)];
        for error in
            [solver.add_all(query.clone()), solver.clone().without_observer().0.add_all(query)]
        {
            let Err(Error::ViewValue { view, rule, .. }) = error else { panic!("{program}") };
            assert_eq!((&*view, rule.as_deref()), ("step", Some("take")));
        }
        assert!(solver.store().iter().eq(&[Root(1), Reached(1)]));

        let semantics = Refined::new(&program.enumerate()).unwrap();
        assert!(semantics.check(solver.observer()).is_ok());
        let error = semantics.run(State::new([Root(1), Edge(1, 2), Seen(0)])).unwrap_err();
        assert_eq!(
            error.to_string(),
            "rule `take` cannot remove value 5, which belongs to the view `step`"
        );
    }
}

#[test]
fn an_update_may_not_name_one_and_after_remove_it_comes_back() -> Result<(), Error> {
    let mut solver = loaded(&reach(), [Root(1), Edge(1, 2)]);
    let error = solver.update([Id::new(2), Id::new(3)], [Root(9)]).unwrap_err();
    assert_eq!(
        error.to_string(),
        "an update cannot remove value 3, which belongs to the view `root`"
    );
    assert_eq!((error.rule(), solver.store().len()), (Some("root"), 4));

    assert_eq!(solver.remove(Id::new(3)), Some(Reached(1)));
    solver.add_all([])?;
    assert_eq!(reached(&solver), [1, 2]);
    Ok(())
}

#[test]
fn a_built_view_is_refused_what_the_macro_would_not_compile() {
    let view = || Rule::<Term<u8>>::builder("v").view().kept(Pattern::new(|it| *it == Val(0)));
    let one = |view: RuleBuilder<Term<u8>>| view.body(|_, sink| sink.emit([Val(1)]));
    let programs = [
        (one(view().removed(Pattern::new(|_| true))), "it is a view, and removes a head"),
        (one(view().maintained()), "it is both a view and maintained"),
        (view().body(|_, sink| sink.emit(choose([[Val(1)]]))), "it is a view, and makes a choice"),
        (
            view().body(|_, sink| {
                let variable = sink.fresh();
                sink.emit([variable])
            }),
            "it is a view, and makes or unifies logical variables",
        ),
    ];
    for (program, reason) in programs {
        let expected = format!("rule `v` cannot be run: {reason}");
        assert_eq!(program.run([Val(0)]).unwrap_err().to_string(), expected);
        let literal =
            Refined::new(&program.enumerate()).and_then(|it| it.run(State::new([Val(0)])));
        assert_eq!(literal.unwrap_err().to_string(), expected);
    }
}

#[test]
fn a_view_may_fail_or_return_an_error() {
    let program = reach()
        + chr! {
            #[view] small @ Reached(n) ==> if n == 7 { fail!("seven") } else { [Seen(u8::try_from(n)?.into())] };
        };
    let mut solver = loaded(&program, [Root(1)]);
    assert!(matches!(solver.add(Edge(1, 7)), Err(Error::Failure { .. })));
    assert!(matches!(solver.add(Edge(1, 256)), Err(Error::Body { .. })));
    assert!(solver.store().iter().eq(&[Root(1), Reached(1), Seen(1)]));
}

#[test]
fn it_prints_as_it_was_written() {
    let program = chr! { #[view] far @ Root(n), total = sum(m) in Edge(n, m) ==> [Seen(total)]; };
    assert_eq!(
        program.to_string(),
        "#[view] far @ Root(n), total = sum(m) in Edge(n, m) ==> [Seen(total)];"
    );
    let rule = program.cata(|(ChrF::Rule(rule) | ChrF::Compose(rule, _))| rule);
    assert!(rule.is_view() && rule.is_deferred() && !rule.is_maintained());
}

#[test]
fn a_changed_capture_changes_the_view_and_keeps_what_it_can() -> Result<(), Error> {
    let capped = |cap: u32| chr! { #[view] cap @ Root(n) ==> [Reached(n.min(cap))]; };
    let mut solver = loaded(&capped(9), [Root(1), Root(5)]);
    let one = id_of(&solver, Reached(1));
    let reloaded = Solver::from_snapshot(&capped(3), solver.snapshot())?;
    solver.set_program(&capped(3))?;
    for solver in [solver, reloaded] {
        assert_eq!((reached(&solver), id_of(&solver, Reached(1))), (vec![1, 3], one));
    }
    Ok(())
}

#[test]
fn restored_facts_get_their_views_in_the_first_call() -> Result<(), Error> {
    let mut solver = Solver::restore(&reach(), [Root(1), Edge(1, 2)])?;
    solver.add_all([])?;
    assert_eq!(reached(&solver), [1, 2]);
    Ok(())
}

#[test]
fn lifted_views_need_no_equality_outside_and_merge_with_outer_ones() -> Result<(), Error> {
    let lifted: Program<Either<Graph, f64>> = reach().lift(Prism::left());
    let facts = [Root(1), Edge(1, 2), Edge(2, 1)].map(Either::Left);
    assert_eq!(lifted.run(facts.into_iter().chain([Either::Right(0.5)]))?.len(), 6);

    let outer: Program<Option<Graph>> = chr! { #[view] default @ None ==> [Some(Reached(1))]; };
    let again = reach().prefixed("again_").lift(prism!(Some));
    let mut solver = Solver::new(&(reach().lift(prism!(Some)) + outer + again))?;
    let root = solver.add(Some(Root(1)))?;
    solver.add(None)?;
    assert_eq!(solver.update([root], [])?.removed.len(), 1);
    assert!(solver.store().iter().eq(&[Some(Reached(1)), None]));
    Ok(())
}

#[test]
fn view_values_that_a_binding_makes_equal_stay_two() -> Result<(), Error> {
    #[derive(Clone, Debug, PartialEq, Eq, Hash, Unify)]
    enum Fact {
        Given(Term<u8>),
        Known(Term<u8>),
        IsOpen(bool),
        Same(Term<u8>, Term<u8>),
    }
    use Fact::*;
    let program: Program<Fact> = chr! {
        same @ Same(a, b) <=> |cx| { cx.unify(&a, &b)?; [] };
        #[view] know @ Given(x) ==> [Known(x)];
        #[view] open @ Known(x) ==> [IsOpen(matches!(x, Term::Var(_)))];
    };
    let mut solver = Solver::new(&program)?.with_observer(Recording::new());
    let x = solver.fresh();
    solver.add_all([Given(x), Given(Val(1))])?;
    let changes = solver.add_reporting([Same(x, Val(1)), Given(Val(1))])?;
    assert_eq!(changes.removed, [(Id::new(5), IsOpen(true))]);
    assert_eq!(changes.added.len(), 1);

    // The new fact is a reason for the older of the two.
    let removed = solver.update([Id::new(1), Id::new(2)], [])?.removed;
    assert_eq!(removed[2..], [(Id::new(4), Known(Val(1)))]);
    assert!(Refined::new(&program.enumerate())?.check(solver.observer()).is_ok());
    Ok(())
}

#[test]
fn the_checker_refuses_a_wrong_withdrawal_and_a_doubled_value() {
    let mut solver = Solver::new(&reach()).unwrap().with_observer(Recording::new());
    solver.add_all([Root(1), Edge(1, 2), Edge(2, 1)]).unwrap();
    solver.update([Id::new(1)], []).unwrap();
    let semantics = Refined::new(&reach().enumerate()).unwrap();
    let verdict = |change: fn(Step<Graph>) -> Vec<Step<Graph>>| {
        let steps = Recording::from_iter(solver.observer().iter().cloned().flat_map(change));
        semantics.check(&steps).map(drop).map_err(|violation| violation.fault.to_string())
    };
    assert_eq!(verdict(|step| vec![step]), Ok(()));
    let missed = Err("the values [4, 5] should have been withdrawn".to_owned());
    assert_eq!(
        verdict(|step| if let Step::Withdraw(_) = step { vec![] } else { vec![step] }),
        missed
    );
    let partly = |step| match step {
        Step::Withdraw(_) => vec![Step::Withdraw(vec![Id::new(4)])],
        step => vec![step],
    };
    assert_eq!(verdict(partly), missed);
    let doubled = |step| match &step {
        Step::Settle { matching, .. } if matching[0].1 == Reached(2) => {
            vec![step, Step::Activate { id: Id::new(6), value: Reached(1) }]
        }
        _ => vec![step],
    };
    assert_eq!(
        verdict(doubled),
        Err("value 6 is not what the query or the store holds".to_owned())
    );
}
