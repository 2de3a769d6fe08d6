//! What a builder has been told, and the rule that follows from it.

use std::borrow::Cow;
use std::sync::Arc;

use itertools::Itertools;

use super::code::{ClosureLookUp, ClosureRule, ContributionFn, OrderKey};
use super::conditions::{ConditionCode, DescribedCondition, TotalsFn};
use super::look_up::LookUp;
use crate::join::{BodyFn, MAX_HEADS, Plan, SharedCode, TestFn};
use crate::machine::Features;
use crate::parts::{
    AggregateForm, Bounds, ConditionInfo, Equality, Form, LookUpForm, Pattern, RangeBound,
};
use crate::program::Program;
use crate::rule::{Rule, RuleInfo, RuleParts};
use crate::store::OwnReader;

/// A rule that has no body yet. Nothing in it is checked until [`build`](Self::build), since the
/// builder's methods may be called in any order.
pub(super) struct Draft<C> {
    pub(super) name: String,
    /// The kept heads, then the removed ones.
    pub(super) heads: Vec<Pattern<C>>,
    /// How many heads are kept.
    pub(super) kept: usize,
    /// The rule's form, which has only its flags and its orders until the rule is built.
    pub(super) form: Form,
    /// The code of each order in `form`.
    pub(super) orders: Vec<OrderKey<C>>,

    // These four become the conditions, in this order.
    pub(super) joins: Vec<DescribedCondition<C>>,
    pub(super) ranges: Vec<RangeTest<C>>,
    pub(super) guards: Vec<Box<TestFn<C>>>,
    pub(super) total_guards: Vec<Box<TotalsFn<C>>>,

    pub(super) look_ups: Vec<DraftLookUp<C>>,
    /// The names of the totals that the body reads.
    pub(super) body_reads: Vec<String>,
    /// How results are compared, if the rule is a view.
    pub(super) equality: Option<Equality<C>>,
    pub(super) guard_source: Option<Cow<'static, str>>,
    pub(super) body_source: Option<Cow<'static, str>>,
    pub(super) doc: Option<Cow<'static, str>>,
    /// The optional steps of the solver that the rule needs.
    pub(super) features: Features<C>,
}

/// A test that was given to `range`, with how it bounds each head that it reads.
pub(super) struct RangeTest<C> {
    pub(super) condition: DescribedCondition<C>,
    pub(super) bounds: Vec<HeadBound>,
}

/// What a [`RangeTest`] says of the order of one head.
pub(super) struct HeadBound {
    pub(super) head: usize,
    pub(super) side: Bounds,
}

/// An absence or an aggregate, whose slot is not known yet.
pub(super) struct DraftLookUp<C> {
    pub(super) look_up: LookUp<C>,
    /// `None` for an absence.
    pub(super) aggregate: Option<DraftAggregate<C>>,
}

/// What an aggregate makes of the values that its look-up finds.
pub(super) struct DraftAggregate<C> {
    pub(super) form: AggregateForm,
    pub(super) contribute: Box<ContributionFn<C>>,
}

/// What stands for a guard that was given no text, when the rule is printed.
const UNNAMED_GUARD: &str = "<guard>";

