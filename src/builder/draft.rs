//! What a builder has been told, and the rule that follows from it.

use std::borrow::Cow;
use std::sync::Arc;

use itertools::Itertools;

use super::code::{Built, BuiltLookUp, OrderFn, PartFn};
use super::look_up::LookUp;
use super::test::{Described, Test, TotalsFn};
use crate::join::{BodyFn, MAX_HEADS, Plan, SharedCode, TestFn};
use crate::machine::Features;
use crate::parts::{
    AggregateForm, Bounds, ConditionInfo, Equality, Form, LookUpForm, Pattern, RangeBound,
};
use crate::program::Program;
use crate::rule::{Rule, RuleInfo, RuleParts};
use crate::store::OwnReader;

pub(super) struct Draft<C> {
    pub(super) name: String,
    pub(super) heads: Vec<Pattern<C>>,
    pub(super) kept: usize,
    /// So far only its flags and its orders.
    pub(super) form: Form,
    /// The key of each `by`, after its head.
    pub(super) orders: Vec<(usize, Box<OrderFn<C>>)>,
    /// These four become the conditions, in this order.
    pub(super) joins: Vec<Described<C>>,
    pub(super) ranges: Vec<Range<C>>,
    pub(super) guards: Vec<Box<TestFn<C>>>,
    pub(super) total_guards: Vec<Box<TotalsFn<C>>>,
    pub(super) look_ups: Vec<DraftLookUp<C>>,
    /// The names of the totals that the body reads.
    pub(super) body_reads: Vec<String>,
    /// For a view.
    pub(super) equality: Option<Equality<C>>,
    pub(super) guard_source: Option<Cow<'static, str>>,
    pub(super) body_source: Option<Cow<'static, str>>,
    pub(super) doc: Option<Cow<'static, str>>,
    pub(super) features: Features<C>,
}

/// A test, with how it bounds each head that it reads.
pub(super) struct Range<C> {
    pub(super) condition: Described<C>,
    pub(super) heads: Vec<(usize, Bounds)>,
}

