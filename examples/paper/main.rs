//! The paper's two executions and its embedding of gcd: `cargo run --example paper`.

#[path = "../common/cli.rs"]
mod cli;

use std::ffi::OsString;
use std::fmt::Debug;
use std::io::Write;
use std::process::ExitCode;

use freechr::prelude::*;
use freechr::semantics::{Refined, State};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Node(char);

/// Without quotes, as in the paper.
impl Debug for Node {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}", self.0)
    }
}

fn derive<C: Clone + Debug + 'static>(
    program: &Program<C>,
    query: [C; 2],
    out: &mut dyn Write,
) -> cli::Outcome {
    let (program, start) = (program.enumerate(), State::new(query));
    writeln!(out, "{program}\n\n{:15}{start}", "")?;
    for step in Refined::new(&program)?.derivation(start) {
        let (transition, state) = step?;
        writeln!(out, "{transition:15}{state}")?;
    }
    Ok(())
}

fn command(_: &[OsString], out: &mut dyn Write) -> cli::Outcome {
    let gcd: Program<u64> = chr! {
        zero     @ 0 <=> [];
        subtract @ n / m if 0 < n && 0 < m && n <= m <=> [m - n];
    };
    let hull: Program<(Node, Node)> = chr! {
        trans @ (x, y), (y, z) if x != z ==> [(x, z)];
    };
    let [a, b, c] = ['a', 'b', 'c'].map(Node);

    writeln!(out, "The Euclidean algorithm\n")?;
    derive(&gcd, [6, 9], out)?;
    writeln!(out, "\nThe transitive hull\n")?;
    derive(&hull, [(a, b), (b, c)], out)?;
    Ok(writeln!(out, "\nThe Euclidean algorithm in classical CHR\n\n{}", gcd.embed())?)
}

fn main() -> ExitCode {
    cli::main(command)
}

#[test]
fn prints_what_the_book_shows() -> cli::Outcome {
    let mut printed = Vec::new();
    command(&[], &mut printed)?;
    assert!(String::from_utf8(printed)?.lines().eq(include_str!("output.txt").lines()));
    Ok(())
}
