//! The code of a rule beyond the paper that is made of closures. The agenda does its searching.

use smallvec::SmallVec;

use super::built::{Equality, filled};
use crate::aggregate::Totals;
use crate::join::{Attempt, BodyFn, Code, Question, Reply, Tried};
use crate::parts::Clause;
use crate::parts::{MISMATCH, Partial, Rank};
use crate::{Sink, Stop};

pub(super) type GuardFn<C> = dyn Fn(&[&C], &Totals) -> bool + Send + Sync;
pub(super) type RankFn<C> = dyn Fn(&C) -> Rank + Send + Sync;

/// From the heads and a value what that adds, and from nothing the empty aggregate.
pub(super) type PartFn<C> = dyn Fn(Option<(&[&C], &C)>) -> Partial + Send + Sync;

/// A condition, on the values of all slots.
pub(super) enum Test<C> {
    Join(Equality<C>),
    Conjunct(Box<GuardFn<C>>),
}

impl<C> Test<C> {
    pub(super) fn equality((clause, equality): (Clause, Equality<C>)) -> (Clause, Self) {
        (clause, Self::Join(equality))
    }
}

/// The values of some slots.
pub(super) fn reading<'a, C>(slots: &[usize], values: &[&'a C]) -> SmallVec<[&'a C; 4]> {
    slots.iter().map(|&slot| values[slot]).collect()
}

pub(super) struct Extended<C> {
    pub(super) heads: usize,
    pub(super) conditions: Vec<Test<C>>,
    pub(super) keys: Vec<(usize, Box<RankFn<C>>)>,
    /// For each look-up.
    pub(super) tests: Vec<Vec<Test<C>>>,
    pub(super) parts: Vec<Option<Box<PartFn<C>>>>,
    pub(super) body: Box<BodyFn<C>>,
}

impl<C> Extended<C> {
    fn reply(&self, question: Question<'_>, values: &[&C]) -> Option<Reply> {
        let test = |(look_up, number): (Option<usize>, usize)| {
            look_up.map_or(&self.conditions, |look_up| &self.tests[look_up]).get(number)
        };
        Some(match question {
            Question::Holds(clause, totals) => Reply::from(match test(clause)? {
                Test::Join(equality) => (equality.test)(values),
                Test::Conjunct(test) => test(values, totals),
            }),
            Question::Hash(clause, side) => match test(clause)? {
                Test::Join(equality) => Reply::Hash(equality.hash(side, values)?),
                Test::Conjunct(_) => Reply::No,
            },
            Question::Rank(head) => {
                Reply::Rank(self.keys.iter().find(|key| key.0 == head)?.1(values.get(head)?))
            }
            Question::Part(look_up) => {
                let value = values.get(self.heads + look_up)?;
                Reply::Part(self.parts[look_up].as_ref()?(Some((values, value))))
            }
            Question::Empty(look_up) => Reply::Part(self.parts[look_up].as_ref()?(None)),
        })
    }
}

impl<C> Code<C> for Extended<C> {
    fn attempt(&self, _: usize, _: &mut Attempt<'_, C>) -> Tried {
        Tried::Ordered
    }

    fn ask(&self, _: usize, question: Question<'_>, values: &[Option<&C>]) -> Reply {
        self.reply(question, &filled(values)).unwrap_or_default()
    }

    fn body(&self, _: usize, values: &[&C], sink: &mut Sink<'_, C>) -> Result<(), Stop> {
        if values.len() == self.heads { (self.body)(values, sink) } else { Err(MISMATCH) }
    }
}
