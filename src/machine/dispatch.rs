//! Dispatch by kind: which heads a value is tried at, and which indexes each of those reads.
//!
//! A pattern can say whether a value has its variant, but cannot name that variant before it has
//! seen one. So dispatch is learned: the first value of each kind is shown to every slot.
//!
//! *Variant dispatch*: a value is tried only at the heads that admit its kind. At any other head
//! the pattern would refuse it, so the paper's semantics would only take a Default there.
//!
//! *Shared indexes*: joins that ask for the same scope and the same `IndexName` get one index, even
//! across `chr!` blocks. The name says what the index holds, such as the way to each field of its
//! key, so sharing changes no result. See [`numbering`](super::numbering).

use std::sync::Arc;

use foldhash::HashMap;

use super::numbering::{Coverage, Numbering, RuleNumbering};
use super::program_info::ProgramInfo;
use crate::agenda::RuleAccessPaths;
use crate::join::{AccessPath, MAX_HEADS, OccurrenceInfo, Plan, RuleSlot, Subscribers};
use crate::precompiled::{Precompiled, precompile};
use crate::rule::RuleInfo;
use crate::store::{HeadsByKind, NewKind, ScopeSet};

/// What is known of the kinds seen so far. Learning makes a new dispatch, since other solvers may
/// still read this one.
#[derive(Clone)]
pub(super) struct Dispatch {
    program: Arc<ProgramInfo>,
    /// What is known of each kind, by its number.
    kinds: Vec<KindInfo>,
    pub(super) heads_by_kind: HeadsByKind,
    /// The indexes of each deferred rule, by its position. The list is empty if there is no such
    /// rule.
    pub(super) access_paths: Vec<Option<Arc<RuleAccessPaths>>>,
    /// The scope of each slot that has just one, once it is seen.
    scopes: HashMap<RuleSlot, u32>,
    pub(super) numbering: Precompiled<Numbering>,
}

precompile!(Numbering, Vec<OccurrenceInfos>);

#[derive(Clone)]
struct KindInfo {
    /// The slots of deferred rules that must hear of a new value of this kind.
    subscribers: Arc<Subscribers>,
    /// How many inner domains it takes to tell this kind from the others.
    forks: usize,
    /// Whether the variants of all its partners have been seen, so that its occurrences will not
    /// change.
    is_complete: bool,
}

/// The heads that the values of one kind are tried at, by pattern index.
pub(super) struct OccurrenceInfos {
    pub(super) kind: usize,
    /// The occurrences in reverse order, so that they can be popped.
    reversed: Vec<OccurrenceInfo>,
    /// The scopes that every one of the occurrences needs.
    pub(super) needed_scopes: ScopeSet,
}

impl OccurrenceInfos {
    pub(super) fn next(&mut self) -> Option<OccurrenceInfo> {
        self.reversed.pop()
    }
}

/// A dispatch that knows one more kind.
pub(super) struct Learned {
    pub(super) dispatch: Arc<Dispatch>,
    /// The occurrences of the new kind, and of each that was not yet complete. The kinds are in
    /// descending order, so that they can be popped.
    reversed: Precompiled<Vec<OccurrenceInfos>>,
}

impl Learned {
    /// The next kind, in ascending order, whose occurrences are new.
    pub(super) fn next(&mut self) -> Option<OccurrenceInfos> {
        self.reversed.pop()
    }
}

impl Dispatch {
    /// The dispatch that knows no kind.
    pub(super) fn new(program: &Arc<ProgramInfo>) -> Arc<Self> {
        let mut dispatch = Self {
            program: Arc::clone(program),
            kinds: Vec::new(),
            heads_by_kind: HeadsByKind::default(),
            access_paths: Vec::new(),
            scopes: HashMap::default(),
            numbering: Precompiled::default(),
        };
        for (position, rule) in program.rules.iter().enumerate() {
            if rule.info.form.is_deferred {
                dispatch.access_paths.resize(program.rules.len(), None);
                dispatch.number_deferred_indexes(program, position);
            }
        }
        Arc::new(dispatch)
    }

    #[inline]
    pub(super) fn subscribers(&self, kind: usize) -> &Subscribers {
        &self.kinds[kind].subscribers
    }

