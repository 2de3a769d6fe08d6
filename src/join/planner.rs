//! The planner: in which order a rule's heads are filled, by which keys, and when each condition
//! runs.
//!
//! It works from a rule's [`Form`] alone. `chr!` plans the paper's rules when they are compiled,
//! and every other join is planned here.
//!
//! The planner is greedy. It works out the [`PlanStep`] that each unfilled head would need next,
//! takes the cheapest, and repeats.
//!
//! A condition is a *join condition*, which equates fields of two heads, or a conjunct of the
//! guard. A join condition may run as soon as its heads are filled. So may a *filter*, which is a
//! harmless conjunct on one head. Any other conjunct may rely on those to its left, so it also
//! waits for them.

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
    /// The heads that are filled before the join starts.
    pub(crate) given: Vec<usize>,
    /// The conditions that the given values alone decide.
    pub(crate) given_tests: Vec<usize>,
    pub(crate) steps: Vec<PlanStep>,
}

/// How one slot is filled. Conditions are numbered as in the rule, or as in the slot's look-up.
#[derive(Clone)]
pub(crate) struct PlanStep {
    pub(crate) slot: usize,
    /// The probes that must each find a value before the key is computed.
    ///
    /// A key may be the user's expression, which may rely on the slot's pattern, on its joins and
    /// on the conjuncts to its left. So it is computed only once its *gate* has found a value that
    /// passes those.
    pub(crate) gates: Vec<Probe>,
    pub(crate) probe: Probe,
    /// Those of the probe's tests that compare the key.
    pub(crate) key_tests: Vec<usize>,
    /// The later steps whose keys are known before this one reads a candidate.
    pub(crate) lookahead: Vec<usize>,
    /// Whether the slot is a head with a `by`.
    pub(crate) is_ordered: bool,
    /// The tests that limit which part of the order is read.
    pub(crate) bounds: Vec<RangeBound>,
}

/// How one bucket of an index is found, and how its values are tested.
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

    /// The field that this side of one of `conditions` reads, unless the side is computed.
    pub(crate) fn field(self, conditions: &[ConditionInfo]) -> Option<&KeyField> {
        conditions[self.condition].sides.as_ref()?[self.side].field.as_ref()
    }

    /// The slots that this side of one of `conditions` reads.
    fn slots(self, conditions: &[ConditionInfo]) -> &[usize] {
        conditions[self.condition].sides.as_ref().map_or(&[], |sides| &sides[self.side].slots)
    }
}

