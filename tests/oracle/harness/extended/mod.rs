//! Compares programs that go beyond the paper: with orders, look-ups, views and variables.
//!
//! A script of calls and removals runs on a solver, and on the rules in plain Rust. `datalog` says what
//! a program of views must give, and `steps` what any other must. They are compared after each call.

pub mod chain;
mod datalog;
pub mod findings;
pub mod plain;
mod scripts;
mod solve;
mod steps;
pub mod terms;
pub mod totals;

use std::panic;

use freechr::{Program, Solver};

use super::domain::V;
use super::plain::caught;
use super::rng::Rng;
use plain::{Extended, Timing};
use scripts::Call;
use solve::Ending;

/// How many scripts aim at each rule.
const SCRIPTS: usize = 10;
/// The most firings in one call. The plain run is slow, and a rule may go on making variables.
const MOST_FIRINGS: u64 = 40;
/// Views end by themselves, so for them a limit only keeps a fault from hanging the test.
const MOST_FIRINGS_OF_VIEWS: u64 = 100_000;

pub fn check(seed: u64, program: fn() -> Program<V>, plains: &[Extended]) {
    // Bodies panic on purpose. What a panic says is reported where it is caught.
    panic::set_hook(Box::new(|_| ()));
    let result = caught(|| compare_all(&mut Rng(seed), &program(), plains));
    if let Err(difference) = result.and_then(|compared| compared) {
        super::print_difference(plains.iter().map(|plain| plain.name), &difference);
    }
    for plain in plains {
        plain.findings.print(plain.name);
    }
}

/// Some of a program's rules, on both sides.
struct Selection<'a> {
    program: Program<V>,
    plains: Vec<&'a Extended>,
}

fn compare_all(rng: &mut Rng, program: &Program<V>, plains: &[Extended]) -> Result<(), String> {
    let rules = super::rules(program);
    let select = |positions: &[usize]| {
        let programs = positions.iter().map(|&at| Program::from(rules[at].clone()));
        Selection {
            program: programs.reduce(|above, below| above + below).expect("a rule"),
            plains: positions.iter().map(|&at| &plains[at]).collect(),
        }
    };
    let whole = Selection { program: program.clone(), plains: plains.iter().collect() };
    let writer = scripts::Writer::new(plains);
    for aim in 0..plains.len() {
        // With few others a rule loses few values to them. The first stays, since it binds variables.
        let few = if aim == 0 { select(&[0]) } else { select(&[0, aim]) };
        let alone = select(&[aim]);
        for number in 0..SCRIPTS {
            let script = writer.script(rng, aim, number == 0);
            let selection = [&alone, &few, &whole, &whole][number % 4];
            compare(selection, &script).map_err(|found| shortened(selection, script, found))?;
        }
    }
    Ok(())
}

fn compare(Selection { program, plains }: &Selection<'_>, script: &[Call]) -> Result<(), String> {
    let has_views = plains[0].timing == Timing::View;
    let solver = || Solver::new(program).expect("a well-formed program");
    let most = if has_views { MOST_FIRINGS_OF_VIEWS } else { MOST_FIRINGS };
    let (observed, guides) = solve::observed(solver(), script, most);
    let differs = |kind: &str, found: &[Ending], expected: &[Ending]| {
        let Some((found, expected)) = found.iter().zip(expected).find(|(one, other)| one != other)
        else {
            return Ok(());
        };
        let names = Vec::from_iter(plains.iter().map(|plain| plain.name));
        Err(format!("{kind} {names:?} on {script:?}\tchr!:  {found:?}\tplain: {expected:?}"))
    };

    if has_views {
        let sorted = Vec::from_iter(observed.iter().map(Ending::sorted));
        differs("views", &sorted, &datalog::follow(plains, script, &guides))?;
    } else {
        differs("observed", &observed, &steps::follow(plains, script, &guides, most))?;
    }
    // An observer or a limit turns optimisations off. Without a limit, a call that met it may not end.
    let ending = observed.iter().take_while(|ending| !ending.is_cut_short()).count();
    differs("unobserved", &solve::unobserved(solver(), script, ending), &observed)
}

/// The difference for a script from which nothing more can be dropped.
fn shortened(selection: &Selection<'_>, script: Vec<Call>, difference: String) -> String {
    for shorter in scripts::shorter(&script) {
        if let Err(difference) = compare(selection, &shorter) {
            return shortened(selection, shorter, difference);
        }
    }
    difference
}
