//! Dispatch by kind, and index sharing.
//!
//! A pattern can say whether a value has its variant, but cannot name that variant before it has
//! seen one. So the layout is learned: the first value of each kind is shown to every head.

use std::collections::HashMap;
use std::sync::Arc;

use crate::EnumeratedRule;
use crate::join::{Access, Filed, Heads, IndexName, Occurrence, Occurrences, Route, Source};
use crate::parts::Plain;
use crate::store::{Inner, KeyFn, Kinds, Rivals, ScopeSet};

/// The scope that an index covers, or `None` for all values.
type Scope = Option<u32>;

pub(in crate::solver) struct Layout<C> {
    pub(in crate::solver) kinds: Arc<Kinds<C>>,
    /// The domains that rules were lifted from, each after those around it.
    domains: Arc<[Inner<C>]>,
    /// For each kind, the heads that admit it, by pattern index.
    occurrences: Vec<Arc<Occurrences<C>>>,
    /// For each kind, the slots of rules beyond the paper that admit it, after their rule's position.
    slots: Vec<Arc<[(usize, usize)]>>,
    /// For each kind, how many inner domains it takes to know it.
    forks: Vec<usize>,
    /// By pattern index, the scope of each head that has just one, once it is seen.
    scopes: Vec<Scope>,
    /// How many rules, from the top, were all lifted by the same prisms.
    alike: usize,
    rivals: Rivals,
    numbers: HashMap<(Scope, IndexName), u32>,
    indexes: Vec<(Scope, KeyFn<C>)>,
}

impl<C> Layout<C> {
    pub(in crate::solver) fn new(rules: &[EnumeratedRule<C>], domains: &Arc<[Inner<C>]>) -> Self {
        let first =
            rules.first().and_then(|rule| rule.rule().heads().first()).map(|head| head.path());
        let is_alike = |rule: &&EnumeratedRule<C>| {
            rule.rule().heads().iter().all(|head| Some(head.path()) == first)
        };
        Self {
            kinds: Arc::new(Kinds::new()),
            domains: Arc::clone(domains),
            occurrences: Vec::new(),
            slots: Vec::new(),
            forks: Vec::new(),
            scopes: vec![None; rules.last().map_or(0, |rule| rule.indices().end)],
            alike: rules.iter().take_while(is_alike).count(),
            rivals: Rivals::default(),
            numbers: HashMap::new(),
            indexes: Vec::new(),
        }
    }

    #[inline(always)]
    pub(in crate::solver) fn occurrences(&self, value: &C) -> Option<&Occurrences<C>> {
        self.occurrences.get(self.kinds.of(value)?).map(|occurrences| &**occurrences)
    }

    #[inline(always)]
    pub(in crate::solver) fn of_kind(&self, kind: usize) -> &Occurrences<C> {
        &self.occurrences[kind]
    }

    pub(in crate::solver) fn slots(&self, value: &C) -> &[(usize, usize)] {
        self.kinds.of(value).map_or(&[], |kind| &self.slots[kind])
    }

    pub(in crate::solver) fn rivals(&self) -> Rivals {
        Arc::clone(&self.rivals)
    }

    pub(in crate::solver) fn index(&self, number: u32) -> (Scope, &KeyFn<C>) {
        let (scope, key) = &self.indexes[number as usize];
        (*scope, key)
    }

    pub(in crate::solver) fn index_count(&self) -> usize {
        self.indexes.len()
    }

    /// This layout, with a number for each index over a known scope that any join could read.
    pub(in crate::solver) fn complete(&self, rules: &[EnumeratedRule<C>]) -> Self {
        let mut next = self.clone();
        for rule in rules.iter().filter(|rule| rule.rule().parts.extension.is_empty()) {
            let parts = &rule.rule().parts;
            for level in parts.plans.iter().flatten() {
                let scope = self.scopes[rule.index_of(level.head)];
                if scope.is_some() || !parts.heads[level.head].is_one_variant() {
                    level
                        .gates
                        .iter()
                        .chain([&level.access])
                        .for_each(|it| _ = next.source(scope, it));
                }
            }
        }
        next
    }

    /// This layout, and the kind of `sample`.
    pub(in crate::solver) fn learn(&self, rules: &[EnumeratedRule<C>], sample: &C) -> Self {
        let (kinds, sorted) = self.kinds.learn(&self.domains, sample);
        let mut next = Self { kinds: Arc::new(kinds), occurrences: Vec::new(), ..self.clone() };
        next.forks.push(sorted.forks);

        let (mut heads, mut slots) = (Vec::new(), Vec::new());
        for (position, rule) in rules.iter().enumerate() {
            let form = rule.rule().form();
            for slot in 0..if form.extension.is_empty() { 0 } else { form.slots() } {
                if rule.rule().pattern(slot).admits(sample, Some(sorted.depth)) {
                    slots.push((position, slot));
                }
            }
            for (head, pattern) in rule.rule().heads().iter().enumerate().rev() {
                if pattern.admits(sample, Some(sorted.depth)) {
                    heads.push((position, head));
                    let scope = pattern.path_to_variant().and_then(|path| sorted.scopes.get(path));
                    next.scopes[rule.index_of(head)] = scope.copied();
                }
            }
        }
        next.slots.push(slots.into());
        Arc::make_mut(&mut next.rivals).push(heads.into());
        for (kind, heads) in next.rivals().iter().enumerate() {
            let is_settled = |known: &&Arc<Occurrences<C>>| {
                !known.all.iter().any(|at| at.needs.contains(ScopeSet::UNSEEN))
            };
            let known = self.occurrences.get(kind).filter(is_settled).cloned();
            let occurrences = known.unwrap_or_else(|| next.resolve_all(rules, kind, heads));
            next.occurrences.push(occurrences);
        }
        next
    }