    /// The one scope of a slot's values, if it has just one and that has been seen.
    pub(super) fn scope(&self, slot: RuleSlot) -> Option<u32> {
        self.scopes.get(&slot).copied()
    }

    /// The plan from a head of a rule that is ordered, and not deferred.
    #[inline]
    pub(super) fn ordered_plan(&self, rule: usize, head: usize) -> Option<&Plan> {
        self.program.matcher_plans[rule].as_ref()?.plans.get(head)
    }

    /// This dispatch, with a number for each index over a known scope that any join could read.
    pub(super) fn complete(&self) -> Arc<Self> {
        let mut next = self.clone();
        for rule in 0..self.program.rules.len() {
            let mut numbering = next.numbering_for(rule);
            for levels in self.program.joins(rule) {
                numbering.access_path(levels, &mut AccessPath::default());
            }
        }
        Arc::new(next)
    }

    /// This dispatch, and a new kind whose values a slot could take if it `admits` them.
    pub(super) fn learn(&self, new: &NewKind, admits: &dyn Fn(RuleSlot) -> bool) -> Learned {
        let mut next = self.clone();
        let mut heads = Vec::new();
        let mut subscribers = Subscribers::default();
        for (rule, row) in self.program.rules.iter().enumerate() {
            let info = &*row.info;
            let mut is_admitted = false;
            // A rule's heads are tried from right to left.
            for slot in (0..info.form.slots()).rev() {
                let rule_slot = RuleSlot { rule, slot };
                if !admits(rule_slot) {
                    continue;
                }
                is_admitted = true;
                let path = info.patterns[slot].path_to_variant();
                if let Some(&scope) = path.and_then(|path| new.scopes.get(path)) {
                    next.scopes.insert(rule_slot, scope);
                }
                if slot < info.form.heads {
                    heads.push((rule, slot));
                    if info.form.is_deferred {
                        subscribers.heads.push(rule_slot);
                    }
                } else if watches_look_ups(info) {
                    subscribers.look_ups.push(rule_slot);
                }
            }
            if is_admitted && info.form.is_deferred {
                next.number_deferred_indexes(&self.program, rule);
            }
        }
        next.kinds.push(KindInfo {
            subscribers: Arc::new(subscribers),
            forks: new.forks,
            is_complete: false,
        });
        Arc::make_mut(&mut next.heads_by_kind).push(heads.into());

        let reversed = next.plan_incomplete_kinds(&self.program);
        Learned { dispatch: Arc::new(next), reversed: Precompiled::new(reversed) }
    }

    /// The occurrences of each kind that is not yet complete, in descending order of kind. The
    /// newest kind may be the partner that such a kind has lacked.
    fn plan_incomplete_kinds(&mut self, program: &ProgramInfo) -> Vec<OccurrenceInfos> {
        let mut planned = Vec::new();
        for kind in 0..self.kinds.len() {
            if !self.kinds[kind].is_complete {
                planned.push(self.occurrences(program, kind));
            }
        }
        planned.reverse();
        planned
    }

