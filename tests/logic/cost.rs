//! What variables cost: in work, in memory and in stack.

use std::collections::HashSet;
use std::sync::Arc;

use allocation_counter::measure;
use freechr::logic::Term::Val;
use freechr::logic::Unify;
use freechr::prelude::*;
use freechr::semantics::{Event, Observer};
use rstest::rstest;

use super::domain::V::{self, *};
use super::domain::{T, Tree, n, pair};
use super::pool::same;

struct WakeUps(usize);

impl<C> Observer<C> for WakeUps {
    fn observe(&mut self, event: &Event<'_, C>) {
        self.0 += usize::from(matches!(event, Event::Reactivate { .. }));
    }
}

pub fn on_a_small_stack(work: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(256 << 10).spawn(work).unwrap().join().unwrap();
}

fn variables<O>(solver: &Solver<V, O>, count: usize) -> Vec<T> {
    (0..count).map(|_| solver.fresh()).collect()
}

#[test]
fn a_binding_reads_only_the_values_that_hold_its_variable() {
    // Reading one of these values takes an allocation, as it has many variables.
    let allocations = |size: usize| {
        let mut solver = Solver::new(&same()).unwrap();
        let known = variables(&solver, size);
        let many = known[..8].iter().cloned().reduce(pair).unwrap();
        solver.add_all(known.iter().map(|x| A(x.clone(), many.clone()))).unwrap();
        measure(|| solver.add_all(known[10..60].iter().map(|x| Same(x.clone(), n(0)))).unwrap())
            .count_total
    };
    let (small, large) = (allocations(100), allocations(10_000));
    assert!(large < small + 20, "{small} allocations, and then {large}");
}

#[rstest]
fn aliasing_wakes_each_value_a_few_times_in_any_order(
    #[values(false, true)] is_reversed: bool,
    #[values(1, 1 << 11)] step: usize,
) {
    let mut solver = Solver::new(&same()).unwrap().with_observer(WakeUps(0));
    let mut known = variables(&solver, 1 << 12);
    solver.add_all(known.iter().map(|x| A(x.clone(), n(0)))).unwrap();
    if is_reversed {
        known.reverse();
    }
    for gap in std::iter::successors(Some(step), |gap| Some(gap / 2).filter(|&gap| gap > 0)) {
        solver
            .add_all(known.iter().zip(&known[gap..]).map(|(x, y)| Same(x.clone(), y.clone())))
            .unwrap();
    }
    assert_eq!(solver.store().iter().map(|it| format!("{it:?}")).collect::<HashSet<_>>().len(), 1);
    assert!(solver.observer().0 <= 6 << 12, "{} wake-ups", solver.observer().0);
}

fn chain(length: usize) {
    on_a_small_stack(move || {
        let mut solver = Solver::new(&same()).unwrap();
        let known = variables(&solver, length);
        solver.add(A(known[0].clone(), known[length - 1].clone())).unwrap();
        let links = known.windows(2).rev().map(|two| Same(two[0].clone(), two[1].clone()));
        solver.add_all(links.chain([Same(known[length / 2].clone(), n(1))])).unwrap();
        assert!(solver.store().iter().eq(&[A(n(1), n(1))]));
        assert!(known.iter().all(|x| solver.store().resolve(x) == n(1)));
    });
}

#[test]
fn a_chain_of_aliases_fits_a_small_stack() {
    chain(30_000);
}

#[test]
#[ignore = "slow without optimisation"]
fn a_chain_of_a_million_aliases_fits_a_small_stack() {
    chain(1_000_000);
}

pub fn length(mut list: &T) -> usize {
    let mut length = 0;
    while let Val(Tree::Pair(_, tail)) = list {
        (length, list) = (length + 1, tail);
    }
    length
}

/// How the equations `x0 = (0, x1), x1 = (0, x2), …` are solved.
#[derive(Clone, Copy, PartialEq)]
enum Order {
    Forwards,
    Backwards,
    BackwardsInOneBody,
}

fn lists(cells: usize, order: Order) {
    #[derive(Clone, Unify)]
    enum Goal {
        All(Vec<(T, T)>),
        Keep(T),
    }
    on_a_small_stack(move || {
        let mut solver = Solver::new(&chr! {
            all @ Goal::All(ref all) <=> |cx| { all.iter().try_for_each(|(a, b)| cx.unify(a, b))?; [] };
        })
        .unwrap();
        let known: Vec<T> = (0..=cells).map(|_| solver.fresh()).collect();
        let links = known.windows(2).map(|two| (two[0].clone(), pair(n(0), two[1].clone())));
        let mut equations: Vec<_> = links.chain([(known[cells].clone(), n(1))]).collect();
        if order != Order::Forwards {
            equations.reverse();
        }
        let each = if order == Order::BackwardsInOneBody { cells + 1 } else { 1 };
        solver.add_all(equations.chunks(each).map(|some| Goal::All(some.to_vec()))).unwrap();
        assert_eq!(length(&solver.store().resolve(&known[0])), cells);

        // A list that is given whole, and has a variable in each cell.
        let first = solver.fresh();
        let open = (0..cells).fold(n(1), |tail, _| pair(first.clone(), tail));
        solver
            .add_all([Goal::Keep(open.clone()), Goal::All(vec![(open, known[0].clone())])])
            .unwrap();
        assert_eq!(solver.store().resolve(&first), n(0));
        assert!(
            matches!(solver.store().iter().next(), Some(Goal::Keep(list)) if length(list) == cells)
        );
    });
}

