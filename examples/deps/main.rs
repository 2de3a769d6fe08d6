//! What a Cargo.lock pulls in, and why.
//!
//! ```text
//! cargo run --release --manifest-path examples/deps/Cargo.toml -- Cargo.lock
//! cargo run --release --example deps -- Cargo.lock --why syn
//! ```

#[path = "../common/cli.rs"]
mod cli;
#[path = "../common/input.rs"]
mod input;
mod lock;
mod rules;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::ffi::{OsStr, OsString};
use std::io::Write;
use std::iter;
use std::process::ExitCode;

use freechr::Error;
use itertools::{Itertools, chain};

use lock::{Lock, Number};
use rules::Fact::{self, *};

struct Survey {
    /// For each package, the number of its transitive dependencies.
    counts: Vec<usize>,
    /// The names that several packages have, and those packages.
    several: BTreeMap<String, Vec<Number>>,
}

fn edges(lock: &Lock) -> impl Iterator<Item = Fact> {
    lock.edges.iter().map(|&(from, to)| Depends(from, to))
}

fn survey(lock: &Lock) -> Result<Survey, Error> {
    let packages = lock.packages.iter().enumerate().map(|(at, p)| Package(at, p.name.clone()));
    let mut survey = Survey { counts: vec![0; lock.packages.len()], several: BTreeMap::new() };
    for fact in (rules::counts() + rules::versions()).run(edges(lock).chain(packages))? {
        match fact {
            Count(package, count) => survey.counts[package] = count,
            Several(name, packages) => _ = survey.several.insert(name, packages),
            _ => {}
        }
    }
    Ok(survey)
}

/// A shortest chain to `target` from a package that nothing depends on. Where a cycle leaves no
/// such chain, it starts from a package of the workspace, and failing that it is `target` alone.
fn why(lock: &Lock, target: Number) -> Result<Vec<Number>, Error> {
    let needed: HashSet<Number> = lock.edges.iter().map(|&(_, to)| to).collect();
    let all = 0..lock.packages.len();
    let tops = all.clone().filter(|at| !needed.contains(at)).collect_vec();
    let local = all.filter(|&at| at != target && lock.packages[at].source.is_none()).collect();
    for starts in [tops, local] {
        let starts = starts.into_iter().map(|package| Reached { package, depth: 0, from: None });
        let store = rules::chains().run(chain(edges(lock), starts))?;
        let steps = store.into_iter().filter_map(|fact| match fact {
            Found { package, from, .. } => Some((package, from)),
            _ => None,
        });
        let from: HashMap<_, _> = steps.collect();
        if from.contains_key(&target) {
            let mut chain = iter::successors(Some(target), |at| from[at]).collect_vec();
            chain.reverse();
            return Ok(chain);
        }
    }
    Ok(vec![target])
}

fn print_survey(lock: &Lock, out: &mut dyn Write) -> cli::Outcome {
    let (Survey { counts, several }, labels) = (survey(lock)?, lock.labels());
    writeln!(out, "Transitive dependencies:")?;
    for (Reverse(count), label) in counts.into_iter().map(Reverse).zip(&labels).sorted() {
        writeln!(out, "{count:>6}  {label}")?;
    }
    let none = if several.is_empty() { " none" } else { "" };
    writeln!(out, "\nCrates in several versions:{none}")?;
    for (name, packages) in several {
        let versions = packages.iter().map(|&at| &labels[at][name.len()..]);
        writeln!(out, "  {name}:{}", versions.format(","))?;
    }
    Ok(())
}

/// One chain for each package called `name`, the shortest first.
fn print_why(lock: &Lock, name: &OsStr, out: &mut dyn Write) -> cli::Outcome {
    let targets = lock.packages.iter().positions(|package| *name == *package.name);
    let chains: Vec<_> = targets.map(|target| why(lock, target)).try_collect()?;
    if chains.is_empty() {
        return Err(format!("no package is called {name:?}").into());
    }
    let labels = lock.labels();
    for chain in chains.iter().sorted_by_key(|chain| chain.len()) {
        writeln!(out, "{}", chain.iter().map(|&at| &labels[at]).format(" -> "))?;
    }
    Ok(())
}

fn command(arguments: &[OsString], out: &mut dyn Write) -> cli::Outcome {
    let read = |path| input::read(path, Lock::parse);
    match arguments {
        [path] if !path.to_string_lossy().starts_with("--") => print_survey(&read(path)?, out),
        [path, flag, name] if flag == "--why" => print_why(&read(path)?, name, out),
        [flag, name, path] if flag == "--why" => print_why(&read(path)?, name, out),
        _ => Err("usage: deps CARGO_LOCK [--why NAME]".into()),
    }
}

fn main() -> ExitCode {
    cli::main(command)
}
