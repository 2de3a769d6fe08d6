//! The planner: in which order a rule's heads are filled, by which keys, and when each condition runs.
//!
//! It works from a rule's [`Form`] alone. `chr!` plans the paper's rules when they are compiled, and
//! every other join is planned here.
//!
//! A join may run as soon as its heads are filled, and so may a filter. Any other conjunct may rely on
//! those to its left, so it also waits for them.

use std::cmp::Reverse;

use itertools::Itertools;

use crate::parts::{Bounds, ConditionInfo, Form, KeyField, RangeBound};

/// One side, 0 or 1, of an indexed equality.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct SideId {
    pub(crate) condition: usize,
    pub(crate) side: usize,
}

/// How to complete a matching of which some heads are given.
#[derive(Clone)]
pub(crate) struct Plan {
    pub(crate) given: Vec<usize>,
    /// The conditions that the given values alone decide.
    pub(crate) given_tests: Vec<usize>,
    pub(crate) steps: Vec<PlanStep>,
}

/// Filling one slot. Conditions are numbered as in the rule, or as in the slot's look-up.
#[derive(Clone)]
pub(crate) struct PlanStep {
    pub(crate) slot: usize,
    /// A key may be the user's expression, which may rely on the slot's pattern, on its joins and on the
    /// conjuncts to its left. So it is computed only once its *gate* has found a value that passes those.
    pub(crate) gates: Vec<Probe>,
    pub(crate) probe: Probe,
    /// The tests that compare the key, which are the first of all.
    pub(crate) key_tests: Vec<usize>,
    /// The later steps whose keys are known before this one.
    pub(crate) lookahead: Vec<usize>,
    pub(crate) is_ordered: bool,
    /// The tests that limit which part of the order is read.
    pub(crate) bounds: Vec<RangeBound>,
}

/// Reading one bucket of an index.
#[derive(Clone, Default)]
pub(crate) struct Probe {
    /// The fields of the slot that the index is by. With none, this is a scan.
    pub(crate) fields: Vec<SideId>,
    /// For each field, what it must equal.
    pub(crate) wanted: Vec<SideId>,
    /// What each candidate must pass, in order.
    pub(crate) tests: Vec<usize>,
}

impl SideId {
    fn opposite(self) -> Self {
        Self { side: 1 - self.side, ..self }
    }

    /// The field that it is among these `conditions`, unless it is computed.
    pub(crate) fn field(self, conditions: &[ConditionInfo]) -> Option<&KeyField> {
        conditions[self.condition].sides.as_ref()?[self.side].field.as_ref()
    }

    fn slots(self, conditions: &[ConditionInfo]) -> &[usize] {
        conditions[self.condition].sides.as_ref().map_or(&[], |sides| &sides[self.side].slots)
    }
}

impl Plan {
    /// The plan that a solver follows.
    ///
    /// The order of the heads decides which matching comes first, so each kind of rule keeps its own.
    pub(crate) fn new(form: &Form, given: &[usize]) -> Self {
        let conditions = form.early();
        let mut plan = if !form.orders.is_empty() {
            Self::preferring(form.heads, conditions, given, |step| step.slot)
        } else if form.is_deferred {
            Self::preferring(form.heads, conditions, given, |step| Reverse(step.key_tests.len()))
        } else {
            // Among equals, a head that can never be looked up goes first: it may unlock others.
            Self::preferring(form.heads, conditions, given, |step| {
                (Reverse(step.probe.fields.len()), !fields_of(conditions, step.slot).is_empty())
            })
        };
        for step in &mut plan.steps {
            step.is_ordered = form.order(step.slot).is_some();
            let is_own =
                |bound: &&RangeBound| bound.head == step.slot && bound.side != Bounds::Neither;
            step.bounds = form.bounds.iter().filter(is_own).copied().collect();
        }
        plan
    }

