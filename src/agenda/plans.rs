//! What follows from the deferred rules of a program: their plans, and the indexes that those read.

use super::heads::HeadSet;
use crate::join::{AccessPath, IndexNumbers, MAX_HEADS, Plan, PlanStep, Probe};
use crate::parts::Form;

/// The plans of all deferred rules of a program.
pub(crate) struct Plans {
    /// The plans of each rule, by its position. Only a deferred rule has any.
    pub(crate) rules: Vec<Option<RulePlans>>,
    /// For each probe of each look-up, by its number, the position of its rule.
    pub(super) probe_rules: Vec<usize>,
}

/// The plans of one deferred rule.
pub(crate) struct RulePlans {
    pub(super) form: Form,
    /// The plan from each head, at that head's position, and then the plans from other sets of
    /// given heads.
    pub(crate) joins: Vec<Plan>,
    /// For each of the `joins`, the heads that it is given.
    given: Vec<HeadSet>,
    pub(crate) look_ups: Vec<LookUpPlan>,
    /// For each condition that waits for the totals, the heads on which it depends.
    pub(super) late_condition_heads: Vec<HeadSet>,
}

/// The plan of one look-up.
///
/// A *probe* reads one bucket of an index. A *gate* is a probe that must find a value before a
/// computed key may be evaluated: see [`PlanStep`]. The probes of all look-ups of a program are
/// numbered in one sequence.
pub(crate) struct LookUpPlan {
    pub(crate) step: PlanStep,
    /// The heads on which the look-up's answer depends.
    pub(super) heads: HeadSet,
    /// The number of the look-up's first probe. Its gates come first, and its own probe last.
    pub(super) first_probe_number: u32,
    /// Whether the look-up is an aggregate whose total is the same for all matchings with one key.
    pub(super) has_shared_total: bool,
}

/// The numbers of the indexes that one rule reads. The layout gives them, as it learns the
/// variants.
#[derive(Default)]
pub(crate) struct RuleAccessPaths {
    /// The access path for each of [`RulePlans::joins`]. The list is empty while no value has had
    /// the variant of some head.
    pub(crate) joins: Vec<AccessPath>,
    /// For each head, the index of all its values.
    pub(crate) heads: Vec<IndexNumbers>,
    /// For each head, the indexes from which its blocked values can be hidden.
    pub(crate) private: Vec<Vec<u32>>,
    /// For each look-up, the indexes of its probes. A look-up has none while no value has had its
    /// variant.
    pub(crate) look_ups: Vec<Vec<IndexNumbers>>,
}

/// The heads of a rule in some order.
pub(super) type HeadPermutation = [u8; MAX_HEADS];

