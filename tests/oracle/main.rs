//! `chr!` against plain Rust.
//!
//! The solver and the literal semantics call the same generated code, so they agree where the macro
//! is wrong. Here a seeded generator writes each rule twice: in `chr!`, and as `if let` conditions
//! that share nothing with the macro. A crate of both is built, and compares what they do.
//!
//! The paper's rules are compared part by part and run by run. Those with orders, look-ups, views and
//! variables have the two `extended` modules, and are compared by their runs.

mod generate;
#[expect(dead_code, reason = "the generated crate runs it; here it is only linted and formatted")]
mod harness;
mod package;

use std::collections::BTreeSet;

use generate::{Evidence, Features, Generator, Program, all_features, extended};
use harness::rng::Rng;

const PROGRAMS: usize = 24;

/// The lines that the harness prints: the names of rules, and what it found of them.
type Findings<'a> = BTreeSet<(&'a str, &'a str)>;

/// With so few rules, not every seed has every feature: a change to the generator may need another.
#[test]
fn chr_agrees_with_plain_rust() {
    check(&[9]);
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
    let mut missing_extensions = extended::all_features();
    for &seed in seeds {
        let mut generator = Generator::new(seed);
        let paper = Vec::from_iter((0..PROGRAMS).map(|number| generator.program(number)));
        let extended = (0..extended::PROGRAMS).map(|number| generator.extended_program(number));
        let extended = Vec::from_iter(extended);
        let output = package::run(seed, &paper, &extended);
        let findings = Findings::from_iter(output.lines().filter_map(|line| line.split_once('\t')));

        let programs = Vec::from_iter(paper.iter().chain(&extended));
        let differences = findings.iter().filter(|(_, finding)| finding.starts_with("differs"));
        let differences = differences.map(|(rules, finding)| describe(&programs, rules, finding));
        let differences = String::from_iter(differences);
        assert!(differences.is_empty(), "seed {seed}:\n{differences}");

        let seen = seen_at_work(seed, &paper, &findings);
        missing.retain(|row| !seen.contains(row) && !findings.iter().any(|found| found.1 == *row));
        let seen = seen_at_work(seed, &extended, &findings);
        missing_extensions.retain(|row| !seen.contains(row));
    }
    let missing = Vec::from_iter(missing.into_iter().chain(missing_extensions));
    assert!(missing.is_empty(), "seeds {seeds:?}: no rule that fires shows {missing:#?}");
}

/// The features of the rules that fire, as far as the findings hold their evidence. Most rules must fire.
fn seen_at_work(seed: u64, programs: &[Program], findings: &Findings<'_>) -> Features {
    let rules = Vec::from_iter(programs.iter().flat_map(|program| &program.rules));
    let firing = rules.iter().filter(|rule| findings.contains(&(&rule.name, "Fires")));
    let count = firing.clone().count();
    assert!(4 * count >= 3 * rules.len(), "seed {seed}: only {count} rules fire");

    let mut seen = Features::new();
    for rule in firing {
        let mut features = rule.features.clone();
        for Evidence { feature, finding } in &rule.evidence {
            if !findings.contains(&(&rule.name, finding)) {
                features.remove(feature);
            }
        }
        seen.extend(features);
    }
    seen
}

fn describe(programs: &[&Program], rules: &str, finding: &str) -> String {
    let named = |name: &str| rules.split(' ').any(|rule| rule == name);
    let program =
        programs.iter().find(|program| program.rules.iter().any(|rule| named(&rule.name)));
    let program = program.expect("a finding names its rules");
    let (finding, plain) = (finding.replace('\t', "\n    "), program.plain(named));
    format!("\n=== {rules} {finding}\n\n{}\n\n{plain}\n", program.written)
}