    /// Numbers the indexes of one rule, by what is known so far of the values of its slots.
    fn numbering_for(&mut self, rule: usize) -> RuleNumbering<'_> {
        let patterns = self.program.rules[rule].info.patterns.iter().enumerate();
        let coverage = patterns.map(|(slot, pattern)| match self.scope(RuleSlot { rule, slot }) {
            None if pattern.is_one_variant() => Coverage::Unseen,
            scope => Coverage::Known(scope),
        });
        RuleNumbering { rule, coverage: coverage.collect(), numbering: &mut self.numbering }
    }

    /// Numbers a deferred rule's indexes anew, by what is known now.
    fn number_deferred_indexes(&mut self, program: &ProgramInfo, rule: usize) {
        if let Some(matcher_plans) = &program.matcher_plans[rule] {
            self.access_paths[rule] =
                Some(Arc::new(self.numbering_for(rule).access_paths(matcher_plans)));
        }
    }

    /// Plans the occurrences of a kind, and notes whether they are complete. A deferred rule has
    /// none, since it fires only from the agenda.
    fn occurrences(&mut self, program: &ProgramInfo, kind: usize) -> OccurrenceInfos {
        let mut occurrences = Vec::new();
        for &(rule, head) in Arc::clone(&self.heads_by_kind[kind]).iter() {
            if !program.rules[rule].info.form.is_deferred {
                let mut occurrence = self.occurrence(program, kind, RuleSlot { rule, slot: head });
                occurrence.access_path.position = occurrences.len();
                occurrences.push(occurrence);
            }
        }
        count_sharers(program, &mut occurrences);
        self.kinds[kind].is_complete = !occurrences
            .iter()
            .any(|occurrence| occurrence.needed_scopes.contains(ScopeSet::UNSEEN));
        let needed_scopes = occurrences
            .iter()
            .map(|occurrence| occurrence.needed_scopes)
            .reduce(ScopeSet::intersection);
        occurrences.reverse();
        OccurrenceInfos {
            kind,
            reversed: occurrences,
            needed_scopes: needed_scopes.unwrap_or_default(),
        }
    }

    /// Plans one head as an occurrence of `kind`.
    fn occurrence(&mut self, program: &ProgramInfo, kind: usize, slot: RuleSlot) -> OccurrenceInfo {
        let RuleSlot { rule, slot: head } = slot;
        let info = &program.rules[rule].info;
        // A self-replacement compares only variants of the rule's own domain. So the kind must
        // depend on no domain but those that the rule was lifted through. And that variant must
        // decide either the kind, as it does behind exact prisms, or at least which rules above
        // could take the value first, as it does if they all have the same prisms.
        // A prism is exact if it takes one whole variant, as `prism!(App::Library)` does. Without
        // lifting there are no forks and no prisms, and all this holds.
        let pattern = &info.patterns[head];
        let may_replace = self.kinds[kind].forks == pattern.path.len()
            && (rule < program.same_prism_prefix || pattern.is_path_exact);
        let levels = &program.joins(rule)[head];
        let mut access_path = AccessPath { head, may_replace, ..AccessPath::default() };
        let mut numbering = self.numbering_for(rule);
        numbering.access_path(levels, &mut access_path);

        let mut needed_scopes = ScopeSet::default();
        let mut removed_levels = 0;
        for (number, level) in levels.iter().enumerate() {
            // A rule's kept heads come before its removed ones.
            removed_levels |= u32::from(level.slot >= info.kept) << number;
            needed_scopes = needed_scopes.union(match numbering.coverage[level.slot] {
                Coverage::Unseen => ScopeSet::UNSEEN,
                Coverage::Known(scope) => scope.map(ScopeSet::of).unwrap_or_default(),
            });
        }
        OccurrenceInfo {
            needed_scopes,
            sharers: 0,
            // The kind is in the upper half, and the rule and its head in the lower.
            name: (kind as u64) << 32 | (rule * MAX_HEADS + head) as u64,
            rule,
            is_removed: head >= info.kept,
            levels: levels.len(),
            order: levels.iter().map(|level| level.slot).collect(),
            removed_levels,
            access_path,
        }
    }
}

/// Tells each occurrence how many of those after it begin with the same probe.
fn count_sharers(program: &ProgramInfo, occurrences: &mut [OccurrenceInfo]) {
    let first_probe = |occurrence: &OccurrenceInfo| {
        let level =
            program.rules[occurrence.rule].info.levels.get(occurrence.access_path.head)?.first()?;
        Some((occurrence.access_path.levels[0].index, level.active_fields.as_ref()?))
    };
    for later in (1..occurrences.len()).rev() {
        let probe = first_probe(&occurrences[later - 1]);
        if probe.is_some() && probe == first_probe(&occurrences[later]) {
            occurrences[later - 1].sharers = occurrences[later].sharers + 1;
        }
    }
}

/// Whether a new value for a look-up could concern a record of the rule.
///
/// A rule that removes a head has records only of blocked matchings, and more values never unblock
/// an absence. They may change a total, though.
fn watches_look_ups(rule: &RuleInfo) -> bool {
    let has_total = rule.form.look_ups.iter().any(|look_up| look_up.aggregate.is_some());
    has_total || rule.kept == rule.form.heads
}
