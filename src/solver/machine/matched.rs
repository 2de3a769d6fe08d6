//! The plans and indexes of the rules that a matcher searches: those that are deferred or ordered.

use crate::agenda::RulePlans;
use crate::join::{Access, IndexSpec, Level, Plan, RuleSlot, Step};
use crate::parts::Pattern;
use crate::rule::Parts;
use crate::store::WatchedKey;

/// One such rule.
pub(in crate::solver) struct Matched<C> {
    /// For a rule that is not deferred, the plan from each head. The agenda has those of any other.
    pub(super) plans: Vec<Plan>,
    /// The levels of each plan.
    pub(super) joins: Vec<Vec<Level<C>>>,
    /// For a deferred rule: all values of each head, and the level of each look-up.
    pub(super) heads: Vec<Access<C>>,
    pub(super) look_ups: Vec<Level<C>>,
}

/// Chooses the indexes of one rule.
struct Indexer<'a, C> {
    rule: usize,
    parts: &'a Parts<C>,
    /// By head.
    filtered: Vec<Option<Pattern<C>>>,
    deferred: Option<&'a RulePlans>,
}

impl<C: 'static> Matched<C> {
    /// For the rule at this position, which has these plans if it is `deferred`.
    pub(super) fn new(rule: usize, parts: &Parts<C>, deferred: Option<&RulePlans>) -> Self {
        let heads = 0..parts.heads.len();
        let filtered = heads.clone().map(|head| parts.filtered(head)).collect();
        let indexer = Indexer { rule, parts, filtered, deferred };
        let Some(deferred) = deferred else {
            let plans = Vec::from_iter(heads.map(|head| Plan::new(&parts.form, &[head])));
            let joins = indexer.joins(&plans);
            return Self { plans, joins, heads: Vec::new(), look_ups: Vec::new() };
        };
        Self {
            plans: Vec::new(),
            joins: indexer.joins(&deferred.joins),
            heads: heads.map(|head| indexer.all_values(head)).collect(),
            look_ups: deferred.look_ups.iter().map(|it| parts.level(&it.step, None)).collect(),
        }
    }
}

/// The keys of a rule's aggregates, which the agenda must be told when a value leaves.
pub(super) fn watched_keys<C: 'static>(parts: &Parts<C>, plans: &RulePlans) -> Vec<WatchedKey<C>> {
    let mut keys = Vec::new();
    for (plan, form) in plans.look_ups.iter().zip(&parts.form.look_ups) {
        if form.fold.is_some() {
            keys.push(WatchedKey { number: plan.last_probe(), key: parts.look_up_key(&plan.step) });
        }
    }
    keys
}

impl<C: 'static> Indexer<'_, C> {
    fn joins(&self, plans: &[Plan]) -> Vec<Vec<Level<C>>> {
        let levels = |plan: &Plan| plan.steps.iter().map(|step| self.level(step)).collect();
        plans.iter().map(levels).collect()
    }

    fn level(&self, step: &Step) -> Level<C> {
        let head = step.slot;
        let filtered = self.filtered[head].as_ref();
        let level = self.parts.level(step, filtered);
        let access = if step.is_ordered {
            let index = self.parts.ordered(step, filtered, self.slot(head), self.can_hide(head));
            Access { index, narrow: None }
        } else {
            self.hiding(head, level.access)
        };
        Level { access, ..level }
    }

    /// The index of a head's variant, and the narrowest that a scan for it could have built.
    fn all_values(&self, head: usize) -> Access<C> {
        let scan = Access::scan(&self.parts.heads[head]).filtered(self.filtered[head].as_ref());
        Access { index: IndexSpec::all(), narrow: Some(self.hiding(head, scan).narrowest()) }
    }

    fn hiding(&self, head: usize, access: Access<C>) -> Access<C> {
        if self.can_hide(head) { access.private(self.slot(head)) } else { access }
    }

    fn can_hide(&self, head: usize) -> bool {
        self.deferred.is_some_and(|plans| plans.can_hide(head))
    }

    fn slot(&self, slot: usize) -> RuleSlot {
        RuleSlot { rule: self.rule, slot }
    }
}
