//! The code of a rule that `with_guard` has given a further guard, or `with_body` another body.
//!
//! No search is compiled for such a rule. It runs the original's attempt with no firings left,
//! which makes that stop at a matching, and then applies its own guard or body.

use smallvec::SmallVec;

use super::attempt::{Attempt, AttemptResult};
use super::code::{BodyFn, Code, IndexKey, Question, Reply, TestFn};
use super::shared::SharedCode;
use crate::parts::{MISMATCH, Pattern, Sink, Stop};
use crate::store::KeyFn;

/// A rule's code with one change. The `original` still finds the matchings, with all its indexes.
pub(crate) struct Amended<C> {
    pub(crate) original: SharedCode<C>,
    pub(crate) heads: Vec<Pattern<C>>,
    /// For each active head, the heads in the order in which they are joined. An ordered rule has
    /// none, as its attempts find nothing themselves.
    pub(crate) orders: Vec<Vec<usize>>,
    pub(crate) amendment: Amendment<C>,
}

/// What an [`Amended`] rule has that its original lacks.
pub(crate) enum Amendment<C> {
    /// A further condition: its number in the rule, the heads that it reads, and its test of their
    /// values.
    Guard(usize, Vec<usize>, Box<TestFn<C>>),
    /// A body in place of the original's.
    Body(Box<BodyFn<C>>),
}

/// Whether `test` holds of the values in `heads`. It does not if one of them has no value.
fn passes<'a, C: 'a>(
    heads: &[usize],
    test: &TestFn<C>,
    value_of: impl Fn(usize) -> Option<&'a C>,
) -> bool {
    let values: Option<SmallVec<[_; 4]>> = heads.iter().map(|&head| value_of(head)).collect();
    values.is_some_and(|values| test(&values))
}

impl<C: 'static> Code<C> for Amended<C> {
    fn attempt(&self, rule: usize, attempt: &mut Attempt<'_, C>) -> AttemptResult {
        let head = attempt.head();
        let active = attempt.active;
        let mut guard_on_partners = None;
        if let Amendment::Guard(_, heads, test) = &self.amendment {
            // A guard that reads only the active value is decided once, before the search, and the
            // original then runs its own body.
            if heads.iter().all(|&read| read == head) {
                // The guard may rely on the head's pattern, so that is tested first.
                let is_accepted =
                    self.heads[head].matches(active) && passes(heads, test, |_| Some(active));
                return if is_accepted {
                    // A self-replacement would fire on the next value without asking this guard.
                    attempt.without_replacing(|attempt| self.original.attempt(rule, attempt))
                } else {
                    AttemptResult::NoMatching
                };
            }
            guard_on_partners = Some((heads, test));
        }
        // A guard on partners, or a new body, has to come between each matching and its firing.
        attempt.run_filtered(
            self.orders.get(head).map_or(&[], Vec::as_slice),
            |attempt| self.original.attempt(rule, attempt),
            |matching, _| {
                guard_on_partners.is_none_or(|(heads, test)| {
                    passes(heads, test, |head| matching.get(head).copied())
                })
            },
            |matching, sink| self.body(rule, matching, sink),
        )
    }

    fn ask(&self, rule: usize, question: &Question<'_>, values: &[Option<&C>]) -> Reply {
        // The further guard is the rule's last condition, and so the last of any that are tested
        // together.
        if let Amendment::Guard(number, heads, test) = &self.amendment
            && let Question::Test { look_up: None, conditions, totals } = *question
            && let Some(earlier) = conditions.strip_suffix(&[*number])
        {
            let earlier = Question::Test { look_up: None, conditions: earlier, totals };
            let failure = self.original.ask(rule, &earlier, values).failure().or_else(|| {
                let holds = passes(heads, test, |head| values.get(head).copied().flatten());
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
        match &self.amendment {
            Amendment::Body(_) if matching.len() != self.heads.len() => Err(MISMATCH),
            Amendment::Body(body) => body(matching, sink),
            Amendment::Guard(..) => self.original.body(rule, matching, sink),
        }
    }
}
