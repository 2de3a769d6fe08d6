//! `chr!` against plain Rust.
//!
//! The solver and the literal semantics call the same generated code, so they agree where the macro
//! is wrong. Here a seeded generator writes each rule twice: in `chr!`, and as `if let` conditions
//! that share nothing with the macro. A crate of both is built, and compares what they do.

mod generate;
#[expect(dead_code, reason = "the generated crate runs it; here it is only linted and formatted")]
mod harness;
mod package;

use std::collections::BTreeSet;

use generate::{Features, Generator, Program, all_features};
use harness::rng::Rng;

const PROGRAMS: usize = 24;

/// With so few rules, not every seed has every feature: a change to the generator may need another.
#[test]
fn chr_agrees_with_plain_rust() {
    check(&[1]);
}

#[test]
#[ignore = "takes minutes"]
fn chr_agrees_with_plain_rust_for_more_seeds() {
    check(&[2, 3, 4, 5]);
}

/// The two sides agree, and not for want of anything to disagree about.
fn check(seeds: &[u64]) {
    let mut missing = all_features();
    missing.extend(["a body fails", "a body panics", "a body returns an error"]);
    for &seed in seeds {
        let mut generator = Generator::new(seed);
        let programs = Vec::from_iter((0..PROGRAMS).map(|number| generator.program(number)));
        let output = package::run(seed, &programs);
        let findings = BTreeSet::from_iter(output.lines().filter_map(|line| line.split_once('\t')));

        let differences = findings.iter().filter(|(_, finding)| finding.starts_with("differs"));
        let differences = differences.map(|(rules, finding)| describe(&programs, rules, finding));
        let differences = String::from_iter(differences);
        assert!(differences.is_empty(), "seed {seed}:\n{differences}");

        let rules = Vec::from_iter(programs.iter().flat_map(|program| &program.rules));
        let firing = rules.iter().filter(|rule| findings.contains(&(&rule.name, "fires")));
        let count = firing.clone().count();
        assert!(4 * count >= 3 * rules.len(), "seed {seed}: only {count} rules fire");
        let seen = Features::from_iter(firing.flat_map(|rule| {
            // A risk counts only if a query held a value on which it would have panicked.
            let protected = findings.contains(&(&rule.name, "is protected"));
            rule.features.iter().copied().filter(move |row| protected || !row.contains("%R"))
        }));
        missing.retain(|row| !seen.contains(row) && !findings.iter().any(|found| found.1 == *row));
    }
    assert!(missing.is_empty(), "seeds {seeds:?}: no rule that fires has {missing:#?}");
}

fn describe(programs: &[Program], rules: &str, finding: &str) -> String {
    let named = |name: &str| rules.split(' ').any(|rule| rule == name);
    let program =
        programs.iter().find(|program| program.rules.iter().any(|rule| named(&rule.name)));
    let program = program.expect("a finding names its rules");
    let (finding, plain) = (finding.replace('\t', "\n    "), program.plain(named));
    format!("\n=== {rules} {finding}\n\n{}\n\n{plain}\n", program.written)
}
