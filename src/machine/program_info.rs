//! All that the solver knows of a program without its domain, before it has seen a value.

use std::sync::Arc;

use itertools::Itertools;

use super::matcher_plans::MatcherPlans;
use crate::agenda::{OptionalAgenda, Plans};
use crate::error::Error;
use crate::join::{IndexSpec, LevelAccess, MAX_HEADS};
use crate::rule::{RuleInfo, Validator};

/// A program's rules and their plans, without their code.
pub(crate) struct ProgramInfo {
    /// The rules by position, as in all lists of rules.
    pub(super) rules: Vec<RuleRow>,
    /// The agenda's plans, if any rule is deferred.
    plans: Option<Arc<Plans>>,
    /// For each rule, its plans if it is deferred or ordered.
    pub(super) matcher_plans: Vec<Option<MatcherPlans>>,
    pub(super) watched_keys: Vec<WantedKey>,
    /// The position of one view for each domain that has any, outermost domain first.
    pub(super) views: Vec<usize>,
    /// How many rules, from the top, were all lifted by the same prisms.
    pub(super) same_prism_prefix: usize,
}

/// All of a rule but its code.
pub(super) struct RuleRow {
    pub(super) name: Arc<str>,
    pub(super) info: Arc<RuleInfo>,
}

/// The rules of a program, while they are being listed.
#[derive(Default)]
pub(super) struct RuleRows(Vec<RuleRow>);

/// The key of an aggregate, which the agenda must be told when a value leaves.
pub(super) struct WantedKey {
    pub(super) rule: usize,
    /// The agenda's number for the key.
    pub(super) number: u32,
    pub(super) index: IndexSpec,
}

impl RuleRows {
    pub(super) fn push(&mut self, name: &Arc<str>, info: &Arc<RuleInfo>) {
        self.0.push(RuleRow { name: Arc::clone(name), info: Arc::clone(info) });
    }

    /// Finds the first rule, from the top, that the solver cannot run.
    pub(super) fn validate(&self) -> Result<(), Error> {
        let mut validator = Validator::new(MAX_HEADS);
        self.0.iter().try_for_each(|rule| validator.check(&rule.name, &rule.info))
    }
}

impl ProgramInfo {
    pub(super) fn new(RuleRows(rules): RuleRows) -> Arc<Self> {
        let plans = Plans::new(&Vec::from_iter(rules.iter().map(|rule| &rule.info.form)));
        let mut matcher_plans = Vec::new();
        let mut watched_keys = Vec::new();
        for (rule, RuleRow { info, .. }) in rules.iter().enumerate() {
            let deferred = plans.as_ref().and_then(|plans| plans.rules[rule].as_ref());
            let needs_matcher = !info.form.is_paper_rule();
            matcher_plans.push(needs_matcher.then(|| MatcherPlans::new(rule, info, deferred)));
            let look_ups = deferred.iter().flat_map(|plans| &plans.look_ups);
            for (plan, form) in look_ups.zip(&info.form.look_ups) {
                if form.aggregate.is_some() {
                    let index = info.look_up_key(&plan.step);
                    watched_keys.push(WantedKey { rule, number: plan.last_probe_number(), index });
                }
            }
        }
        let views = one_view_for_each_domain(&rules);
        let same_prism_prefix =
            rules.iter().take_while(|rule| rule.info.prisms == rules[0].info.prisms).count();
        Arc::new(Self {
            rules,
            plans: plans.map(Arc::new),
            matcher_plans,
            watched_keys,
            views,
            same_prism_prefix,
        })
    }

    /// An agenda that has seen nothing, unless no rule is deferred.
    pub(super) fn new_agenda(&self) -> OptionalAgenda {
        OptionalAgenda::new(self.plans.as_ref())
    }

    /// The levels of each of a rule's plans, of which those from its heads come first.
    pub(super) fn joins(&self, rule: usize) -> &[Vec<LevelAccess>] {
        match &self.matcher_plans[rule] {
            Some(matcher_plans) => &matcher_plans.joins,
            None => &self.rules[rule].info.levels,
        }
    }
}

/// The position of the first view of each domain, outermost domain first. A domain is known by the
/// prisms that lead to it.
fn one_view_for_each_domain(rules: &[RuleRow]) -> Vec<usize> {
    let prisms = |rule: usize| &rules[rule].info.prisms;
    let mut views = Vec::new();
    for rule in rules.iter().positions(|rule| rule.info.form.is_view) {
        if views.iter().all(|&known| prisms(known) != prisms(rule)) {
            views.push(rule);
        }
    }
    views.sort_by_key(|&view| prisms(view).len());
    views
}
