//! Join order: from the active head, greedily, the head with the most known fields first.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::ops::Range;

use super::conjunct::GuardKey;
use super::filter::Operand;
use super::selector::Selector;
use super::variables::Place;
use super::way::Way;

/// Matching one head. The first step of a plan is the active head's, and has no keys.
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
    /// The conjunct that it protects, and its reading as a key.
    pub(crate) protects: (usize, usize),
    /// The keys that are known without that one.
    pub(crate) keys: Vec<Key>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Key {
    pub(crate) place: Place,
    pub(crate) source: Source,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Source {
    /// A field of the first head to be matched that has the variable.
    Join(Place),
    /// A conjunct, and which of its readings as a key.
    Guard(usize, usize),
}

impl Key {
    /// Its place, and the fields of that to which it goes on.
    pub(crate) fn operand(self, selector: &Selector) -> Operand {
        let Source::Guard(at, reading) = self.source else { return self.place.into() };
        selector.conjuncts[at].keys[reading].field.clone()
    }

    fn way(self, selector: &Selector) -> Way {
        selector.way_to(&self.operand(selector))
    }
}

#[derive(Clone)]
struct Known<'a> {
    selector: &'a Selector,
    admits: fn(&GuardKey) -> bool,
    /// In order.
    matched: Vec<usize>,
    /// How many conjuncts have run. They run strictly from left to right.
    tested: usize,
}

/// The plan for each active head.
///
/// A key stays eager only if it would be used without the keys that read members. So those add nothing
/// to what a rule asks of its types.
pub(super) fn plans(selector: &mut Selector) -> Vec<Vec<PlanStep>> {
    let all = |selector: &Selector, admits| {
        Vec::from_iter((0..selector.heads.len()).map(|active| plan(selector, admits, active)))
    };
    let steps = all(selector, |key| key.is_eager).into_iter().flatten();
    let eager: BTreeSet<Source> = steps.flat_map(|step| step.keys).map(|key| key.source).collect();
    for (at, conjunct) in selector.conjuncts.iter_mut().enumerate() {
        for (reading, key) in conjunct.keys.iter_mut().enumerate() {
            key.is_eager = eager.contains(&Source::Guard(at, reading));
        }
    }
    all(selector, GuardKey::is_usable)
}

fn plan(selector: &Selector, admits: fn(&GuardKey) -> bool, active: usize) -> Vec<PlanStep> {
    let mut known = Known { selector, admits, matched: Vec::new(), tested: 0 };
    let conjuncts = known.add(active);
    let mut steps = vec![PlanStep { head: active, keys: Vec::new(), conjuncts, gates: Vec::new() }];
    while let Some(head) = known.best() {
        let keys = known.keys(head);
        steps.push(PlanStep {
            head,
            gates: gates(selector, &keys),
            keys,
            conjuncts: known.add(head),
        });
    }
    steps
}

/// The steps after the one `at` whose keys are joins with the heads before that. Only the
/// next few are given, or a rule's code would grow with the cube of its heads.
pub(crate) fn lookahead(plan: &[PlanStep], at: usize) -> impl Iterator<Item = usize> + '_ {
    let is_known = move |key: &Key| matches!(key.source, Source::Join(known) if plan[..at].iter().any(|step| step.head == known.head));
    (at + 1..plan.len()).filter(move |&later| plan[later].keys.iter().all(is_known)).take(6)
}

fn gates(selector: &Selector, keys: &[Key]) -> Vec<Gate> {
    let gate = |key: &Key| {
        let Source::Guard(at, reading) = key.source else { return None };
        let earlier = keys.iter().copied().filter(|other| other.source < key.source);
        let is_inert = selector.conjuncts[at].keys[reading].is_inert;
        (!is_inert).then(|| Gate { protects: (at, reading), keys: earlier.collect() })
    };
    let mut gates: Vec<Gate> = keys.iter().filter_map(gate).collect();
    gates.sort_by_key(|gate| gate.protects);
    gates
}

impl Known<'_> {
    /// Matches `head`, and returns the conjuncts that can now run.
    fn add(&mut self, head: usize) -> Range<usize> {
        self.matched.push(head);
        let first = self.tested;
        let waiting = &self.selector.conjuncts[first..];
        self.tested += waiting.iter().take_while(|next| self.has(&next.heads)).count();
        first..self.tested
    }

    fn has(&self, heads: &BTreeSet<usize>) -> bool {
        heads.iter().all(|head| self.matched.contains(head))
    }

    fn open(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.selector.heads.len()).filter(|head| !self.matched.contains(head))
    }

    /// Among heads with equally many keys, prefers one that does not wait for a guard's key.
    fn best(&self) -> Option<usize> {
        self.open().min_by_key(|&head| {
            let mut after = self.clone();
            after.add(head);
            let guarded = |next: usize| {
                after.keys(next).iter().any(|key| matches!(key.source, Source::Guard(..)))
            };
            let unlocks = after.open().any(guarded);
            (Reverse(self.keys(head).len()), !unlocks)
        })
    }

    fn keys(&self, head: usize) -> Vec<Key> {
        let joins = self.selector.variables.0.iter().filter_map(|variable| {
            let place = *variable.fields.iter().find(|place| place.head == head)?;
            let field_of = |head: &usize| variable.fields.iter().find(|place| place.head == *head);
            let known = *self.matched.iter().find_map(field_of)?;
            Some(Key { place, source: Source::Join(known) })
        });
        // Only the next conjuncts qualify: one further right may rely on those to its left.
        let waiting = self.selector.conjuncts.iter().enumerate().skip(self.tested);
        let guards = waiting.map_while(|(at, conjunct)| {
            let mut readings = conjunct.keys.iter().enumerate().filter(|it| (self.admits)(it.1));
            let (reading, key) =
                readings.find(|(_, key)| key.field.place.head == head && self.has(&key.needs))?;
            Some(Key { place: key.field.place, source: Source::Guard(at, reading) })
        });
        let mut keys: Vec<Key> = joins.chain(guards).collect();
        keys.sort_by_key(|key| (key.way(self.selector).steps, key.place));
        keys.dedup_by_key(|key| (key.way(self.selector).steps, key.place));
        keys
    }
}
