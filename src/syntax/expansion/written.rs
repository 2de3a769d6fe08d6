//! From the macro's account of a rule to the [`Rule`](crate::Rule) that algebras see.

use std::sync::Arc;

use super::steps::{Closures, Filings, Searches, only};
use super::{Ask, MISMATCH, Rule, Values, question};
use crate::store::{KeyFn, KeyHasher};
use crate::syntax::code::{Call, Code};
use crate::syntax::pattern::{self, Test};
use crate::syntax::plan::KeyUse;
use crate::syntax::rule::{Condition, Parts};
use crate::syntax::{IndexName, Level};
use crate::{Pattern, Sink, Stop};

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
    /// The heads.
    pub heads: &'static [Head],
    /// Each join's variable and heads.
    pub joins: &'static [(&'static str, &'static [usize])],
    /// Each conjunct's text and heads.
    pub conjuncts: &'static [(&'static str, &'static [usize])],
    /// How many computed keys follow the conjuncts.
    pub probes: usize,
    /// For each active head, its levels.
    pub plans: &'static [&'static [WrittenLevel]],
}

/// A head as it was written.
pub struct Head {
    /// Its text.
    pub source: &'static str,
    /// The text of its outer constructor, which may be empty.
    pub root: &'static str,
    /// What it asks of a value's variant.
    pub outer: Outer,
    /// Whether it asks no more than that.
    pub plain: bool,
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
    /// Whether that way leads through a name, whose meaning depends on the imports.
    pub named: bool,
    /// The way to the field of the active head that it equals, if that way has no name in it.
    pub from_active: Option<&'static str>,
}

impl Head {
    pub(super) fn pattern<C>(&self, whole: Box<Test<C>>, outer: Box<Test<C>>) -> Pattern<C> {
        let outer = match self.outer {
            Outer::Any => pattern::Outer::Any,
            Outer::One => pattern::Outer::One(outer),
            Outer::Several => pattern::Outer::Several(outer),
        };
        Pattern::from_parts(whole, outer, self.plain).with_source(self.source)
    }
}

type AnyShape<C, const N: usize> = dyn Fn(usize, Values<'_, C, N>, Ask<'_>) -> bool + Send + Sync;
type AnyLogic<'a, C, const N: usize> =
    dyn Fn(usize, Values<'_, C, N>, Ask<'_>, Option<&mut Sink<'_, C>>) -> Result<(), Stop> + 'a;

impl<C: 'static> Call<'_, '_, C> {
    /// Answers for the rule `R`. The bounds are those of [`Shape`](super::Shape) and
    /// [`Logic`](super::Logic), spelled out so that they give the closures their signatures.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn rule<R: Rule, const N: usize>(
        &mut self,
        shape: impl Fn(usize, Values<'_, C, N>, Ask<'_>) -> bool + Copy + Send + Sync + 'static,
        logic: impl Fn(usize, Values<'_, C, N>, Ask<'_>, Option<&mut Sink<'_, C>>) -> Result<(), Stop>,
    ) -> bool {
        match self {
            Call::Try(attempt) => {
                R::Searches::attempt(attempt.head(), attempt, Closures { shape, logic })
            }
            _ => self.inspect::<R, N>(Closures { shape, logic }),
        }
    }

    /// Answers the calls that need not be fast.
    #[cold]
    #[inline(never)]
    fn inspect<R: Rule, const N: usize>(
        &mut self,
        rule: Closures<
            impl super::Shape<C, N> + Copy + Send + Sync + 'static,
            impl super::Logic<C, N>,
        >,
    ) -> bool {
        let Call::Describe(description) = self else {
            return self.evaluate(R::WRITTEN, &rule.shape, &rule.logic);
        };
        let (mut patterns, mut hashes) = (Vec::new(), Vec::new());
        let indexed = verdicts(R::WRITTEN, &rule.logic);
        R::Searches::patterns(rule.shape, &mut patterns);
        R::Filings::hashes(rule.shape, &indexed, &mut hashes);
        description.fill(R::WRITTEN, Arc::new(rule.shape), patterns, &indexed, &hashes);
        true
    }

    /// Tests a condition or runs the body, for an algebra.
    fn evaluate<const N: usize>(
        &mut self,
        written: &Written,
        shape: &AnyShape<C, N>,
        logic: &AnyLogic<'_, C, N>,
    ) -> bool {
        let ask = Ask { question: question::HOLDS, hasher: &mut KeyHasher::new() };
        match self {
            Call::Condition(number, values) => {
                all(values).is_some_and(|values| match number.checked_sub(written.joins.len()) {
                    None => shape(2 * N + *number, values, ask),
                    Some(conjunct) => logic(1 + conjunct, values, ask, None).is_ok(),
                })
            }
            Call::Body(values, sink, result) => {
                **result =
                    all(values).map_or(Err(MISMATCH), |values| logic(0, values, ask, Some(sink)));
                true
            }
            _ => false,
        }
    }
}