impl<C: 'static> Draft<C> {
    pub(super) fn new(name: String) -> Self {
        Self {
            name,
            heads: Vec::new(),
            kept: 0,
            form: Form::default(),
            orders: Vec::new(),
            joins: Vec::new(),
            ranges: Vec::new(),
            guards: Vec::new(),
            total_guards: Vec::new(),
            look_ups: Vec::new(),
            body_reads: Vec::new(),
            equality: None,
            guard_source: None,
            body_source: None,
            doc: None,
            // A closure does not say whether it uses variables, so the rule must allow for them.
            features: Features::variables(),
        }
    }

    /// Makes the program of this one rule. A mistake is noted in its [`RuleInfo`].
    pub(super) fn build(mut self, body: Box<BodyFn<C>>) -> Program<C> {
        self.form.heads = self.heads.len();
        // The order of these steps matters. `flaw` reads what the two `take_` methods take away.
        // `unknown_head` reads the finished conditions, and the look-ups before they are taken.
        let flaw = self.flaw();
        let conditions = self.take_conditions();
        let unknown_head = self.unknown_head();
        let mut patterns = self.heads.clone();
        let look_ups = self.take_look_ups(&mut patterns);
        let guard_source = self.guard_source();

        let Self { name, heads, kept, form, orders, equality, body_source, doc, features, .. } =
            self;
        let mut info = RuleInfo {
            form,
            patterns: patterns.iter().map(|pattern| Arc::clone(pattern.info())).collect(),
            kept,
            guard_source,
            body_source,
            doc,
            unknown_head,
            flaw,
            ..RuleInfo::default()
        };
        let plans = plan(&mut info);
        let code =
            SharedCode::new(ClosureRule { heads, conditions, orders, look_ups, plans, body });
        let parts = RuleParts {
            info: Arc::new(info),
            patterns,
            equality,
            own_reader: Some(OwnReader::NEW),
            code,
            number: 0,
        };
        Program::single(Rule::new(&name, parts), features)
    }

    /// Why the rule cannot be run, if it misuses an extension.
    fn flaw(&self) -> Option<&'static str> {
        let aggregates = || self.look_ups.iter().filter_map(|look_up| look_up.aggregate.as_ref());
        let names = || aggregates().map(|aggregate| &*aggregate.form.name);
        let mut bounds = self.ranges.iter().flat_map(|range| &range.bounds);
        if self.form.is_view && self.form.is_maintained {
            Some("it is both a view and maintained")
        } else if self.form.is_view && self.kept < self.heads.len() {
            Some("it is a view, and removes a head")
        } else if !names().all_unique() {
            Some("two of its aggregates have one name")
        } else if !self.body_reads.iter().all(|name| names().contains(name.as_str())) {
            Some("its body reads a total that it does not have")
        } else if !self.total_guards.is_empty() && names().next().is_none() {
            Some("it has a guard on totals, and no aggregate")
        } else if !self.form.orders.iter().map(|order| order.head).all_unique() {
            Some("one of its heads is ordered twice")
        } else if bounds
            .any(|bound| bound.side != Bounds::Neither && self.form.order(bound.head).is_none())
        {
            Some("a range bounds a head that is not ordered")
        } else if !self.ranges.is_empty() && self.orders.is_empty() {
            Some("it has a range, and no ordered head")
        } else {
            None
        }
    }

    /// Gives the form its conditions, and returns their code.
    fn take_conditions(&mut self) -> Vec<ConditionCode<C>> {
        let mut conditions = std::mem::take(&mut self.joins);
        for range in self.ranges.drain(..) {
            let condition = conditions.len();
            for HeadBound { head, side } in range.bounds {
                self.form.bounds.push(RangeBound { condition, head, side, is_shifted: false });
            }
            conditions.push(range.condition);
        }
        // A guard does not say which heads it reads, so it waits for all of them. The guards can
        // therefore be one condition.
        if !self.guards.is_empty() {
            let source = self.guard_source.clone().unwrap_or(Cow::Borrowed(UNNAMED_GUARD));
            let info = ConditionInfo::conjunct(source, 0..self.form.heads);
            let code = ConditionCode::Guards(std::mem::take(&mut self.guards));
            conditions.push(DescribedCondition { info, code });
        }
        if !self.total_guards.is_empty() {
            self.form.first_reading_total = Some(conditions.len());
            let info = ConditionInfo::conjunct(UNNAMED_GUARD, 0..self.form.heads);
            let code = ConditionCode::TotalGuards(std::mem::take(&mut self.total_guards));
            conditions.push(DescribedCondition { info, code });
        }
        let (infos, code) = conditions.into_iter().map(DescribedCondition::split).unzip();
        self.form.conditions = infos;
        code
    }

    /// The first head that a condition, an order or a look-up names, and that the rule lacks.
    fn unknown_head(&self) -> Option<usize> {
        let mut named = Vec::new();
        for condition in &self.form.conditions {
            named.extend_from_slice(&condition.slots);
        }
        for order in &self.form.orders {
            named.push(order.head);
        }
        for DraftLookUp { look_up, aggregate } in &self.look_ups {
            if let Some(aggregate) = aggregate {
                named.extend_from_slice(&aggregate.form.heads);
            }
            named.extend_from_slice(&look_up.heads_read);
        }
        named.into_iter().find(|&head| head >= self.form.heads)
    }

    /// Gives the form its look-ups, appends their patterns to `patterns`, and returns their code.
    fn take_look_ups(&mut self, patterns: &mut Vec<Pattern<C>>) -> Vec<ClosureLookUp<C>> {
        let mut look_ups = Vec::new();
        for DraftLookUp { look_up, aggregate } in self.look_ups.drain(..) {
            let slot = self.form.heads + look_ups.len();
            let conditions = look_up.conditions.into_iter().map(|make| make(slot));
            // The sort is stable, so the tests stay in the order in which they were given.
            let joins_first = conditions.sorted_by_key(|condition| !condition.info.is_join);
            let (infos, code): (Vec<_>, _) = joins_first.map(DescribedCondition::split).unzip();

            let mut aggregate_form = None;
            let mut contribute = None;
            if let Some(mut aggregate) = aggregate {
                let form = &mut aggregate.form;
                form.is_in_body = self.body_reads.iter().any(|name| **name == *form.name);
                aggregate_form = Some(aggregate.form);
                contribute = Some(aggregate.contribute);
            }

            self.form.look_ups.push(LookUpForm {
                source: look_up_source(&look_up.pattern, &infos, aggregate_form.as_ref()).into(),
                conditions: infos,
                aggregate: aggregate_form,
            });
            patterns.push(look_up.pattern);
            look_ups.push(ClosureLookUp { conditions: code, contribute });
        }
        look_ups
    }

    /// The text of the guard. That of a deferred or ordered rule shows its ranges and its test of
    /// totals too.
    fn guard_source(&self) -> Option<Cow<'static, str>> {
        let given = self.guard_source.clone();
        if self.form.is_paper_rule() || (given.is_some() && self.form.bounds.is_empty()) {
            return given;
        }
        let conjuncts = self.form.conditions.iter().filter(|condition| !condition.is_join);
        // The guards and the guards on totals may both be `UNNAMED_GUARD`, which is shown once.
        let text = conjuncts.map(|conjunct| &*conjunct.source).dedup().join(" && ");
        (!text.is_empty()).then_some(text.into())
    }
}

/// Gives one of the paper's rules its levels, and returns the plan from each head. Any other rule
/// gets none, and nor does one that cannot be run.
fn plan(info: &mut RuleInfo) -> Vec<Plan> {
    let form = &info.form;
    let is_valid = form.heads <= MAX_HEADS && info.flaw.is_none() && info.unknown_head.is_none();
    let mut plans = Vec::new();
    if is_valid && form.is_paper_rule() {
        plans.extend((0..form.heads).map(|head| Plan::new(form, &[head])));
    }
    let levels = |plan: &Plan| plan.steps.iter().map(|step| info.level(step)).collect();
    info.levels = plans.iter().map(levels).collect();
    plans
}

/// The text of a look-up, in the syntax of `chr!`.
fn look_up_source<C>(
    pattern: &Pattern<C>,
    conditions: &[ConditionInfo],
    aggregate: Option<&AggregateForm>,
) -> String {
    let prefix = match aggregate {
        Some(aggregate) => format!("{} = <aggregate> in ", aggregate.name),
        None => "!".to_owned(),
    };
    if conditions.is_empty() {
        return format!("{prefix}{pattern}");
    }
    let test = conditions.iter().map(|condition| &condition.source).format(" && ");
    format!("{prefix}({pattern} if {test})")
}
