//! The examples as processes: what they print, and how they end.

use std::collections::HashMap;
use std::io::{self, BufRead, BufReader, Write};
use std::process::{Command, Output, Stdio};
use std::sync::{LazyLock, mpsc};
use std::time::Duration;
use std::{fs, thread};

use rstest::rstest;

/// The commands in a transcript are typed at this prompt, and the example's name follows.
const PROMPT: &str = "$ cargo run -q --example ";

/// Each example's name and path. They are built first, so that the compiler's messages are not taken
/// for their own.
static BUILT: LazyLock<HashMap<String, String>> = LazyLock::new(|| {
    let build = Command::new(env!("CARGO"))
        .args(["build", "--workspace", "--offline", "--message-format=json", "--examples"])
        .output()
        .unwrap();
    assert!(build.status.success(), "{}", String::from_utf8_lossy(&build.stderr));
    let built = |message: serde_json::Result<serde_json::Value>| {
        let message = message.unwrap();
        let (name, path) = (message["target"]["name"].as_str()?, message["executable"].as_str()?);
        Some((name.to_owned(), path.to_owned()))
    };
    serde_json::Deserializer::from_slice(&build.stdout).into_iter().filter_map(built).collect()
});

fn example(name: &str) -> Command {
    Command::new(&BUILT[name])
}

/// Splits a command line at the spaces that are not between single quotes.
fn words(line: &str) -> Vec<&str> {
    let parts = line.split('\'').zip([false, true].into_iter().cycle());
    parts
        .flat_map(
            |(part, quoted)| if quoted { vec![part] } else { part.split_whitespace().collect() },
        )
        .collect()
}

#[rstest]
fn prints_what_the_book_shows(
    #[files("tests/examples/transcripts/*.txt")]
    #[mode = str]
    transcript: &str,
) {
    let commands: Vec<_> =
        transcript.lines().filter_map(|line| line.strip_prefix(PROMPT)).collect();
    assert!(!commands.is_empty());
    let mut real = Vec::new();
    for line in commands {
        let words = words(line);
        let output = example(words[0]).args(words.iter().skip(2)).output().unwrap();
        assert_eq!(output.status.success(), output.stderr.is_empty(), "{line}");
        writeln!(real, "{PROMPT}{line}").unwrap();
        real.extend([output.stdout, output.stderr].concat());
    }
    assert_eq!(String::from_utf8(real).unwrap(), transcript);
}

fn assert_refused(output: Output, cause: &str) {
    let error = String::from_utf8(output.stderr).unwrap();
    assert!(error.contains(cause) && error.lines().count() == 1, "{error}");
    assert_eq!((output.status.code(), output.stdout.len()), (Some(1), 0));
}

#[rstest]
#[case("access --help", "usage")]
#[case("access missing.txt", "access: missing.txt: ")]
#[case("deps", "usage")]
#[case("deps missing.lock", "deps: missing.lock: ")]
#[case("deps Cargo.toml", "not a Cargo.lock")]
#[case("deps LICENSE-MIT", "line 1 is not TOML")]
#[case("deps Cargo.lock --why nothing", "no package is called \"nothing\"")]
#[case("gcd 12 twelve", "\"twelve\" is not")]
#[case("infer --file", "usage")]
#[case("infer --file missing.txt", "infer: missing.txt: ")]
#[case("infer --file Cargo.toml", "infer: Cargo.toml: expected a value or `(` before `[` (line 1)")]
#[case("lint", "usage")]
#[case("lint missing.txt", "lint: missing.txt: ")]
#[case("lint Cargo.toml", "lint: Cargo.toml: 1:1: expected `let`")]
#[case("order_book --help", "usage")]
#[case("order_book examples", "order_book: examples: ")]
#[case("queens 0", "usage")]
#[case("sudoku", "standard input: 0 cells")]
fn bad_input_gets_one_line_and_a_failing_exit(#[case] line: &str, #[case] cause: &str) {
    let words = words(line);
    assert_refused(example(words[0]).args(&words[1..]).output().unwrap(), cause);
}

