//! Dispatch by kind: which heads a value is tried at, and which indexes each of those reads.
//!
//! A pattern can say whether a value has its variant, but cannot name that variant before it has
//! seen one. So the layout is learned: the first value of each kind is shown to every slot.

use std::sync::Arc;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::matched::Matched;
use super::numbering::{Coverage, Numbering};
use crate::agenda::Routes;
use crate::algebra::EnumeratedRule;
use crate::join::{Heads, Level, Occurrence, Occurrences, Plan, Readers, Route, RuleSlot};
use crate::parts::{Equalities, Plain};
use crate::rule::Parts;
use crate::store::{Definition, Inner, Kinds, Rivals, ScopeSet};

pub(in crate::solver) struct Layout<C> {
    pub(in crate::solver) kinds: Arc<Kinds<C>>,
    /// The domains that rules were lifted from, each after those around it.
    domains: Arc<[Inner<C>]>,
    /// By the rule's position. One of the paper's rules has none.
    matched: Arc<[Option<Matched<C>>]>,
    /// For each kind, the heads that admit it, by pattern index.
    occurrences: Vec<Arc<Occurrences<C>>>,
    /// For each kind.
    readers: Vec<Arc<Readers>>,
    /// By position, the indexes of each deferred rule. It is empty if there is no such rule.
    pub(super) routes: Vec<Option<Arc<Routes>>>,
    /// For each kind, how many inner domains it takes to know it.
    forks: Vec<usize>,
    /// The scope of each slot that has just one, once it is seen.
    scopes: HashMap<RuleSlot, u32>,
    /// How many rules, from the top, were all lifted by the same prisms.
    alike: usize,
    /// It is empty if the program has no view.
    pub(in crate::solver) equalities: Arc<Equalities<C>>,
    rivals: Rivals,
    numbering: Numbering<C>,
}

impl<C> Layout<C> {
    pub(super) fn new(
        rules: &[EnumeratedRule<C>],
        matched: Arc<[Option<Matched<C>>]>,
        domains: &Arc<[Inner<C>]>,
    ) -> Self {
        let first =
            rules.first().and_then(|rule| rule.rule().heads().first()).map(|head| head.path());
        let is_alike = |rule: &&EnumeratedRule<C>| {
            rule.rule().heads().iter().all(|head| Some(head.path()) == first)
        };
        let mut layout = Self {
            kinds: Arc::new(Kinds::new()),
            domains: Arc::clone(domains),
            matched,
            occurrences: Vec::new(),
            readers: Vec::new(),
            routes: Vec::new(),
            forks: Vec::new(),
            scopes: HashMap::default(),
            alike: rules.iter().take_while(is_alike).count(),
            equalities: Arc::new(Equalities::new(
                rules.iter().filter_map(|it| it.rule().parts.equality.as_ref()),
            )),
            rivals: Rivals::default(),
            numbering: Numbering::new(),
        };
        for (position, rule) in rules.iter().enumerate() {
            if rule.rule().is_deferred() {
                layout.routes.resize(rules.len(), None);
                layout.route_deferred(position, rule);
            }
        }
        layout
    }

    #[inline(always)]
    pub(in crate::solver) fn occurrences(&self, value: &C) -> Option<&Occurrences<C>> {
        self.occurrences.get(self.kinds.of(value)?).map(|occurrences| &**occurrences)
    }

    #[inline(always)]
    pub(super) fn of_kind(&self, kind: usize) -> &Occurrences<C> {
        &self.occurrences[kind]
    }

    pub(super) fn readers(&self, value: &C) -> Option<&Readers> {
        Some(&self.readers[self.kinds.of(value)?])
    }

    pub(super) fn scope(&self, slot: RuleSlot) -> Option<u32> {
        self.scopes.get(&slot).copied()
    }

    /// The plan from a head of a rule that is ordered, and not deferred.
    pub(super) fn ordered_plan(&self, rule: usize, head: usize) -> Option<&Plan> {
        self.matched[rule].as_ref()?.plans.get(head)
    }

    pub(in crate::solver) fn rivals(&self) -> Rivals {
        Arc::clone(&self.rivals)
    }

    pub(in crate::solver) fn index(&self, number: u32) -> &Definition<C> {
        &self.numbering.definitions[number as usize]
    }

    pub(in crate::solver) fn index_count(&self) -> usize {
        self.numbering.definitions.len()
    }

    /// This layout, with a number for each index over a known scope that any join could read.
    pub(super) fn complete(&self, rules: &[EnumeratedRule<C>]) -> Self {
        let mut next = self.clone();
        for (position, rule) in rules.iter().enumerate() {
            let coverage = self.coverage(position, rule);
            for levels in joins(&self.matched, position, rule) {
                next.numbering.route(levels, &coverage, &mut Route::default());
            }
        }
        next
    }

