//! Join order: from the active head, greedily, the head with the most known fields first.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::ops::Range;

use super::conjunct::GuardKey;
use super::field_path::FieldPath;
use super::filter::Operand;
use super::left_hand_side::{GuardKeyRef, LeftHandSide};
use super::variables::FieldRef;

/// How many later steps a step looks ahead to. Without a limit, a rule's code would grow with the
/// cube of its heads.
const MAX_LOOKAHEAD: usize = 6;

/// The matching of one head. The first step of a plan is the active head's, and has no keys.
pub(crate) struct PlanStep {
    pub(crate) head: usize,
    /// The fields whose values are known beforehand, in an order that does not depend on the rule.
    pub(crate) keys: Vec<Key>,
    /// The conjuncts that run once the head is matched.
    pub(crate) conjuncts: Range<usize>,
    /// The probes that must each find a candidate before the keys may be computed.
    pub(crate) gates: Vec<Gate>,
}

/// A computed key is the user's expression, which may rely on the head's pattern, on its joins and
/// on the conjuncts to its left. So it waits until some candidate has passed those.
pub(crate) struct Gate {
    /// The computed key that waits for this gate.
    pub(crate) protects: GuardKeyRef,
    /// The keys that are known without that one.
    pub(crate) keys: Vec<Key>,
}

/// A field whose value is known before its head is matched, so that an index can find it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Key {
    pub(crate) field_ref: FieldRef,
    pub(crate) source: KeySource,
}

/// Where a key's value comes from. [`gates`] relies on the derived order: joins come first, and
/// then the guard's keys from left to right.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum KeySource {
    /// A field of the first head to be matched that has the variable.
    Join(FieldRef),
    /// The other side of an equality in the guard.
    Guard(GuardKeyRef),
}

impl Key {
    /// The key's field, with any members that a guard's key reads from it: the `.a` of
    /// `v.a == expr`.
    pub(crate) fn operand(self, lhs: &LeftHandSide) -> Operand {
        match self.source {
            KeySource::Join(_) => self.field_ref.into(),
            KeySource::Guard(key) => lhs.guard_key(key).field.clone(),
        }
    }

    fn path(self, lhs: &LeftHandSide) -> FieldPath {
        lhs.path_to(&self.operand(lhs))
    }
}

/// A plan in the making.
#[derive(Clone)]
struct PlannerState<'a> {
    lhs: &'a LeftHandSide,
    /// Which of the guard's keys the plan may use.
    admits: fn(&GuardKey) -> bool,
    /// The heads that are matched so far, in order.
    matched: Vec<usize>,
    /// How many conjuncts have run. They run strictly from left to right.
    tested: usize,
}

/// The plan for each active head.
///
/// Rules are planned twice. A key that rustc decides early may constrain the rule's types, so the
/// first pass settles which keys those are: it leaves out the keys that read members (`v.a == …`),
/// and only what it uses is still decided early. The second pass may use any key. So the keys that
/// read members add nothing to what a rule asks of its types.
pub(super) fn plans(lhs: &mut LeftHandSide) -> Vec<Vec<PlanStep>> {
    let first_pass = plan_each_head(lhs, |key| key.is_decided_early);
    let used: BTreeSet<KeySource> =
        first_pass.iter().flatten().flat_map(|step| &step.keys).map(|key| key.source).collect();
    for (conjunct, written) in lhs.conjuncts.iter_mut().enumerate() {
        for (key_index, key) in written.keys.iter_mut().enumerate() {
            key.is_decided_early =
                used.contains(&KeySource::Guard(GuardKeyRef { conjunct, key_index }));
        }
    }
    plan_each_head(lhs, GuardKey::is_usable)
}

fn plan_each_head(lhs: &LeftHandSide, admits: fn(&GuardKey) -> bool) -> Vec<Vec<PlanStep>> {
    (0..lhs.slots.len()).map(|active| plan(lhs, admits, active)).collect()
}

