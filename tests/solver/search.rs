//! Choice, backtracking and solutions.

use freechr::prelude::*;
use freechr::{Error, Limit, patterns};

use crate::support::{Counter, limit_of, values};

fn all<C: Clone>(solutions: impl Iterator<Item = Result<Store<C>, Error>>) -> Vec<Vec<C>> {
    solutions.map(|store| values(&store.unwrap())).collect()
}

/// Each `0` becomes a digit from 1 to 3, and digits differ.
fn digits() -> Program<u8> {
    chr! {
        pick   @ 0 <=> choose((1..=3).map(|digit| [digit]));
        differ @ n, n ==> fail!("{n} twice");
    }
}

#[test]
fn solutions_come_depth_first() {
    assert_eq!(all(digits().solutions([0, 0])), [[1, 2], [1, 3], [2, 1], [2, 3], [3, 1], [3, 2]]);
}

#[test]
fn a_query_without_choices_has_one_solution_or_none() {
    assert_eq!(all(digits().solutions([5, 6])), [[5, 6]]);
    assert_eq!(all(digits().solutions([])), [[0; 0]]);
    assert_eq!(digits().solutions([5, 5]).count(), 0);
}

#[test]
fn a_later_value_of_the_call_sends_the_search_back() {
    assert_eq!(values(&digits().run([0, 0, 1]).unwrap()), [2, 3, 1]);
}

#[test]
fn add_commits_to_its_first_solution() {
    let mut solver = Solver::new(&digits()).unwrap();
    solver.add(0).unwrap();
    assert!(matches!(solver.add(1), Err(Error::Failure { .. })));
    assert_eq!(values(solver.store()), [1]);
}

#[test]
fn an_exhausted_search_reports_its_last_failure() {
    assert_eq!(digits().run([0; 4]).unwrap_err().to_string(), "rule `differ` failed: 3 twice");
}

#[test]
fn a_choice_without_alternatives_fails() {
    let program = chr! { for u8; none @ 0 <=> choose(Vec::<[u8; 1]>::new()); };
    assert!(matches!(program.run([0]), Err(Error::Failure { rule, .. }) if rule == "none"));
}

#[test]
fn an_error_ends_the_search_whatever_is_left() {
    let program = digits() + chr! { for u8; bad @ 2 ==> ["x".parse()?]; };
    let mut solutions = program.solutions([0]);
    assert_eq!(values(&solutions.next().unwrap().unwrap()), [1]);
    assert!(matches!(solutions.next(), Some(Err(Error::Body { .. }))));
    assert!(solutions.next().is_none());
}

#[test]
fn a_malformed_program_yields_one_error() {
    let results: Vec<_> = (digits() + digits()).solutions([0]).collect();
    assert!(matches!(results[..], [Err(Error::DuplicateName { .. })]));
}

#[test]
fn alternatives_and_solutions_are_drawn_lazily() {
    let drawn = Counter::default();
    let counted = drawn.clone();
    let program = chr! {
        for usize;
        pick @ 0 <=> {
            let counted = counted.clone();
            choose(std::iter::repeat_with(move || [counted.tick()]))
        };
        even @ n if n % 2 == 1 ==> fail!();
    };
    let mut solutions = program.solutions([0]);
    assert_eq!(drawn.get(), 0);
    assert_eq!(all(solutions.by_ref().take(2)), [[2], [4]]);
    assert_eq!(drawn.get(), 4);
}

#[test]
fn a_solver_searches_from_its_store_and_stays_as_it_is() {
    let mut solver = Solver::new(&digits()).unwrap();
    solver.add(2).unwrap();
    assert_eq!(all(solver.solutions([0])), [[2, 1], [2, 3]]);
    assert_eq!(values(solver.store()), [2]);
    assert_eq!(all(solver.into_solutions([0, 0])), [[2, 1, 3], [2, 3, 1]]);
}

#[test]
fn limits_span_a_whole_search() {
    let mut solver = Solver::new(&digits()).unwrap();
    solver.set_limits(Limits::default().firings(4));
    let mut results: Vec<_> = solver.solutions([0, 0]).collect();
    assert_eq!(limit_of(results.pop().unwrap()), Some(Limit::Firings));
    assert_eq!(all(results.into_iter()), [[1, 2], [1, 3], [2, 1]]);
}

#[test]
fn backtracking_resumes_a_suspended_join_and_needs_no_clone() {
    #[derive(Debug, PartialEq)]
    enum Bag {
        Item(u32),
        Pack,
        Weight(u32),
        Want(u32),
    }
    use Bag::*;
    let program = chr! {
        for Bag;
        take @ Pack / Item(n) <=> choose([Some(Weight(n)), None]);
        add  @ Weight(a), Weight(b) <=> [Weight(a + b)];
        hit  @ Weight(n) / Want(n) <=> [];
        miss @ Want(_) <=> fail!();
    };
    let store = program.run([Item(1), Item(2), Item(4), Item(8), Pack, Want(5)]).unwrap();
    assert!(store.into_iter().eq([Pack, Weight(5)]));
}

#[test]
fn a_choice_beside_other_results_is_an_error() {
    let program = Rule::builder("both").removed(patterns::eq(0)).body(|_, sink| {
        sink.emit(choose([[1], [2]]))?;
        sink.emit([3])
    });
    let mut solver = Solver::new(&program).unwrap();
    assert!(matches!(solver.add(0), Err(Error::Body { .. })));
    solver.add(4).unwrap();
    assert_eq!(values(solver.store()), [4]);
}

#[test]
fn six_queens_can_be_placed_in_four_ways() {
    let program = chr! {
        for (i8, i8);
        place  @ (row, 0) <=> choose((1..=6).map(move |column| [(row, column)]));
        attack @ (a, b), (c, d) if b == d || a - c == (b - d).abs() ==> fail!();
    };
    let columns = |board: Vec<(i8, i8)>| board.iter().map(|queen| queen.1).collect::<Vec<_>>();
    let boards = all(program.solutions((1..=6).map(|row| (row, 0))));
    assert_eq!(
        boards.into_iter().map(columns).collect::<Vec<_>>(),
        [[2, 4, 6, 1, 3, 5], [3, 6, 2, 5, 1, 4], [4, 1, 5, 2, 6, 3], [5, 3, 1, 6, 4, 2]]
    );
}
