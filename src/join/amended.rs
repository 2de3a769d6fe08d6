//! The code of a rule that has been given a further guard, or another body.

use smallvec::SmallVec;

use super::code::{BodyFn, Code, IndexKey, Question, Reply, TestFn};
use super::shared::SharedCode;
use super::{Attempt, AttemptResult};
use crate::parts::MISMATCH;
use crate::store::KeyFn;
use crate::{Pattern, Sink, Stop};

/// The original finds the matchings, with all its indexes.
pub(crate) struct Amended<C> {
    pub(crate) original: SharedCode<C>,
    pub(crate) heads: Vec<Pattern<C>>,
    /// For each active head, the heads in the order in which they are joined. An ordered rule has
    /// none, as its attempts find nothing themselves.
    pub(crate) orders: Vec<Vec<usize>>,
    pub(crate) change: Change<C>,
}

pub(crate) enum Change<C> {
    /// The condition with this number, on the values of these heads.
    Guard(usize, Vec<usize>, Box<TestFn<C>>),
    Body(Box<BodyFn<C>>),
}

fn passes<'a, C: 'a>(
    heads: &[usize],
    test: &TestFn<C>,
    value: impl Fn(usize) -> Option<&'a C>,
) -> bool {
    let values: Option<SmallVec<[_; 4]>> = heads.iter().map(|&head| value(head)).collect();
    values.is_some_and(|values| test(&values))
}

impl<C: 'static> Code<C> for Amended<C> {
    fn attempt(&self, rule: usize, attempt: &mut Attempt<'_, C>) -> AttemptResult {
        let (head, active) = (attempt.head(), attempt.active);
        let mut late = None;
        if let Change::Guard(_, heads, test) = &self.change {
            if heads.iter().all(|&read| read == head) {
                let is_open =
                    self.heads[head].matches(active) && passes(heads, test, |_| Some(active));
                return if is_open {
                    attempt.once(|it| self.original.attempt(rule, it))
                } else {
                    AttemptResult::NoMatching
                };
            }
            late = Some((heads, test));
        }
        attempt.make_where(
            self.orders.get(head).map_or(&[], Vec::as_slice),
            |attempt| self.original.attempt(rule, attempt),
            |matching, _| {
                late.is_none_or(|(heads, test)| passes(heads, test, |at| matching.get(at).copied()))
            },
            |matching, sink| self.body(rule, matching, sink),
        )
    }

    fn ask(&self, rule: usize, question: &Question<'_>, values: &[Option<&C>]) -> Reply {
        // The further guard is the rule's last condition, and so the last of any that are tested together.
        if let Change::Guard(number, heads, test) = &self.change
            && let Question::Test { look_up: None, conditions, totals } = *question
            && let Some(earlier) = conditions.strip_suffix(&[*number])
        {
            let earlier = Question::Test { look_up: None, conditions: earlier, totals };
            let failure = self.original.ask(rule, &earlier, values).failure().or_else(|| {
                let holds = passes(heads, test, |at| values.get(at).copied().flatten());
                (!holds).then_some(*number)
            });
            return failure.map_or(Reply::Nothing, Reply::Failed);
        }
        self.original.ask(rule, question, values)
    }

    fn key_fn(&self, rule: usize, key: &IndexKey) -> KeyFn<C> {
        self.original.key_fn(rule, key)
    }

    fn body(&self, rule: usize, matching: &[&C], sink: &mut Sink<'_, C>) -> Result<(), Stop> {
        match &self.change {
            Change::Body(_) if matching.len() != self.heads.len() => Err(MISMATCH),
            Change::Body(body) => body(matching, sink),
            Change::Guard(..) => self.original.body(rule, matching, sink),
        }
    }
}
