//! The first algebras of the book's walkthrough.

use std::collections::HashSet;
use std::sync::{Arc, RwLock};

use freechr::prelude::*;

// ANCHOR: program
fn gcd() -> Program<u64> {
    chr! {
        zero     @ 0 <=> [];
        subtract @ n / m if 0 < n && n <= m <=> [m - n];
    }
}
// ANCHOR_END: program

#[test]
fn counting_rules() {
    // ANCHOR: count
    let rules = gcd().cata(|layer| match layer {
        ChrF::Rule(_) => 1,
        ChrF::Compose(left, right) => left + right,
    });
    assert_eq!(rules, 2);
    // ANCHOR_END: count
}

// ANCHOR: wide
/// Finds the rules with more than so many heads.
struct WiderThan(usize);

impl<C> Algebra<Rule<C>> for WiderThan {
    type Carrier = Vec<String>;

    fn rule(&mut self, rule: &Rule<C>) -> Vec<String> {
        if rule.heads().len() > self.0 { vec![rule.name().to_owned()] } else { Vec::new() }
    }

    fn compose(&mut self, mut left: Vec<String>, right: Vec<String>) -> Vec<String> {
        left.extend(right);
        left
    }
}
// ANCHOR_END: wide

#[test]
fn an_algebra_with_a_setting() {
    // ANCHOR: fold
    assert_eq!(gcd().fold(&mut WiderThan(1)), ["subtract"]);
    // ANCHOR_END: fold
}

// ANCHOR: without
fn without<C>(program: &Program<C>, name: &str) -> Option<Program<C>> {
    program.cata(|layer| match layer {
        ChrF::Rule(rule) => (rule.name() != name).then(|| Program::from(rule.clone())),
        ChrF::Compose(Some(left), Some(right)) => Some(left + right),
        ChrF::Compose(left, right) => left.or(right),
    })
}
// ANCHOR_END: without

#[test]
fn a_program_as_the_carrier() -> Result<(), Box<dyn std::error::Error>> {
    // ANCHOR: run_without
    let untidy = without(&gcd(), "zero").ok_or("no rule is left")?;
    assert!(untidy.run([6, 9])?.into_iter().eq([3, 0]));
    // ANCHOR_END: run_without
    assert!(without(&untidy, "subtract").is_none());
    Ok(())
}

// ANCHOR: switch
/// The rules whose names are switched on. Any thread may change it between calls.
type Switches = Arc<RwLock<HashSet<String>>>;

fn switchable<C: 'static>(program: &Program<C>, on: &Switches) -> Program<C> {
    program.cata(|layer| match layer {
        ChrF::Rule(rule) => {
            let (on, name) = (Arc::clone(on), rule.name().to_owned());
            let is_on = move |_: &[&C]| on.read().is_ok_and(|on| on.contains(&name));
            rule.with_guard("switched on", [], is_on).into()
        }
        compose => Program::from(compose),
    })
}
// ANCHOR_END: switch

#[test]
fn switching_rules_at_run_time() -> Result<(), freechr::Error> {
    // ANCHOR: run_switch
    let on = Switches::new(RwLock::new(HashSet::from(["subtract".into()])));
    let program = switchable(&gcd(), &on);
    assert!(program.run([6, 9])?.into_iter().eq([3, 0]));

    on.write().unwrap().insert("zero".into());
    assert!(program.run([6, 9])?.into_iter().eq([3]));
    // ANCHOR_END: run_switch
    Ok(())
}
