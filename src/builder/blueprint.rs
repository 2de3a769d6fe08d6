//! What a builder has been told, and the plans that follow from it.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::sync::Arc;

use itertools::{Itertools, iproduct};

use super::annex::{Annex, Annexed};
use super::built::{Built, Equality, Probe, Step};
use super::extended::Test;
use crate::join::{Access, BodyFn, IndexName, KeyUse, Level, MAX_HEADS, TestFn};
use crate::parts::{Clause, Extension};
use crate::parts::{Hashes, Plain};
use crate::rule::Parts;
use crate::store::{KeyFn, KeyHasher};
use crate::{Pattern, Rule};

/// A key of a head.
pub(super) struct Member<C> {
    pub(super) head: usize,
    pub(super) name: Cow<'static, str>,
    pub(super) key: Arc<dyn Hashes<C>>,
}

/// A way to find the value for a head by its `own` key, once the heads that it `needs` are matched.
pub(super) struct Lookup<C> {
    pub(super) own: Member<C>,
    pub(super) needs: Vec<usize>,
    /// The key that is wanted.
    pub(super) probe: Probe<C>,
}

impl<C> Member<C> {
    /// Tells its key from all others that exist at the same time.
    fn address(&self) -> usize {
        Arc::as_ptr(&self.key).cast::<()>().addr()
    }
}

impl<C> Clone for Member<C> {
    fn clone(&self) -> Self {
        Self { head: self.head, name: self.name.clone(), key: Arc::clone(&self.key) }
    }
}

pub(super) struct Blueprint<C> {
    pub(super) name: String,
    pub(super) heads: Vec<Pattern<C>>,
    pub(super) kept: usize,
    pub(super) joins: Vec<(Clause, Equality<C>)>,
    pub(super) lookups: Vec<Lookup<C>>,
    /// The keys that joins make equal.
    classes: Vec<Vec<Member<C>>>,
    pub(super) guards: Vec<Box<TestFn<C>>>,
    pub(super) guard_source: Option<Cow<'static, str>>,
    pub(super) body_source: Option<Cow<'static, str>>,
    pub(super) annex: Annex<C>,
}

/// Filling one head: the lookups that find its candidates, and the joins that can then be tested.
struct Stage {
    head: usize,
    lookups: Vec<usize>,
    joins: Vec<usize>,
}

