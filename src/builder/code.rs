//! The code of a rule that is made of closures: its implementation of [`Code`].
//!
//! The closures take a plain `&[&C]`, with one value for each slot. A slot that is not yet filled
//! holds some other value of the matching, which no closure looks at.

use std::sync::Arc;

use smallvec::SmallVec;

use super::conditions::{ConditionCode, JoinSide};
use crate::join::{
    Attempt, AttemptResult, BodyFn, Code, IndexKey, Join, MAX_HEADS, MatchingBuilder, Plan,
    PlanStep, Question, Reply, RuleSearch, SideId, Tested, Values, VisibleStore,
};
use crate::parts::{Accumulator, MISMATCH, NO_TOTALS, Pattern, Sink, Stop, Totals, VariantOnly};
use crate::store::{Id, KeyFn, KeyHasher, Rank};

/// Up to this many slots, a list of their values needs no allocation.
const INLINE_SLOTS: usize = 8;

/// The key of a `by`.
pub(super) struct OrderKey<C> {
    pub(super) head: usize,
    pub(super) rank: Box<OrderFn<C>>,
}

type OrderFn<C> = dyn Fn(&C) -> Rank + Send + Sync;

/// A value that a look-up has found for a matching.
pub(super) struct Candidate<'a, C> {
    /// The value of each slot, of which only the heads are read.
    pub(super) matching: &'a [&'a C],
    pub(super) value: &'a C,
}

/// Pushes what a candidate adds to an aggregate onto the accumulator, under the candidate's
/// identifier. Without a candidate, it pushes the empty aggregate.
pub(super) type ContributionFn<C> =
    dyn Fn(Option<Candidate<'_, C>>, Id, &Accumulator) + Send + Sync;

/// The closures of one rule. Each rule has a [`Code`] of its own, so the rule's number is ignored.
pub(super) struct ClosureRule<C> {
    pub(super) heads: Vec<Pattern<C>>,
    /// The conditions, numbered as in the rule's form.
    pub(super) conditions: Vec<ConditionCode<C>>,
    pub(super) orders: Vec<OrderKey<C>>,
    pub(super) look_ups: Vec<ClosureLookUp<C>>,
    /// For one of the paper's rules, the plan from each head. Any other rule has none, and a
    /// matcher finds its matchings.
    pub(super) plans: Vec<Plan>,
    pub(super) body: Box<BodyFn<C>>,
}

/// The closures of one look-up.
pub(super) struct ClosureLookUp<C> {
    pub(super) conditions: Vec<ConditionCode<C>>,
    /// `None` for an absence.
    pub(super) contribute: Option<Box<ContributionFn<C>>>,
}

/// The first of the conditions with these `numbers` that is false.
#[inline(always)]
fn first_failure<C>(
    conditions: &[ConditionCode<C>],
    numbers: &[usize],
    values: &[&C],
    totals: &Totals,
) -> Option<usize> {
    numbers.iter().copied().find(|&number| !conditions[number].holds(values, totals))
}

/// The hash of these sides together, if each has a value.
#[inline(always)]
fn hash<C>(conditions: &[ConditionCode<C>], sides: &[SideId], values: &[&C]) -> Option<u32> {
    let side_of = |id: &SideId| conditions[id.condition].side(id.side);
    // A single key hashes itself, so that the hasher need not pass through the virtual call.
    if let [id] = sides
        && let JoinSide::Key { slot, key } = side_of(id)?
    {
        return key.hash(values[*slot]);
    }
    let mut hasher = KeyHasher::new();
    for id in sides {
        if !side_of(id)?.feed(values, &mut hasher) {
            return None;
        }
    }
    Some(hasher.finish())
}

impl<C> ClosureRule<C> {
    /// The conditions of a look-up, or with `None` those of the rule itself.
    fn conditions_of(&self, look_up: Option<usize>) -> &[ConditionCode<C>] {
        look_up.map_or(&self.conditions, |number| &self.look_ups[number].conditions)
    }

    /// Answers a `question`. `None` stands for [`Reply::Nothing`].
    fn reply(&self, question: &Question<'_>, values: &[&C]) -> Option<Reply> {
        match *question {
            Question::Test { look_up, conditions, totals } => {
                // A guard is promised one value for each head, and no more.
                let slots = if look_up.is_some() { values.len() } else { self.heads.len() };
                let values = values.get(..slots).unwrap_or(values);
                first_failure(self.conditions_of(look_up), conditions, values, totals)
                    .map(Reply::Failed)
            }
            Question::Hash { look_up, sides } => {
                hash(self.conditions_of(look_up), sides, values).map(Reply::Hash)
            }
            // Only `chr!` makes a bound that shifts its key.
            Question::IsExact { .. } => None,
            Question::Rank(head) => {
                let order = self.orders.iter().find(|order| order.head == head)?;
                Some(Reply::Rank((order.rank)(values.get(head)?)))
            }
            Question::Fold { look_up, conditions, ids, parts } => {
                let ClosureLookUp { conditions: code, contribute } = &self.look_ups[look_up];
                // The values from the look-up's slot on are the candidates. Each takes that slot in
                // turn.
                let slot = self.heads.len() + look_up;
                let mut matching = SmallVec::<[&C; INLINE_SLOTS]>::from_slice(values.get(..=slot)?);
                for (&value, &id) in values[slot..].iter().zip(ids) {
                    matching[slot] = value;
                    if first_failure(code, conditions, &matching, NO_TOTALS).is_none() {
                        let contribute = contribute.as_ref()?;
                        contribute(Some(Candidate { matching: &matching, value }), id, parts);
                    }
                }
                None
            }
            Question::Empty { look_up, parts } => {
                let contribute = self.look_ups[look_up].contribute.as_ref()?;
                // The empty aggregate is no value's, so the identifier is a placeholder.
                contribute(None, Id::new(0), parts);
                None
            }
        }
    }
}

impl<C: 'static> Code<C> for ClosureRule<C> {
    fn attempt(&self, _: usize, attempt: &mut Attempt<'_, C>) -> AttemptResult {
        let Some(plan) = self.plans.get(attempt.head()) else { return AttemptResult::NeedsMatcher };
        let search = PlannedSearch { rule: self, plan };
        // Most rules are small, and should not pay for filling arrays that have room for all.
        let result = match self.heads.len() {
            ..=2 => attempt.run::<Self, 2>(search),
            3..=4 => attempt.run::<Self, 4>(search),
            _ => attempt.run::<Self, MAX_HEADS>(search),
        };
        // A closure does not say beforehand that it binds variables, so that is checked afterwards.
        attempt.branch_if_bound(result)
    }

    fn ask(&self, _: usize, question: &Question<'_>, values: &[Option<&C>]) -> Reply {
        // No closure looks at a slot that is not filled, so any value will do there.
        let filler = values.iter().copied().flatten().next();
        let values: SmallVec<[&C; INLINE_SLOTS]> =
            values.iter().filter_map(|value| value.or(filler)).collect();
        self.reply(question, &values).unwrap_or(Reply::Nothing)
    }

    fn key_fn(&self, _: usize, key: &IndexKey) -> KeyFn<C> {
        let conditions = self.conditions_of(key.look_up);
        let mut keys = Vec::new();
        for field in &key.fields {
            if let Some(JoinSide::Key { key, .. }) = conditions[field.condition].side(field.side) {
                keys.push(Arc::clone(key));
            }
        }
        // A single key makes a function in which its own type is known, which saves a virtual call.
        if let [key] = &keys[..] {
            return Arc::clone(key).into_key_fn();
        }
        KeyFn::new(Box::new(move |value: &C| {
            let mut hasher = KeyHasher::new();
            for key in &keys {
                if !key.feed(value, &mut hasher) {
                    return None;
                }
            }
            Some(hasher.finish())
        }))
    }

    fn body(&self, _: usize, values: &[&C], sink: &mut Sink<'_, C>) -> Result<(), Stop> {
        if values.len() == self.heads.len() { (self.body)(values, sink) } else { Err(MISMATCH) }
    }
}

