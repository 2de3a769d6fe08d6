//! From the macro's account of a rule to its [`Form`] and the indexes of its compiled searches,
//! once rustc has said which parts are approved.
//!
//! Rules share an index if they give it the same name. So this file also decides how widely an
//! index is shared: see [`Resolved::key_name`].

use std::sync::Arc;

use super::written::{
    WrittenBound, WrittenCondition, WrittenField, WrittenKey, WrittenLevel, WrittenLookUp,
    WrittenProbe, WrittenRule, WrittenSide,
};
use crate::join::{Access, IndexKey, IndexName, IndexSpec, KeyUse, LevelAccess};
use crate::parts::{
    AggregateForm, Bounds, ConditionInfo, Form, KeyField, KeyName, LookUpForm, OrderBy,
    PatternInfo, RangeBound, SideInfo, VariantOnly,
};
use crate::rule::RuleInfo;

/// A rule as it was written, with what only its types decide. It has no type parameter, so its
/// methods are compiled once, in this crate.
pub(super) struct Resolved<'a> {
    pub(super) written: &'a WrittenRule,
    /// The address of the rule's block.
    pub(super) block: usize,
    /// The parts that are indexed equalities, harmless filters, or shifts of primitive integers.
    pub(super) approved_parts: &'a [usize],
    /// What is known of each slot's pattern.
    pub(super) patterns: &'a [Arc<PatternInfo>],
}

