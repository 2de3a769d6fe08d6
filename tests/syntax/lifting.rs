//! What lifted and rebuilt rules cost, and how an application's own rules meet a library's values.

use freechr::inspect::{Counts, Plan, Profile};
use freechr::prelude::*;
use freechr::{Either, Error, Limit, Prism, prism};
use rstest::rstest;

use crate::support::run;
use App::*;
use Fd::*;

#[derive(Clone, Debug, PartialEq)]
enum Fd {
    In(u32, u32),
    Less(u32, u32),
    Many(u32),
}

#[derive(Clone, Debug, PartialEq)]
enum App {
    Lib(Fd),
    Ask(u32),
    Answer(u32),
}

fn library() -> Program<Fd> {
    chr! {
        meet @ In(x, a), In(x, b) <=> [In(x, a.min(b))];
        less @ Less(x, y), In(y, b) / In(x, a) if a >= b <=> [In(x, b - 1)];
        many @ Many(n) <=> (0..n).map(|x| In(x, 9));
    }
}

fn counts<C: 'static>(
    program: &Program<C>,
    query: impl IntoIterator<Item = C>,
    rule: &str,
) -> Counts {
    let mut solver = Solver::new(program).unwrap().with_observer(Profile::new(program));
    solver.add_all(query).unwrap();
    solver.observer().counts(rule).unwrap()
}

fn query() -> impl Iterator<Item = Fd> {
    (0..200).flat_map(|pair| [In(2 * pair, 9), In(2 * pair + 1, 5), Less(2 * pair, 2 * pair + 1)])
}

fn first_rule<C>(program: &Program<C>) -> &Rule<C> {
    program.cata(|(ChrF::Rule(rule) | ChrF::Compose(rule, _))| rule)
}

#[rstest]
#[case(prism!(Lib))]
#[case(Prism::new(Lib, |app| if let Lib(fd) = app { Some(fd) } else { None }))]
fn a_lifted_rule_has_the_same_plan_and_does_the_same_work(#[case] prism: Prism<App, Fd>) {
    let lifted = library().lift(prism);
    assert_eq!(Plan::new(&lifted).to_string(), Plan::new(&library()).to_string());
    for rule in ["meet", "less"] {
        let (before, after) =
            (counts(&library(), query(), rule), counts(&lifted, query().map(Lib), rule));
        assert_eq!(after, before);
    }
}

#[test]
fn an_application_joins_by_index_and_is_shown_no_other_inner_variant() {
    let program = chr! { for App; ask @ Lib(In(x, most)), Ask(x) ==> [Answer(most)]; }
        + library().lift(prism!(Lib));
    let others = (0..500).map(|x| Lib(Less(x % 100, 1000 + x)));
    let query = std::iter::once(Ask(777))
        .chain(others)
        .chain((0..100).flat_map(|x| [Lib(In(x, 3)), Ask(x)]));
    let Counts { tries, candidates, firings, .. } = counts(&program, query, "ask");
    assert!(
        firings == 100 && candidates < 103 && tries <= 300,
        "{tries} tries, {candidates} candidates"
    );
}

#[test]
fn a_head_for_a_whole_library_sees_each_of_its_variants() {
    let program = library().lift(prism!(Lib)) + chr! { for App; clear @ Ask(_) / Lib(_) <=> []; };
    let query = [Lib(In(1, 1)), Lib(Less(2, 3)), Answer(0), Ask(0), Lib(Less(4, 5))];
    assert_eq!(run(&program, query), [Answer(0), Ask(0)]);
}

#[test]
fn a_library_over_references_is_not_taken_for_one_variant() {
    let inner: Program<&'static Result<u8, u8>> = chr! { cancel @ Ok(n), Err(n) <=> []; };
    let outer: Program<Option<&'static Result<u8, u8>>> = chr! { drop @ Some(Err(9)) <=> []; };
    let query = [&Ok(1), &Err(9), &Ok(2), &Err(1)].map(Some);
    assert_eq!(run(&(outer + inner.lift(prism!(Some))), query), [Some(&Ok(2))]);
}

