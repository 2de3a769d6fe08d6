//! From the macro's account of a rule to the [`Rule`](crate::Rule) that algebras see.

use std::any::TypeId;
use std::sync::Arc;

use super::closures::{AnyLogic, AnyShape, only};
use super::equality::{Ask, ask, question};
use super::form::{PatternFacts, Resolved};
use super::written::{Field, Lookup, Written, WrittenSide};
use crate::join::{Access, IndexSpec, Level, SharedCode};
use crate::logic::Domain;
use crate::parts::{Equality, Outer, Pattern, Plain, Test};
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

impl Written {
    /// For each equality, the side that says whether it is indexed.
    fn deciding_sides(&self) -> impl Iterator<Item = &WrittenSide> {
        let all = self.conditions.iter().chain(self.look_ups().iter().flat_map(|it| it.conditions));
        all.filter_map(|condition| Some(&condition.sides.as_ref()?[1]))
    }

    fn fields(&self) -> impl Iterator<Item = &Field> {
        self.plans.iter().copied().flatten().flat_map(|level| level.lookup.fields)
    }

    /// The parts that are indexed equalities, or say that a filter or a shifted bound is one. `is_good` is
    /// asked of each that could be, with whether to ask the logic, and not the shape.
    fn verdicts(&self, is_good: &dyn Fn(usize, bool) -> bool) -> Vec<usize> {
        let fields = self.fields().map(|field| (field.part, field.computed));
        let sides = self.deciding_sides().map(|side| (side.part, side.field.is_none()));
        let keys = fields.chain(sides).filter(|&(part, is_computed)| {
            is_good(part, false) && (!is_computed || is_good(part, true))
        });
        let filters = self.conditions.iter().filter_map(|it| Some(it.filter?.1));
        let bounds = self.extension.into_iter().flat_map(|extension| extension.bounds);
        let others = filters.chain(bounds.filter_map(|bound| bound.shift_check));
        keys.map(|it| it.0).chain(others.filter(|&part| is_good(part, true))).collect()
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

/// What a block's domain has proved to be, because some rule needs it.
pub(super) struct Abilities<C> {
    pub(super) variables: Option<Domain>,
    pub(super) equality: Option<fn() -> Equality<C>>,
}

/// What a rule has said of itself.
pub struct Description<C> {
    written: &'static Written,
    heads: Vec<Pattern<C>>,
    /// The parts that have a good verdict.
    indexed: Vec<usize>,
    hashes: Vec<KeyFn<C>>,
}

impl<C: 'static> Description<C> {
    /// The rule with this `number` in `code`.
    pub(super) fn finish(
        self,
        code: &SharedCode<C>,
        number: usize,
        abilities: &Abilities<C>,
    ) -> Rule<C> {
        let written = self.written;
        let facts = |pattern: &Pattern<C>| PatternFacts {
            is_one_variant: pattern.is_one_variant(),
            is_plain: pattern.plain() != Plain::No,
        };
        let resolved = Resolved {
            written,
            block: Arc::as_ptr(code).addr(),
            good_parts: &self.indexed,
            patterns: self.heads.iter().map(facts).collect(),
        };
        let (heads, look_ups) = self.heads.split_at(written.ordinary_heads());
        let form = resolved.form();
        let mut parts = Parts {
            heads: heads.to_vec(),
            kept: written.kept,
            look_ups: look_ups.to_vec(),
            joins_in_heads: true,
            guard_source: (!written.guard.is_empty()).then_some(written.guard.into()),
            body_source: Some(written.body.into()),
            doc: written.doc().map(Into::into),
            levels: Arc::default(),
            prisms: Vec::new(),
            unknown_head: None,
            flaw: None,
            domain: abilities.variables,
            equality: abilities.equality.filter(|_| form.is_view).map(|make| make()),
            form,
            code: Arc::clone(code),
            number,
        };
        parts.levels = self.levels(&resolved, &parts).into();
        Rule::new(written.name, parts)
    }

    /// The levels of the compiled search from each head.
    fn levels(&self, resolved: &Resolved<'_>, parts: &Parts<C>) -> Vec<Vec<Level<C>>> {
        let plans = self.written.plans;
        let filtered = Vec::from_iter((0..plans.len()).map(|head| parts.filtered(head)));
        let mut all = Vec::new();
        for (active, plan) in plans.iter().enumerate() {
            let mut levels = Vec::new();
            for level in *plan {
                let head = level.head;
                levels.push(Level {
                    slot: head,
                    keys: resolved.keys(&level.lookup),
                    access: self
                        .access(resolved, head, &level.lookup)
                        .filtered(filtered[head].as_ref()),
                    gates: level
                        .gates
                        .iter()
                        .map(|gate| self.access(resolved, head, gate))
                        .collect(),
                    active_fields: resolved.active_fields(active, &level.lookup),
                });
            }
            all.push(levels);
        }
        all
    }

    fn access(&self, resolved: &Resolved<'_>, head: usize, lookup: &Lookup) -> Access<C> {
        let pattern = &self.heads[head];
        let Some(name) = resolved.index_name(head, lookup) else { return Access::scan(pattern) };
        let index = IndexSpec::new(name, self.hashes[lookup.filing].clone());
        if lookup.fields.iter().any(|field| resolved.is_protected(head, &field.key)) {
            Access::protected(pattern, index)
        } else {
            Access::keyed(pattern, index)
        }
    }
}