impl<C: 'static> Blueprint<C> {
    pub(super) fn new(name: String) -> Self {
        Self {
            name,
            heads: Vec::new(),
            kept: 0,
            joins: Vec::new(),
            lookups: Vec::new(),
            classes: Vec::new(),
            guards: Vec::new(),
            guard_source: None,
            body_source: None,
            annex: Annex::new(),
        }
    }

    /// Lets each key that is joined to the one be found from each that is joined to the other.
    pub(super) fn equate(&mut self, left: Member<C>, right: Member<C>) {
        let is = |one: &Member<C>, other: &Member<C>| {
            (one.head, one.address()) == (other.head, other.address())
        };
        let mut take = |member: Member<C>| {
            let at = self.classes.iter().position(|class| class.iter().any(|it| is(it, &member)));
            at.map_or(vec![member], |at| self.classes.swap_remove(at))
        };
        let mut class = take(left);
        let others = if class.iter().any(|it| is(it, &right)) { Vec::new() } else { take(right) };
        for (own, known) in iproduct!(&class, &others).flat_map(|(a, b)| [(a, b), (b, a)]) {
            let probe = Probe::Key(known.head, Arc::clone(&known.key));
            self.lookups.push(Lookup { own: own.clone(), needs: vec![known.head], probe });
        }
        class.extend(others);
        self.classes.push(class);
    }

    pub(super) fn build(self, body: Box<BodyFn<C>>) -> Rule<C> {
        if !self.annex.is_empty() {
            return self.build_extended(body);
        }
        let count = self.heads.len();
        let mut conditions: Vec<Clause> = self.joins.iter().map(|join| join.0.clone()).collect();
        let unknown_head = conditions.iter().flat_map(|c| &c.heads).copied().find(|&h| h >= count);
        conditions.extend(self.guard_clause());
        let runnable = if count <= MAX_HEADS && unknown_head.is_none() { count } else { 0 };
        let stages: Vec<Vec<Stage>> = (0..runnable).map(|active| self.plan(active)).collect();
        let plans = stages
            .iter()
            .map(|plan| plan[1..].iter().map(|stage| self.level(stage)).collect())
            .collect();
        let searches = stages
            .iter()
            .map(|plan| (0..plan.len()).map(|at| self.step(plan, at)).collect())
            .collect();
        let Self { name, heads, kept, joins, guards, guard_source, body_source, .. } = self;
        let joins = joins.into_iter().map(|join| join.1).collect();
        let code = Arc::new(Box::new(Built { heads: count, joins, guards, searches, body }) as _);
        let (joins_in_heads, number) = (false, 0);
        let parts = Parts {
            heads,
            kept,
            conditions,
            joins_in_heads,
            guard_source,
            body_source,
            plans,
            extension: Extension::default(),
            sought: Vec::new(),
            unknown_head,
            domain: None,
            code,
            number,
        };
        Rule::new(&name, parts)
    }

    fn guard_clause(&self) -> Option<Clause> {
        let source = self.guard_source.clone().unwrap_or(Cow::Borrowed("<guard>"));
        (!self.guards.is_empty()).then(|| Clause::conjunct(source, 0..self.heads.len()))
    }

    fn build_extended(self, body: Box<BodyFn<C>>) -> Rule<C> {
        let (count, guard) = (self.heads.len(), self.guard_clause());
        let Self { name, heads, kept, joins, guards, guard_source, body_source, annex, .. } = self;
        let test = Test::Conjunct(Box::new(move |values: &[&C], _| {
            guards.iter().all(|guard| guard(&values[..count]))
        }));
        let joins = joins.into_iter().map(Test::equality);
        let Annexed { conditions, extension, sought, unknown_head, code } =
            annex.finish(count, joins, guard.map(|clause| (clause, test)), body);
        let conjuncts = conditions.iter().filter(|it| !it.is_join).map(|it| &*it.source);
        let known = conjuncts.dedup().join(" && ");
        let guard_source = guard_source.filter(|_| extension.bounds.is_empty());
        let parts = Parts {
            plans: Level::as_written(&heads),
            heads,
            kept,
            conditions,
            joins_in_heads: false,
            guard_source: guard_source.or((!known.is_empty()).then_some(known.into())),
            body_source,
            extension,
            sought,
            unknown_head,
            domain: None,
            code: Arc::new(Box::new(code)),
            number: 0,
        };
        Rule::new(&name, parts)
    }

    /// Orders the heads from `active`, each time taking the one with the most known keys.
    fn plan(&self, active: usize) -> Vec<Stage> {
        let mut matched = Vec::new();
        let mut stages = Vec::new();
        let mut next = Some((active, Vec::new()));
        while let Some((head, lookups)) = next {
            matched.push(head);
            let known = |heads: &[usize]| heads.iter().all(|head| matched.contains(head));
            let decided = |join: &usize| {
                let heads = &self.joins[*join].0.heads;
                heads.contains(&head) && known(heads)
            };
            stages.push(Stage {
                head,
                lookups,
                joins: (0..self.joins.len()).filter(decided).collect(),
            });
            let usable = |head: usize| {
                let mut usable: Vec<usize> = (0..self.lookups.len())
                    .filter(|&at| {
                        self.lookups[at].own.head == head && known(&self.lookups[at].needs)
                    })
                    .collect();
                // Of the heads that give one key, the first to be matched is taken.
                let known_at =
                    |at: usize| matched.iter().rposition(|it| self.lookups[at].needs.contains(it));
                usable.sort_by_key(|&at| (&self.lookups[at].own.name, known_at(at)));
                usable.dedup_by_key(|at| self.lookups[*at].own.address());
                (head, usable)
            };
            let has_keys = |head: usize| self.lookups.iter().any(|lookup| lookup.own.head == head);
            let open = (0..self.heads.len()).filter(|head| !matched.contains(head));
            // Among equals, a head that can never be looked up goes first: it may unlock others.
            next =
                open.map(usable).min_by_key(|(head, keys)| (Reverse(keys.len()), has_keys(*head)));
        }
        stages
    }

    fn level(&self, stage: &Stage) -> Level<C> {
        let (head, pattern) = (stage.head, &self.heads[stage.head]);
        let lookups = || stage.lookups.iter().map(|&at| &self.lookups[at].own);
        let keys: Vec<_> = lookups().map(|lookup| Arc::clone(&lookup.key)).collect();
        let name = IndexName::Keys(lookups().map(Member::address).collect());
        let access = match keys[..] {
            [] => Access::scan(pattern),
            [ref key] => Access::protected(pattern, (name, Arc::clone(key).into_key_fn())),
            _ => {
                let hash = move |value: &C| {
                    let mut hasher = KeyHasher::new();
                    keys.iter().all(|key| key.feed(value, &mut hasher)).then(|| hasher.finish())
                };
                Access::protected(pattern, (name, KeyFn::new(Box::new(hash))))
            }
        };
        let keys =
            lookups().map(|lookup| KeyUse { source: lookup.name.clone(), indexed: true }).collect();
        Level { head, keys, access, gates: Vec::new(), probe: None }
    }

    fn step(&self, plan: &[Stage], at: usize) -> Step<C> {
        let stage = &plan[at];
        let is_known = |&lookup: &usize| matches!(self.lookups[lookup].probe, Probe::Key(head, _) if plan[..at].iter().any(|it| it.head == head));
        // Dispatch has tested the variant, and an index by keys holds only values that match.
        let pattern = &self.heads[stage.head];
        let is_tested = pattern.plain() == Plain::Surely || !stage.lookups.is_empty();
        Step {
            head: stage.head,
            foreseen: (at + 1..plan.len())
                .filter(|&later| plan[later].lookups.iter().all(is_known))
                .collect(),
            pattern: (!is_tested).then(|| pattern.clone()),
            probes: stage.lookups.iter().map(|&at| self.lookups[at].probe.clone()).collect(),
            joins: stage.joins.iter().map(|&at| Arc::clone(&self.joins[at].1.test)).collect(),
        }
    }
}
