//! The fixed part of the generated crate: it compares the two sides and prints what it finds.
//!
//! A line holds rule names, a tab, and a finding: `differs` and the details, or what was seen.

pub mod domain;
pub mod extended;
mod parts;
pub mod plain;
mod queries;
pub mod rng;
mod runs;

use std::{iter, panic, slice};

use freechr::{ChrF, Program, Rule};

use domain::V;
use plain::{Outcome, Plain, caught};
use rng::Rng;

const QUERIES: usize = 10;
const ORDERS: usize = 3;
/// A rule with more tuples in the universe is tried on those in its queries only.
const MOST_TUPLES: usize = 20_000;

pub fn check(seed: u64, program: fn() -> Program<V>, plains: &[Plain]) {
    // Rules panic by the thousand. What a panic says is reported where it is caught.
    panic::set_hook(Box::new(|_| ()));
    let result = caught(|| compare(&mut Rng(seed), &program(), plains));
    if let Err((culprits, difference)) = result.unwrap_or_else(|panic| Err((plains, panic))) {
        print_difference(culprits.iter().map(|plain| plain.name), &difference);
    }
}

fn print_difference<'a>(rules: impl Iterator<Item = &'a str>, difference: &str) {
    println!("{}\tdiffers: {}", Vec::from_iter(rules).join(" "), difference.replace('\n', " "));
}

fn compare<'a>(
    rng: &mut Rng,
    program: &Program<V>,
    plains: &'a [Plain],
) -> Result<(), (&'a [Plain], String)> {
    let rules = rules(program);
    if rules.len() != plains.len() {
        return Err((plains, format!("the program has {} rules", rules.len())));
    }
    let (universe, mut asked) = (domain::universe(), Vec::new());
    for (rule, plain) in iter::zip(rules, plains) {
        let (alone, only) = (Program::from(rule.clone()), slice::from_ref(plain));
        let parts = |values: &[V]| parts::difference(rule, plain, values).map_or(Ok(()), Err);
        let sizes = (0..plain.heads.len()).map(|head| plain.fitting(head, &universe).len());
        if sizes.product::<usize>() <= MOST_TUPLES {
            parts(&universe).map_err(|difference| (only, difference))?;
        }
        for _ in 0..QUERIES {
            let mut query = queries::query(rng, plain, plains, &universe);
            parts(&query).map_err(|difference| (only, difference))?;
            if query.iter().any(|value| plain.is_trap(value)) {
                println!("{}\tis protected", plain.name);
            }
            for _ in 0..ORDERS {
                rng.shuffle(&mut query);
                report(plain, &run(&alone, only, &query)?);
                asked.push(query.clone());
            }
        }
    }
    // Alone, a rule loses no values to an earlier one. Together, the rules share indexes.
    asked.iter().try_for_each(|query| run(program, plains, query).map(drop))
}

fn rules(program: &Program<V>) -> Vec<&Rule<V>> {
    program.cata(|layer: ChrF<_, Vec<_>>| match layer {
        ChrF::Rule(rule) => vec![rule],
        ChrF::Compose(left, right) => [left, right].concat(),
    })
}

/// Compares one run. A difference is told for a query from which no value can be dropped.
fn run<'a>(
    program: &Program<V>,
    plains: &'a [Plain],
    query: &[V],
) -> Result<runs::Run, (&'a [Plain], String)> {
    runs::compare(program, plains, query).map_err(|difference| {
        let mut shorter = (0..query.len()).map(|at| [&query[..at], &query[at + 1..]].concat());
        shorter.find_map(|query| run(program, plains, &query).err()).unwrap_or((plains, difference))
    })
}

fn report(plain: &Plain, run: &runs::Run) {
    if !run.firings.is_empty() {
        println!("{}\tFires", plain.name);
    }
    for (_, stop) in &run.stops {
        let finding = match stop {
            Outcome::Failed(_) => "a body fails",
            Outcome::Panicked(_) => "a body panics",
            _ => "a body returns an error",
        };
        println!("{}\t{finding}", plain.name);
    }
}
