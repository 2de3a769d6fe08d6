//! From the macro's account of a rule to the [`Rule`](crate::Rule) that algebras see.

use std::sync::Arc;

use super::closures::{Logic, Shape, only};
use super::equality::{Ask, ask, question};
use crate::Pattern;
use crate::join::{Access, ClauseId, IndexName, KeyUse, Level, SharedCode};
use crate::parts::{self, Plain, Test};
use crate::store::{KeyFn, KeyHasher};
use crate::syntax::extension::{Bounds, Clause, Extension, Fold, Sought};
use crate::syntax::rule::{Parts, Rule};

/// A rule as it was written.
pub struct Written {
    /// Its name.
    pub name: &'static str,
    /// How many heads are kept.
    pub kept: usize,
    /// The guard's text, which may be empty.
    pub guard: &'static str,
    /// The body's text.
    pub body: &'static str,
    /// The heads, each with the part that tests its variant.
    pub heads: &'static [(Head, usize)],
    /// The joins, then the conjuncts.
    pub conditions: &'static [WrittenCondition],
    /// For each active head, its levels.
    pub plans: &'static [&'static [WrittenLevel]],
    /// What it has beyond the paper. It then has no plans, and its look-ups follow its heads.
    pub extension: Option<&'static WrittenExtension>,
}

/// A rule's order, deferral, look-ups and maintenance.
pub struct WrittenExtension {
    /// Whether it waits until the query is empty.
    pub is_deferred: bool,
    /// Whether it has `#[maintained]`.
    pub is_maintained: bool,
    /// For each `by`: the head, the key's text, and its part.
    pub orders: &'static [(usize, &'static str, usize)],
    /// A condition, a head, and whether the one bounds the other's start, and not its end.
    pub bounds: &'static [(usize, usize, bool)],
    /// The look-ups.
    pub look_ups: &'static [WrittenLookUp],
    /// How many conditions come before any that reads a total.
    pub early: usize,
}

/// An absence or an aggregate.
pub struct WrittenLookUp {
    /// Its text.
    pub source: &'static str,
    /// Its joins, then its conjuncts.
    pub conditions: &'static [WrittenCondition],
    /// An absence has none.
    pub fold: Option<WrittenFold>,
}

/// What an aggregate makes of its values.
pub struct WrittenFold {
    /// The total's name.
    pub name: &'static str,
    /// The part that gives what a value adds.
    pub part: usize,
    /// The part that gives the empty aggregate.
    pub empty: usize,
    /// Whether the first reads a head.
    pub reads_heads: bool,
    /// Whether the body reads the total.
    pub is_in_body: bool,
}

/// A join or a conjunct.
pub struct WrittenCondition {
    /// The variable, or the conjunct's text.
    pub source: &'static str,
    /// Whether it is a join, and so a part of the shape and not of the logic.
    pub is_join: bool,
    /// Its part.
    pub part: usize,
    /// The heads that it reads.
    pub heads: &'static [usize],
    /// Its sides, if it is an equality that a plan could use.
    pub sides: Option<[WrittenSide; 2]>,
}

/// One side of an equality.
pub struct WrittenSide {
    /// The heads that it reads.
    pub heads: &'static [usize],
    /// Whether it is a part of the logic, and not of the shape.
    pub is_computed: bool,
    /// The part that hashes it.
    pub part: usize,
    /// What to ask of that part.
    pub question: u8,
}

/// A head as it was written.
pub struct Head {
    /// Its text.
    pub source: &'static str,
    /// What its outer constructor is in this block, if it has one.
    pub root: &'static str,
    /// What it asks of a value's variant.
    pub outer: Outer,
    /// Whether it seems to ask no more than that.
    pub plain: bool,
    /// Whether it has no name that could be a constant, so that `plain` is certain.
    pub nameless: bool,
}

/// How many variants a head admits.
pub enum Outer {
    /// All.
    Any,
    /// One.
    One,
    /// Those of an or-pattern.
    Several,
}

