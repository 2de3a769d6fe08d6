//! The plans and indexes of the rules that a matcher searches: those that are deferred or ordered.

use crate::agenda::RulePlans;
use crate::join::{Access, IndexSpec, LevelAccess, Plan, PlanStep, RuleSlot};
use crate::rule::RuleInfo;

/// The plans and indexes of one deferred or ordered rule.
pub(super) struct MatcherPlans {
    /// For a rule that is not deferred, the plan from each head. A deferred rule's plans are the
    /// agenda's.
    pub(super) plans: Vec<Plan>,
    /// The levels of each plan.
    pub(super) joins: Vec<Vec<LevelAccess>>,
    /// For a deferred rule, how all values of each head are read.
    pub(super) heads: Vec<Access>,
    /// For a deferred rule, the level of each look-up.
    pub(super) look_ups: Vec<LevelAccess>,
}

/// Chooses the indexes of one rule.
struct Indexer<'a> {
    rule: usize,
    info: &'a RuleInfo,
    deferred: Option<&'a RulePlans>,
}

impl MatcherPlans {
    /// Plans the rule at position `rule`. If it is deferred, the agenda's plans for it are
    /// `deferred`.
    pub(super) fn new(rule: usize, info: &RuleInfo, deferred: Option<&RulePlans>) -> Self {
        let heads = 0..info.form.heads;
        let indexer = Indexer { rule, info, deferred };
        let Some(deferred) = deferred else {
            let plans = Vec::from_iter(heads.map(|head| Plan::new(&info.form, &[head])));
            let joins = indexer.joins(&plans);
            return Self { plans, joins, heads: Vec::new(), look_ups: Vec::new() };
        };
        Self {
            plans: Vec::new(),
            joins: indexer.joins(&deferred.joins),
            heads: heads.map(|head| indexer.all_values(head)).collect(),
            look_ups: deferred.look_ups.iter().map(|plan| info.level(&plan.step)).collect(),
        }
    }
}

impl Indexer<'_> {
    fn joins(&self, plans: &[Plan]) -> Vec<Vec<LevelAccess>> {
        let levels = |plan: &Plan| plan.steps.iter().map(|step| self.level(step)).collect();
        plans.iter().map(levels).collect()
    }

    fn level(&self, step: &PlanStep) -> LevelAccess {
        let head = step.slot;
        let level = self.info.level(step);
        let access = if step.is_ordered {
            let index = self.info.ordered(step, self.slot(head), self.can_hide(head));
            Access { index, narrow: None }
        } else {
            self.private_if_hiding(head, level.access)
        };
        LevelAccess { access, ..level }
    }

    /// The index of a head's variant, and the narrowest that a scan for it could have built.
    fn all_values(&self, head: usize) -> Access {
        let scan = self.info.filtered(Access::scan(head, &self.info.patterns[head]));
        Access {
            index: IndexSpec::all(head),
            narrow: Some(self.private_if_hiding(head, scan).narrowest()),
        }
    }

    /// Gives the rule an index of its own for a head whose blocked values it hides, since other
    /// rules must still find those.
    fn private_if_hiding(&self, head: usize, access: Access) -> Access {
        if self.can_hide(head) { access.private(self.slot(head)) } else { access }
    }

    fn can_hide(&self, head: usize) -> bool {
        self.deferred.is_some_and(|plans| plans.can_hide(head))
    }

    fn slot(&self, slot: usize) -> RuleSlot {
        RuleSlot { rule: self.rule, slot }
    }
}
