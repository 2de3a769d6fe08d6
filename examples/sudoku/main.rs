//! Solves a sudoku from a file or standard input. Rules propagate, and search finishes.
//!
//! ```text
//! cargo run --release --example sudoku -- examples/sudoku/puzzle.txt
//! ```

#[path = "../common/cli.rs"]
mod cli;
mod grid;
#[path = "../common/input.rs"]
mod input;
mod rules;
#[cfg(test)]
mod tests;

use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;

use grid::Grid;

fn command(arguments: &[OsString], out: &mut dyn Write) -> cli::Outcome {
    let path = match arguments {
        [] => "-".as_ref(),
        [path] if !path.to_string_lossy().starts_with("--") => path.as_os_str(),
        _ => return Err("usage: sudoku [FILE], which without a file reads standard input".into()),
    };
    match &rules::solve(&input::read(path, Grid::parse)?)?[..] {
        [] => return Err("the puzzle has no solution".into()),
        [only] => writeln!(out, "{only}")?,
        [one, other, ..] => writeln!(out, "Two of several solutions:\n\n{one}\n\n{other}")?,
    }
    Ok(())
}

fn main() -> ExitCode {
    cli::main(command)
}
