use itertools::Itertools;
use rstest::rstest;

use crate::grid::Grid;
use crate::rules::solve;

fn puzzle() -> Grid {
    Grid::parse(include_str!("puzzle.txt")).unwrap()
}

fn assert_solves(Grid(solution): &Grid, Grid(puzzle): &Grid) {
    assert!(puzzle.iter().zip(solution).all(|(clue, digit)| *clue == 0 || clue == digit));
    let units: [fn(usize) -> usize; 3] = [|at| at / 9, |at| at % 9, |at| at / 27 * 3 + at % 9 / 3];
    for (unit_of, unit) in units.into_iter().cartesian_product(0..9) {
        let digits = (0..81).filter(|&at| unit_of(at) == unit).map(|at| solution[at]);
        assert!(digits.sorted().eq(1..=9));
    }
}

#[test]
fn a_proper_puzzle_has_one_solution() {
    let solutions = solve(&puzzle()).unwrap();
    assert_eq!(solutions.len(), 1);
    assert_solves(&solutions[0], &puzzle());
    assert_eq!(Grid::parse(&solutions[0].to_string()).unwrap(), solutions[0]);
}

#[test]
fn an_empty_grid_has_several() {
    let empty = Grid([0; 81]);
    let solutions = solve(&empty).unwrap();
    assert_ne!(solutions[0], solutions[1]);
    solutions.iter().for_each(|solution| assert_solves(solution, &empty));
}

#[test]
fn any_wrong_clue_leaves_none() {
    let right = solve(&puzzle()).unwrap().remove(0);
    let blank = puzzle().0.iter().position(|&clue| clue == 0).unwrap();
    for digit in (1..=9).filter(|&digit| digit != right.0[blank]) {
        let mut wrong = puzzle();
        wrong.0[blank] = digit;
        assert_eq!(solve(&wrong).unwrap(), []);
    }
}

#[rstest]
fn every_layout_reads_alike(
    #[values("0", ".", "_")] blank: &str,
    #[values(("", ""), ("", "\r\n"), (",", "\n"), (" | ", "\n--+--\n"), ("│", " # row 1\n"))]
    (between_cells, between_rows): (&str, &str),
) {
    let rows = puzzle().0.chunks(9).map(|row| row.iter().join(between_cells)).join(between_rows);
    assert_eq!(Grid::parse(&rows.replace('0', blank)).unwrap(), puzzle());
}

#[rstest]
#[case("", "0 cells instead of 81")]
#[case(&".".repeat(82), "82 cells instead of 81")]
#[case("123\n4x6", "line 2: 'x' is not a cell")]
fn what_is_no_puzzle_is_refused(#[case] text: &str, #[case] cause: &str) {
    assert!(Grid::parse(text).unwrap_err().starts_with(cause));
}