    /// This layout, and the kind of `sample`.
    pub(super) fn learn(&self, rules: &[EnumeratedRule<C>], sample: &C) -> Self {
        let (kinds, sorted) = self.kinds.learn(&self.domains, sample);
        let mut next = Self { kinds: Arc::new(kinds), occurrences: Vec::new(), ..self.clone() };
        next.forks.push(sorted.forks);

        let mut heads = Vec::new();
        let mut readers = Readers::default();
        for (position, rule) in rules.iter().enumerate() {
            let parts = &rule.rule().parts;
            let mut is_admitted = false;
            // A rule's heads are tried from right to left.
            for slot in (0..parts.form.slots()).rev() {
                let pattern = parts.pattern(slot);
                if !pattern.admits(sample, Some(sorted.depth)) {
                    continue;
                }
                is_admitted = true;
                let own = RuleSlot { rule: position, slot };
                let scope = pattern.path_to_variant().and_then(|path| sorted.scopes.get(path));
                next.scopes.extend(scope.map(|&scope| (own, scope)));
                if slot < parts.form.heads {
                    heads.push((position, slot));
                    readers.heads.extend(parts.form.is_deferred.then_some(own));
                } else if watches_look_ups(parts) {
                    readers.look_ups.push(own);
                }
            }
            if is_admitted && parts.form.is_deferred {
                next.route_deferred(position, rule);
            }
        }
        next.readers.push(Arc::new(readers));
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

    /// What is known of the values of each slot of a rule.
    fn coverage(&self, position: usize, rule: &EnumeratedRule<C>) -> SmallVec<[Coverage; 8]> {
        let parts = &rule.rule().parts;
        let coverage = |slot: usize| match self.scope(RuleSlot { rule: position, slot }) {
            None if parts.pattern(slot).is_one_variant() => Coverage::Unseen,
            scope => Coverage::Known(scope),
        };
        (0..parts.form.slots()).map(coverage).collect()
    }

    fn route_deferred(&mut self, position: usize, rule: &EnumeratedRule<C>) {
        let coverage = self.coverage(position, rule);
        if let Some(matched) = &self.matched[position] {
            self.routes[position] = Some(Arc::new(self.numbering.routes(matched, &coverage)));
        }
    }

    fn resolve_all(
        &mut self,
        rules: &[EnumeratedRule<C>],
        kind: usize,
        heads: &[(usize, usize)],
    ) -> Arc<Occurrences<C>> {
        let mut all = Vec::new();
        for &(position, head) in heads {
            if !rules[position].rule().is_deferred() {
                all.push(self.resolve(kind, position, &rules[position], head));
            }
        }
        let first_lookup = |at: &Occurrence<C>| {
            let level = rules[at.rule].rule().parts.levels.get(at.route.head)?.first()?;
            Some((at.route.levels[0].index, level.active_fields.as_ref()?))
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
        Arc::new(Occurrences { all: all.into(), kind, heads, needs })
    }

    fn resolve(
        &mut self,
        kind: usize,
        position: usize,
        rule: &EnumeratedRule<C>,
        head: usize,
    ) -> Occurrence<C> {
        let parts = &rule.rule().parts;
        // A lap knows only the variant of the rule's own domain. That must settle the kind, or
        // else all that could take the value first.
        let domains = parts.heads[head].domains();
        let may_lap = self.forks[kind] == domains.len()
            && (position < self.alike || domains.iter().all(|domain| domain.is_exact));
        let levels = &joins(&self.matched, position, rule)[head];
        let coverage = self.coverage(position, rule);
        let mut route = Route { head, may_lap, ..Route::default() };
        self.numbering.route(levels, &coverage, &mut route);

        let mut needs = ScopeSet::default();
        let mut removed_levels = 0;
        for (at, level) in levels.iter().enumerate() {
            removed_levels |= u32::from(level.slot >= parts.kept) << at;
            needs = needs.union(match coverage[level.slot] {
                Coverage::Unseen => ScopeSet::UNSEEN,
                Coverage::Known(scope) => scope.map(ScopeSet::of).unwrap_or_default(),
            });
        }
        Occurrence {
            needs,
            code: Arc::clone(&parts.code),
            number: parts.number,
            first_partner: parts.heads[levels.first().map_or(head, |level| level.slot)].clone(),
            sharers: 0,
            name: (kind as u64) << 32 | rule.index_of(head) as u64,
            rule: position,
            is_removed: head >= parts.kept,
            levels: levels.len(),
            order: levels.iter().map(|level| level.slot).collect(),
            removed_levels,
            route,
        }
    }
}

/// Whether a new value for a look-up could concern a record of the rule. One that consumes has records only
/// of blocked matchings, and more values never unblock an absence.
fn watches_look_ups<C>(parts: &Parts<C>) -> bool {
    let has_total = parts.form.look_ups.iter().any(|look_up| look_up.fold.is_some());
    has_total || parts.kept == parts.heads.len()
}

/// The levels of each of a rule's plans, of which those from its heads come first.
fn joins<'a, C>(
    matched: &'a [Option<Matched<C>>],
    position: usize,
    rule: &'a EnumeratedRule<C>,
) -> &'a [Vec<Level<C>>] {
    matched[position].as_ref().map_or(&rule.rule().parts.levels, |matched| &matched.joins)
}

impl<C> Clone for Layout<C> {
    fn clone(&self) -> Self {
        Self {
            kinds: Arc::clone(&self.kinds),
            domains: Arc::clone(&self.domains),
            matched: Arc::clone(&self.matched),
            occurrences: self.occurrences.clone(),
            readers: self.readers.clone(),
            routes: self.routes.clone(),
            forks: self.forks.clone(),
            scopes: self.scopes.clone(),
            alike: self.alike,
            equalities: Arc::clone(&self.equalities),
            rivals: self.rivals(),
            numbering: self.numbering.clone(),
        }
    }
}
