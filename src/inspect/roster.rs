//! Notes on each rule of a program, found by the rule's name.

use std::collections::HashMap;

use crate::{Program, Rule};

#[derive(Clone, Debug)]
pub(super) struct Roster<T> {
    /// From top to bottom.
    pub(super) entries: Vec<T>,
    /// A solver may be given another program, in which a name means a rule of another shape.
    numbers: HashMap<String, Vec<(Shape, usize)>>,
}

/// How many heads a rule keeps and has, and whether it is deferred.
type Shape = (usize, usize, bool);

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
        let shape = (rule.kept().len(), rule.heads().len(), rule.is_deferred());
        let known = self.numbers.get(rule.name()).into_iter().flatten().find(|it| it.0 == shape);
        known.map(|it| it.1).unwrap_or_else(|| {
            self.numbers
                .entry(rule.name().to_owned())
                .or_default()
                .push((shape, self.entries.len()));
            self.entries.push(describe(rule));
            self.entries.len() - 1
        })
    }

    pub(super) fn named(&self, name: &str) -> Option<impl Iterator<Item = &T>> {
        Some(self.numbers.get(name)?.iter().map(|it| &self.entries[it.1]))
    }
}