impl Plan {
    /// The plan that a solver follows.
    ///
    /// The order of the heads decides which matching comes first, so each sort of rule keeps its
    /// own.
    pub(crate) fn new(form: &Form, given: &[usize]) -> Self {
        let conditions = form.conditions_before_totals();
        let mut plan = if !form.orders.is_empty() {
            // A rule with a `by` fills its heads in the order of their numbers.
            Self::preferring(form.heads, conditions, given, |step| step.slot)
        } else if form.is_deferred {
            // A deferred rule takes the head with the most equalities to what is known.
            Self::preferring(form.heads, conditions, given, |step| Reverse(step.key_tests.len()))
        } else {
            // Any other rule takes the head with the most fields in its key. Among equals, a head
            // with no joined field goes first: it can never be probed, and may unlock others.
            Self::preferring(form.heads, conditions, given, |step| {
                (Reverse(step.probe.fields.len()), !joined_fields(conditions, step.slot).is_empty())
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

    /// The plan that each time takes the step of the least `cost`, and among equal ones the first
    /// head.
    pub(crate) fn preferring<K: Ord>(
        heads: usize,
        conditions: &[ConditionInfo],
        given: &[usize],
        cost: impl Fn(&PlanStep) -> K,
    ) -> Self {
        let mut planner = Planner { conditions, filled: given.to_vec(), tested: Vec::new() };
        let given_tests = planner.ready_tests(given);
        planner.tested.clone_from(&given_tests);

        let mut steps = Vec::new();
        loop {
            let unfilled = (0..heads).filter(|head| !planner.filled.contains(head));
            let Some(step) = unfilled.map(|head| planner.step(head)).min_by_key(&cost) else {
                break;
            };
            planner.filled.push(step.slot);
            planner.tested.extend(&step.probe.tests);
            steps.push(step);
        }
        plan_lookahead(&mut steps, conditions, &planner.filled, given.len());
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

    /// Whether this step is for an aggregate that depends on the matching only through its key. All
    /// matchings with one key then share a total.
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

/// Tells each step which later ones it can look ahead to. `filled` has the heads in the order in
/// which they are filled, and starts with the `given_count` that are given.
fn plan_lookahead(
    steps: &mut [PlanStep],
    conditions: &[ConditionInfo],
    filled: &[usize],
    given_count: usize,
) {
    for level in 0..steps.len() {
        let filled_before = &filled[..given_count + level];
        let is_known_ahead = |later: &usize| is_keyed_by(&steps[*later], conditions, filled_before);
        steps[level].lookahead = (level + 1..steps.len()).filter(is_known_ahead).collect();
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
fn joined_fields(conditions: &[ConditionInfo], slot: usize) -> Vec<SideId> {
    let joins = conditions.iter().positions(|condition| condition.is_join);
    let sides = joins.flat_map(|condition| [0, 1].map(|side| SideId { condition, side }));
    sides
        .filter(|side| side.field(conditions).is_some() && side.slots(conditions) == [slot])
        .collect()
}

/// A plan in the making.
struct Planner<'a> {
    conditions: &'a [ConditionInfo],
    /// The slots that have been filled, in that order.
    filled: Vec<usize>,
    /// The conditions that have been placed.
    tested: Vec<usize>,
}

/// A field of the slot to be filled, and what it must equal.
#[derive(Clone, Copy)]
struct KeyPart {
    field: SideId,
    wanted: SideId,
}

impl Planner<'_> {
    /// The step that would fill `slot` next.
    fn step(&self, slot: usize) -> PlanStep {
        let tests = self.ready_tests(&[&self.filled[..], &[slot]].concat());
        let joins = tests.iter().copied().filter(|&test| self.conditions[test].is_join);
        // These are what a gate's candidate must pass: the joins, and then each conjunct that has
        // been taken into the key.
        let mut passed: Vec<usize> = joins.collect();
        let mut key_tests = passed.clone();
        key_tests.retain(|&join| self.key_part(join, slot).is_some());
        let mut key = self.joined_key(slot);

        // Only the leftmost untested conjuncts can be part of the key: one further right may rely
        // on those to its left.
        let mut gates = Vec::new();
        for conjunct in self.untested_conjuncts() {
            let Some(part) = self.key_part(conjunct, slot) else { break };
            if !key.iter().any(|known| self.is_same_field(known.field, part.field)) {
                // A computed part gets a gate on the key so far, and so does each part after it.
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
    fn ready_tests(&self, filled: &[usize]) -> Vec<usize> {
        let is_ready =
            |test: &usize| self.conditions[*test].slots.iter().all(|slot| filled.contains(slot));
        let joins = (0..self.conditions.len())
            .filter(|test| self.conditions[*test].is_join && !self.tested.contains(test));
        let leftmost: Vec<usize> = self.untested_conjuncts().take_while(is_ready).collect();
        // Behind the first conjunct that is not ready, only filters may run.
        let filters = self
            .untested_conjuncts()
            .skip(leftmost.len())
            .filter(|test| self.conditions[*test].filters.is_some());
        joins.chain(filters).filter(is_ready).chain(leftmost).collect()
    }

    /// The conjuncts that have not been placed, from left to right.
    fn untested_conjuncts(&self) -> impl Iterator<Item = usize> {
        (0..self.conditions.len())
            .filter(|test| !self.conditions[*test].is_join && !self.tested.contains(test))
    }

    /// A condition as a part of the key of `slot`, if it equates a field of that slot with
    /// something known.
    fn key_part(&self, condition: usize, slot: usize) -> Option<KeyPart> {
        let field = [0, 1].map(|side| SideId { condition, side }).into_iter().find(|side| {
            side.field(self.conditions).is_some()
                && side.slots(self.conditions) == [slot]
                && self.known_since(side.opposite()).is_some()
        })?;
        Some(KeyPart { field, wanted: field.opposite() })
    }

    /// The fields of `slot` that joins make equal to something known, directly or through other
    /// heads. Each takes what was known first, which lets earlier steps look ahead to this one.
    fn joined_key(&self, slot: usize) -> Vec<KeyPart> {
        let mut key = Vec::<KeyPart>::new();
        for field in joined_fields(self.conditions, slot) {
            if key.iter().any(|known| self.is_same_field(known.field, field)) {
                continue;
            }
            let equal_sides = self.sides_equal_to(field).into_iter();
            let known = equal_sides.filter_map(|side| Some((self.known_since(side)?, side)));
            if let Some((_, wanted)) = known.min_by_key(|&(since, _)| since) {
                key.push(KeyPart { field, wanted });
            }
        }
        key
    }

    /// The sides that joins make equal to `field`.
    fn sides_equal_to(&self, field: SideId) -> Vec<SideId> {
        // This is a breadth-first search over the joins, with `fields` as its queue.
        let mut fields = vec![field];
        let mut computed = Vec::new();
        let mut next = 0;
        while let Some(&reached) = fields.get(next) {
            next += 1;
            let sides = joined_fields(self.conditions, reached.slots(self.conditions)[0]);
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

    /// How many slots had been filled when a side became known. `None` if it is not known yet.
    fn known_since(&self, side: SideId) -> Option<usize> {
        let mut since = 0;
        for slot in side.slots(self.conditions) {
            since = since.max(1 + self.filled.iter().position(|filled| filled == slot)?);
        }
        Some(since)
    }

    /// Whether two sides read the same field of the same slot.
    fn is_same_field(&self, one: SideId, other: SideId) -> bool {
        let name = |side: SideId| side.field(self.conditions).map(|field| field.name);
        one.slots(self.conditions) == other.slots(self.conditions) && name(one) == name(other)
    }

    /// The probe by `key`, whose candidates must pass `tests`.
    fn probe(&self, key: &[KeyPart], tests: Vec<usize>) -> Probe {
        let mut key = key.to_vec();
        // Rules that write the same fields in another order must still share one index.
        key.sort_by_key(|part| part.field.field(self.conditions).map(KeyField::sort_text));
        Probe {
            fields: key.iter().map(|part| part.field).collect(),
            wanted: key.iter().map(|part| part.wanted).collect(),
            tests,
        }
    }
}
