//! How long a crate with two rules, or with many, takes to compile, once its dependencies are built.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use anyhow::{Result, ensure};

use crate::report::{Figure, Report};

const FIRST: &str = include_str!("../../../examples/first.rs");
const RULES: usize = 200;
const VARIANTS: usize = 40;

/// A program of one block, in which each rule joins three heads under a guard.
fn source(rules: usize) -> String {
    let variants: String = (0..VARIANTS).map(|at| format!("V{at}(i64, i64), ")).collect();
    let rule = |at: usize| {
        let [a, b, c, d] =
            [1, 7, 11, 13].map(|stride| (at * stride + at / VARIANTS + stride) % VARIANTS);
        format!(
            "r{at} @ V{a}(x, y), V{b}(y, z) / V{c}(z, w) if x + {at} < w <=> [V{d}(x, w - 1)];\n"
        )
    };
    let rules: String = (0..rules).map(rule).collect();
    format!(
        "pub enum Fact {{ {variants} }}
        use Fact::*;
        fn main() {{
            let program: freechr::Program<Fact> = freechr::chr! {{\n{rules}}};
            let query = std::env::args().map(|word| V0(word.len() as i64, 0));
            println!(\"{{:?}}\", program.run(query).map(|store| store.len()));
        }}"
    )
}

pub fn measure(report: &mut Report) -> Result<()> {
    let (folder, library) =
        (tempfile::tempdir()?, Path::new(env!("CARGO_MANIFEST_DIR")).join("../.."));
    let cargo = |arguments: &[&str]| {
        let start = Instant::now();
        let mut command = Command::new("cargo");
        command.args(arguments).arg("--quiet").current_dir(&folder).env_remove("CARGO_TARGET_DIR");
        ensure!(command.status()?.success(), "`cargo {}` failed", arguments.join(" "));
        Ok(start.elapsed().as_secs_f64())
    };
    cargo(&["init", "--name", "many", "--vcs", "none"])?;
    cargo(&["add", "freechr", "--path", &library.to_string_lossy()])?;

    let (main, mut rows) = (folder.path().join("src/main.rs"), Vec::new());
    for arguments in [&["check"][..], &["build"], &["build", "--release"]] {
        fs::write(&main, "fn main() {}")?;
        cargo(arguments)?;
        let mut times = Vec::new();
        for source in [FIRST.to_owned(), source(RULES)] {
            fs::write(&main, source)?;
            times.push(Some(Figure::Amount(cargo(arguments)?)));
        }
        rows.push((format!("`cargo {}`", arguments.join(" ")), times));
    }
    report.table("compile", &["seconds", "two rules", "200 rules of three heads"], rows);
    Ok(())
}
