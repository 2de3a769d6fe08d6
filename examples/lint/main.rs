//! Finds constants, dead code and unused names in a small language, and copies no string to do it.
//!
//! ```text
//! cargo run --example lint -- examples/lint/sample.txt
//! ```

#[path = "../common/cli.rs"]
mod cli;
#[path = "../common/input.rs"]
mod input;
mod parse;
mod rules;
#[cfg(test)]
mod tests;
mod tree;

use std::ffi::OsString;
use std::io::{self, Write};
use std::process::ExitCode;

use rules::Lint;
use tree::Node;

const USAGE: &str = "usage: lint FILE, where `-` is standard input";

/// Writes one line.
fn report(node: &Node<'_>, lint: Lint<'_>, out: &mut dyn Write) -> io::Result<()> {
    write!(out, "{}: ", node.position)?;
    match lint {
        Lint::Constant(_) if node.text.contains('\n') => write!(out, "this expression")?,
        Lint::Constant(_) | Lint::Undefined => write!(out, "`{}`", node.text)?,
        Lint::Unused(name) => write!(out, "`{name}`")?,
        Lint::Unreachable => write!(out, "this statement")?,
        Lint::NeverTaken => write!(out, "this block")?,
    }
    match lint {
        Lint::Constant(value) => writeln!(out, " is always {value}"),
        Lint::Undefined => writeln!(out, " is not defined"),
        Lint::Unused(_) => writeln!(out, " is never used"),
        Lint::Unreachable => writeln!(out, " is never reached"),
        Lint::NeverTaken => writeln!(out, " never runs"),
    }
}

fn command(arguments: &[OsString], out: &mut dyn Write) -> cli::Outcome {
    let path = match arguments {
        [path] if !path.to_string_lossy().starts_with("--") => path,
        _ => return Err(USAGE.into()),
    };
    let written = input::read(path, |source| {
        let tree = parse::parse(source)?;
        let found = rules::lint(&tree).map_err(|error| error.to_string())?;
        Ok(found.into_iter().try_for_each(|(node, lint)| report(node, lint, out)))
    })?;
    Ok(written?)
}

fn main() -> ExitCode {
    cli::main(command)
}
