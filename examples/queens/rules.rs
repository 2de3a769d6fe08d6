//! The rules of the queens puzzle.

use freechr::prelude::*;

use Board::*;

/// What is known of the board.
#[derive(Clone, Debug)]
pub enum Board {
    /// This row has no queen yet.
    Empty(u32),
    /// A queen, by row and column.
    Queen(u32, u32),
}

/// The rules for a board of `size` by `size`.
// ANCHOR: rules
pub fn rules(size: u32) -> Program<Board> {
    chr! {
        attack @ Queen(r, c), Queen(s, d) if c == d || r.abs_diff(s) == c.abs_diff(d)
               <=> fail!("two queens attack each other");
        place  @ Empty(row) <=> choose((0..size).map(move |column| [Queen(row, column)]));
    }
}
// ANCHOR_END: rules

/// The empty board.
pub fn query(size: u32) -> impl Iterator<Item = Board> {
    (0..size).map(Empty)
}
