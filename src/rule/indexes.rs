//! The indexes that the steps of a rule's plans read.

use std::sync::Arc;

use itertools::Itertools;

use super::definition::Parts;
use crate::join::{
    Access, IndexKey, IndexName, IndexSpec, KeyUse, Level, MAX_HEADS, Probe, Question, RuleSlot,
    Step,
};
use crate::parts::{NO_TOTALS, Outer, Pattern, Plain};
use crate::store::{KeyFn, RankFn};

/// Places in which only `head` is filled.
fn only<C>(head: usize, value: &C) -> [Option<&C>; MAX_HEADS] {
    let mut values = [None; MAX_HEADS];
    values[head] = Some(value);
    values
}

impl<C: 'static> Parts<C> {
    /// The head's pattern together with its filters, if it has any. Each call makes another pattern, and
    /// with it other indexes.
    pub(crate) fn filtered(&self, head: usize) -> Option<Pattern<C>> {
        let conditions = self.form.conditions.iter();
        let filters: Vec<usize> = conditions.positions(|it| it.filters == Some(head)).collect();
        if filters.is_empty() {
            return None;
        }
        let code = Arc::clone(&self.code);
        let number = self.number;
        let passes = move |value: &C| {
            let question =
                Question::Test { look_up: None, conditions: &filters, totals: NO_TOTALS };
            code.ask(number, &question, &only(head, value)).failure().is_none()
        };
        Some(self.heads[head].clone().and(Pattern::from_parts(
            Box::new(passes),
            Outer::Any,
            Plain::No,
        )))
    }

    /// The indexes for a step, leaving aside any order. Its slot may have a `filtered` pattern.
    pub(crate) fn level(&self, step: &Step, filtered: Option<&Pattern<C>>) -> Level<C> {
        let conditions = self.form.conditions_of(step.slot);
        let fields = step.probe.fields.iter().filter_map(|side| side.field(conditions));
        Level {
            slot: step.slot,
            keys: fields
                .map(|field| KeyUse { source: field.label.clone(), indexed: true })
                .collect(),
            access: self.access(step.slot, &step.probe).filtered(filtered),
            gates: step
                .gates
                .iter()
                .map(|gate| self.access(step.slot, gate).filtered(filtered))
                .collect(),
            active_fields: None,
        }
    }

    fn access(&self, slot: usize, probe: &Probe) -> Access<C> {
        let pattern = self.pattern(slot);
        if probe.fields.is_empty() {
            return Access::scan(pattern);
        }
        let conditions = self.form.conditions_of(slot);
        let mut fields = probe.fields.iter().filter_map(|side| side.field(conditions));
        if fields.any(|field| field.is_protected) {
            Access::protected(pattern, self.keyed(slot, probe))
        } else {
            Access::keyed(pattern, self.keyed(slot, probe))
        }
    }

    /// The index by the fields of a probe, which may have none.
    fn keyed(&self, slot: usize, probe: &Probe) -> IndexSpec<C> {
        if probe.fields.is_empty() {
            return IndexSpec::all();
        }
        let conditions = self.form.conditions_of(slot);
        let fields = probe.fields.iter().filter_map(|side| side.field(conditions));
        let name = IndexName::Keys(fields.map(|field| field.name).collect());
        let key = IndexKey { slot, look_up: self.form.look_up_at(slot), fields: &probe.fields };
        IndexSpec::new(self.lifted(slot, name), self.code.key_fn(self.number, key))
    }

    /// A name from the rule's own domain, as it is in the store's.
    fn lifted(&self, slot: usize, name: IndexName) -> IndexName {
        let pattern = self.pattern(slot);
        self.prisms
            .iter()
            .fold(name, |name, prism| name.lifted(prism.address, prism.is_exact, pattern))
    }

    /// The index for a step whose head has a `by`. It is that of `owner` alone if it `must_be_private`,
    /// or if no other slot could want the same.
    pub(crate) fn ordered(
        &self,
        step: &Step,
        filtered: Option<&Pattern<C>>,
        owner: RuleSlot,
        must_be_private: bool,
    ) -> IndexSpec<C> {
        let head = step.slot;
        let pattern = &self.heads[head];
        let code = Arc::clone(&self.code);
        let number = self.number;
        let order: RankFn<C> = Arc::new(move |value| {
            code.ask(number, &Question::Rank(head), &only(head, value)).rank()
        });
        let can_share = !must_be_private && filtered.is_none() && pattern.plain() != Plain::No;
        let shared_key = self.form.order(head).and_then(|order| order.name).filter(|_| can_share);
        let unordered = self.keyed(head, &step.probe);
        let name = self.lifted(head, IndexName::Ordered(shared_key, Box::new(unordered.name)));
        let index = IndexSpec { name, key: unordered.key, order: Some(order) };
        if shared_key.is_some() {
            return index;
        }
        // The key is the user's code, which may see only values that match.
        index.narrowed(filtered.unwrap_or(pattern)).private(owner)
    }

    /// The hash under which a look-up finds a value, if that matches its pattern.
    pub(crate) fn look_up_key(&self, step: &Step) -> KeyFn<C> {
        self.keyed(step.slot, &step.probe).narrowed(self.pattern(step.slot)).key
    }
}