#[rstest]
fn a_long_list_is_unified_resolved_and_dropped_on_a_small_stack(
    #[values(Order::Forwards, Order::Backwards, Order::BackwardsInOneBody)] order: Order,
) {
    lists(10_000, order);
}

#[rstest]
#[ignore = "slow without optimisation"]
fn so_is_one_of_a_hundred_thousand_cells(
    #[values(Order::Forwards, Order::Backwards, Order::BackwardsInOneBody)] order: Order,
) {
    lists(100_000, order);
}

#[rstest]
fn shared_subterms_stay_shared(#[values(false, true)] is_reversed: bool) {
    let mut solver = Solver::new(&same()).unwrap();
    let (xs, ys) = (variables(&solver, 200), variables(&solver, 200));
    solver.add(A(xs[199].clone(), ys[199].clone())).unwrap();
    let double = |two: &[T]| Same(two[1].clone(), pair(two[0].clone(), two[0].clone()));
    let mut equations: Vec<V> = xs.windows(2).chain(ys.windows(2)).map(double).collect();
    if is_reversed {
        equations.reverse();
    }
    equations.extend([Same(xs[199].clone(), ys[199].clone()), Same(xs[0].clone(), n(1))]);
    solver.add_all(equations).unwrap();
    assert_eq!(solver.store().resolve(&ys[0]), n(1));

    let (top, mut nodes) = (solver.store().resolve(&xs[199]), HashSet::new());
    let mut unread = vec![&top];
    while let Some(term) = unread.pop() {
        if let Val(Tree::Pair(left, right)) = term {
            unread.extend(
                [left, right]
                    .into_iter()
                    .filter(|it| nodes.insert(Arc::as_ptr(it)))
                    .map(|it| &**it),
            );
        }
    }
    assert!((200..1000).contains(&nodes.len()), "{} nodes", nodes.len());
}

#[test]
fn passing_on_a_ground_list_does_not_cost_its_length() {
    let program: Program<V> = chr! {
        walk @ A(Val(Tree::Pair(_, deref!(tail))), out) <=> |cx| {
            let rest = cx.fresh();
            cx.unify(&out, &pair(n(0), rest.clone()))?;
            [A(tail, rest)]
        };
    };
    let bytes = |cells: usize| {
        let mut solver = Solver::new(&program).unwrap();
        // Each cell has a second owner, so a reader that went through it would note it.
        let all: Vec<T> = std::iter::successors(Some(n(1)), |tail| Some(pair(n(0), tail.clone())))
            .take(cells)
            .collect();
        let start = A(all[cells - 1].clone(), solver.fresh());
        let bytes = measure(|| _ = solver.add(start).unwrap()).bytes_total;
        all.into_iter().rev().for_each(drop);
        bytes
    };
    let (small, large) = (bytes(500), bytes(5000));
    assert!(large < 20 * small, "{small} bytes, and then {large}");
}

#[rstest]
#[case::the_open_value_is_newer(true)]
#[case::the_open_value_stays(false)]
fn history_records_go_with_their_values(#[case] is_open: bool) {
    let program: Program<V> = chr! { meet @ A(..), B(..) ==> []; };
    let mut solver = Solver::new(&program).unwrap();
    solver.add_all((0..20).map(|_| A(solver.fresh(), n(0))).collect::<Vec<_>>()).unwrap();
    let peak = measure(|| {
        for _ in 0..5000 {
            let id = solver.add(B(if is_open { solver.fresh() } else { n(0) }, n(0))).unwrap();
            solver.remove(id);
        }
    });
    assert!(peak.bytes_max < 400 << 10, "the peak was {} bytes", peak.bytes_max);
}

#[test]
fn a_matching_without_variables_has_no_record() {
    let program: Program<V> = chr! { meet @ A(..), B(..) ==> []; };
    let mut solver = Solver::new(&(program + same())).unwrap();
    solver.add(C(solver.fresh(), n(0))).unwrap();
    let used =
        measure(|| solver.add_all((0..300).flat_map(|_| [A(n(0), n(0)), B(n(0), n(0))])).unwrap());
    assert!(used.bytes_current < 200 << 10, "{} bytes for 90,000 firings", used.bytes_current);
}

/// The book gives these figures.
#[test]
fn a_solver_keeps_only_the_variables_that_are_bound() {
    let mut solver = Solver::new(&same()).unwrap();
    let mut kept = |work: fn(&mut Solver<V>)| {
        measure(|| (0..20_000).for_each(|_| work(&mut solver))).bytes_current
    };
    let stored_and_removed = kept(|solver| {
        let id = solver.add(A(solver.fresh(), solver.fresh())).unwrap();
        solver.remove(id);
    });
    let undone = kept(|solver| {
        let (x, y) = (solver.fresh(), solver.fresh());
        solver.checkpoint().add(Same(x, pair(y, n(0)))).unwrap();
    });
    assert!(stored_and_removed + undone < 100 << 10, "{stored_and_removed} and {undone} bytes");

    let bound = kept(|solver| _ = solver.add(Same(solver.fresh(), n(0))).unwrap()) / 20_000;
    let term = (16 + size_of::<Tree>()) as i64;
    assert!((45..105).contains(&(bound - term)), "{bound} bytes for each");
}
