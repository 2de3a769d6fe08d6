//! Reading and printing a grid.

use std::fmt;

use itertools::Itertools;

/// The cells row by row, with 0 for a blank.
#[derive(Clone, Debug, PartialEq)]
pub struct Grid(pub [u8; 81]);

impl Grid {
    /// Reads 81 cells, however they are laid out. `#` starts a comment.
    pub fn parse(text: &str) -> Result<Self, String> {
        let mut cells = Vec::new();
        for (line, number) in text.lines().zip(1..) {
            for symbol in line.chars().take_while(|&symbol| symbol != '#') {
                match symbol {
                    '0'..='9' => cells.push(symbol as u8 - b'0'),
                    '.' | '_' => cells.push(0),
                    '|' | '+' | '-' | '=' | ',' | ';' | '[' | ']' | '"' | '─'..='╿' => {}
                    _ if symbol.is_whitespace() => {}
                    _ => return Err(format!("line {number}: {symbol:?} is not a cell. {HINT}")),
                }
            }
        }
        let count = cells.len();
        cells.try_into().map(Self).map_err(|_| format!("{count} cells instead of 81. {HINT}"))
    }
}

const HINT: &str = "Write 1 to 9 for a clue, one of `0._` for a blank, and `#` before a comment";

impl fmt::Display for Grid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let row = |cells: &[u8]| cells.chunks(3).map(|three| three.iter().join(" ")).join(" | ");
        let bands = self.0.chunks(27).map(|band| band.chunks(9).map(row).join("\n"));
        write!(f, "{}", bands.format("\n------+-------+------\n"))
    }
}
