//! Notes on each rule of a program, found by the rule's name.

use std::collections::HashMap;

use crate::program::Program;
use crate::rule::Rule;

/// A `T` for each rule that a tool has seen.
#[derive(Clone, Debug)]
pub(super) struct PerRule<T> {
    /// The entries for the program's rules from top to bottom, then those for rules met later.
    pub(super) entries: Vec<T>,
    /// The positions in `entries` for each name. A name may have several, since a solver may be
    /// given another program, in which it means a rule with other heads.
    positions: HashMap<String, Vec<(RuleSignature, usize)>>,
}

/// What two rules of one name must have in common to share an entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct RuleSignature {
    kept: usize,
    heads: usize,
    is_deferred: bool,
}

impl<T> PerRule<T> {
    pub(super) fn new<C>(program: &Program<C>, describe: impl Fn(&Rule<C>) -> T) -> Self {
        let mut per_rule = Self { entries: Vec::new(), positions: HashMap::new() };
        for rule in program.tree.rules() {
            per_rule.position_of(rule, &describe);
        }
        per_rule
    }

    /// The position of `rule`. One that the program lacked is added, so that nothing goes unseen
    /// when a tool is attached to the solver of a larger program.
    pub(super) fn position_of<C>(
        &mut self,
        rule: &Rule<C>,
        describe: impl Fn(&Rule<C>) -> T,
    ) -> usize {
        let signature = RuleSignature {
            kept: rule.kept().len(),
            heads: rule.heads().len(),
            is_deferred: rule.is_deferred(),
        };
        for &(known, position) in self.positions.get(rule.name()).into_iter().flatten() {
            if known == signature {
                return position;
            }
        }
        let position = self.entries.len();
        self.positions.entry(rule.name().to_owned()).or_default().push((signature, position));
        self.entries.push(describe(rule));
        position
    }

    /// The entries of all rules with this name, if there are any.
    pub(super) fn named(&self, name: &str) -> Option<impl Iterator<Item = &T>> {
        Some(self.positions.get(name)?.iter().map(|&(_, position)| &self.entries[position]))
    }
}
