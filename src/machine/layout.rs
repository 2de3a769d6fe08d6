//! A [`Dispatch`] with the code that it stands for: what the steps read.

use std::sync::Arc;

use super::dispatch::{Dispatch, OccurrenceInfos};
use super::program_info::ProgramInfo;
use crate::join::{MANY_SHARERS, Occurrence, Occurrences, RuleSlot, Subscribers};
use crate::parts::Equalities;
use crate::precompiled::Precompiled;
use crate::rule::EnumeratedRule;
use crate::store::{HeadsByKind, IndexDefinition, InnerDomain, KindTree, Kinds};

/// For each kind seen so far, its occurrences and the numbered indexes that they read.
///
/// The dispatch has done all the planning, without a type parameter. A layout only adds the rules'
/// code, and never changes once it is made.
pub(crate) struct Layout<C> {
    pub(crate) kinds: Kinds<C>,
    pub(super) dispatch: Arc<Dispatch>,
    /// The occurrences of each kind, by its number.
    occurrences: Vec<Arc<Occurrences<C>>>,
    /// The definition of each index, by its number.
    definitions: Vec<Arc<IndexDefinition<C>>>,
    /// How view values are compared, for each domain that has a view.
    pub(crate) equalities: Arc<Equalities<C>>,
}

impl<C> Layout<C> {
    /// The layout that knows no kind.
    pub(super) fn new(
        rules: &[EnumeratedRule<C>],
        program: &Arc<ProgramInfo>,
        domains: &Arc<Vec<InnerDomain<C>>>,
    ) -> Arc<Self> {
        let mut equalities = Vec::new();
        for &view in &program.views {
            if let Some(equality) = &rules[view].rule().parts.equality {
                equalities.push(equality.clone());
            }
        }
        let layout = Self {
            kinds: Kinds { tree: KindTree::empty(), domains: Arc::clone(domains) },
            dispatch: Dispatch::new(program),
            occurrences: Vec::new(),
            definitions: Vec::new(),
            equalities: Arc::new(Equalities(equalities)),
        };
        layout.finish(rules)
    }

    /// The occurrences at which `value` is tried, or `None` if its kind is unknown.
    #[inline(always)]
    pub(crate) fn occurrences(&self, value: &C) -> Option<&Occurrences<C>> {
        Some(self.occurrences.get(self.kinds.of(value)?)?)
    }

    #[inline(always)]
    pub(super) fn of_kind(&self, kind: usize) -> &Occurrences<C> {
        &self.occurrences[kind]
    }

    /// The slots of deferred rules that must hear of `value`, or `None` if its kind is unknown.
    pub(super) fn subscribers(&self, value: &C) -> Option<&Subscribers> {
        Some(self.dispatch.subscribers(self.kinds.of(value)?))
    }

    pub(crate) fn heads_by_kind(&self) -> HeadsByKind {
        Arc::clone(&self.dispatch.heads_by_kind)
    }

    pub(crate) fn index(&self, number: u32) -> &Arc<IndexDefinition<C>> {
        &self.definitions[number as usize]
    }

    pub(crate) fn index_count(&self) -> usize {
        self.definitions.len()
    }

    /// This layout, with a number for each index over a known scope that any join could read.
    pub(super) fn complete(&self, rules: &[EnumeratedRule<C>]) -> Arc<Self> {
        self.copy_with(&self.kinds.tree, &self.dispatch.complete()).finish(rules)
    }

    /// This layout, and the kind of `sample`.
    pub(super) fn learn(&self, rules: &[EnumeratedRule<C>], sample: &C) -> Arc<Self> {
        let new = self.kinds.learn(sample);
        let admits = |RuleSlot { rule, slot }| {
            rules[rule].rule().parts.patterns[slot].admits(sample, Some(new.depth))
        };
        let mut learned = self.dispatch.learn(&new, &admits);
        let mut next = self.copy_with(&new.tree, &learned.dispatch);
        while let Some(mut infos) = learned.next() {
            let occurrences = occurrences(rules, &mut infos);
            match next.occurrences.get_mut(infos.kind) {
                Some(known) => *known = occurrences,
                None => next.occurrences.push(occurrences),
            }
        }
        next.finish(rules)
    }

    /// A copy that has another tree of kinds and another dispatch, and has yet to be finished.
    fn copy_with(&self, tree: &Arc<Precompiled<KindTree>>, dispatch: &Arc<Dispatch>) -> Self {
        Self {
            kinds: Kinds { tree: Arc::clone(tree), domains: Arc::clone(&self.kinds.domains) },
            dispatch: Arc::clone(dispatch),
            occurrences: self.occurrences.clone(),
            definitions: self.definitions.clone(),
            equalities: Arc::clone(&self.equalities),
        }
    }

    /// Makes the definitions of the indexes that have just got a number.
    fn finish(mut self, rules: &[EnumeratedRule<C>]) -> Arc<Self> {
        while let Some(index) = self.dispatch.numbering.indexes.get(self.definitions.len()) {
            let definition = rules[index.rule].rule().parts.definition(&index.spec, index.scope);
            self.definitions.push(Arc::new(definition));
        }
        Arc::new(self)
    }
}

/// Gives each occurrence its rule's code.
fn occurrences<C>(rules: &[EnumeratedRule<C>], infos: &mut OccurrenceInfos) -> Arc<Occurrences<C>> {
    let mut all = Vec::new();
    let mut heads = Vec::new();
    while let Some(info) = infos.next() {
        let parts = &rules[info.rule].rule().parts;
        let head = info.access_path.head;
        let first_partner = parts.patterns[*info.order.first().unwrap_or(&head)].test().clone();
        heads.push((info.needed_scopes, parts.patterns[head].clone()));
        // The key lets a search make the probe that these occurrences share before any attempt.
        let is_first_of_many = all.is_empty() && info.sharers >= MANY_SHARERS;
        let key = if is_first_of_many { parts.info.first_probe_key(head) } else { None };
        all.push(Occurrence {
            shared_key: key.map(|key| parts.code.key_fn(parts.number, key)),
            info,
            code: parts.code.clone(),
            number: parts.number,
            first_partner,
        });
    }
    Arc::new(Occurrences { all, kind: infos.kind, heads, needed_scopes: infos.needed_scopes })
}
