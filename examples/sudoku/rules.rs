//! Sudoku as needs: each cell needs a digit, and each row, column and block needs each digit.

use freechr::prelude::*;
use itertools::{Itertools, chain, iproduct};

use crate::grid::Grid;
use Sudoku::*;

/// Writing a digit in a cell.
#[derive(Clone, Copy, PartialEq)]
pub struct Move {
    row: u8,
    column: u8,
    block: u8,
    digit: u8,
}

impl Move {
    fn new(cell: u8, digit: u8) -> Self {
        let (row, column) = (cell / 9, cell % 9);
        Self { row, column, block: row / 3 * 3 + column / 3, digit }
    }

    /// Whether the two are in one cell, or put one digit twice in a row, column or block.
    fn excludes(self, other: &Self) -> bool {
        let (row, column) = (self.row == other.row, self.column == other.column);
        (row & column) | (self.digit == other.digit) & (row | column | (self.block == other.block))
    }
}

// ANCHOR: domain
#[derive(Clone)]
enum Sudoku {
    /// One of these moves must be made.
    Need(Vec<Move>),
    /// This move is being made.
    Make(Move),
    /// This move has been made.
    Made(Move),
}
// ANCHOR_END: domain

// ANCHOR: propagation
fn propagation() -> Program<Sudoku> {
    chr! {
        stuck  @ Need(ref moves) if moves.is_empty() <=> fail!("a need cannot be met");
        met    @ Make(m) / Need(ref moves) if moves.contains(&m) <=> [];
        narrow @ Make(m) / Need(ref moves) if moves.iter().any(|n| m.excludes(n))
               <=> [Need(moves.iter().filter(|n| !m.excludes(n)).copied().collect())];
        made   @ Make(m) <=> [Made(m)];
    }
}
// ANCHOR_END: propagation

// ANCHOR: search
fn search() -> Program<Sudoku> {
    chr! {
        #[deferred]
        pick @ Need(ref moves) by (moves.len())
             <=> choose(moves.clone().into_iter().map(|m| [Make(m)]));
    }
}
// ANCHOR_END: search

/// The 324 needs of every sudoku, and for each clue a need that has one move.
fn needs(puzzle: &Grid) -> impl Iterator<Item = Sudoku> {
    type Kind = fn(&Move) -> (u8, u8);
    let kinds: [Kind; 4] = [
        |m| (m.row, m.column),
        |m| (m.row, m.digit),
        |m| (m.column, m.digit),
        |m| (m.block, m.digit),
    ];
    let general = kinds.into_iter().flat_map(|kind| {
        let moves = iproduct!(0..81, 1..=9).map(|(cell, digit)| Move::new(cell, digit));
        moves.sorted_by_key(kind).collect_vec().chunks(9).map(<[Move]>::to_vec).collect_vec()
    });
    let clues = (0..).zip(puzzle.0).filter(|&(_, digit)| digit != 0);
    chain(general, clues.map(|(cell, digit)| vec![Move::new(cell, digit)])).map(Need)
}

fn filled(store: Store<Sudoku>) -> Grid {
    let mut grid = Grid([0; 81]);
    for value in store {
        if let Made(Move { row, column, digit, .. }) = value {
            grid.0[usize::from(row * 9 + column)] = digit;
        }
    }
    grid
}

// ANCHOR: solve
/// No solution, the only one, or two of several.
pub fn solve(puzzle: &Grid) -> Result<Vec<Grid>, freechr::Error> {
    let program = propagation() + search();
    program.solutions(needs(puzzle)).take(2).map(|store| store.map(filled)).collect()
}
// ANCHOR_END: solve