impl Resolved<'_> {
    fn is_approved(&self, part: usize) -> bool {
        self.approved_parts.contains(&part)
    }

    /// All that the planner needs to know of the rule.
    pub(super) fn form(&self) -> Form {
        let written = self.written;
        let conditions = self.conditions(written.conditions);
        let mut form = Form { heads: written.head_count(), conditions, ..Form::default() };
        let Some(extension) = written.extension else { return form };

        form.is_deferred = extension.is_deferred;
        form.is_maintained = extension.is_maintained;
        form.is_view = extension.is_view;
        if extension.early < form.conditions.len() {
            form.first_reading_total = Some(extension.early);
        }
        for order in extension.orders {
            let name = order.fields.as_ref().map(|key| self.key_name(order.head, key));
            form.orders.push(OrderBy { head: order.head, source: order.source.into(), name });
        }
        form.bounds = extension.bounds.iter().filter_map(|bound| self.bound(bound)).collect();
        form.look_ups = extension.look_ups.iter().map(|look_up| self.look_up(look_up)).collect();
        form
    }

    /// A bound that shifts its key is one only for primitive integers. Otherwise this is `None`,
    /// and the condition stays an ordinary test.
    fn bound(&self, written: &WrittenBound) -> Option<RangeBound> {
        if written.shift_check.is_some_and(|part| !self.is_approved(part)) {
            return None;
        }
        Some(RangeBound {
            condition: written.condition,
            head: written.head,
            side: if written.is_start { Bounds::Start } else { Bounds::End },
            is_shifted: written.shift_check.is_some(),
        })
    }

    fn look_up(&self, written: &WrittenLookUp) -> LookUpForm {
        let aggregate = written.aggregate.as_ref().map(|aggregate| AggregateForm {
            name: aggregate.name.into(),
            heads: aggregate.heads.to_vec(),
            is_in_body: aggregate.is_in_body,
        });
        LookUpForm {
            source: written.source.into(),
            conditions: self.conditions(written.conditions),
            aggregate,
        }
    }

    fn conditions(&self, written: &[WrittenCondition]) -> Vec<ConditionInfo> {
        written.iter().map(|condition| self.condition(condition)).collect()
    }

    /// A condition keeps its sides only if it is indexed, and is a filter only if it is harmless.
    fn condition(&self, written: &WrittenCondition) -> ConditionInfo {
        let is_indexed = written.deciding_side().is_some_and(|side| self.is_approved(side.part));
        let sides = match &written.sides {
            Some([left, right]) if is_indexed => {
                Some([self.side(left, written.source), self.side(right, written.source)])
            }
            _ => None,
        };
        let filters = match written.filter {
            Some((head, part)) if self.is_approved(part) => Some(head),
            _ => None,
        };
        ConditionInfo {
            source: written.source.into(),
            is_join: written.is_join,
            slots: written.heads.to_vec(),
            sides,
            filters,
        }
    }

    fn side(&self, side: &WrittenSide, label: &'static str) -> SideInfo {
        let field = side.field.as_ref().map(|key| {
            // A side that is a field reads exactly one slot.
            let slot = side.heads[0];
            KeyField {
                name: self.key_name(slot, key),
                label: label.into(),
                is_protected: self.is_protected(slot, key),
            }
        });
        SideInfo { slots: side.heads.to_vec(), field }
    }

    /// Names a key by the path to its field, so that all rules with that key share an index.
    ///
    /// Positions and field names mean the same in every block. A constructor's name does not, since
    /// an import can give one name two meanings. So a name that has a constructor in it also has
    /// the block's address, and is shared within that block only.
    fn key_name(&self, slot: usize, key: &WrittenKey) -> KeyName {
        // Indexes over one variant are already told apart by that variant.
        let root =
            if self.patterns[slot].is_one_variant() { "" } else { self.written.head(slot).root };
        let is_local = key.is_local || !root.is_empty();
        KeyName::Path { block: is_local.then_some(self.block), root, path: key.path }
    }

    /// Whether a key may be read only from values that match the slot's pattern. A key that goes on
    /// through a pointer may call the user's `Deref`, and so rely on the rest of that pattern.
    fn is_protected(&self, slot: usize, key: &WrittenKey) -> bool {
        key.is_inner && self.patterns[slot].variant_only == VariantOnly::No
    }

    /// The levels of the compiled search from each head of the `rule`.
    pub(super) fn levels(&self, rule: &RuleInfo) -> Vec<Vec<LevelAccess>> {
        let mut searches = Vec::new();
        for (active, plan) in self.written.plans.iter().enumerate() {
            searches.push(plan.iter().map(|level| self.level(rule, active, level)).collect());
        }
        searches
    }

    /// The indexes that one level reads, in the search from the head `active`.
    fn level(&self, rule: &RuleInfo, active: usize, level: &WrittenLevel) -> LevelAccess {
        LevelAccess {
            slot: level.head,
            keys: self.keys(&level.probe),
            access: rule.filtered(self.access(level.head, &level.probe)),
            gates: level.gates.iter().map(|gate| self.access(level.head, gate)).collect(),
            active_fields: self.active_fields(active, &level.probe),
        }
    }

    /// The index in which a compiled probe finds values for `head`.
    fn access(&self, head: usize, probe: &WrittenProbe) -> Access {
        let pattern = &self.patterns[head];
        let Some(name) = self.index_name(head, probe) else { return Access::scan(head, pattern) };
        let key =
            IndexKey { slot: head, compiled_key: Some(probe.compiled_key), ..IndexKey::default() };
        let index = IndexSpec::keyed(name, key);
        if probe.fields.iter().any(|field| self.is_protected(head, &field.key)) {
            Access::protected(pattern, index)
        } else {
            Access::keyed(pattern, index)
        }
    }

    /// The equalities of a compiled probe, each with whether it is indexed.
    fn keys(&self, probe: &WrittenProbe) -> Vec<KeyUse> {
        let key_use = |field: &WrittenField| KeyUse {
            source: field.source.into(),
            indexed: self.is_approved(field.part),
        };
        probe.fields.iter().map(key_use).collect()
    }

    /// The name of the index of a compiled probe for `head`. If none of its fields is indexed, the
    /// probe is a scan and this is `None`.
    fn index_name(&self, head: usize, probe: &WrittenProbe) -> Option<IndexName> {
        let indexed = probe.fields.iter().filter(|field| self.is_approved(field.part));
        let names: Vec<KeyName> = indexed.map(|field| self.key_name(head, &field.key)).collect();
        (!names.is_empty()).then_some(IndexName::Keys(names))
    }

    /// The fields of the `active` head that make the key of a probe, if the probe has a key and it
    /// is made of nothing else. Occurrences that agree on these can share the probe.
    fn active_fields(&self, active: usize, probe: &WrittenProbe) -> Option<Vec<&'static str>> {
        let is_keyed = probe.fields.iter().any(|field| self.is_approved(field.part));
        // A path leaves out the outer constructor, so it names a field only within one variant.
        if !is_keyed || !self.patterns[active].is_one_variant() {
            return None;
        }
        probe.fields.iter().map(|field| field.from_active).collect()
    }
}
