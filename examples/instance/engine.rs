//! An instance of FreeCHR that scans for partners, takes the oldest, and keeps a history.

use std::collections::{BTreeMap, HashSet};

use freechr::semantics::{Effect, Recording, Step};
use freechr::{Algebra, EnumeratedRule, Id, Output, Rule};
use itertools::Itertools;

use crate::cli::Outcome;

// ANCHOR: carrier
pub struct Memory<C> {
    store: BTreeMap<Id, C>,
    history: HashSet<(String, Vec<Id>)>,
}

pub struct Match<C> {
    rule: Rule<C>,
    pattern_index: usize,
    ids: Vec<Id>,
}

/// What a program means: a way to find the next firing for an active value.
pub type Finder<C> = Box<dyn Fn(&Memory<C>, Id) -> Option<Match<C>>>;
// ANCHOR_END: carrier

// ANCHOR: algebra
pub struct Scan;

impl<C: 'static> Algebra<EnumeratedRule<C>> for Scan {
    type Carrier = Finder<C>;

    fn rule(&mut self, enumerated: &EnumeratedRule<C>) -> Finder<C> {
        let enumerated = enumerated.clone();
        Box::new(move |memory, active| {
            enumerated.indices().find_map(|pattern_index| {
                let rule = enumerated.rule();
                let ids = partners(rule, enumerated.head_at(pattern_index)?, active, memory)?;
                Some(Match { rule: rule.clone(), pattern_index, ids })
            })
        })
    }

    fn compose(&mut self, left: Finder<C>, right: Finder<C>) -> Finder<C> {
        Box::new(move |memory, active| left(memory, active).or_else(|| right(memory, active)))
    }
}
// ANCHOR_END: algebra

// ANCHOR: partners
/// A matching that has `active` at `head` and has not fired.
fn partners<C>(rule: &Rule<C>, head: usize, active: Id, memory: &Memory<C>) -> Option<Vec<Id>> {
    let others = memory.store.keys().copied().filter(|&id| id != active);
    others.permutations(rule.heads().len() - 1).find_map(|mut ids| {
        ids.insert(head, active);
        let values: Vec<&C> = ids.iter().map(|id| memory.store.get(id)).collect::<Option<_>>()?;
        let fires = rule.heads().iter().zip(&values).all(|(pattern, value)| pattern.matches(value))
            && rule.guard(&values)
            && !memory.history.contains(&(rule.name().to_owned(), ids.clone()));
        fires.then_some(ids)
    })
}
// ANCHOR_END: partners

// ANCHOR: run
enum Task<C> {
    Activate(C),
    Resume(Id),
}

/// The final store, and the steps that led to it.
pub fn run<C: Clone>(find: &Finder<C>, query: Vec<C>) -> Outcome<(Vec<C>, Recording<C>)> {
    let mut memory = Memory { store: BTreeMap::new(), history: HashSet::new() };
    let mut recording = Recording::from_iter([Step::Query(query.clone())]);
    let mut tasks: Vec<_> = query.into_iter().rev().map(Task::Activate).collect();
    let mut activated = 0;
    while let Some(task) = tasks.pop() {
        match task {
            Task::Activate(value) => {
                activated += 1;
                let id = Id::new(activated);
                recording.push(Step::Activate { id, value: value.clone() });
                memory.store.insert(id, value);
                tasks.push(Task::Resume(id));
            }
            Task::Resume(id) => {
                if let Some(found) = find(&memory, id) {
                    let values = fire(found, &mut memory, &mut recording)?;
                    tasks.push(Task::Resume(id));
                    tasks.extend(values.into_iter().rev().map(Task::Activate));
                }
            }
        }
    }
    Ok((memory.store.into_values().collect(), recording))
}

fn fire<C: Clone>(
    Match { rule, pattern_index, ids }: Match<C>,
    memory: &mut Memory<C>,
    recording: &mut Recording<C>,
) -> Outcome<Vec<C>> {
    let matched: Vec<&C> = ids.iter().map(|id| &memory.store[id]).collect();
    let Output::Values(values) = rule.body(&matched)? else {
        return Err(format!("rule `{}` makes a choice", rule.name()).into());
    };
    recording.push(Step::Apply {
        rule: rule.name().to_owned(),
        pattern_index,
        matching: ids.iter().copied().zip(matched.into_iter().cloned()).collect(),
        body: Effect::Values(values.clone()),
    });
    for id in &ids[rule.kept().len()..] {
        memory.store.remove(id);
    }
    memory.history.insert((rule.name().to_owned(), ids));
    Ok(values)
}
// ANCHOR_END: run
