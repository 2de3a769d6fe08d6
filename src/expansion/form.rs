//! From the macro's account of a rule to its [`Form`], once rustc has said what is indexed.

use std::sync::Arc;

use super::written::{
    WrittenCondition, WrittenKey, WrittenLookUp, WrittenProbe, WrittenRule, WrittenSide,
};
use crate::join::{Access, IndexKey, IndexName, IndexSpec, KeyUse, LevelAccess};
use crate::parts::{
    AggregateForm, Bounds, ConditionInfo, Form, KeyField, KeyName, LookUpForm, OrderBy,
    PatternInfo, RangeBound, SideInfo, VariantOnly,
};
use crate::rule::RuleInfo;

/// A rule as it was written, with what only its types decide. It knows nothing else of the domain.
pub(super) struct Resolved<'a> {
    pub(super) written: &'a WrittenRule,
    /// The address of the rule's block.
    pub(super) block: usize,
    /// The parts that are indexed equalities, harmless filters, or shifts of primitive integers.
    pub(super) good_parts: &'a [usize],
    /// By slot.
    pub(super) patterns: &'a [Arc<PatternInfo>],
}

impl Resolved<'_> {
    fn is_good(&self, part: usize) -> bool {
        self.good_parts.contains(&part)
    }

    pub(super) fn form(&self) -> Form {
        let written = self.written;
        let conditions = self.clauses(written.conditions);
        let mut form = Form { heads: written.ordinary_heads(), conditions, ..Form::default() };
        let Some(extension) = written.extension else { return form };

        form.is_deferred = extension.is_deferred;
        form.is_maintained = extension.is_maintained;
        form.is_view = extension.is_view;
        form.first_late = Some(extension.early).filter(|&early| early < form.conditions.len());
        for order in extension.orders {
            let name = order.fields.as_ref().map(|key| self.key_name(order.head, key));
            form.orders.push(OrderBy { head: order.head, source: order.source.into(), name });
        }
        for bound in extension.bounds {
            if bound.shift_check.is_none_or(|part| self.is_good(part)) {
                form.bounds.push(RangeBound {
                    condition: bound.condition,
                    head: bound.head,
                    side: if bound.is_start { Bounds::Start } else { Bounds::End },
                    is_shifted: bound.shift_check.is_some(),
                });
            }
        }
        form.look_ups = extension.look_ups.iter().map(|look_up| self.look_up(look_up)).collect();
        form
    }

    fn look_up(&self, written: &WrittenLookUp) -> LookUpForm {
        let aggregate = written.aggregate.as_ref().map(|aggregate| AggregateForm {
            name: aggregate.name.into(),
            heads: aggregate.heads.to_vec(),
            is_in_body: aggregate.is_in_body,
        });
        LookUpForm {
            source: written.source.into(),
            conditions: self.clauses(written.conditions),
            aggregate,
        }
    }

    fn clauses(&self, conditions: &[WrittenCondition]) -> Vec<ConditionInfo> {
        let clause = |written: &WrittenCondition| {
            let sides = written.sides.as_ref().filter(|sides| self.is_good(sides[1].part));
            let filter = written.filter.filter(|&(_, verdict)| self.is_good(verdict));
            ConditionInfo {
                source: written.source.into(),
                is_join: written.is_join,
                slots: written.heads.to_vec(),
                sides: sides
                    .map(|sides| sides.each_ref().map(|side| self.side(side, written.source))),
                filters: filter.map(|(head, _)| head),
            }
        };
        conditions.iter().map(clause).collect()
    }

    fn side(&self, side: &WrittenSide, label: &'static str) -> SideInfo {
        let field = side.field.as_ref().map(|key| KeyField {
            name: self.key_name(side.heads[0], key),
            label: label.into(),
            is_protected: self.is_protected(side.heads[0], key),
        });
        SideInfo { slots: side.heads.to_vec(), field }
    }

    fn key_name(&self, slot: usize, key: &WrittenKey) -> KeyName {
        // Indexes over one variant are already told apart by that variant.
        let root =
            if self.patterns[slot].is_one_variant() { "" } else { self.written.heads[slot].0.root };
        let is_local = key.is_local || !root.is_empty();
        KeyName::Path { block: is_local.then_some(self.block), root, path: key.path }
    }

    /// A key that goes on through a pointer may rely on the rest of its head's pattern.
    fn is_protected(&self, slot: usize, key: &WrittenKey) -> bool {
        key.is_inner && self.patterns[slot].variant_only == VariantOnly::No
    }

    /// The levels of the compiled search from each head of the `rule`.
    pub(super) fn levels(&self, rule: &RuleInfo) -> Vec<Vec<LevelAccess>> {
        let mut all = Vec::new();
        for (active, plan) in self.written.plans.iter().enumerate() {
            let levels = plan.iter().map(|level| LevelAccess {
                slot: level.head,
                keys: self.keys(&level.probe),
                access: rule.filtered(self.access(level.head, &level.probe)),
                gates: level.gates.iter().map(|gate| self.access(level.head, gate)).collect(),
                active_fields: self.active_fields(active, &level.probe),
            });
            all.push(levels.collect());
        }
        all
    }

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

    /// The equalities of a compiled probe.
    fn keys(&self, probe: &WrittenProbe) -> Vec<KeyUse> {
        let fields = probe.fields.iter();
        fields
            .map(|it| KeyUse { source: it.source.into(), indexed: self.is_good(it.part) })
            .collect()
    }

    /// The index of a compiled probe for `head`. A scan has none.
    fn index_name(&self, head: usize, probe: &WrittenProbe) -> Option<IndexName> {
        let indexed = probe.fields.iter().filter(|field| self.is_good(field.part));
        let names: Vec<KeyName> = indexed.map(|field| self.key_name(head, &field.key)).collect();
        (!names.is_empty()).then_some(IndexName::Keys(names))
    }

    /// The fields of the `active` head that make the key of a probe, if it has one and is nothing else.
    fn active_fields(&self, active: usize, probe: &WrittenProbe) -> Option<Vec<&'static str>> {
        let is_keyed = probe.fields.iter().any(|field| self.is_good(field.part));
        if !is_keyed || !self.patterns[active].is_one_variant() {
            return None;
        }
        probe.fields.iter().map(|field| field.from_active).collect()
    }
}