/// The names of functions stand in an executable's table of symbols.
#[rstest]
#[case::deferred_rules("take_deferred_steps", "access")]
#[case::order("next_in_order", "planner")]
#[case::variables("resolve_holders", "leq")]
#[case::general_steps("must_pause", "debugging")]
fn a_program_compiles_only_the_steps_that_it_needs(#[case] function: &str, #[case] user: &str) {
    let has = |example: &str| {
        String::from_utf8_lossy(&fs::read(&BUILT[example]).unwrap()).contains(function)
    };
    assert!(has(user) && !has("first"));
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let mut deps = example("deps");
    let (_, writer) = io::pipe().unwrap();
    let output = deps.arg("Cargo.lock").stdout(writer).output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
}

#[rstest]
#[case("access", "office.txt")]
#[case("deps", "sample.lock")]
#[case("infer --file", "sample.txt")]
#[case("lint", "sample.txt")]
#[case("order_book", "orders.txt")]
#[case("sudoku", "puzzle.txt")]
fn a_file_reads_alike_however_it_was_saved(#[case] line: &str, #[case] sample: &str) {
    let words = words(line);
    let (name, options) = (words[0], &words[1..]);
    let program = example(name);
    let run =
        |path: &str| Command::new(program.get_program()).args(options).arg(path).output().unwrap();
    let original = format!("examples/{name}/{sample}");
    let (text, clean) = (fs::read_to_string(&original).unwrap(), run(&original));
    assert!(clean.status.success());

    let marked = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
    let utf16 = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let copy = format!("{}/{name}-{sample}", env!("CARGO_TARGET_TMPDIR"));
    for bytes in [marked.into_bytes(), text.replace('\n', "\r").into_bytes(), utf16] {
        fs::write(&copy, bytes).unwrap();
        assert_eq!(run(&copy), clean);
    }
}

#[test]
fn access_goes_on_after_a_bad_line_and_then_fails() {
    let (reader, mut writer) = io::pipe().unwrap();
    writer.write_all(b"allow ann plans\n\ndeny ann\ncan ann plans\n").unwrap();
    drop(writer);
    let output = example("access").stdin(Stdio::from(reader)).output().unwrap();
    let expected = "\
line 3 is refused: `deny` takes two names, not 1: write `deny WHO FOLDER`
line 4: ann can read plans
access: line 3 was refused, so the answers after it may be wrong
";
    assert_eq!(String::from_utf8([output.stdout, output.stderr].concat()).unwrap(), expected);
    assert_eq!(output.status.code(), Some(1));
}

#[test]
fn order_book_answers_a_line_before_the_next_is_written() {
    let mut book =
        example("order_book").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (sender, answers) = mpsc::channel();
    let output = BufReader::new(book.stdout.take().unwrap());
    thread::spawn(move || output.lines().try_for_each(|line| sender.send(line.unwrap())));
    for (end, number) in ["\r", "\r\n", "\n"].into_iter().zip(1..) {
        write!(book.stdin.as_ref().unwrap(), "buy 1 at 1{end}").unwrap();
        let answer = answers.recv_timeout(Duration::from_secs(60));
        assert_eq!(answer, Ok(format!("{number}: buy 1 at 1")));
    }
    assert!(book.wait().unwrap().success());
}

#[test]
fn sudoku_reports_no_solution_or_several_from_standard_input() {
    let solve = |first_row: &str| {
        let mut sudoku = example("sudoku");
        let (reader, mut writer) = io::pipe().unwrap();
        write!(writer, "\u{FEFF}{first_row}\r\n{}", "_________\r\n".repeat(8)).unwrap();
        drop(writer);
        sudoku.stdin(Stdio::from(reader)).output().unwrap()
    };
    assert_refused(solve("11......."), "no solution");
    assert!(solve("12.......").stdout.starts_with(b"Two of several solutions"));
}
