//! Running the parts of a `chr!` rule one at a time, for whoever has no compiled loop for it.

use std::cell::Cell;

use super::closures::{AnyShape, AnyUserCode, BODY};
use super::equality::{Ask, Beyond, ask, question};
use super::functions::SlotParts;
use super::verdicts::RustcAnswers;
use super::written::{WrittenCondition, WrittenRule};
use crate::join::{Question, Reply, SideId, Values};
use crate::parts::{Accumulator, MISMATCH, NO_TOTALS, Sink, Stop, Totals};
use crate::store::{Id, KeyHasher};

/// A rule of `N` slots, without the types of its closures.
pub(super) struct Erased<'a, C, const N: usize> {
    pub(super) written: &'static WrittenRule,
    pub(super) shape: &'a dyn AnyShape<C, N>,
    pub(super) user_code: &'a dyn AnyUserCode<C, N>,
}

/// [`Erased::answer_beyond`]. As a pointer, it is compiled only if some rule has it.
pub(super) type AnswerBeyond<C, const N: usize> =
    fn(&Erased<'_, C, N>, &Question<'_>, &[Option<&C>]) -> Reply;

/// The first `N` of the values, with `None` for any that are missing.
#[inline(always)]
fn padded<'a, C, const N: usize>(given: &[Option<&'a C>]) -> Values<'a, C, N> {
    let mut values = [None; N];
    let mut slot = 0;
    while slot < N && slot < given.len() {
        values[slot] = given[slot];
        slot += 1;
    }
    values
}

impl<C, const N: usize> Erased<'_, C, N> {
    /// Answers what may be asked of any rule, and leaves the rest to `beyond`, which only some rules have.
    #[inline(always)]
    pub(super) fn answer(
        &self,
        asked: &Question<'_>,
        given: &[Option<&C>],
        beyond: Option<AnswerBeyond<C, N>>,
    ) -> Reply {
        let reply = match *asked {
            Question::Test { look_up, conditions, totals } => {
                self.first_failure(look_up, conditions, totals, padded(given)).map(Reply::Failed)
            }
            Question::Hash { look_up, sides } => {
                self.hash(look_up, sides, padded(given)).map(Reply::Hash)
            }
            _ => return beyond.map_or(Reply::Nothing, |answer| answer(self, asked, given)),
        };
        reply.unwrap_or(Reply::Nothing)
    }

    /// Answers what is asked only of a rule with an order or a look-up.
    pub(super) fn answer_beyond(
        rule: &Erased<'_, C, N>,
        asked: &Question<'_>,
        given: &[Option<&C>],
    ) -> Reply {
        let written = rule.written;
        match *asked {
            Question::IsExact { condition, head } => {
                if let Some(part) = written.shift_check(condition, head)
                    && !rule.holds(part, padded(given), NO_TOTALS)
                {
                    return Reply::Failed(condition);
                }
            }
            Question::Rank(head) => {
                let rank = Cell::new(None);
                let place = Beyond::Rank(&rank);
                rule.compute(written.order_key(head), question::HOLDS, padded(given), &place);
                return rank.into_inner().map_or(Reply::Nothing, Reply::Rank);
            }
            Question::Fold { look_up, conditions, ids, parts } => {
                rule.fold(look_up, conditions, ids, parts, given);
            }
            Question::Empty { look_up, parts } => {
                let place = Beyond::Part(Id::new(0), parts);
                rule.compute(written.fold(look_up), question::INDEXED, padded(given), &place);
            }
            Question::Test { .. } | Question::Hash { .. } => {}
        }
        Reply::Nothing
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
        for &number in numbers {
            let WrittenCondition { is_join, part, .. } = conditions[number];
            let holds = match is_join {
                true => self.shape.run(part, values, ask!(HOLDS)),
                false => self.holds(part, values, totals),
            };
            if !holds {
                return Some(number);
            }
        }
        None
    }

    /// Runs a part of the user code that answers yes or no.
    fn holds(&self, part: usize, values: Values<'_, C, N>, totals: &Totals) -> bool {
        let beyond = Beyond::Totals(totals);
        let ask =
            Ask { question: question::HOLDS, hasher: &mut KeyHasher::new(), beyond: Some(&beyond) };
        self.user_code.run(part, values, ask, None).is_ok()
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
                None => self.user_code.run(side.part, values, ask, None).is_ok(),
            };
            if !has_value {
                return None;
            }
        }
        Some(hasher.finish())
    }

    /// As [`Question::Fold`] asks.
    #[inline(always)]
    fn fold(
        &self,
        look_up: usize,
        conditions: &[usize],
        ids: &[Id],
        parts: &Accumulator,
        given: &[Option<&C>],
    ) {
        let slot = self.written.ordinary_heads() + look_up;
        let mut values = padded(&given[..slot]);
        for (&candidate, &id) in given[slot..].iter().zip(ids) {
            values[slot] = candidate;
            if self.first_failure(Some(look_up), conditions, NO_TOTALS, values).is_none() {
                let place = Beyond::Part(id, parts);
                self.compute(self.written.fold(look_up), question::HOLDS, values, &place);
            }
        }
    }

    /// Runs a part of the user code that leaves a key, or a part of an aggregate, in `place`.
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
            _ = self.user_code.run(part, values, ask, None);
        }
    }

    #[inline(never)]
    pub(super) fn body(&self, matching: &[&C], sink: &mut Sink<'_, C>) -> Result<(), Stop> {
        if matching.len() != self.written.ordinary_heads() {
            return Err(MISMATCH);
        }
        let mut values = [None; N];
        for slot in 0..matching.len().min(N) {
            values[slot] = Some(matching[slot]);
        }
        let totals = sink.totals();
        let beyond = Beyond::Totals(&totals);
        let ask =
            Ask { question: question::HOLDS, hasher: &mut KeyHasher::new(), beyond: Some(&beyond) };
        self.user_code.run(BODY, values, ask, Some(sink))
    }
}

impl<C, const N: usize> RustcAnswers for Erased<'_, C, N> {
    fn of_shape(&self, part: usize) -> bool {
        self.shape.run(part, [None; N], ask!(INDEXED))
    }

    fn of_user_code(&self, part: usize) -> bool {
        self.user_code.run(part, [None; N], ask!(INDEXED), None).is_ok()
    }

    fn is_direct(&self, slot: usize) -> bool {
        SlotParts::new(self.written, slot).admits(self.shape, None, None)
    }
}
