//! Giving each index a number, so that all rules which want the same one share it.

use std::sync::Arc;

use foldhash::HashMap;

use super::matcher_plans::MatcherPlans;
use crate::agenda::RuleAccessPaths;
use crate::join::{Access, AccessPath, IndexName, IndexNumbers, IndexSpec, LevelAccess};

/// What is known of the values that a slot takes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Coverage {
    /// The values are all in this scope. With `None`, they may be in any.
    Known(Option<u32>),
    /// The values have one variant, of which there has been no value yet.
    Unseen,
}

/// The indexes that have a number. An index is known by its scope and its name, and keeps its
/// number for good.
#[derive(Clone, Default)]
pub(super) struct Numbering {
    numbers: HashMap<(Option<u32>, IndexName), u32>,
    /// The indexes, by number.
    pub(super) indexes: Vec<Arc<NumberedIndex>>,
}

/// An index, as the first rule that wanted it described it.
pub(super) struct NumberedIndex {
    pub(super) rule: usize,
    pub(super) scope: Option<u32>,
    pub(super) spec: IndexSpec,
}

/// Numbers the indexes of one rule.
pub(super) struct RuleNumbering<'a> {
    pub(super) numbering: &'a mut Numbering,
    pub(super) rule: usize,
    /// What is known of each of the rule's slots.
    pub(super) coverage: Vec<Coverage>,
}

impl RuleNumbering<'_> {
    /// The number of an index, which is a new one if no rule has wanted that index yet.
    fn number(&mut self, scope: Option<u32>, spec: &IndexSpec) -> u32 {
        let Numbering { numbers, indexes } = self.numbering;
        *numbers.entry((scope, spec.name.clone())).or_insert_with(|| {
            indexes.push(Arc::new(NumberedIndex { rule: self.rule, scope, spec: spec.clone() }));
            indexes.len() as u32 - 1
        })
    }

    fn index_numbers(&mut self, scope: Option<u32>, access: &Access) -> IndexNumbers {
        let narrow = access.narrow.as_ref().map(|narrow| self.number(scope, narrow));
        IndexNumbers { index: self.number(scope, &access.index), narrow }
    }

    /// Fills in the indexes of an access path, for the levels whose coverage is known.
    pub(super) fn access_path(&mut self, levels: &[LevelAccess], access_path: &mut AccessPath) {
        for (level, index_numbers) in levels.iter().zip(&mut access_path.levels) {
            if let Coverage::Known(scope) = self.coverage[level.slot] {
                *index_numbers = self.index_numbers(scope, &level.access);
                let gates = level.gates.iter().map(|gate| self.index_numbers(scope, gate));
                access_path.gates.extend(gates);
            }
        }
    }

    /// Numbers the indexes of a deferred rule.
    pub(super) fn access_paths(&mut self, rule: &MatcherPlans) -> RuleAccessPaths {
        let mut access_paths = RuleAccessPaths::default();
        for level in &rule.look_ups {
            let mut sources = Vec::new();
            if let Coverage::Known(scope) = self.coverage[level.slot] {
                let accesses = level.gates.iter().chain([&level.access]);
                sources.extend(accesses.map(|access| self.index_numbers(scope, access)));
            }
            access_paths.look_ups.push(sources);
        }
        // The rule has no matching while a head's variant has never had a value.
        if self.coverage[..rule.heads.len()].contains(&Coverage::Unseen) {
            return access_paths;
        }
        for levels in &rule.joins {
            let mut access_path = AccessPath::default();
            self.access_path(levels, &mut access_path);
            access_paths.joins.push(access_path);
        }
        for (head, all) in rule.heads.iter().enumerate() {
            let Coverage::Known(scope) = self.coverage[head] else { continue };
            access_paths.heads.push(self.index_numbers(scope, all));
            access_paths.private.push(self.private_indexes(rule, head, scope));
        }
        access_paths
    }

    /// The numbers of the indexes over a head that are this rule's alone, in ascending order.
    fn private_indexes(
        &mut self,
        rule: &MatcherPlans,
        head: usize,
        scope: Option<u32>,
    ) -> Vec<u32> {
        let levels = rule.joins.iter().flatten().filter(|level| level.slot == head);
        let mut private = Vec::new();
        for access in levels.map(|level| &level.access).chain([&rule.heads[head]]) {
            let narrowest = access.narrow.as_ref().unwrap_or(&access.index);
            if let IndexName::Private(..) = narrowest.name {
                private.push(self.number(scope, narrowest));
            }
        }
        private.sort_unstable();
        private.dedup();
        private
    }
}
