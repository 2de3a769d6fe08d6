//! What a program of views must give: Datalog's answer, computed from nothing after each call.

use std::collections::BTreeMap;

use freechr::Id;

use super::super::domain::V;
use super::super::plain::{Outcome, outcome};
use super::findings::Finding;
use super::plain::{Extended, Verdict};
use super::scripts::Call;
use super::solve::{Ending, Guide};
use super::terms::Bindings;

/// A view value, and the position of the first rule that gave it.
struct Derived {
    value: V,
    rule: usize,
}

/// Of a guide it takes only the identifiers, which tell a fact from an equal view value.
pub fn follow(rules: &[&Extended], script: &[Call], guides: &[Guide]) -> Vec<Ending> {
    let mut facts: BTreeMap<Id, V> = BTreeMap::new();
    let mut derived: Vec<Derived> = Vec::new();
    let mut endings = Vec::new();
    for (call, guide) in script.iter().zip(guides) {
        for (id, value) in &guide.removed {
            if facts.remove(id).is_none() {
                derived.retain(|known| known.value != *value);
            }
        }
        let mut after = facts.clone();
        after.extend(guide.activated.iter().copied().zip(call.added.iter().cloned()));
        let mut stop = None;
        match answer(rules, &after) {
            Ok(answer) => {
                for old in &derived {
                    let is_gone = answer.iter().all(|new| new.value != old.value);
                    rules[old.rule].findings.note_if(is_gone, Finding::Withdrawn);
                }
                facts = after;
                derived = answer;
            }
            Err(undone) => stop = Some(undone),
        }
        let values = facts.values().chain(derived.iter().map(|known| &known.value));
        let store = values.map(|value| format!("{value:?}")).collect();
        endings.push(Ending { stop, store, variables: Vec::new() }.sorted());
    }
    endings
}

/// No rule reads what a lower one makes, so each is a stratum.
fn answer(rules: &[&Extended], facts: &BTreeMap<Id, V>) -> Result<Vec<Derived>, Outcome> {
    let mut derived: Vec<Derived> = Vec::new();
    for (position, rule) in rules.iter().enumerate() {
        loop {
            let before = derived.len();
            let store = facts.values().chain(derived.iter().map(|known| &known.value));
            let mut given = Vec::new();
            for value in consequences(rule, &Vec::from_iter(store))? {
                rule.findings.note_if(given.contains(&value), Finding::Repeats);
                given.push(value.clone());
                if derived.iter().all(|known| known.value != value) {
                    derived.push(Derived { value, rule: position });
                }
            }
            if derived.len() == before {
                break;
            }
        }
    }
    Ok(derived)
}

/// The results of all of a rule's matchings.
fn consequences(rule: &Extended, store: &[&V]) -> Result<Vec<V>, Outcome> {
    let mut results = Vec::new();
    for tuple in rule.tuples(store) {
        match rule.verdict(&tuple, store) {
            Verdict::Overflows => return Err(Outcome::Overflow(rule.name.to_owned())),
            Verdict::Holds { body, .. } => match outcome(|| body(&mut Bindings::default())) {
                Outcome::Values(values) => {
                    rule.findings.note(Finding::Fires);
                    results.extend(values);
                }
                stop => return Err(stop),
            },
            _ => {}
        }
    }
    Ok(results)
}