/// One loop of a join.
pub struct WrittenLevel {
    /// The head that it fills.
    pub head: usize,
    /// How its candidates are found.
    pub lookup: Lookup,
    /// The lookups that protect its computed keys.
    pub gates: &'static [Lookup],
}

/// A way to find values for a head.
pub struct Lookup {
    /// The fields of its key.
    pub fields: &'static [Field],
    /// Which of the rule's filings hashes them, if there are any.
    pub filing: usize,
}

/// A field that could be part of an index's key.
pub struct Field {
    /// The equality that it serves.
    pub source: &'static str,
    /// Whether that is a computed key, in the logic, rather than a part of the shape.
    pub computed: bool,
    /// The equality's part.
    pub part: usize,
    /// The way to the field from the head's outer constructor.
    pub path: &'static str,
    /// Whether that way means the same only within this block.
    pub is_local: bool,
    /// The way to the field of the active head that it equals, if that way is not local.
    pub from_active: Option<&'static str>,
}

impl Head {
    /// `outer` also takes how many nested variants are known. Without a value, it says whether the domain's variants are those that patterns see.
    pub(super) fn pattern<C>(
        &self,
        whole: Box<Test<C>>,
        outer: impl Fn(Option<&C>, u8) -> bool + Send + Sync + 'static,
    ) -> Pattern<C> {
        let is_direct = outer(None, 0);
        let test = Box::new(move |value: &C, depth: Option<usize>| {
            outer(Some(value), depth.map_or(0, |depth| depth.try_into().unwrap_or(u8::MAX)))
        });
        let outer = match self.outer {
            Outer::One if is_direct => parts::Outer::One(test, 0),
            Outer::Several if is_direct => parts::Outer::Several(test),
            _ => parts::Outer::Any,
        };
        let plain = match (self.plain && is_direct, self.nameless) {
            (true, true) => Plain::Surely,
            (true, false) => Plain::Likely,
            (false, _) => Plain::No,
        };
        Pattern::from_parts(whole, outer, plain).with_source(self.source)
    }
}

impl Written {
    fn look_ups(&self) -> &[WrittenLookUp] {
        self.extension.map_or(&[], |extension| extension.look_ups)
    }

    pub(super) fn ordinary_heads(&self) -> usize {
        self.heads.len() - self.look_ups().len()
    }

    pub(super) fn condition(&self, (look_up, number): ClauseId) -> Option<&WrittenCondition> {
        look_up.map_or(self.conditions, |at| self.look_ups()[at].conditions).get(number)
    }

    /// For each equality, the side that says whether it is indexed.
    fn deciding_sides(&self) -> impl Iterator<Item = &WrittenSide> {
        let all = self.conditions.iter().chain(self.look_ups().iter().flat_map(|it| it.conditions));
        all.filter_map(|condition| Some(&condition.sides.as_ref()?[1]))
    }

    fn fields(&self) -> impl Iterator<Item = &Field> {
        self.plans.iter().copied().flatten().flat_map(|level| level.lookup.fields)
    }

    /// The parts of the logic that are computed keys and indexed.
    pub(super) fn verdicts<C, const N: usize>(&self, logic: &dyn Logic<C, N>) -> Vec<usize> {
        let computed = self.fields().filter(|field| field.computed).map(|field| field.part);
        let computed =
            computed.chain(self.deciding_sides().filter(|it| it.is_computed).map(|it| it.part));
        let indexed = |&part: &usize| logic(part, [None; N], ask!(INDEXED), None).is_ok();
        computed.filter(indexed).collect()
    }

