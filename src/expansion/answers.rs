//! Running the parts of a `chr!` rule one at a time, for a caller that has no compiled loop: a
//! matcher, an index's filter, or the literal semantics.
//!
//! The closures are called through `dyn`, so this code is compiled once for each domain and number
//! of slots, and not for each rule.

use std::cell::Cell;

use super::approved_parts::RustcAnswers;
use super::ask::{Ask, ExtensionData, ask, question};
use super::closures::{AnyShape, AnyUserCode, BODY};
use super::functions::SlotParts;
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

/// A pointer to [`Erased::answer_extension`]. Only a rule with an extension takes the pointer, so
/// the function is compiled only if there is such a rule.
pub(super) type AnswerExtension<C, const N: usize> =
    fn(&Erased<'_, C, N>, &Question<'_>, &[Option<&C>]) -> Reply;

/// The first `N` of the `given` values, with `None` for any that are missing. Each is given as a
/// `&C` or an `Option<&C>`.
#[inline(always)]
fn padded<'a, C, const N: usize>(given: &[impl Copy + Into<Option<&'a C>>]) -> Values<'a, C, N> {
    let mut values = [None; N];
    let mut slot = 0;
    while slot < N && slot < given.len() {
        values[slot] = given[slot].into();
        slot += 1;
    }
    values
}

impl<C, const N: usize> Erased<'_, C, N> {
    /// Answers what may be asked of any rule, and leaves the rest to `answer_extension`, which only
    /// some rules have.
    #[inline(always)]
    pub(super) fn answer(
        &self,
        asked: &Question<'_>,
        given: &[Option<&C>],
        answer_extension: Option<AnswerExtension<C, N>>,
    ) -> Reply {
        let reply = match *asked {
            Question::Test { look_up, conditions, totals } => {
                self.first_failure(look_up, conditions, totals, padded(given)).map(Reply::Failed)
            }
            Question::Hash { look_up, sides } => {
                self.hash(look_up, sides, padded(given)).map(Reply::Hash)
            }
            _ => {
                let Some(answer) = answer_extension else { return Reply::Nothing };
                return answer(self, asked, given);
            }
        };
        reply.unwrap_or(Reply::Nothing)
    }

    /// Answers what is asked only of a rule with an order or a look-up.
    pub(super) fn answer_extension(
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
                let place = ExtensionData::Rank(&rank);
                rule.compute(written.order_part(head), question::HOLDS, padded(given), &place);
                return rank.into_inner().map_or(Reply::Nothing, Reply::Rank);
            }
            Question::Fold { look_up, conditions, ids, parts } => {
                rule.fold(look_up, conditions, ids, parts, given);
            }
            Question::Empty { look_up, parts } => {
                // Asked `INDEXED`, the part computes nothing, and gives the empty aggregate. That
                // is no value's, so the identifier is a placeholder.
                let place = ExtensionData::Contribution(Id::new(0), parts);
                rule.compute(
                    written.contribution_part(look_up),
                    question::INDEXED,
                    padded(given),
                    &place,
                );
            }
            // `answer` has dealt with these.
            Question::Test { .. } | Question::Hash { .. } => {}
        }
        Reply::Nothing
    }

    /// The first of the conditions with these `numbers` that is false.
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
            let holds = if is_join {
                self.shape.run(part, values, ask!(HOLDS))
            } else {
                self.holds(part, values, totals)
            };
            if !holds {
                return Some(number);
            }
        }
        None
    }

    /// Runs a part of the user code that answers yes or no.
    fn holds(&self, part: usize, values: Values<'_, C, N>, totals: &Totals) -> bool {
        let data = ExtensionData::Totals(totals);
        let extension = Some(&data);
        let ask = Ask { question: question::HOLDS, hasher: &mut KeyHasher::new(), extension };
        self.user_code.run(part, values, ask, None).is_ok()
    }

    /// The hash of these `sides` as the fields of one key, if each has a value.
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
            let ask = Ask { question: side.question, hasher: &mut hasher, extension: None };
            // The shape has the fields, and the user code has the computed sides.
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

    /// Pushes onto `accumulator` what each candidate that passes the `conditions` adds to a
    /// look-up's aggregate. `given` has the heads, and from the look-up's slot on the candidates,
    /// which have these `ids`.
    #[inline(always)]
    fn fold(
        &self,
        look_up: usize,
        conditions: &[usize],
        ids: &[Id],
        accumulator: &Accumulator,
        given: &[Option<&C>],
    ) {
        let slot = self.written.head_count() + look_up;
        let mut values = padded(&given[..slot]);
        for (&candidate, &id) in given[slot..].iter().zip(ids) {
            values[slot] = candidate;
            if self.first_failure(Some(look_up), conditions, NO_TOTALS, values).is_none() {
                let place = ExtensionData::Contribution(id, accumulator);
                self.compute(
                    self.written.contribution_part(look_up),
                    question::HOLDS,
                    values,
                    &place,
                );
            }
        }
    }

    /// Runs a part of the user code that leaves the key of a `by`, or a value's contribution to an
    /// aggregate, in `place`.
    #[inline(always)]
    fn compute(
        &self,
        part: Option<usize>,
        question: u8,
        values: Values<'_, C, N>,
        place: &ExtensionData<'_>,
    ) {
        if let Some(part) = part {
            let ask = Ask { question, hasher: &mut KeyHasher::new(), extension: Some(place) };
            // A part that fails leaves `place` as it was, which is all that the caller needs.
            _ = self.user_code.run(part, values, ask, None);
        }
    }

    /// Runs the body on a `matching`, which must have one value for each head.
    #[inline(never)]
    pub(super) fn body(&self, matching: &[&C], sink: &mut Sink<'_, C>) -> Result<(), Stop> {
        if matching.len() != self.written.head_count() {
            return Err(MISMATCH);
        }
        let values = padded(matching);
        let totals = sink.totals();
        let data = ExtensionData::Totals(&totals);
        let extension = Some(&data);
        let ask = Ask { question: question::HOLDS, hasher: &mut KeyHasher::new(), extension };
        self.user_code.run(BODY, values, ask, Some(sink))
    }
}

impl<C, const N: usize> RustcAnswers for Erased<'_, C, N> {
    fn approves_in_shape(&self, part: usize) -> bool {
        self.shape.run(part, [None; N], ask!(INDEXED))
    }

    fn approves_in_user_code(&self, part: usize) -> bool {
        self.user_code.run(part, [None; N], ask!(INDEXED), None).is_ok()
    }

    fn is_direct(&self, slot: usize) -> bool {
        SlotParts::new(self.written, slot).admits(self.shape, None, None)
    }
}
