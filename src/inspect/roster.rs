//! Notes on each rule of a program, found by the rule's name.

use std::collections::HashMap;

use crate::{Program, Rule};

#[derive(Clone, Debug)]
pub(super) struct Roster<T> {
    /// From top to bottom.
    pub(super) entries: Vec<T>,
    numbers: HashMap<String, usize>,
}

impl<T> Roster<T> {
    pub(super) fn new<C>(program: &Program<C>, describe: impl Fn(&Rule<C>) -> T) -> Self {
        let mut roster = Self { entries: Vec::new(), numbers: HashMap::new() };
        for rule in program.tree.rules() {
            roster.enrol(rule, &describe);
        }
        roster
    }

    /// The position of `rule`. One that the program lacked is added, so that nothing goes unseen
    /// when a tool is attached to the solver of a larger program.
    pub(super) fn enrol<C>(&mut self, rule: &Rule<C>, describe: impl Fn(&Rule<C>) -> T) -> usize {
        self.numbers.get(rule.name()).copied().unwrap_or_else(|| {
            self.numbers.insert(rule.name().to_owned(), self.entries.len());
            self.entries.push(describe(rule));
            self.entries.len() - 1
        })
    }

    pub(super) fn get(&self, name: &str) -> Option<&T> {
        self.numbers.get(name).map(|&at| &self.entries[at])
    }
}