    pub(super) fn describe<C: 'static, const N: usize>(
        &'static self,
        shape: Arc<dyn Shape<C, N> + Send + Sync>,
        patterns: Vec<Box<Test<C>>>,
        mut indexed: Vec<usize>,
        hashes: Vec<KeyFn<C>>,
    ) -> Description<C> {
        let joins = self.fields().filter(|field| !field.computed).map(|field| field.part);
        let joins =
            joins.chain(self.deciding_sides().filter(|it| !it.is_computed).map(|it| it.part));
        indexed.extend(joins.filter(|&part| shape(part, [None; N], ask!(INDEXED))));
        let heads = self.heads.iter().zip(patterns).enumerate().map(|(at, (head, whole))| {
            let shape = Arc::clone(&shape);
            let outer = move |value: Option<&C>, question| {
                let ask = Ask { question, hasher: &mut KeyHasher::new(), beyond: None };
                shape(head.1, value.map_or([None; N], |value| only(at, value)), ask)
            };
            head.0.pattern(whole, outer)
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
    pub(super) fn finish(mut self, code: &SharedCode<C>, number: usize) -> Rule<C> {
        let (written, block) = (self.written, Arc::as_ptr(code).addr());
        let plans = written.plans.iter().enumerate().map(|(active, plan)| {
            plan.iter().map(|level| self.level(block, active, level)).collect()
        });
        let (mut plans, conditions) = (plans.collect(), self.clauses(written.conditions));
        let sought = self.heads.split_off(written.ordinary_heads());
        if written.extension.is_some() {
            plans = Level::as_written(&self.heads);
        }
        let parts = Parts {
            plans,
            conditions,
            extension: written.extension.map(|it| self.extension(it)).unwrap_or_default(),
            sought,
            heads: self.heads,
            kept: written.kept,
            joins_in_heads: true,
            guard_source: (!written.guard.is_empty()).then_some(written.guard.into()),
            body_source: Some(written.body.into()),
            unknown_head: None,
            code: Arc::clone(code),
            number,
        };
        Rule::new(written.name, parts)
    }

    fn clauses(&self, conditions: &[WrittenCondition]) -> Vec<Clause> {
        let clause = |&WrittenCondition { source, is_join, heads, ref sides, .. }| {
            let sides = sides.as_ref().filter(|sides| self.indexed.contains(&sides[1].part));
            let sides = sides
                .map(|sides| sides.each_ref().map(|side| (side.heads.to_vec(), side.is_computed)));
            Clause { source: source.into(), is_join, heads: heads.to_vec(), sides }
        };
        conditions.iter().map(clause).collect()
    }

    fn extension(&self, written: &WrittenExtension) -> Extension {
        let sought = |written: &WrittenLookUp| Sought {
            source: written.source.into(),
            conditions: self.clauses(written.conditions),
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
            late: Some(written.early).filter(|&early| early < self.written.conditions.len()),
            flaw: None,
        }
    }

    fn level(&self, block: usize, active: usize, level: &WrittenLevel) -> Level<C> {
        let (head, fields) = (level.head, level.lookup.fields);
        let key =
            |field: &Field| KeyUse { source: field.source.into(), indexed: self.is_indexed(field) };
        let probe = fields.iter().map(|field| field.from_active).collect::<Option<_>>();
        let is_keyed = fields.iter().any(|field| self.is_indexed(field));
        Level {
            head,
            keys: fields.iter().map(key).collect(),
            access: self.access(block, head, &level.lookup),
            gates: level.gates.iter().map(|gate| self.access(block, head, gate)).collect(),
            probe: probe.filter(|_| is_keyed && self.heads[active].is_one_variant()),
        }
    }

    fn is_indexed(&self, field: &Field) -> bool {
        self.indexed.contains(&field.part)
    }

    fn access(&self, block: usize, head: usize, &Lookup { fields, filing }: &Lookup) -> Access<C> {
        let pattern = &self.heads[head];
        if !fields.iter().any(|field| self.is_indexed(field)) {
            return Access::scan(pattern);
        }
        // Indexes over one variant are already told apart by that variant.
        let root = if pattern.is_one_variant() { "" } else { self.written.heads[head].0.root };
        let is_local = !root.is_empty() || fields.iter().any(|field| field.is_local);
        let paths = fields.iter().map(|field| (field.path, self.is_indexed(field))).collect();
        let name = IndexName::Fields { block: is_local.then_some(block), root, paths };
        Access::keyed(pattern, (name, self.hashes[filing].clone()))
    }
}