/// The search for a rule's matchings, by the plan from its active head.
struct PlannedSearch<'a, C> {
    rule: &'a ClosureRule<C>,
    plan: &'a Plan,
}

impl<C, const N: usize> RuleSearch<C, N> for PlannedSearch<'_, C> {
    const REPLACES: bool = false;

    #[inline(always)]
    fn find<'s>(&self, join: &mut Join<'_, 's, C>, active: &'s C) -> Option<Values<'s, C, N>> {
        let Self { rule, plan } = *self;
        // This puts the active value in its own slot, and as a filler in all the others.
        let mut slots = [active; N];
        let values = &mut slots[..rule.heads.len()];
        // Dispatch has tested the variant, so a pattern that asks no more need not be run.
        let pattern = &rule.heads[plan.given[0]];
        let is_found = (pattern.info().variant_only == VariantOnly::Surely
            || pattern.matches(active))
            && first_failure(&rule.conditions, &plan.given_tests, values, NO_TOTALS).is_none()
            && join.walk(
                &plan.steps,
                ValueMatching::<C, N> { rule, visible_store: join.visible_store(), values },
            );
        is_found.then(|| slots.map(Some))
    }

    #[inline(always)]
    fn body(&self, values: Values<'_, C, N>, sink: &mut Sink<'_, C>) -> Result<(), Stop> {
        // With `ok_or`, each firing could pay for dropping the error that it does not need.
        let Some(filler) = values[0] else { return Err(MISMATCH) };
        let values = values.map(|value| value.unwrap_or(filler));
        (self.rule.body)(&values[..self.rule.heads.len()], sink)
    }
}

/// The matching that the walker fills in, as references to values. The rule has at most `N` heads.
struct ValueMatching<'a, 's, C, const N: usize> {
    rule: &'a ClosureRule<C>,
    visible_store: VisibleStore<'s, C>,
    values: &'a mut [&'s C],
}

impl<C, const N: usize> MatchingBuilder for ValueMatching<'_, '_, C, N> {
    const HAS_GATES_AND_ORDERS: bool = false;
    const MOST_STEPS: usize = N - 1;

    #[inline(always)]
    fn test(&mut self, step: &PlanStep, row: u32, conditions: &[usize]) -> Tested {
        let Some(value) = self.visible_store.value(row) else { return Tested::Refused };
        // An index by keys holds only values that match. So does one for a scan, unless the pattern
        // merely seems to ask for no more than a variant.
        if step.probe.fields.is_empty() {
            let pattern = &self.rule.heads[step.slot];
            if pattern.info().variant_only == VariantOnly::Likely && !pattern.matches(value) {
                return Tested::Refused;
            }
        }
        self.values[step.slot] = value;
        let failure = first_failure(&self.rule.conditions, conditions, self.values, NO_TOTALS);
        failure.map_or(Tested::Passed, Tested::Failed)
    }

    #[inline(always)]
    fn hash(&self, sides: &[SideId]) -> Option<u32> {
        hash(&self.rule.conditions, sides, self.values)
    }
}