fn plan(lhs: &LeftHandSide, admits: fn(&GuardKey) -> bool, active: usize) -> Vec<PlanStep> {
    let mut state = PlannerState { lhs, admits, matched: Vec::new(), tested: 0 };
    let conjuncts = state.add(active);
    let mut steps = vec![PlanStep { head: active, keys: Vec::new(), conjuncts, gates: Vec::new() }];
    while let Some(head) = state.best() {
        let keys = state.keys(head);
        let gates = gates(lhs, &keys);
        let conjuncts = state.add(head);
        steps.push(PlanStep { head, keys, conjuncts, gates });
    }
    steps
}

/// The steps after the one `at` that can be probed before it: all their keys are joins with the
/// heads before that one.
pub(crate) fn lookahead(plan: &[PlanStep], at: usize) -> impl Iterator<Item = usize> + '_ {
    let is_known = move |key: &Key| match key.source {
        KeySource::Join(known) => plan[..at].iter().any(|step| step.head == known.head),
        KeySource::Guard(_) => false,
    };
    let later_steps = at + 1..plan.len();
    later_steps.filter(move |&later| plan[later].keys.iter().all(is_known)).take(MAX_LOOKAHEAD)
}

/// A gate for each of a step's keys whose evaluation could be noticed, in the guard's order.
fn gates(lhs: &LeftHandSide, keys: &[Key]) -> Vec<Gate> {
    let mut gates = Vec::new();
    for key in keys {
        let KeySource::Guard(protects) = key.source else { continue };
        if !lhs.guard_key(protects).is_side_effect_free {
            let earlier = keys.iter().copied().filter(|other| other.source < key.source);
            gates.push(Gate { protects, keys: earlier.collect() });
        }
    }
    gates.sort_by_key(|gate| gate.protects);
    gates
}

impl PlannerState<'_> {
    /// Matches `head`, and returns the conjuncts that can now run.
    fn add(&mut self, head: usize) -> Range<usize> {
        self.matched.push(head);
        let first = self.tested;
        let waiting = &self.lhs.conjuncts[first..];
        self.tested += waiting.iter().take_while(|next| self.has(&next.heads)).count();
        first..self.tested
    }

    fn has(&self, heads: &BTreeSet<usize>) -> bool {
        heads.iter().all(|head| self.matched.contains(head))
    }

    fn unmatched(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.lhs.slots.len()).filter(|head| !self.matched.contains(head))
    }

    /// The head to match next: the one with the most keys. Among equals, it prefers one after which
    /// the guard gives another head a key, and then the first.
    fn best(&self) -> Option<usize> {
        self.unmatched().min_by_key(|&head| {
            let mut after = self.clone();
            after.add(head);
            let guarded = |next: usize| {
                after.keys(next).iter().any(|key| matches!(key.source, KeySource::Guard(..)))
            };
            let unlocks = after.unmatched().any(guarded);
            (Reverse(self.keys(head).len()), !unlocks)
        })
    }

    /// The keys that `head` would have if it were matched next.
    fn keys(&self, head: usize) -> Vec<Key> {
        let joins = self.lhs.variables.all.iter().filter_map(|variable| {
            let field_ref = *variable.fields.iter().find(|field_ref| field_ref.head == head)?;
            let field_of =
                |head: &usize| variable.fields.iter().find(|field_ref| field_ref.head == *head);
            let known = *self.matched.iter().find_map(field_of)?;
            Some(Key { field_ref, source: KeySource::Join(known) })
        });
        // Only the next conjuncts qualify: one further right may rely on those to its left.
        let waiting = self.lhs.conjuncts.iter().enumerate().skip(self.tested);
        let guards = waiting.map_while(|(conjunct, written)| {
            let key_index = written.keys.iter().position(|key| {
                (self.admits)(key) && key.field.field_ref.head == head && self.has(&key.needs)
            })?;
            let source = KeySource::Guard(GuardKeyRef { conjunct, key_index });
            Some(Key { field_ref: written.keys[key_index].field.field_ref, source })
        });
        let mut keys: Vec<Key> = joins.chain(guards).collect();
        // Sorted by path, the same fields make the same index in any rule. The sort is stable, so
        // of two keys for one field the join stays, or else the leftmost conjunct.
        keys.sort_by_key(|key| (key.path(self.lhs).steps, key.field_ref));
        keys.dedup_by_key(|key| (key.path(self.lhs).steps, key.field_ref));
        keys
    }
}
