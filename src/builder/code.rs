//! The code of a rule that is made of closures.

use std::sync::Arc;

use smallvec::SmallVec;

use super::test::{Operand, Test};
use crate::join::{
    Attempt, AttemptResult, BodyFn, Code, IndexKey, Join, MAX_HEADS, MatchingBuilder, Plan,
    PlanStep, Question, Reply, RuleSearch, SideId, Tested, Values, VisibleStore,
};
use crate::parts::{Accumulator, MISMATCH, NO_TOTALS, Pattern, Sink, Stop, Totals, VariantOnly};
use crate::store::{Id, KeyFn, KeyHasher, Rank};

pub(super) type OrderFn<C> = dyn Fn(&C) -> Rank + Send + Sync;

/// Gives what a value adds to an aggregate, from the heads and that value. From nothing it gives the empty one.
pub(super) type PartFn<C> = dyn Fn(Option<(&[&C], &C)>, Id, &Accumulator) + Send + Sync;

pub(super) struct Built<C> {
    pub(super) heads: Vec<Pattern<C>>,
    pub(super) conditions: Vec<Test<C>>,
    /// The key of each `by`, after its head.
    pub(super) orders: Vec<(usize, Box<OrderFn<C>>)>,
    pub(super) look_ups: Vec<BuiltLookUp<C>>,
    /// For one of the paper's rules, the plan from each head. A matcher finds the matchings of any other.
    pub(super) plans: Vec<Plan>,
    pub(super) body: Box<BodyFn<C>>,
}

pub(super) struct BuiltLookUp<C> {
    pub(super) conditions: Vec<Test<C>>,
    /// An absence has none.
    pub(super) part: Option<Box<PartFn<C>>>,
}

/// The first of the conditions with these `numbers` that is false.
#[inline(always)]
fn first_failure<C>(
    conditions: &[Test<C>],
    numbers: &[usize],
    values: &[&C],
    totals: &Totals,
) -> Option<usize> {
    numbers.iter().copied().find(|&number| !conditions[number].holds(values, totals))
}

/// The hash of these sides together, if each has a value.
#[inline(always)]
fn hash<C>(conditions: &[Test<C>], sides: &[SideId], values: &[&C]) -> Option<u32> {
    let operand = |id: &SideId| conditions[id.condition].side(id.side);
    if let [side] = sides
        && let Operand::Key { slot, key } = operand(side)?
    {
        return key.hash(values[*slot]);
    }
    let mut hasher = KeyHasher::new();
    let has_all =
        sides.iter().all(|side| operand(side).is_some_and(|it| it.feed(values, &mut hasher)));
    has_all.then(|| hasher.finish())
}

impl<C> Built<C> {
    fn conditions_of(&self, look_up: Option<usize>) -> &[Test<C>] {
        look_up.map_or(&self.conditions, |number| &self.look_ups[number].conditions)
    }

    fn reply(&self, question: &Question<'_>, values: &[&C]) -> Option<Reply> {
        match *question {
            Question::Test { look_up, conditions, totals } => {
                // A guard gets the heads alone.
                let slots = if look_up.is_some() { values.len() } else { self.heads.len() };
                let values = values.get(..slots).unwrap_or(values);
                first_failure(self.conditions_of(look_up), conditions, values, totals)
                    .map(Reply::Failed)
            }
            Question::Hash { look_up, sides } => {
                hash(self.conditions_of(look_up), sides, values).map(Reply::Hash)
            }
            Question::IsExact { .. } => None,
            Question::Rank(head) => {
                let (_, key) = self.orders.iter().find(|(ordered, _)| *ordered == head)?;
                Some(Reply::Rank(key(values.get(head)?)))
            }
            Question::Fold { look_up, conditions, ids, parts } => {
                let BuiltLookUp { conditions: tests, part } = &self.look_ups[look_up];
                let slot = self.heads.len() + look_up;
                let mut filled = SmallVec::<[&C; 8]>::from_slice(values.get(..=slot)?);
                for (&candidate, &id) in values[slot..].iter().zip(ids) {
                    filled[slot] = candidate;
                    if first_failure(tests, conditions, &filled, NO_TOTALS).is_none() {
                        part.as_ref()?(Some((&filled, candidate)), id, parts);
                    }
                }
                None
            }
            Question::Empty { look_up, parts } => {
                self.look_ups[look_up].part.as_ref()?(None, Id::new(0), parts);
                None
            }
        }
    }
}

