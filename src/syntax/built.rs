//! How a rule made of closures plans its joins and finds its matches.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::hash::Hash;
use std::sync::Arc;

use super::rule::{Condition, Parts};
use crate::join::{Access, IndexName, KeyUse, Level};
use crate::join::{Attempt, Candidates, Code, Join, MAX_HEADS, Search, Tried, Values};
use crate::parts::MISMATCH;
use crate::store::{KeyFn, KeyHasher};
use crate::{Key, Pattern, Rule, Sink, Stop};

pub(super) type Test<C> = Box<dyn Fn(&[&C]) -> bool + Send + Sync>;
type BodyFn<C> = Box<dyn Fn(&[&C], &mut Sink<'_, C>) -> Result<(), Stop> + Send + Sync>;
type Probe<C> = Box<dyn Fn(&[&C], &mut KeyHasher) -> bool + Send + Sync>;
type Feed<C> = Arc<dyn Fn(&C, &mut KeyHasher) -> bool + Send + Sync>;

/// A way to find the value for `head` by a key, once the heads that it `needs` are matched.
pub(super) struct Lookup<C> {
    head: usize,
    needs: Vec<usize>,
    name: Cow<'static, str>,
    address: usize,
    /// Hashes the key of a stored value.
    feed: Feed<C>,
    /// Hashes the key that is wanted.
    probe: Probe<C>,
}

impl<C: 'static> Lookup<C> {
    pub(super) fn new<K: Hash + Eq + ?Sized + 'static>(
        head: usize,
        key: &Key<C, K>,
        needs: Vec<usize>,
        probe: impl Fn(&[&C], &mut KeyHasher) -> bool + Send + Sync + 'static,
    ) -> Self {
        let (name, address, key) = (key.name.clone(), key.address(), key.clone());
        let feed = Arc::new(move |value: &C, hasher: &mut KeyHasher| key.feed(value, hasher));
        Self { head, needs, name, address, feed, probe: Box::new(probe) }
    }
}

/// All that a builder has been told.
pub(super) struct Blueprint<C> {
    pub(super) name: String,
    pub(super) heads: Vec<Pattern<C>>,
    pub(super) kept: usize,
    pub(super) joins: Vec<(Condition, Test<C>)>,
    pub(super) lookups: Vec<Lookup<C>>,
    pub(super) guards: Vec<Test<C>>,
    pub(super) guard_source: Option<Cow<'static, str>>,
    pub(super) body_source: Option<Cow<'static, str>>,
}

/// Filling one head: the lookups that find its candidates, and the joins that can then be tested.
struct Step {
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
            guards: Vec::new(),
            guard_source: None,
            body_source: None,
        }
    }

    pub(super) fn build(self, body: BodyFn<C>) -> Rule<C> {
        let count = self.heads.len();
        let mut conditions: Vec<Condition> = self.joins.iter().map(|join| join.0.clone()).collect();
        let unknown_head = conditions.iter().flat_map(|c| &c.heads).copied().find(|&h| h >= count);
        if !self.guards.is_empty() {
            let source = self.guard_source.clone().unwrap_or(Cow::Borrowed("<guard>"));
            conditions.push(Condition { source, is_join: false, heads: (0..count).collect() });
        }
        let runnable = if count <= MAX_HEADS && unknown_head.is_none() { count } else { 0 };
        let steps: Vec<Vec<Step>> = (0..runnable).map(|active| self.plan(active)).collect();
        let levels = |steps: &Vec<Step>| steps[1..].iter().map(|step| self.level(step)).collect();
        let name = self.name.clone();
        let parts = Parts {
            heads: self.heads.clone(),
            kept: self.kept,
            conditions,
            guard_source: self.guard_source.clone(),
            body_source: self.body_source.clone(),
            plans: steps.iter().map(levels).collect(),
            unknown_head,
            joins_in_heads: false,
            number: 0,
            code: Arc::new(Box::new(Built(self, steps, body))),
        };
        Rule::new(&name, parts)
    }

    /// Orders the heads from `active`, each time taking the one with the most known keys.
    fn plan(&self, active: usize) -> Vec<Step> {
        let mut matched = Vec::new();
        let mut steps = Vec::new();
        let mut next = Some((active, Vec::new()));
        while let Some((head, lookups)) = next {
            matched.push(head);
            let known = |heads: &[usize]| heads.iter().all(|head| matched.contains(head));
            let decided = |join: &usize| {
                let heads = &self.joins[*join].0.heads;
                heads.contains(&head) && known(heads)
            };
            steps.push(Step {
                head,
                lookups,
                joins: (0..self.joins.len()).filter(decided).collect(),
            });
            let usable = |head: usize| {
                let mut usable: Vec<usize> = (0..self.lookups.len())
                    .filter(|&at| self.lookups[at].head == head && known(&self.lookups[at].needs))
                    .collect();
                usable.sort_by_key(|&at| &self.lookups[at].name);
                usable.dedup_by_key(|at| self.lookups[*at].address);
                (head, usable)
            };
            let has_keys = |head: usize| self.lookups.iter().any(|lookup| lookup.head == head);
            let open = (0..self.heads.len()).filter(|head| !matched.contains(head));
            // Among equals, a head that can never be looked up goes first: it may unlock others.
            next =
                open.map(usable).min_by_key(|(head, keys)| (Reverse(keys.len()), has_keys(*head)));
        }
        steps
    }

    fn level(&self, step: &Step) -> Level<C> {
        let (head, pattern) = (step.head, &self.heads[step.head]);
        let lookups = || step.lookups.iter().map(|&at| &self.lookups[at]);
        let feeds: Vec<Feed<C>> = lookups().map(|lookup| Arc::clone(&lookup.feed)).collect();
        let keys = lookups().map(|l| KeyUse { source: l.name.clone(), indexed: true }).collect();
        let index = IndexName::Keys(lookups().map(|lookup| lookup.address).collect());
        let hash = KeyFn::new(Box::new(move |value| {
            let mut hasher = KeyHasher::new();
            feeds.iter().all(|feed| feed(value, &mut hasher)).then(|| hasher.finish())
        }));
        let access = match step.lookups[..] {
            [] => Access::scan(pattern),
            _ => Access::protected(pattern, (index, hash)),
        };
        Level { head, keys, access, gates: Vec::new(), probe: None }
    }
}