pub(super) struct DraftLookUp<C> {
    pub(super) values: LookUp<C>,
    /// An absence has none.
    pub(super) aggregate: Option<(AggregateForm, Box<PartFn<C>>)>,
}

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
            // A closure does not say whether it uses variables.
            features: Features::variables(),
        }
    }

    pub(super) fn build(mut self, body: Box<BodyFn<C>>) -> Program<C> {
        self.form.heads = self.heads.len();
        let flaw = self.flaw();
        let conditions = self.take_conditions();
        let unknown_head = self.unknown_head();
        let (look_up_patterns, look_ups) = self.take_look_ups();
        let guard_source = self.guard_source();

        let Self { name, heads, kept, form, orders, equality, body_source, doc, features, .. } =
            self;
        let patterns = [heads.clone(), look_up_patterns].concat();
        let info = RuleInfo {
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
        let (info, plans) = plan(info);
        let code = SharedCode::new(Built { heads, conditions, orders, look_ups, plans, body });
        let parts = RuleParts {
            info,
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
        let names = || aggregates().map(|(aggregate, _)| &*aggregate.name);
        let mut bounded = self.ranges.iter().flat_map(|range| &range.heads);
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
        } else if bounded
            .any(|&(head, side)| side != Bounds::Neither && self.form.order(head).is_none())
        {
            Some("a range bounds a head that is not ordered")
        } else if !self.ranges.is_empty() && self.orders.is_empty() {
            Some("it has a range, and no ordered head")
        } else {
            None
        }
    }

    /// Gives the form its conditions, and returns their code.
    fn take_conditions(&mut self) -> Vec<Test<C>> {
        let mut all = std::mem::take(&mut self.joins);
        for Range { condition, heads } in self.ranges.drain(..) {
            for (head, side) in heads {
                self.form.bounds.push(RangeBound {
                    condition: all.len(),
                    head,
                    side,
                    is_shifted: false,
                });
            }
            all.push(condition);
        }
        if !self.guards.is_empty() {
            let source = self.guard_source.clone().unwrap_or(Cow::Borrowed("<guard>"));
            let test = Test::Guards(std::mem::take(&mut self.guards));
            all.push(Described {
                clause: ConditionInfo::conjunct(source, 0..self.form.heads),
                test,
            });
        }
        if !self.total_guards.is_empty() {
            self.form.first_late = Some(all.len());
            let test = Test::OnTotals(std::mem::take(&mut self.total_guards));
            all.push(Described {
                clause: ConditionInfo::conjunct("<guard>", 0..self.form.heads),
                test,
            });
        }
        let (clauses, tests) = all.into_iter().map(|it| (it.clause, it.test)).unzip();
        self.form.conditions = clauses;
        tests
    }

    /// The first head that something names, and the rule lacks.
    fn unknown_head(&self) -> Option<usize> {
        let mut named =
            Vec::from_iter(self.form.conditions.iter().flat_map(|clause| &clause.slots));
        named.extend(self.form.orders.iter().map(|order| &order.head));
        for look_up in &self.look_ups {
            named.extend(look_up.aggregate.iter().flat_map(|(aggregate, _)| &aggregate.heads));
            named.extend(&look_up.values.named);
        }
        named.into_iter().copied().find(|&head| head >= self.form.heads)
    }

    /// Gives the form its look-ups, and returns their patterns and their code.
    fn take_look_ups(&mut self) -> (Vec<Pattern<C>>, Vec<BuiltLookUp<C>>) {
        let mut patterns = Vec::new();
        let mut code = Vec::new();
        for (slot, DraftLookUp { values, aggregate }) in
            (self.form.heads..).zip(self.look_ups.drain(..))
        {
            let described = values.conditions.into_iter().map(|describe| describe(slot));
            let joins_first = described.sorted_by_key(|it| !it.clause.is_join);
            let (clauses, tests): (Vec<ConditionInfo>, _) =
                joins_first.map(|it| (it.clause, it.test)).unzip();
            let (mut aggregate, part) = aggregate.unzip();
            if let Some(aggregate) = &mut aggregate {
                aggregate.is_in_body = self.body_reads.iter().any(|name| **name == *aggregate.name);
            }
            let source = describe(&values.pattern, &clauses, aggregate.as_ref()).into();
            self.form.look_ups.push(LookUpForm { source, conditions: clauses, aggregate });
            patterns.push(values.pattern);
            code.push(BuiltLookUp { conditions: tests, part });
        }
        (patterns, code)
    }

    /// The text of the guard. That of a deferred or ordered rule shows its ranges and its test of totals too.
    fn guard_source(&self) -> Option<Cow<'static, str>> {
        let given = self.guard_source.clone();
        if self.form.is_paper_rule() || given.is_some() && self.form.bounds.is_empty() {
            return given;
        }
        let conjuncts = self.form.conditions.iter().filter(|clause| !clause.is_join);
        let text = conjuncts.map(|clause| &*clause.source).dedup().join(" && ");
        (!text.is_empty()).then_some(text.into())
    }
}

/// Gives one of the paper's rules its levels, and returns the plan from each head. Any other rule has none.
fn plan(mut info: RuleInfo) -> (Arc<RuleInfo>, Vec<Plan>) {
    let form = &info.form;
    let is_sound = form.heads <= MAX_HEADS && info.flaw.is_none() && info.unknown_head.is_none();
    let mut plans = Vec::new();
    if is_sound && form.is_paper_rule() {
        plans.extend((0..form.heads).map(|head| Plan::new(form, &[head])));
    }
    let levels = |plan: &Plan| plan.steps.iter().map(|step| info.level(step)).collect();
    info.levels = plans.iter().map(levels).collect();
    (Arc::new(info), plans)
}

/// The text of a look-up.
fn describe<C>(
    pattern: &Pattern<C>,
    tests: &[ConditionInfo],
    aggregate: Option<&AggregateForm>,
) -> String {
    let lead = aggregate
        .map_or("!".to_owned(), |aggregate| format!("{} = <aggregate> in ", aggregate.name));
    match tests {
        [] => format!("{lead}{pattern}"),
        _ => format!("{lead}({pattern} if {})", tests.iter().map(|it| &it.source).format(" && ")),
    }
}