    fn resolve_all(
        &mut self,
        rules: &[EnumeratedRule<C>],
        kind: usize,
        heads: &[(usize, usize)],
    ) -> Arc<Occurrences<C>> {
        let resolve =
            |&(rule, head): &(usize, usize)| self.resolve(kind, (rule, &rules[rule]), head);
        let mut all: Box<[Occurrence<C>]> =
            heads.iter().filter(|head| !rules[head.0].rule().is_deferred()).map(resolve).collect();
        let first_lookup = |at: &Occurrence<C>| {
            let level = rules[at.rule].rule().parts.plans[at.route.head].first()?;
            Some((at.route.levels[0].index, level.probe.as_ref()?))
        };
        for position in (0..all.len()).rev() {
            let lookup = first_lookup(&all[position]);
            let next = all
                .get(position + 1)
                .filter(|next| lookup.is_some() && first_lookup(next) == lookup);
            all[position].sharers = next.map_or(0, |next| next.sharers + 1);
            all[position].route.position = position;
        }
        let needs =
            all.iter().map(|at| at.needs).reduce(ScopeSet::intersection).unwrap_or_default();
        let head = |at: &Occurrence<C>| rules[at.rule].rule().heads()[at.route.head].clone();
        let heads: Box<Heads<C>> = all.iter().map(|at| (at.needs, head(at))).collect();
        // *Futile laps*: an earlier head that takes the whole variant, and is never hopeless when this
        // one fires, would end each lap before it began. To run none changes no result.
        if let Some(taker) = heads.iter().position(|head| head.1.plain() != Plain::No) {
            for at in &mut all[taker + 1..] {
                at.route.may_lap &= !at.needs.contains(heads[taker].0);
            }
        }
        Arc::new(Occurrences { all, kind, heads, needs })
    }

    fn resolve(
        &mut self,
        kind: usize,
        (position, rule): (usize, &EnumeratedRule<C>),
        head: usize,
    ) -> Occurrence<C> {
        let (parts, mut needs) = (&rule.rule().parts, ScopeSet::default());
        // A lap knows only the variant of the rule's own domain. That must settle the kind, or
        // else all that could take the value first.
        let domains = parts.heads[head].domains();
        let may_lap = self.forks[kind] == domains.len()
            && (position < self.alike || domains.iter().all(|domain| domain.is_exact));
        let (plan, mut route) = (&parts.plans[head], Route { head, may_lap, ..Route::default() });
        let (mut order, mut removed_levels) = (Vec::new(), 0);
        for (at, level) in plan.iter().enumerate() {
            order.push(level.head);
            removed_levels |= u32::from(level.head >= parts.kept) << at;
            let scope = self.scopes[rule.index_of(level.head)];
            if scope.is_none() && parts.heads[level.head].is_one_variant() {
                needs = needs.union(ScopeSet::UNSEEN);
                continue;
            }
            needs = needs.union(scope.map(ScopeSet::of).unwrap_or_default());
            route.levels[at] = self.source(scope, &level.access);
            route.gates.extend(level.gates.iter().map(|gate| self.source(scope, gate)));
        }
        Occurrence {
            needs,
            code: Arc::clone(&parts.code),
            number: parts.number,
            first_partner: parts.heads[plan.first().map_or(head, |level| level.head)].clone(),
            sharers: 0,
            name: (kind as u64) << 32 | rule.index_of(head) as u64,
            rule: position,
            is_removed: head >= parts.kept,
            levels: plan.len(),
            order: order.into(),
            removed_levels,
            route,
        }
    }

    fn source(&mut self, scope: Scope, access: &Access<C>) -> Source {
        let narrow = access.narrow.as_ref().map(|narrow| self.number(scope, narrow));
        Source { index: self.number(scope, &access.index), narrow }
    }

    fn number(&mut self, scope: Scope, (name, hash): &Filed<C>) -> u32 {
        *self.numbers.entry((scope, name.clone())).or_insert_with(|| {
            self.indexes.push((scope, hash.clone()));
            self.indexes.len() as u32 - 1
        })
    }
}

impl<C> Clone for Layout<C> {
    fn clone(&self) -> Self {
        Self {
            kinds: Arc::clone(&self.kinds),
            domains: Arc::clone(&self.domains),
            occurrences: self.occurrences.clone(),
            slots: self.slots.clone(),
            forks: self.forks.clone(),
            scopes: self.scopes.clone(),
            alike: self.alike,
            rivals: self.rivals(),
            numbers: self.numbers.clone(),
            indexes: self.indexes.clone(),
        }
    }
}
