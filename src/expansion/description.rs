//! From the macro's account of a rule to the [`Rule`](crate::Rule) that algebras see.

use std::any::TypeId;
use std::sync::Arc;

use itertools::Itertools;

use super::closures::{AnyLogic, AnyShape, only};
use super::equality::{Ask, ask, question};
use super::written::{
    Field, Lookup, Written, WrittenCondition, WrittenExtension, WrittenFold, WrittenLevel,
    WrittenLookUp, WrittenSide,
};
use crate::Pattern;
use crate::join::{Access, IndexName, KeyUse, Level, MAX_HEADS, Question, Reply, SharedCode};
use crate::logic::Domain;
use crate::parts::{Bounds, Clause, Extension, Fold, Sought};
use crate::parts::{Outer, Plain, Test, Totals};
use crate::rule::{Parts, Rule};
use crate::store::{Hashing, KeyFn, KeyHasher};

/// Makes those of a rule's functions that are hot, and so have its shape compiled into them.
pub(super) trait Unerased<C, const N: usize> {
    /// That of the filing with this `number`, given the parts that are `indexed`.
    fn filing(&self, number: usize, indexed: Arc<[usize]>) -> Box<dyn Hashing<C>>;

    /// The pattern of a rule of one head. As a base case, another block's laps may test it.
    fn lone_head(&self) -> Option<Box<Test<C>>>;
}

fn maker<C>(whole: Box<Test<C>>) -> impl FnOnce(Outer<C>, Plain) -> Pattern<C> {
    |outer, plain| Pattern::from_parts(whole, outer, plain)
}

/// Matches the values for `head` of which these `conditions` hold.
fn filter<C: 'static>(
    (code, rule): (SharedCode<C>, usize),
    head: usize,
    conditions: Vec<usize>,
) -> Pattern<C> {
    let test = move |value: &C| {
        let mut values = [None; MAX_HEADS];
        values[head] = Some(value);
        let ask = |at: usize| code.ask(rule, Question::Holds((None, at), &Totals::new()), &values);
        conditions.iter().all(|&at| matches!(ask(at), Reply::Yes))
    };
    Pattern::from_parts(Box::new(test), Outer::Any, Plain::No)
}

impl Written {
    /// For each equality, the side that says whether it is indexed.
    fn deciding_sides(&self) -> impl Iterator<Item = &WrittenSide> {
        let all = self.conditions.iter().chain(self.look_ups().iter().flat_map(|it| it.conditions));
        all.filter_map(|condition| Some(&condition.sides.as_ref()?[1]))
    }

    fn fields(&self) -> impl Iterator<Item = &Field> {
        self.plans.iter().copied().flatten().flat_map(|level| level.lookup.fields)
    }

    /// The parts that are indexed equalities, or say that a filter is one. `is_good` is asked of each that
    /// could be, with whether to ask the logic, and not the shape.
    fn verdicts(&self, is_good: &dyn Fn(usize, bool) -> bool) -> Vec<usize> {
        let fields = self.fields().map(|field| (field.part, field.computed));
        let sides = self.deciding_sides().map(|side| (side.part, side.is_computed));
        let keys = fields.chain(sides).filter(|&(part, is_computed)| {
            is_good(part, false) && (!is_computed || is_good(part, true))
        });
        let filters = self.conditions.iter().filter_map(|it| Some(it.filter?.1));
        keys.map(|it| it.0).chain(filters.filter(|&part| is_good(part, true))).collect()
    }

    /// For the rule with this type, which has so many filings.
    #[cold]
    pub(super) fn describe<C: 'static, const N: usize>(
        &'static self,
        (rule, filings): (TypeId, usize),
        shape: &'static dyn AnyShape<C, N>,
        logic: &dyn AnyLogic<C, N>,
        unerased: &dyn Unerased<C, N>,
    ) -> Description<C> {
        let indexed = self.verdicts(&|part, is_logic| match is_logic {
            true => logic.run(part, [None; N], ask!(INDEXED), None).is_ok(),
            false => shape.run(part, [None; N], ask!(INDEXED)),
        });
        let verdicts = Arc::from(&indexed[..]);
        let hashes = (0..filings)
            .map(|number| KeyFn::new(unerased.filing(number, Arc::clone(&verdicts))))
            .collect();
        let heads = self.heads.iter().enumerate().map(|(at, head)| {
            let whole = match unerased.lone_head() {
                Some(whole) => whole,
                None => Box::new(move |value: &C| shape.run(head.2, only(at, value), ask!(HOLDS))),
            };
            let outer = move |value: Option<&C>, question| {
                let ask = Ask { question, hasher: &mut KeyHasher::new(), beyond: None };
                shape.run(head.1, value.map_or([None; N], |value| only(at, value)), ask)
            };
            head.0.pattern(maker(whole), outer).of_rule(rule)
        });
        Description { written: self, heads: heads.collect(), indexed, hashes }
    }
}

/// What a rule has said of itself.
pub struct Description<C> {
    written: &'static Written,
    heads: Vec<Pattern<C>>,
    /// The parts that are indexed equalities.
    indexed: Vec<usize>,
    hashes: Vec<KeyFn<C>>,
}