fn all<'a, C, const N: usize>(values: &[&'a C]) -> Option<Values<'a, C, N>> {
    Some(<[&C; N]>::try_from(values).ok()?.map(Some))
}

/// By part of the logic, whether it is a computed key that is indexed.
fn verdicts<C, const N: usize>(written: &Written, logic: &AnyLogic<'_, C, N>) -> Vec<bool> {
    let first = 1 + written.conjuncts.len();
    let indexed = |part: usize| {
        let ask = Ask { question: question::INDEXED, hasher: &mut KeyHasher::new() };
        part >= first && logic(part, [None; N], ask, None).is_ok()
    };
    (0..first + written.probes).map(indexed).collect()
}

/// A rule that is being asked about itself.
pub struct Description<C> {
    name: &'static str,
    parts: Parts<C>,
}

impl<C: 'static> Description<C> {
    pub(super) fn ask(code: &Code<C>, number: usize) -> crate::Rule<C> {
        let parts = Parts {
            heads: Vec::new(),
            kept: 0,
            conditions: Vec::new(),
            joins_in_heads: true,
            guard_source: None,
            body_source: None,
            plans: Vec::new(),
            unknown_head: None,
            code: code.clone(),
            number,
        };
        let mut description = Self { name: "", parts };
        code.call(number, &mut Call::Describe(&mut description));
        crate::Rule::new(description.name, description.parts)
    }

    fn fill<const N: usize>(
        &mut self,
        written: &Written,
        shape: Arc<AnyShape<C, N>>,
        patterns: Vec<Box<Test<C>>>,
        computed: &[bool],
        hashes: &[KeyFn<C>],
    ) {
        self.name = written.name;
        self.parts.kept = written.kept;
        self.parts.guard_source = (!written.guard.is_empty()).then_some(written.guard.into());
        self.parts.body_source = Some(written.body.into());
        for (at, (head, whole)) in written.heads.iter().zip(patterns).enumerate() {
            let shape = Arc::clone(&shape);
            let outer = move |value: &C| {
                let ask = Ask { question: question::HOLDS, hasher: &mut KeyHasher::new() };
                shape(N + at, only(at, value), ask)
            };
            self.parts.heads.push(head.pattern(whole, Box::new(outer)));
        }
        for (conditions, is_join) in [(written.joins, true), (written.conjuncts, false)] {
            let condition = |&(source, heads): &(&'static str, &[usize])| Condition {
                source: source.into(),
                is_join,
                heads: heads.to_vec(),
            };
            self.parts.conditions.extend(conditions.iter().map(condition));
        }
        let indexed = |field: &Field| {
            let ask = Ask { question: question::INDEXED, hasher: &mut KeyHasher::new() };
            if field.computed { computed[field.part] } else { shape(field.part, [None; N], ask) }
        };
        for (active, plan) in written.plans.iter().enumerate() {
            let level = |level| self.level(written, active, level, &indexed, hashes);
            let plan = plan.iter().map(level).collect();
            self.parts.plans.push(plan);
        }
    }

    fn level(
        &self,
        written: &Written,
        active: usize,
        &WrittenLevel { head, fields, filing }: &WrittenLevel,
        indexed: &dyn Fn(&Field) -> bool,
        hashes: &[KeyFn<C>],
    ) -> Level<C> {
        let (pattern, block) = (&self.parts.heads[head], self.parts.code.address());
        let key = |field: &Field| KeyUse { source: field.source.into(), indexed: indexed(field) };
        let keys: Vec<KeyUse> = fields.iter().map(key).collect();
        if !keys.iter().any(|key| key.indexed) {
            let mut level = Level::scan(head, pattern, keys);
            if !pattern.is_plain() {
                level.index = IndexName::Written(block, written.heads[head].source);
            }
            return level;
        }
        // Indexes over one variant are already told apart by that variant.
        let root = if pattern.is_one_variant() { "" } else { written.heads[head].root };
        let named = !root.is_empty() || fields.iter().any(|field| field.named);
        let paths = fields.iter().map(|field| (field.path, indexed(field))).collect();
        let probe = fields.iter().map(|field| field.from_active).collect::<Option<_>>();
        let index = IndexName::Fields { block: named.then_some(block), root, paths };
        Level {
            probe: probe.filter(|_| self.parts.heads[active].is_one_variant()),
            ..Level::keyed(head, pattern, keys, index, hashes[filing].clone())
        }
    }
}
