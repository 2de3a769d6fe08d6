//! Writes the programs as a crate, and builds and runs it.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::generate::Program;
use crate::generate::grammar::PATTERN_MACROS;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// What the crate's harness prints.
pub fn run(seed: u64, paper: &[Program], extended: &[Program]) -> String {
    let base = Path::new(env!("CARGO_TARGET_TMPDIR")).join("oracle");
    let package = base.join(format!("seed-{seed}"));
    fs::create_dir_all(package.join("src")).unwrap();
    fs::write(package.join("Cargo.toml"), manifest(seed)).unwrap();
    fs::write(package.join("src/main.rs"), source(seed, paper, extended)).unwrap();
    fs::copy(Path::new(ROOT).join("Cargo.lock"), package.join("Cargo.lock")).unwrap();

    let output = Command::new(env!("CARGO"))
        .args(["run", "--offline", "--quiet", "--target-dir"])
        .arg(base.join("target"))
        .current_dir(&package)
        .output()
        .expect("cargo starts");
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "seed {seed}, in {}:\n{errors}", package.display());
    String::from_utf8(output.stdout).unwrap()
}

/// With an even seed the rules' arithmetic wraps, as in a release build. Only then does a guard
/// have an answer on every extreme integer. The library's own arithmetic is always checked.
fn manifest(seed: u64) -> String {
    let checks_overflow = seed % 2 == 1;
    format!(
        r#"[package]
name = "oracle-{seed}"
edition = "2024"

[workspace]

[dependencies]
freechr = {{ path = {ROOT:?} }}

[profile.dev]
debug = false
incremental = false
overflow-checks = true

[profile.dev.package.oracle-{seed}]
overflow-checks = {checks_overflow}
"#
    )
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