    /// The plan that each time takes the step of the least `cost`, and of equal ones the first head.
    pub(crate) fn preferring<K: Ord>(
        heads: usize,
        conditions: &[ConditionInfo],
        given: &[usize],
        cost: impl Fn(&PlanStep) -> K,
    ) -> Self {
        let mut planner = Planner { conditions, filled: given.to_vec(), tested: Vec::new() };
        let given_tests = planner.tests(given);
        planner.tested.clone_from(&given_tests);

        let mut steps = Vec::new();
        loop {
            let open = (0..heads).filter(|head| !planner.filled.contains(head));
            let Some(step) = open.map(|head| planner.step(head)).min_by_key(&cost) else { break };
            planner.filled.push(step.slot);
            planner.tested.extend(&step.probe.tests);
            steps.push(step);
        }
        for level in 0..steps.len() {
            let before = &planner.filled[..given.len() + level];
            let is_known_ahead = |later: &usize| is_keyed_by(&steps[*later], conditions, before);
            steps[level].lookahead = (level + 1..steps.len()).filter(is_known_ahead).collect();
        }
        Self { given: given.to_vec(), given_tests, steps }
    }
}

impl PlanStep {
    /// The step for a look-up, which comes when every head is filled.
    pub(crate) fn for_look_up(form: &Form, number: usize) -> Self {
        let conditions = &form.look_ups[number].conditions;
        let planner = Planner { conditions, filled: (0..form.heads).collect(), tested: Vec::new() };
        planner.step(form.heads + number)
    }

    /// Whether it is an aggregate that depends on the matching only through its key. All matchings with
    /// one key then share a total.
    pub(crate) fn has_shared_total(&self, form: &Form) -> bool {
        let Some(number) = form.look_up_at(self.slot) else { return false };
        let look_up = &form.look_ups[number];
        let reads_no_head =
            |test: &usize| look_up.conditions[*test].slots.iter().all(|slot| *slot == self.slot);
        let mut others = self.probe.tests.iter().filter(|test| !self.key_tests.contains(test));
        look_up.aggregate.as_ref().is_some_and(|aggregate| aggregate.heads.is_empty())
            && others.all(reads_no_head)
    }
}

/// Whether a step needs nothing for its key but fields of these `heads`.
fn is_keyed_by(step: &PlanStep, conditions: &[ConditionInfo], heads: &[usize]) -> bool {
    let is_known = |side: &SideId| {
        side.field(conditions).is_some() && heads.contains(&side.slots(conditions)[0])
    };
    step.gates.is_empty() && step.probe.wanted.iter().all(is_known)
}

/// The sides of joins that are fields of `slot`.
fn fields_of(conditions: &[ConditionInfo], slot: usize) -> Vec<SideId> {
    let joins = conditions.iter().positions(|condition| condition.is_join);
    let sides = joins.flat_map(|condition| [0, 1].map(|side| SideId { condition, side }));
    sides
        .filter(|side| side.field(conditions).is_some() && side.slots(conditions) == [slot])
        .collect()
}

struct Planner<'a> {
    conditions: &'a [ConditionInfo],
    /// In the order in which they were filled.
    filled: Vec<usize>,
    tested: Vec<usize>,
}

/// A field of the slot to be filled, and what it must equal.
#[derive(Clone, Copy)]
struct KeyPart {
    field: SideId,
    wanted: SideId,
}

