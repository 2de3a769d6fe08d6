//! Writes the programs as a crate, and builds and runs it.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::{env, fs};

use serde_json::Value;

use crate::generate::Program;
use crate::generate::grammar::PATTERN_MACROS;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// The library, as `cargo test --workspace` has built it already. A package of its own would have other
/// features, and so would build the library and all its dependencies once more.
static LIBRARY: LazyLock<PathBuf> = LazyLock::new(|| {
    let build = Command::new(env!("CARGO"))
        .args(["build", "--workspace", "--offline", "--message-format=json", "--test", "oracle"])
        .output()
        .expect("cargo starts");
    assert!(build.status.success(), "{}", String::from_utf8_lossy(&build.stderr));
    let messages = serde_json::Deserializer::from_slice(&build.stdout).into_iter::<Value>();
    let mut artifacts = messages.map(Result::unwrap).filter(|it| it["target"]["name"] == "freechr");
    let rlib = artifacts.find_map(|it| it["filenames"][0].as_str().map(PathBuf::from));
    rlib.expect("cargo names the library")
});

/// What the crate's harness prints.
///
/// With an even seed the rules' arithmetic wraps, as in a release build. Only then does a guard
/// have an answer on every extreme integer. The library's own arithmetic is always checked.
pub fn run(seed: u64, paper: &[Program], extended: &[Program]) -> String {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("oracle/seed-{seed}"));
    fs::create_dir_all(&folder).unwrap();
    fs::write(folder.join("main.rs"), source(seed, paper, extended)).unwrap();
    let succeed = |command: &mut Command| {
        let output = command.current_dir(&folder).output().expect("the command starts");
        let errors = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success(), "seed {seed}, in {}:\n{errors}", folder.display());
        String::from_utf8(output.stdout).unwrap()
    };

    // The dependencies are beside this test.
    let dependencies = env::current_exe().unwrap().with_file_name("");
    let mut rustc = Command::new(env::var_os("RUSTC").unwrap_or("rustc".into()));
    rustc.args(["main.rs", "--edition=2024", &format!("-Coverflow-checks={}", seed % 2 == 1)]);
    rustc.arg(format!("--extern=freechr={}", LIBRARY.display()));
    rustc.arg(format!("-Ldependency={}", dependencies.display()));
    succeed(&mut rustc);
    succeed(&mut Command::new(folder.join("main")))
}

fn source(seed: u64, paper: &[Program], extended: &[Program]) -> String {
    let harness = Path::new(ROOT).join("tests/oracle/harness/mod.rs");
    let (mut written, mut plain, mut checks) = (String::new(), String::new(), String::new());
    let paper = paper.iter().map(|program| (program, "Plain", "check"));
    let extended = extended.iter().map(|program| (program, "Extended", "extended::check"));
    for (at, (program, rule, check)) in paper.chain(extended).enumerate() {
        let rules = program.plain(|_| true);
        written += &format!("pub fn p{at}() -> Program<V> {{ {} }}\n\n", program.written);
        plain += &format!("pub fn p{at}() -> Vec<{rule}> {{ {rules}.into() }}\n\n");
        checks +=
            &format!("    harness::{check}({seed}{at:03}, written::p{at}, &plain::p{at}());\n");
    }
    format!(
        r#"#![allow(warnings, unconditional_panic, arithmetic_overflow)]

#[path = {harness:?}]
mod harness;
{PATTERN_MACROS}
mod written {{
use crate::harness::{{domain::*, extended::chain::chain}};
use freechr::aggregate::{{collect, count, max, min, sum}};
use freechr::prelude::*;
use std::cmp::Reverse;

{written}}}

mod plain {{
use crate::harness::{{domain::*, extended::plain::*, extended::totals, plain::*}};
use std::cmp::Reverse;

macro_rules! fail {{ ($($text:tt)*) => {{ return Ok(Outcome::Failed(format!($($text)*))) }}; }}
macro_rules! size {{ ($n:pat) => {{ Rec {{ n: $n, .. }} }}; }}

{plain}}}

fn main() {{
{checks}}}
"#
    )
}