pub(super) const AS_WRITTEN: HeadPermutation =
    [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

impl Plans {
    /// Plans the deferred rules among these. Returns `None` if no rule is deferred.
    pub(crate) fn new(forms: &[&Form]) -> Option<Self> {
        if !forms.iter().any(|form| form.is_deferred) {
            return None;
        }
        let mut plans = Self { rules: Vec::new(), probe_rules: Vec::new() };
        for (position, form) in forms.iter().enumerate() {
            let rule = if form.is_deferred { Some(plans.plan_rule(position, form)) } else { None };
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
        let look_ups = self.plan_look_ups(position, form);
        let late_condition_heads = late_condition_heads(form, &look_ups);
        let mut rule = RulePlans {
            form: form.clone(),
            joins: Vec::new(),
            given: Vec::new(),
            look_ups,
            late_condition_heads,
        };
        rule.plan_joins();
        rule
    }

    /// Plans the look-ups of the rule at this `position`, and numbers their probes.
    fn plan_look_ups(&mut self, position: usize, form: &Form) -> Vec<LookUpPlan> {
        let mut look_ups = Vec::new();
        for (number, look_up) in form.look_ups.iter().enumerate() {
            let step = PlanStep::for_look_up(form, number);
            let tested = look_up.conditions.iter().flat_map(|condition| &condition.slots);
            let aggregated = look_up.aggregate.iter().flat_map(|aggregate| &aggregate.heads);
            let first_probe_number = self.probe_rules.len() as u32;
            self.probe_rules.extend(vec![position; step.gates.len() + 1]);
            look_ups.push(LookUpPlan {
                heads: tested
                    .chain(aggregated)
                    .copied()
                    .filter(|&slot| slot < form.heads)
                    .collect(),
                first_probe_number,
                has_shared_total: step.has_shared_total(form),
                step,
            });
        }
        look_ups
    }
}

/// For each condition that waits for the totals, the heads on which it depends.
fn late_condition_heads(form: &Form, look_ups: &[LookUpPlan]) -> Vec<HeadSet> {
    let mut head_sets = Vec::new();
    for condition in &form.conditions[form.conditions_before_totals().len()..] {
        // A total may rely on the look-ups before it, so a test of one depends on them all.
        let looked_up = look_ups.iter().flat_map(|look_up| look_up.heads.iter());
        head_sets.push(looked_up.chain(condition.slots.clone()).collect());
    }
    head_sets
}

impl RulePlans {
    /// Plans a join from each set of heads that a task or a test can be given.
    fn plan_joins(&mut self) {
        // A seed is given its one head. These come first, so that a head is its plan's position.
        let mut wanted =
            Vec::from_iter((0..self.form.heads).map(|head| HeadSet::from_iter([head])));
        // A firing's matching has every head, and a blocked one has those that block it.
        wanted.push(self.all_heads());
        wanted.extend(self.blocking_head_sets());
        // Under a `by`, one search from no head may take the place of many seeds.
        if self.is_ordered() && self.form.heads > 1 {
            wanted.push(HeadSet::default());
        }
        for given in wanted {
            if !self.given.contains(&given) {
                self.given.push(given);
                self.joins.push(Plan::new(&self.form, &Vec::from_iter(given.iter())));
            }
        }
    }

    /// Whether the rule has a `by`.
    pub(super) fn is_ordered(&self) -> bool {
        !self.form.orders.is_empty()
    }

    /// Whether the matching whose newest value is oldest comes first. That is so for a view without
    /// a `by`, which thus derives breadth first. Its supports stay shallow, and so few results are
    /// marked when one breaks.
    pub(super) fn prefers_older(&self) -> bool {
        self.form.is_view && !self.is_ordered()
    }

    pub(super) fn all_heads(&self) -> HeadSet {
        (0..self.form.heads).collect()
    }

    /// The sets of heads that a blocked record can name: those of each absence, and those of each
    /// condition on the totals.
    fn blocking_head_sets(&self) -> impl Iterator<Item = HeadSet> {
        let look_ups = self.look_ups.iter().zip(&self.form.look_ups);
        let absences =
            look_ups.filter(|(_, form)| form.aggregate.is_none()).map(|(plan, _)| plan.heads);
        absences.chain(self.late_condition_heads.iter().copied())
    }

    /// Whether the record of a blocked matching may have [`ANY`](super::record::ANY) for some head.
    pub(super) fn has_partial_blocks(&self) -> bool {
        self.blocking_head_sets().any(|heads| heads != self.all_heads())
    }

    /// Whether a value for this head can be blocked whatever its partners are.
    pub(crate) fn can_hide(&self, head: usize) -> bool {
        self.blocking_head_sets().any(|heads| heads.sole() == Some(head))
    }

    /// The position in `joins` of the plan for these heads, which must be one of those planned for.
    pub(super) fn join_from(&self, given: HeadSet) -> usize {
        self.given.iter().position(|planned| *planned == given).unwrap_or_default()
    }

    /// The order in which the heads are filled from `head`.
    pub(super) fn order_from(&self, head: usize) -> HeadPermutation {
        // The first place keeps `head`, and the partners follow.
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
    /// The look-up's gates and then its own probe, each after its number.
    pub(super) fn probes(&self) -> impl Iterator<Item = (u32, &Probe)> {
        (self.first_probe_number..).zip(self.step.gates.iter().chain([&self.step.probe]))
    }

    /// The number of the look-up's own probe.
    pub(crate) fn last_probe_number(&self) -> u32 {
        self.first_probe_number + self.step.gates.len() as u32
    }
}