impl Planner<'_> {
    fn step(&self, slot: usize) -> PlanStep {
        let tests = self.tests(&[&self.filled[..], &[slot]].concat());
        let joins = tests.iter().copied().filter(|&test| self.conditions[test].is_join);
        let mut passed: Vec<usize> = joins.collect();
        let mut key_tests = passed.clone();
        key_tests.retain(|&join| self.key_part(join, slot).is_some());
        let mut key = self.joined_key(slot);

        // Only the next conjuncts can be keys: one further right may rely on those to its left.
        let mut gates = Vec::new();
        for conjunct in self.untested_conjuncts() {
            let Some(part) = self.key_part(conjunct, slot) else { break };
            if !key.iter().any(|known| self.is_same_field(known.field, part.field)) {
                if part.wanted.field(self.conditions).is_none() || !gates.is_empty() {
                    gates.push(self.probe(&key, passed.clone()));
                }
                key.push(part);
            }
            key_tests.push(conjunct);
            passed.push(conjunct);
        }
        PlanStep {
            slot,
            gates,
            probe: self.probe(&key, tests),
            key_tests,
            lookahead: Vec::new(),
            is_ordered: false,
            bounds: Vec::new(),
        }
    }

    /// The conditions that have not run, and may once these slots are `filled`.
    fn tests(&self, filled: &[usize]) -> Vec<usize> {
        let is_ready =
            |test: &usize| self.conditions[*test].slots.iter().all(|slot| filled.contains(slot));
        let joins = (0..self.conditions.len())
            .filter(|test| self.conditions[*test].is_join && !self.tested.contains(test));
        let next: Vec<usize> = self.untested_conjuncts().take_while(is_ready).collect();
        let filters = self
            .untested_conjuncts()
            .skip(next.len())
            .filter(|test| self.conditions[*test].filters.is_some());
        joins.chain(filters).filter(is_ready).chain(next).collect()
    }

    fn untested_conjuncts(&self) -> impl Iterator<Item = usize> {
        (0..self.conditions.len())
            .filter(|test| !self.conditions[*test].is_join && !self.tested.contains(test))
    }

    /// A condition as a part of the key of `slot`, if it equates a field of that with something known.
    fn key_part(&self, condition: usize, slot: usize) -> Option<KeyPart> {
        let field = [0, 1].map(|side| SideId { condition, side }).into_iter().find(|side| {
            side.field(self.conditions).is_some()
                && side.slots(self.conditions) == [slot]
                && self.known_since(side.opposite()).is_some()
        })?;
        Some(KeyPart { field, wanted: field.opposite() })
    }

    /// The fields of `slot` that joins make equal to something known, directly or through other heads.
    /// Each takes what was known first, which lets earlier steps look ahead to this one.
    fn joined_key(&self, slot: usize) -> Vec<KeyPart> {
        let mut key = Vec::<KeyPart>::new();
        for field in fields_of(self.conditions, slot) {
            if key.iter().any(|known| self.is_same_field(known.field, field)) {
                continue;
            }
            let known = self.equals_of(field).into_iter();
            let known = known.filter_map(|side| Some((self.known_since(side)?, side)));
            if let Some((_, wanted)) = known.min_by_key(|&(since, _)| since) {
                key.push(KeyPart { field, wanted });
            }
        }
        key
    }

    /// The sides that joins make equal to `field`.
    fn equals_of(&self, field: SideId) -> Vec<SideId> {
        let mut fields = vec![field];
        let mut computed = Vec::new();
        let mut next = 0;
        while let Some(&reached) = fields.get(next) {
            next += 1;
            let sides = fields_of(self.conditions, reached.slots(self.conditions)[0]);
            for side in sides.into_iter().filter(|&side| self.is_same_field(side, reached)) {
                let other = side.opposite();
                if other.field(self.conditions).is_some() {
                    if !fields.iter().any(|&known| self.is_same_field(known, other)) {
                        fields.push(other);
                    }
                } else if reached == field {
                    // An expression runs only for the field that it is written against.
                    computed.push(other);
                }
            }
        }
        [fields, computed].concat()
    }

    /// After how many of the filled slots a side was known, if it is.
    fn known_since(&self, side: SideId) -> Option<usize> {
        let mut since = 0;
        for slot in side.slots(self.conditions) {
            since = since.max(1 + self.filled.iter().position(|filled| filled == slot)?);
        }
        Some(since)
    }

    fn is_same_field(&self, one: SideId, other: SideId) -> bool {
        let name = |side: SideId| side.field(self.conditions).map(|field| field.name);
        one.slots(self.conditions) == other.slots(self.conditions) && name(one) == name(other)
    }

    fn probe(&self, key: &[KeyPart], tests: Vec<usize>) -> Probe {
        let mut key = key.to_vec();
        key.sort_by_key(|part| part.field.field(self.conditions).map(KeyField::sort_text));
        Probe {
            fields: key.iter().map(|part| part.field).collect(),
            wanted: key.iter().map(|part| part.wanted).collect(),
            tests,
        }
    }
}
