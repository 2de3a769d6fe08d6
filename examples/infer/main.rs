//! Type inference for a small lambda calculus: `cargo run --example infer -- '\f. \x. f (f x)'`.

#[path = "../common/cli.rs"]
mod cli;
mod rules;
mod term;
mod types;

use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;

fn type_of(source: &str) -> cli::Outcome<String> {
    match rules::infer(term::parse(source)?) {
        Ok(found) => Ok(types::show(&[&found.ok_or("the rules left no answer")?], "")),
        Err(freechr::Error::Failure { message, .. }) => {
            Err(format!("type error: {message}").into())
        }
        Err(error) => Err(error.into()),
    }
}

fn command(arguments: &[OsString], out: &mut dyn Write) -> cli::Outcome {
    let [source] = arguments else {
        return Err(r"usage: infer TERM, such as '\x. if x then 1 else 2 + 3'".into());
    };
    Ok(writeln!(out, "{}", type_of(&source.to_string_lossy())?)?)
}

fn main() -> ExitCode {
    cli::main(command)
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::type_of;

    #[rstest]
    #[case(r"λx. x", "a -> a")]
    #[case(r"\x. \x. x", "a -> b -> b")]
    #[case(r"\f. \x. f (f x)", "(a -> a) -> a -> a")]
    #[case(r"\f. \g. \x. f x (g x)", "(a -> b -> c) -> (a -> b) -> a -> c")]
    #[case(r"\p. \n. if p n then n + 1 else 0", "(int -> bool) -> int -> int")]
    #[case(r"(\x. \y. x) true 12", "bool")]
    fn finds_the_most_general_type(#[case] term: &str, #[case] expected: &str) {
        assert_eq!(type_of(term).unwrap(), expected);
    }

    #[rstest]
    #[case(r"\x. x x", "type error: `x` needs an infinite type, a = a -> b")]
    #[case(r"\f. \g. f g + g f", "type error: `f` needs an infinite type, a = (a -> b) -> int")]
    #[case(r"(\n. n + 1) true", "type error: in `true`, found bool but expected int")]
    #[case(r"1 2", "type error: in `1`, found int but expected a -> b")]
    #[case(r"\x. y", "type error: `y` is not defined")]
    #[case(r"(1", "expected `)` at the end")]
    #[case(r"\if. 1", "expected a name before `if`")]
    #[case(&"(".repeat(501), "the term has more than 500 tokens")]
    fn says_what_is_wrong(#[case] term: &str, #[case] expected: &str) {
        assert_eq!(type_of(term).unwrap_err().to_string(), expected);
    }
}
