//! Running the parts of a `chr!` rule one at a time, for whoever has no compiled loop for it.

use std::cell::Cell;

use super::closures::{AnyLogic, AnyShape, BODY, only};
use super::equality::{Ask, Beyond, question};
use super::written::Written;
use crate::join::{IndexKey, Question, Reply, SideId, Values};
use crate::parts::{Bracketing, MISMATCH, NO_TOTALS, Sink, Stop, Totals};
use crate::store::{Id, KeyFn, KeyHasher};

/// A rule of `N` slots, without the types of its closures.
pub(super) struct Erased<'a, C: 'static, const N: usize> {
    pub(super) written: &'static Written,
    pub(super) shape: &'static dyn AnyShape<C, N>,
    pub(super) logic: &'a dyn AnyLogic<C, N>,
}

impl<C, const N: usize> Erased<'_, C, N> {
    #[inline(always)]
    pub(super) fn answer(&self, asked: &Question<'_>, given: &[Option<&C>]) -> Reply {
        let values = std::array::from_fn(|slot| *given.get(slot)?);
        let reply = match *asked {
            Question::Test { look_up, conditions, totals } => {
                self.first_failure(look_up, conditions, totals, values).map(Reply::Failed)
            }
            Question::Hash { look_up, sides } => self.hash(look_up, sides, values).map(Reply::Hash),
            Question::IsExact { condition, head } => {
                let part = self.written.shift_check(condition, head);
                let is_exact = part.is_none_or(|part| self.holds(part, values, NO_TOTALS));
                (!is_exact).then_some(Reply::Failed(condition))
            }
            Question::Rank(head) => {
                let rank = Cell::new(None);
                self.compute(
                    self.written.order_key(head),
                    question::HOLDS,
                    values,
                    &Beyond::Rank(&rank),
                );
                rank.into_inner().map(Reply::Rank)
            }
            Question::Fold { look_up, conditions, ids, parts } => {
                self.fold(look_up, conditions, ids, parts, given);
                None
            }
            Question::Empty { look_up, parts } => {
                let place = Beyond::Part(Id::new(0), parts);
                self.compute(self.written.fold(look_up), question::INDEXED, values, &place);
                None
            }
        };
        reply.unwrap_or(Reply::Nothing)
    }

    #[inline(always)]
    fn first_failure(
        &self,
        look_up: Option<usize>,
        numbers: &[usize],
        totals: &Totals,
        values: Values<'_, C, N>,
    ) -> Option<usize> {
        let conditions = self.written.conditions_of(look_up);
        numbers.iter().copied().find(|&number| match &conditions[number] {
            join if join.is_join => {
                let ask =
                    Ask { question: question::HOLDS, hasher: &mut KeyHasher::new(), beyond: None };
                !self.shape.run(join.part, values, ask)
            }
            conjunct => !self.holds(conjunct.part, values, totals),
        })
    }

    /// Runs a part of the logic that answers yes or no.
    fn holds(&self, part: usize, values: Values<'_, C, N>, totals: &Totals) -> bool {
        let beyond = Some(&Beyond::Totals(totals));
        let ask = Ask { question: question::HOLDS, hasher: &mut KeyHasher::new(), beyond };
        self.logic.run(part, values, ask, None).is_ok()
    }

    #[inline(always)]
    fn hash(
        &self,
        look_up: Option<usize>,
        sides: &[SideId],
        values: Values<'_, C, N>,
    ) -> Option<u32> {
        let conditions = self.written.conditions_of(look_up);
        let mut hasher = KeyHasher::new();
        for id in sides {
            let side = &conditions[id.condition].sides.as_ref()?[id.side];
            let ask = Ask { question: side.question, hasher: &mut hasher, beyond: None };
            let has_value = match side.field {
                Some(_) => self.shape.run(side.part, values, ask),
                None => self.logic.run(side.part, values, ask, None).is_ok(),
            };
            if !has_value {
                return None;
            }
        }
        Some(hasher.finish())
    }

    /// As [`Question::Fold`] asks.
    #[inline(never)]
    fn fold(
        &self,
        look_up: usize,
        conditions: &[usize],
        ids: &[Id],
        parts: &Bracketing,
        given: &[Option<&C>],
    ) {
        let slot = self.written.ordinary_heads() + look_up;
        let mut values = std::array::from_fn(|head| *given[..slot].get(head)?);
        for (&candidate, &id) in given[slot..].iter().zip(ids) {
            values[slot] = candidate;
            if self.first_failure(Some(look_up), conditions, NO_TOTALS, values).is_none() {
                let place = Beyond::Part(id, parts);
                self.compute(self.written.fold(look_up), question::HOLDS, values, &place);
            }
        }
    }

    /// Runs a part of the logic that leaves a key, or a part of an aggregate, in `place`.
    #[inline(always)]
    fn compute(
        &self,
        part: Option<usize>,
        question: u8,
        values: Values<'_, C, N>,
        place: &Beyond<'_>,
    ) {
        if let Some(part) = part {
            let ask = Ask { question, hasher: &mut KeyHasher::new(), beyond: Some(place) };
            // If it has no answer, `place` shows that.
            _ = self.logic.run(part, values, ask, None);
        }
    }

    #[cold]
    pub(super) fn key_fn(&self, key: IndexKey<'_>) -> KeyFn<C> {
        let sides = self.written.sides(key);
        let slot = key.slot;
        let shape = self.shape;
        KeyFn::new(Box::new(move |value: &C| {
            let mut hasher = KeyHasher::new();
            let has_key = sides.iter().all(|side| {
                let ask = Ask { question: side.question, hasher: &mut hasher, beyond: None };
                shape.run(side.part, only(slot, value), ask)
            });
            has_key.then(|| hasher.finish())
        }))
    }

    #[inline(never)]
    pub(super) fn body(&self, matching: &[&C], sink: &mut Sink<'_, C>) -> Result<(), Stop> {
        if matching.len() != self.written.ordinary_heads() {
            return Err(MISMATCH);
        }
        let values = std::array::from_fn(|slot| matching.get(slot).copied());
        let totals = sink.totals();
        let beyond = Some(&Beyond::Totals(&totals));
        let ask = Ask { question: question::HOLDS, hasher: &mut KeyHasher::new(), beyond };
        self.logic.run(BODY, values, ask, Some(sink))
    }
}
