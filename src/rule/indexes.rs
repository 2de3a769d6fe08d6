//! The indexes that the steps of a rule's plans read.
//!
//! [`RuleInfo`] turns a plan step into an [`IndexSpec`], which is only data, so that equal ones can
//! be shared. [`RuleParts::definition`] then makes the functions for an index that the store is to
//! build.

use itertools::Itertools;

use super::definition::RuleParts;
use super::info::RuleInfo;
use crate::join::{
    Access, IndexKey, IndexName, IndexSpec, KeyUse, LevelAccess, Narrowing, PlanStep, Probe,
    RuleSlot,
};
use crate::parts::{KeyName, VariantOnly};
use crate::store::{IndexDefinition, KeyFn, NO_KEY};

impl<C> RuleParts<C> {
    /// The functions behind an index that this rule wants, over the values of a scope.
    pub(crate) fn definition(&self, spec: &IndexSpec, scope: Option<u32>) -> IndexDefinition<C> {
        let key = match &spec.key {
            Some(key) => self.code.key_fn(self.number, key),
            // An index without a key has every value in one bucket.
            None => KeyFn::new(Box::new(|_: &C| Some(NO_KEY))),
        };
        let mut definition = IndexDefinition::new(key);
        definition.scope = scope;
        if spec.narrowing >= Narrowing::ByPattern {
            definition.pattern = Some(self.patterns[spec.slot].test().clone());
        }
        if spec.narrowing == Narrowing::ByFilters {
            let filters = self.info.filters(spec.slot);
            definition.filter = Some(self.code.filter(self.number, spec.slot, filters));
        }
        if spec.is_ordered {
            definition.order = Some(self.code.order(self.number, spec.slot));
        }
        definition
    }
}

impl RuleInfo {
    /// The conditions that are filters of a slot. A look-up has none.
    fn filters(&self, slot: usize) -> Vec<usize> {
        self.form.conditions.iter().positions(|condition| condition.filters == Some(slot)).collect()
    }

    /// A key whose hash, for a value in the `active` head, is the one that the first level from
    /// that head probes for.
    ///
    /// There is one if that probe is by fields of the head, and another join of the rule finds the
    /// head by the same fields.
    pub(crate) fn first_probe_key(&self, active: usize) -> Option<&IndexKey> {
        let first = self.levels.get(active)?.first()?;
        let fields = first.active_fields.as_ref()?;
        if !first.keys.iter().all(|key| key.indexed) {
            return None;
        }
        let names = fields.iter().map(|&path| KeyName::Path { block: None, root: "", path });
        let wanted = IndexName::Keys(names.collect());
        let mut indexes = self.levels.iter().flatten().map(|level| &level.access.index);
        indexes.find(|index| index.slot == active && index.name == wanted)?.key.as_ref()
    }

    /// Changes `access` so that, where a bucket is long, it reads only the values that pass the
    /// slot's filters.
    pub(crate) fn filtered(&self, mut access: Access) -> Access {
        let slot = access.index.slot;
        if !self.filters(slot).is_empty() {
            let index = access.index.clone();
            access.narrow = Some(index.narrowed(Narrowing::ByFilters, &self.patterns[slot]));
        }
        access
    }

    /// The indexes for a step, leaving aside any order.
    pub(crate) fn level(&self, step: &PlanStep) -> LevelAccess {
        let conditions = self.form.conditions_of(step.slot);
        let fields = step.probe.fields.iter().filter_map(|side| side.field(conditions));
        let access = |probe| self.filtered(self.access(step.slot, probe));
        LevelAccess {
            slot: step.slot,
            keys: fields
                .map(|field| KeyUse { source: field.label.clone(), indexed: true })
                .collect(),
            access: access(&step.probe),
            gates: step.gates.iter().map(access).collect(),
            active_fields: None,
        }
    }

    /// The indexes for one probe of a slot, leaving aside its filters.
    fn access(&self, slot: usize, probe: &Probe) -> Access {
        let pattern = &self.patterns[slot];
        if probe.fields.is_empty() {
            return Access::scan(slot, pattern);
        }
        let conditions = self.form.conditions_of(slot);
        let mut fields = probe.fields.iter().filter_map(|side| side.field(conditions));
        if fields.any(|field| field.is_protected) {
            Access::protected(pattern, self.keyed_index(slot, probe))
        } else {
            Access::keyed(pattern, self.keyed_index(slot, probe))
        }
    }

    /// The index by the fields of a probe, which may have none.
    fn keyed_index(&self, slot: usize, probe: &Probe) -> IndexSpec {
        if probe.fields.is_empty() {
            return IndexSpec::all(slot);
        }
        let conditions = self.form.conditions_of(slot);
        let fields = probe.fields.iter().filter_map(|side| side.field(conditions));
        let name = IndexName::Keys(fields.map(|field| field.name).collect());
        let look_up = self.form.look_up_at(slot);
        let key = IndexKey { slot, look_up, fields: probe.fields.to_vec(), compiled_key: None };
        IndexSpec::keyed(self.lifted_name(slot, name), key)
    }

    /// Turns the name of an index in the rule's own domain into its name in the store's domain.
    fn lifted_name(&self, slot: usize, name: IndexName) -> IndexName {
        self.prisms.iter().fold(name, |name, &prism| name.lifted(prism, &self.patterns[slot]))
    }

    /// The index for a step whose head has a `by`.
    ///
    /// Slots share such an index only if they want the same values in the same order. So it belongs
    /// to `owner` alone in any of these cases:
    ///
    /// - It `must_be_private`, because the rule hides values from it.
    /// - The head has filters, or its pattern asks for more than a variant. The index then leaves
    ///   out values that another slot could want.
    /// - The order's key is not made of fields alone, and so has no name by which to compare it.
    pub(crate) fn ordered(
        &self,
        step: &PlanStep,
        owner: RuleSlot,
        must_be_private: bool,
    ) -> IndexSpec {
        let head = step.slot;
        let pattern = &self.patterns[head];
        let has_filters = !self.filters(head).is_empty();
        let can_share = !must_be_private && !has_filters && pattern.variant_only != VariantOnly::No;
        let shared_key = self.form.order(head).and_then(|order| order.name).filter(|_| can_share);
        let unordered = self.keyed_index(head, &step.probe);
        let name = self.lifted_name(head, IndexName::Ordered(shared_key, Box::new(unordered.name)));
        let index = IndexSpec { name, is_ordered: true, ..unordered };
        if shared_key.is_some() {
            return index;
        }
        // The order's key is the user's code, which may see only values that match.
        let narrowing = if has_filters { Narrowing::ByFilters } else { Narrowing::ByPattern };
        index.narrowed(narrowing, pattern).private(owner)
    }

    /// An index whose key gives the hash under which a look-up finds a value, if the value matches
    /// the look-up's pattern.
    pub(crate) fn look_up_key(&self, step: &PlanStep) -> IndexSpec {
        self.keyed_index(step.slot, &step.probe)
            .narrowed(Narrowing::ByPattern, &self.patterns[step.slot])
    }
}
