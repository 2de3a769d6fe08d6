//! What follows from the deferred rules of a program: their plans, and the indexes that those read.

use super::heads::HeadSet;
use crate::join::{AccessPath, IndexNumbers, MAX_HEADS, Plan, PlanStep, Probe};
use crate::parts::Form;

pub(crate) struct Plans {
    /// By the rule's position. Only a deferred rule has any.
    pub(crate) rules: Vec<Option<RulePlans>>,
    /// For each probe of each look-up, by its number, the position of its rule.
    pub(super) probe_rules: Vec<usize>,
}

pub(crate) struct RulePlans {
    pub(super) form: Form,
    /// The plan from each head, and then those from other sets of given heads.
    pub(crate) joins: Vec<Plan>,
    /// Parallel to `joins`.
    given: Vec<HeadSet>,
    pub(crate) look_ups: Vec<LookUpPlan>,
    /// For each condition that waits for the totals, the heads on which it depends.
    pub(super) late: Vec<HeadSet>,
}

/// A *probe* reads one bucket of an index. A *gate* is a probe that must find a value before a computed key may
/// be evaluated: see [`PlanStep`].
pub(crate) struct LookUpPlan {
    pub(crate) step: PlanStep,
    /// The heads on which its answer depends.
    pub(super) heads: HeadSet,
    /// The number of its first gate. The other gates and its own probe follow.
    pub(super) first_probe: u32,
    pub(super) has_shared_total: bool,
}

/// The numbers of the indexes that one rule reads. The layout gives them, as it learns the variants.
#[derive(Default)]
pub(crate) struct RuleAccessPaths {
    /// Parallel to [`RulePlans::joins`]. It is empty while no value has had the variant of some head.
    pub(crate) joins: Vec<AccessPath>,
    /// For each head, all its values.
    pub(crate) heads: Vec<IndexNumbers>,
    /// For each head, the indexes from which its blocked values can be hidden.
    pub(crate) private: Vec<Vec<u32>>,
    /// For each look-up, its probes. It has none while no value has had its variant.
    pub(crate) look_ups: Vec<Vec<IndexNumbers>>,
}

/// The heads of a rule in some order.
pub(super) type HeadOrder = [u8; MAX_HEADS];

pub(super) const AS_WRITTEN: HeadOrder = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

impl Plans {
    /// `None` if no rule is deferred.
    pub(crate) fn new(forms: &[&Form]) -> Option<Self> {
        forms.iter().find(|form| form.is_deferred)?;
        let mut plans = Self { rules: Vec::new(), probe_rules: Vec::new() };
        for (position, form) in forms.iter().enumerate() {
            let rule = form.is_deferred.then(|| plans.plan_rule(position, form));
            plans.rules.push(rule);
        }
        Some(plans)
    }

    pub(super) fn is_view(&self, rule: usize) -> bool {
        self.rules[rule].as_ref().is_some_and(|plans| plans.form.is_view)
    }

    /// The position of the first view.
    pub(super) fn first_view(&self) -> Option<usize> {
        (0..self.rules.len()).find(|&rule| self.is_view(rule))
    }

    fn plan_rule(&mut self, position: usize, form: &Form) -> RulePlans {
        let mut look_ups = Vec::new();
        for (number, look_up) in form.look_ups.iter().enumerate() {
            let step = PlanStep::for_look_up(form, number);
            let tested = look_up.conditions.iter().flat_map(|condition| &condition.slots);
            let read =
                tested.chain(look_up.aggregate.iter().flat_map(|aggregate| &aggregate.heads));
            let first_probe = self.probe_rules.len() as u32;
            self.probe_rules.extend(vec![position; step.gates.len() + 1]);
            look_ups.push(LookUpPlan {
                heads: read.copied().filter(|&slot| slot < form.heads).collect(),
                first_probe,
                has_shared_total: step.has_shared_total(form),
                step,
            });
        }
        // A total may rely on the look-ups before it, so a test of one depends on them all.
        let looked_up = || look_ups.iter().flat_map(|look_up| look_up.heads.iter());
        let late = form.conditions[form.early().len()..].iter();
        let late = late.map(|condition| looked_up().chain(condition.slots.clone()).collect());
        let late = late.collect();

        let mut rule =
            RulePlans { form: form.clone(), joins: Vec::new(), given: Vec::new(), look_ups, late };
        let seeds = (0..form.heads).map(|head| HeadSet::from_iter([head]));
        let mut wanted: Vec<HeadSet> =
            seeds.chain([rule.all_heads()]).chain(rule.blames()).collect();
        if rule.is_ordered() && form.heads > 1 {
            wanted.push(HeadSet::default());
        }
        for given in wanted {
            if !rule.given.contains(&given) {
                rule.given.push(given);
                rule.joins.push(Plan::new(form, &Vec::from_iter(given.iter())));
            }
        }
        rule
    }
}

impl RulePlans {
    pub(super) fn is_ordered(&self) -> bool {
        !self.form.orders.is_empty()
    }

    /// Whether its matchings go by their newest value, least first. A view's do, which derives breadth first
    /// and so keeps the supports shallow.
    pub(super) fn prefers_older(&self) -> bool {
        self.form.is_view && !self.is_ordered()
    }

    pub(super) fn all_heads(&self) -> HeadSet {
        (0..self.form.heads).collect()
    }

    /// The sets of heads that can be to blame for a blocked matching.
    fn blames(&self) -> impl Iterator<Item = HeadSet> {
        let look_ups = self.look_ups.iter().zip(&self.form.look_ups);
        let absences =
            look_ups.filter(|(_, form)| form.aggregate.is_none()).map(|(plan, _)| plan.heads);
        absences.chain(self.late.iter().copied())
    }

    /// Whether the record of a blocked matching may leave some heads open.
    pub(super) fn has_partial_blame(&self) -> bool {
        self.blames().any(|heads| heads != self.all_heads())
    }

    /// Whether a value for this head can be blocked whatever its partners are.
    pub(crate) fn can_hide(&self, head: usize) -> bool {
        self.blames().any(|heads| heads.sole() == Some(head))
    }

    /// The position in `joins` of the plan for these heads, which must be one of those planned for.
    pub(super) fn join_from(&self, given: HeadSet) -> usize {
        self.given.iter().position(|planned| *planned == given).unwrap_or_default()
    }

    /// The order in which the heads are filled from `head`.
    pub(super) fn order_from(&self, head: usize) -> HeadOrder {
        let mut order = [head as u8; MAX_HEADS];
        for (place, step) in order[1..].iter_mut().zip(&self.joins[head].steps) {
            *place = step.slot as u8;
        }
        order
    }

    /// Whether each head's partners are filled in the order written.
    pub(super) fn joins_as_written(&self) -> bool {
        let seeded = &self.joins[..self.form.heads];
        seeded.iter().all(|plan| plan.steps.is_sorted_by_key(|step| step.slot))
    }
}

impl LookUpPlan {
    /// Its gates and then its own probe, each after its number.
    pub(super) fn probes(&self) -> impl Iterator<Item = (u32, &Probe)> {
        (self.first_probe..).zip(self.step.gates.iter().chain([&self.step.probe]))
    }

    /// The number of its own probe.
    pub(crate) fn last_probe(&self) -> u32 {
        self.first_probe + self.step.gates.len() as u32
    }
}
