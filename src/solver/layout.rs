//! Variant dispatch and index sharing.
//!
//! A pattern can say whether a value has its variant, but cannot name that variant before it has
//! seen one. So the layout is learned: the first value of each variant is shown to every head.

use std::collections::HashMap;
use std::mem::{Discriminant, discriminant};
use std::sync::Arc;

use crate::EnumeratedRule;
use crate::join::{Access, Filed, IndexName, Occurrence, Occurrences, Route, Source};
use crate::store::{KeyFn, Rivals, VariantMap, VariantSet};

/// The variant that an index covers, or `None` for all.
type Scope<C> = Option<Discriminant<C>>;

pub(super) struct Layout<C> {
    seen: Vec<Discriminant<C>>,
    /// For each variant seen, the heads that admit it, by pattern index.
    occurrences: VariantMap<C, Arc<Occurrences<C>>>,
    /// By pattern index, the variant of each head that has just one, once it is seen.
    variants: Vec<Scope<C>>,
    rivals: Rivals,
    numbers: HashMap<(Scope<C>, IndexName), u32>,
    indexes: Vec<(Scope<C>, KeyFn<C>)>,
}

impl<C> Layout<C> {
    pub(super) fn new(rules: &[EnumeratedRule<C>]) -> Self {
        Self {
            seen: Vec::new(),
            occurrences: VariantMap::new(),
            variants: vec![None; rules.last().map_or(0, |rule| rule.indices().end)],
            rivals: Rivals::default(),
            numbers: HashMap::new(),
            indexes: Vec::new(),
        }
    }

    #[inline(always)]
    pub(super) fn occurrences(&self, variant: Discriminant<C>) -> Option<&Occurrences<C>> {
        self.occurrences.get(variant).map(|occurrences| &**occurrences)
    }

    pub(super) fn rivals(&self) -> Rivals {
        Arc::clone(&self.rivals)
    }

    pub(super) fn index(&self, number: u32) -> (Scope<C>, &KeyFn<C>) {
        let (scope, key) = &self.indexes[number as usize];
        (*scope, key)
    }

    /// This layout, and the variant of `sample`.
    pub(super) fn learn(&self, rules: &[EnumeratedRule<C>], sample: &C) -> Self {
        let variant = discriminant(sample);
        let mut next = Self {
            seen: self.seen.iter().copied().chain([variant]).collect(),
            occurrences: VariantMap::new(),
            variants: self.variants.clone(),
            rivals: self.rivals(),
            numbers: self.numbers.clone(),
            indexes: self.indexes.clone(),
        };
        let mut heads = Vec::new();
        for (position, rule) in rules.iter().enumerate() {
            for (head, pattern) in rule.rule().heads().iter().enumerate().rev() {
                if pattern.admits_variant_of(sample) {
                    heads.push((position, head));
                    next.variants[rule.index_of(head)] =
                        pattern.is_one_variant().then_some(variant);
                }
            }
        }
        Arc::make_mut(&mut next.rivals).push(heads.as_slice().into());
        let occurrences = next.resolve_all(rules, heads);
        next.occurrences.get_or_insert_with(variant, || occurrences);
        for &older in &self.seen {
            let Some(known) = self.occurrences.get(older) else {
                continue;
            };
            let occurrences = if known.all.iter().any(|at| at.needs.contains(VariantSet::UNSEEN)) {
                next.resolve_all(rules, known.all.iter().map(|at| (at.rule, at.route.head)))
            } else {
                Arc::clone(known)
            };
            next.occurrences.get_or_insert_with(older, || occurrences);
        }
        next
    }

    fn resolve_all(
        &mut self,
        rules: &[EnumeratedRule<C>],
        heads: impl IntoIterator<Item = (usize, usize)>,
    ) -> Arc<Occurrences<C>> {
        let resolve = |(rule, head): (usize, usize)| self.resolve(rule, &rules[rule], head);
        let mut all: Box<[Occurrence<C>]> = heads.into_iter().map(resolve).collect();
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
            all.iter().map(|at| at.needs).reduce(VariantSet::intersection).unwrap_or_default();
        let head = |at: &Occurrence<C>| rules[at.rule].rule().heads()[at.route.head].clone();
        let heads = all.iter().map(|at| (at.needs, head(at))).collect();
        Arc::new(Occurrences { all, heads, needs })
    }

    fn resolve(&mut self, position: usize, rule: &EnumeratedRule<C>, head: usize) -> Occurrence<C> {
        let (parts, mut needs) = (&rule.rule().parts, VariantSet::default());
        let (plan, mut route) = (&parts.plans[head], Route { head, ..Route::default() });
        for (at, level) in plan.iter().enumerate() {
            let scope = self.variants[rule.index_of(level.head)];
            if scope.is_none() && parts.heads[level.head].is_one_variant() {
                needs = needs.union(VariantSet::UNSEEN);
                continue;
            }
            needs = needs.union(scope.map(VariantSet::of).unwrap_or_default());
            route.levels[at] = self.source(scope, &level.access);
            route.gates.extend(level.gates.iter().map(|gate| self.source(scope, gate)));
        }
        let removed = plan.iter().enumerate().filter(|(_, level)| level.head >= parts.kept);
        Occurrence {
            needs,
            code: Arc::clone(&parts.code),
            number: parts.number,
            first_partner: parts.heads[plan.first().map_or(head, |level| level.head)].clone(),
            sharers: 0,
            rule: position,
            is_removed: head >= parts.kept,
            levels: plan.len(),
            removed_levels: removed.map(|(at, _)| 1 << at).sum(),
            route,
        }
    }

    fn source(&mut self, scope: Scope<C>, access: &Access<C>) -> Source {
        let narrow = access.narrow.as_ref().map(|narrow| self.number(scope, narrow));
        Source { index: self.number(scope, &access.index), narrow }
    }

    fn number(&mut self, scope: Scope<C>, (name, hash): &Filed<C>) -> u32 {
        *self.numbers.entry((scope, name.clone())).or_insert_with(|| {
            self.indexes.push((scope, hash.clone()));
            self.indexes.len() as u32 - 1
        })
    }
}
