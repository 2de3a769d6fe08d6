//! Hindley-Milner type inference, with `let`-polymorphism and type classes.
//!
//! ```text
//! cargo run --example infer -- '\f. \x. f (f x)'
//! cargo run --example infer -- --file examples/infer/sample.txt
//! ```
//!
//! | the language | |
//! | --- | --- |
//! | terms | `\x. body`, `f x`, `let x = a in b`, `if c then a else b`, `a + b` on `int`, numbers, `true`, `false` |
//! | types | `int`, `bool`, `string`, `[a]`, `(a, b)`, `a -> b` |
//! | built-in names, which a program may hide | `eq`, `less`, `show`; `nil`, `cons`, `empty`, `head`, `tail`; `pair`, `first`, `second`; `fix`, since `let` is not recursive |
//! | classes | `Eq`, `Ord` and `Show`, of `int`, `string`, lists and pairs. `bool` has `Eq` and `Show`. `Ord` implies `Eq`. |
//! | limits | Any number of outermost definitions, each of about 500 tokens at most. A name that is used has a type of at most 2,000 parts. |

#[path = "../common/cli.rs"]
mod cli;
#[path = "../common/input.rs"]
mod input;
mod parse;
mod print;
mod rules;
mod term;
#[cfg(test)]
mod tests;
mod types;

use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;

const USAGE: &str =
    r"usage: infer TERM, such as '\x. if x then 1 else 2 + 3', or infer --file FILE";

fn type_of(source: &str) -> Result<String, String> {
    match rules::program().run(rules::query(parse::parse(source)?)) {
        Ok(store) => Ok(rules::answer(&store).ok_or("the rules left no answer")?),
        Err(freechr::Error::Failure { message, .. }) => Err(format!("type error: {message}")),
        Err(error) => Err(error.to_string()),
    }
}

fn command(arguments: &[OsString], out: &mut dyn Write) -> cli::Outcome {
    let found = match arguments {
        [option, path] if option == "--file" => input::read(path, type_of)?,
        [term] if !term.to_string_lossy().starts_with("--") => type_of(&term.to_string_lossy())?,
        _ => return Err(USAGE.into()),
    };
    Ok(writeln!(out, "{found}")?)
}

fn main() -> ExitCode {
    cli::main(command)
}