impl<C: 'static> Code<C> for Built<C> {
    fn attempt(&self, _: usize, attempt: &mut Attempt<'_, C>) -> AttemptResult {
        let Some(plan) = self.plans.get(attempt.head()) else { return AttemptResult::NeedsMatcher };
        let search = Planned { built: self, plan };
        // Most rules are small, and should not pay for filling arrays that have room for all.
        let result = match self.heads.len() {
            ..=2 => attempt.make::<Self, 2>(search),
            3..=4 => attempt.make::<Self, 4>(search),
            _ => attempt.make::<Self, MAX_HEADS>(search),
        };
        attempt.declare(result)
    }

    fn ask(&self, _: usize, question: &Question<'_>, values: &[Option<&C>]) -> Reply {
        // No closure looks at a slot that is not filled, so any value will do there.
        let any = values.iter().copied().flatten().next();
        let values: SmallVec<[&C; 8]> = values.iter().filter_map(|value| value.or(any)).collect();
        self.reply(question, &values).unwrap_or(Reply::Nothing)
    }

    fn key_fn(&self, _: usize, key: &IndexKey) -> KeyFn<C> {
        let conditions = self.conditions_of(key.look_up);
        let mut keys = Vec::new();
        for field in &key.fields {
            if let Some(Operand::Key { key, .. }) = conditions[field.condition].side(field.side) {
                keys.push(Arc::clone(key));
            }
        }
        if let [key] = &keys[..] {
            return Arc::clone(key).into_key_fn();
        }
        KeyFn::new(Box::new(move |value: &C| {
            let mut hasher = KeyHasher::new();
            keys.iter().all(|key| key.feed(value, &mut hasher)).then(|| hasher.finish())
        }))
    }

    fn body(&self, _: usize, values: &[&C], sink: &mut Sink<'_, C>) -> Result<(), Stop> {
        if values.len() == self.heads.len() { (self.body)(values, sink) } else { Err(MISMATCH) }
    }
}

/// A rule, with the plan from its active head.
struct Planned<'a, C> {
    built: &'a Built<C>,
    plan: &'a Plan,
}

impl<C, const N: usize> RuleSearch<C, N> for Planned<'_, C> {
    const REPLACES: bool = false;

    #[inline(always)]
    fn find<'s>(&self, join: &mut Join<'_, 's, C>, active: &'s C) -> Option<Values<'s, C, N>> {
        let Self { built, plan } = *self;
        let mut all = [active; N];
        let values = &mut all[..built.heads.len()];
        // Dispatch has tested the variant.
        let pattern = &built.heads[plan.given[0]];
        let is_found = (pattern.info().variant_only == VariantOnly::Surely
            || pattern.matches(active))
            && first_failure(&built.conditions, &plan.given_tests, values, NO_TOTALS).is_none()
            && join.walk(
                &plan.steps,
                ValueMatching::<C, N> { built, visible_store: join.visible_store(), values },
            );
        is_found.then(|| all.map(Some))
    }

    #[inline(always)]
    fn body(&self, values: Values<'_, C, N>, sink: &mut Sink<'_, C>) -> Result<(), Stop> {
        let any = values[0].ok_or(MISMATCH)?;
        let values = values.map(|value| value.unwrap_or(any));
        (self.built.body)(&values[..self.built.heads.len()], sink)
    }
}

/// The heads of a rule, which has `N` at most, as references.
struct ValueMatching<'a, 's, C, const N: usize> {
    built: &'a Built<C>,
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
            let pattern = &self.built.heads[step.slot];
            if pattern.info().variant_only == VariantOnly::Likely && !pattern.matches(value) {
                return Tested::Refused;
            }
        }
        self.values[step.slot] = value;
        let failure = first_failure(&self.built.conditions, conditions, self.values, NO_TOTALS);
        failure.map_or(Tested::Passed, Tested::Failed)
    }

    #[inline(always)]
    fn hash(&self, sides: &[SideId]) -> Option<u32> {
        hash(&self.built.conditions, sides, self.values)
    }
}
