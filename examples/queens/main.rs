//! Queens on a chessboard, of which none attacks another: `cargo run --example queens -- 8`.

#[path = "../common/cli.rs"]
mod cli;
mod rules;

use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;

use itertools::Itertools;

use rules::{Board, query, rules};

/// Draws the first solution, and counts them all.
fn command(arguments: &[OsString], out: &mut dyn Write) -> cli::Outcome {
    let size = match arguments {
        [] => Some(8),
        [size] => size.to_string_lossy().parse().ok().filter(|size| (1..=32).contains(size)),
        _ => None,
    };
    let size = size.ok_or("usage: queens [SIZE], with a size from 1 to 32")?;

    let mut count = 0_u64;
    for store in rules(size).solutions(query(size)) {
        let store = store?;
        if count == 0 {
            for square in &store {
                let queen = |at| matches!(*square, Board::Queen(_, column) if column == at);
                writeln!(
                    out,
                    "{}",
                    (0..size).map(|at| if queen(at) { 'Q' } else { '.' }).join(" ")
                )?;
            }
        }
        count += 1;
    }
    Ok(writeln!(out, "{count} solution{}", if count == 1 { "" } else { "s" })?)
}

fn main() -> ExitCode {
    cli::main(command)
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    #[rstest]
    #[case(1, 1)]
    #[case(3, 0)]
    #[case(8, 92)]
    #[case(10, 724)]
    fn finds_each_solution_once(#[case] size: u32, #[case] expected: usize) {
        let columns = |store: freechr::Store<Board>| {
            let column = |square| match square {
                Board::Queen(_, column) => column,
                Board::Empty(row) => panic!("row {row} has no queen"),
            };
            store.into_iter().map(column).collect_vec()
        };
        let boards = rules(size).solutions(query(size)).map(|s| columns(s.unwrap())).collect_vec();
        assert_eq!(boards.len(), expected);
        assert!(boards.iter().all_unique());
        for (board, slope) in boards.iter().cartesian_product([-1, 0, 1]) {
            assert_eq!(board.len(), size as usize);
            assert!(board.iter().zip(0..).map(|(&c, row)| i64::from(c) + slope * row).all_unique());
        }
    }
}