impl<C: 'static> Description<C> {
    /// The rule with this `number` in `code`.
    pub(super) fn finish(
        mut self,
        code: &SharedCode<C>,
        number: usize,
        domain: Option<Domain>,
    ) -> Rule<C> {
        let (written, block) = (self.written, Arc::as_ptr(code).addr());
        let conditions = clauses(&self.indexed, written.conditions);
        let filtered = self.heads.iter().enumerate().map(|(head, pattern)| {
            let own: Vec<_> = conditions.iter().positions(|it| it.filters == Some(head)).collect();
            (!own.is_empty())
                .then(|| pattern.clone().and(filter((Arc::clone(code), number), head, own)))
        });
        let filtered = Vec::from_iter(filtered);
        let plans = written.plans.iter().enumerate().map(|(active, plan)| {
            let level = |written: &WrittenLevel| {
                let level = self.level(block, active, written);
                Level { access: level.access.filtered(filtered[written.head].as_ref()), ..level }
            };
            plan.iter().map(level).collect()
        });
        let mut plans = plans.collect();
        let sought = self.heads.split_off(written.ordinary_heads());
        if written.extension.is_some() {
            plans = Level::as_written(&self.heads);
        }
        let parts = Parts {
            plans,
            conditions,
            extension: written
                .extension
                .map(|it| extension(&self.indexed, it, written.conditions.len()))
                .unwrap_or_default(),
            sought,
            heads: self.heads,
            kept: written.kept,
            joins_in_heads: true,
            guard_source: (!written.guard.is_empty()).then_some(written.guard.into()),
            body_source: Some(written.body.into()),
            unknown_head: None,
            domain,
            code: Arc::clone(code),
            number,
        };
        Rule::new(written.name, parts)
    }

    fn level(&self, block: usize, active: usize, level: &WrittenLevel) -> Level<C> {
        let (head, lookup) = (level.head, &level.lookup);
        Level {
            head,
            keys: lookup.keys(&self.indexed),
            access: self.access(block, head, lookup),
            gates: level.gates.iter().map(|gate| self.access(block, head, gate)).collect(),
            probe: if self.heads[active].is_one_variant() {
                lookup.probe(&self.indexed)
            } else {
                None
            },
        }
    }

    fn access(&self, block: usize, head: usize, lookup: &Lookup) -> Access<C> {
        let pattern = &self.heads[head];
        // Indexes over one variant are already told apart by that variant.
        let root = if pattern.is_one_variant() { "" } else { self.written.heads[head].0.root };
        let Some(name) = lookup.index_name(&self.indexed, block, root) else {
            return Access::scan(pattern);
        };
        let is_inner = lookup.is_inner() && pattern.plain() == Plain::No;
        let access = if is_inner { Access::protected } else { Access::keyed };
        access(pattern, (name, self.hashes[lookup.filing].clone()))
    }
}

/// What follows from the parts that are `indexed`, whatever the domain.
impl Lookup {
    fn is_keyed(&self, indexed: &[usize]) -> bool {
        self.fields.iter().any(|field| indexed.contains(&field.part))
    }

    fn is_inner(&self) -> bool {
        self.fields.iter().any(|field| field.is_inner)
    }

    fn keys(&self, indexed: &[usize]) -> Vec<KeyUse> {
        let key =
            |it: &Field| KeyUse { source: it.source.into(), indexed: indexed.contains(&it.part) };
        self.fields.iter().map(key).collect()
    }

    fn probe(&self, indexed: &[usize]) -> Option<Vec<&'static str>> {
        self.is_keyed(indexed)
            .then(|| self.fields.iter().map(|field| field.from_active).collect())?
    }

    /// `None` for a scan.
    fn index_name(&self, indexed: &[usize], block: usize, root: &'static str) -> Option<IndexName> {
        let is_local = !root.is_empty() || self.fields.iter().any(|field| field.is_local);
        let paths = self.fields.iter().map(|it| (it.path, indexed.contains(&it.part))).collect();
        self.is_keyed(indexed).then(|| IndexName::Fields {
            block: is_local.then_some(block),
            root,
            paths,
        })
    }
}

fn clauses(indexed: &[usize], conditions: &[WrittenCondition]) -> Vec<Clause> {
    let clause =
        |&WrittenCondition { source, is_join, heads, ref sides, fields, filter, .. }| {
            let sides = sides.as_ref().filter(|sides| indexed.contains(&sides[1].part));
            let sides = sides
                .map(|sides| sides.each_ref().map(|side| (side.heads.to_vec(), side.is_computed)));
            let filters = filter.filter(|filter| indexed.contains(&filter.1)).map(|it| it.0);
            Clause { source: source.into(), is_join, heads: heads.to_vec(), sides, fields, filters }
        };
    conditions.iter().map(clause).collect()
}

fn extension(indexed: &[usize], written: &WrittenExtension, conditions: usize) -> Extension {
    let sought = |written: &WrittenLookUp| Sought {
        source: written.source.into(),
        conditions: clauses(indexed, written.conditions),
        fold: written.fold.as_ref().map(
            |&WrittenFold { name, reads_heads, is_in_body, .. }| Fold {
                name: name.into(),
                reads_heads,
                is_in_body,
            },
        ),
    };
    let bound = |&(condition, head, is_start)| {
        (condition, head, if is_start { Bounds::Start } else { Bounds::End })
    };
    Extension {
        is_deferred: written.is_deferred,
        is_maintained: written.is_maintained,
        orders: written.orders.iter().map(|by| (by.0, by.1.into())).collect(),
        bounds: written.bounds.iter().map(bound).collect(),
        look_ups: written.look_ups.iter().map(sought).collect(),
        late: Some(written.early).filter(|&early| early < conditions),
        horizon: None,
        flaw: None,
    }
}