/// The code of one rule: its blueprint, the search from each head, and its body.
struct Built<C>(Blueprint<C>, Vec<Vec<Step>>, BodyFn<C>);

impl<C> Code<C> for Built<C> {
    fn attempt(&self, _: usize, attempt: &mut Attempt<'_, C>) -> Tried {
        // Most rules are small, and should not pay for filling arrays that have room for all.
        match &self.1[attempt.head()] {
            steps if steps.len() <= 4 => attempt.make::<4>((self, &steps[..])),
            steps => attempt.make::<MAX_HEADS>((self, &steps[..])),
        }
    }

    fn holds(&self, _: usize, condition: usize, values: &[&C]) -> bool {
        match self.0.joins.get(condition) {
            Some((join, test)) => join.heads.iter().all(|&at| at < values.len()) && test(values),
            None => self.0.guards.iter().all(|guard| guard(values)),
        }
    }

    fn body(&self, _: usize, values: &[&C], sink: &mut Sink<'_, C>) -> Result<(), Stop> {
        if values.len() == self.0.heads.len() { self.2(values, sink) } else { Err(MISMATCH) }
    }
}

impl<C, const N: usize> Search<C, N> for (&Built<C>, &[Step]) {
    const REPLACES: bool = false;

    fn find<'s>(&self, join: &mut Join<'_, 's, C>, active: &'s C) -> Option<Values<'s, C, N>> {
        let (mut values, rows, left) = ([active; N], &mut [0; N], &mut [Candidates::default(); N]);
        self.0.0.extend(join, self.1, 0, &mut values, rows, left).then(|| values.map(Some))
    }

    fn body(&self, values: Values<'_, C, N>, sink: &mut Sink<'_, C>) -> Result<(), Stop> {
        let any = values[0].ok_or(MISMATCH)?;
        self.0.2(&values.map(|value| value.unwrap_or(any))[..self.1.len()], sink)
    }
}

impl<C> Blueprint<C> {
    /// Tests the value just chosen for `steps[depth]`, and completes the matching from there.
    fn extend<'s>(
        &self,
        join: &mut Join<'_, 's, C>,
        steps: &[Step],
        depth: usize,
        values: &mut [&'s C],
        rows: &mut [u32],
        left: &mut [Candidates<'s>],
    ) -> bool {
        let step = &steps[depth];
        if !self.heads[step.head].matches(values[step.head])
            || !step.joins.iter().all(|&at| self.joins[at].1(values))
        {
            return false;
        }
        let Some(next) = steps.get(depth + 1) else {
            join.record(&rows[..depth]);
            join.leave(&left[..depth]);
            return self.guards.iter().all(|guard| guard(&values[..steps.len()]));
        };
        let mut hasher = KeyHasher::new();
        if !next.lookups.iter().all(|&at| (self.lookups[at].probe)(values, &mut hasher)) {
            return false;
        }
        join.any(depth, hasher.finish(), |join, row, value, rest| {
            (rows[depth], left[depth], values[next.head]) = (row, rest, value);
            !rows[..depth].contains(&row) && self.extend(join, steps, depth + 1, values, rows, left)
        })
    }
}
