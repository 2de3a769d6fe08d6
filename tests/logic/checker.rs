//! The checker refuses runs that get variables wrong.

use freechr::prelude::*;
use freechr::semantics::{Effect, Fault, Recording, Refined, Step};
use rstest::rstest;

use super::domain::V::{self, *};
use super::domain::n;
use super::pool::same;

type Steps = Vec<Step<V>>;

fn at(steps: &Steps, test: fn(&Step<V>) -> bool) -> usize {
    steps.iter().position(test).unwrap()
}

fn solve(steps: &Steps) -> usize {
    at(steps, |step| matches!(step, Step::Solve { .. }))
}

fn woken(steps: &mut Steps) -> &mut Vec<(Id, V)> {
    let at = solve(steps);
    let Step::Solve { woken, .. } = &mut steps[at] else { unreachable!() };
    woken
}

#[rstest]
#[case::nothing(|_: &mut Steps| (), "")]
#[case::no_solve(|it: &mut Steps| _ = it.remove(solve(it)), "only the woken value at the front")]
#[case::a_value_sleeps(|it: &mut Steps| _ = woken(it).pop(), "the bindings change the values [1, 2]")]
#[case::newest_first(|it: &mut Steps| woken(it).reverse(), "the bindings change the values [1, 2]")]
#[case::a_wrong_value(|it: &mut Steps| woken(it)[0].1 = A(n(1), n(1)), "value 1 is not what")]
#[case::no_reactivation(|it: &mut Steps| _ = it.remove(solve(it) + 1), "value 1 should have been reactivated")]
#[case::out_of_turn(|it: &mut Steps| { let at = solve(it); it[at + 1] = Step::Reactivate(Id::new(2)) }, "only the woken value at the front")]
#[case::no_firing(|it: &mut Steps| _ = it.remove(solve(it) + 2), "(meet, 1, 2) should have fired")]
#[case::twice(|it: &mut Steps| {
    let (rule, matching) = ("echo".into(), vec![(Id::new(1), A(n(0), n(0)))]);
    it.insert(solve(it) + 2, Step::Apply { rule, pattern_index: 1, matching, body: Effect::Values(vec![]) });
}, "(echo, 1) fired, but is already")]
#[case::without_a_body(|it: &mut Steps| it.insert(2, it[solve(it)].clone()), "only a body can bind")]
#[case::bound_again(|it: &mut Steps| it.insert(solve(it) + 3, it[solve(it)].clone()), "bound only once")]
fn a_spoiled_recording_is_refused(#[case] spoil: fn(&mut Steps), #[case] expected: &str) {
    let rules: Program<V> = chr! {
        echo @ A(..) ==> [];
        meet @ A(x, _), B(x, _) ==> [];
    };
    let program = rules + same();
    let mut solver = Solver::new(&program).unwrap().with_observer(Recording::new());
    let x = solver.fresh();
    solver.add_all([A(x.clone(), n(0)), B(n(0), x.clone()), Same(x, n(0))]).unwrap();

    let mut steps = Vec::from_iter(solver.without_observer().1);
    spoil(&mut steps);
    let checked = Refined::new(&program.enumerate()).unwrap().check(&steps.into_iter().collect());
    let fault = checked.err().map(|violation| violation.fault).as_ref().map(Fault::to_string);
    assert!(
        fault
            .as_ref()
            .map_or(expected.is_empty(), |it| !expected.is_empty() && it.contains(expected)),
        "{fault:?}"
    );
}