#[test]
fn an_application_s_rule_comes_between_the_laps_of_a_lifted_one() {
    let down: Program<u8> = chr! { down @ n @ 1.. <=> [n - 1]; };
    let stop: Program<Either<u8, u8>> = chr! { stop @ Either::Left(4) <=> [Either::Right(4)]; };
    for prism in [Prism::left(), Prism::new(Either::Left, |it: &Either<u8, u8>| it.as_ref().left())]
    {
        assert_eq!(run(&(stop.clone() + down.lift(prism)), [Either::Left(9)]), [Either::Right(4)]);
    }
}

#[test]
fn a_lifted_body_keeps_its_order_and_its_limits() {
    let lifted = library().lift(prism!(Lib)).lift(prism!(Some));
    assert_eq!(
        run(&lifted, [Some(Lib(Many(9)))]),
        (0..9).map(|x| Some(Lib(In(x, 9)))).collect::<Vec<_>>()
    );

    let mut solver = Solver::new(&lifted).unwrap();
    solver.set_limits(Limits::default().pending(100));
    let error = solver.add(Some(Lib(Many(u32::MAX)))).unwrap_err();
    assert!(
        matches!(error, Error::Limit { limit: Limit::Pending, .. }) && error.rule() == Some("many")
    );
}

#[test]
fn a_lifted_pattern_reads_any_store() {
    let lifted = library().lift(prism!(Lib));
    let store = chr! { for App; idle @ Ask(_) <=> []; }
        .run([Lib(Less(1, 2)), Lib(In(1, 2)), Answer(3)])
        .unwrap();
    assert!(store.matching(&first_rule(&lifted).heads()[0]).eq([(Id::new(2), &Lib(In(1, 2)))]));
}

#[test]
fn a_rebuilt_rule_keeps_its_indexes_and_shows_its_changes() {
    let library = library();
    let meet = first_rule(&library);
    let inner = meet.clone();
    let rebuilt = meet
        .with_guard("a > 0 || b > 0", [0, 1], |m| m.iter().any(|it| matches!(it, In(_, 1..))))
        .with_guard("on", [], |_| true)
        .with_body("wrapped", move |m, sink| inner.emit(m, sink));
    assert_eq!(
        rebuilt.to_string(),
        "meet @ In(x, a), In(x, b) if (a > 0 || b > 0) && on <=> wrapped;"
    );

    let Counts { candidates, firings, .. } =
        counts(&rebuilt.into(), (0..1000).map(|n| In(n / 2, n / 500)), "meet");
    assert!(firings == 250 && candidates < 1000, "{candidates} candidates for {firings}");
}

#[test]
fn a_rule_that_is_switched_off_reads_no_partner() {
    let off = first_rule(&library()).with_guard("off", [], |_| false);
    assert_eq!(counts(&off.into(), (0..100).map(|n| In(0, n)), "meet").candidates, 0);
}

#[test]
fn a_guard_on_a_missing_head_is_refused() {
    let stray = first_rule(&library()).with_guard("stray", [2], |_| true);
    assert!(matches!(Solver::new(&stray.into()), Err(Error::UnknownHead { head: 2, .. })));
}

#[test]
fn a_rule_shows_its_joins_and_conjuncts() {
    let program: Program<(u8, f32, u8)> =
        chr! { r @ (k, x, a), (k, x, b) if b == a + 1 && a > 3 <=> []; };
    let shown = first_rule(&program).conditions().map(|condition| {
        let sides =
            condition.sides().map(|sides| sides.map(|side| (side.heads(), side.is_computed())));
        (condition.source(), condition.is_join(), condition.heads(), sides)
    });
    let (first, second, both) = (&[0][..], &[1][..], &[0, 1][..]);
    assert!(shown.eq([
        ("k", true, both, Some([(first, false), (second, false)])),
        ("x", true, both, None),
        ("b == a + 1", false, both, Some([(second, false), (first, true)])),
        ("a > 3", false, first, None),
    ]));
}
