//! The one closure behind a `chr!` block.
//!
//! All rules of a block live in a single closure, so that they can share what they capture. It is
//! called with the number of a rule and a [`Call`].

use std::sync::Arc;

use super::closures::{BODY, Closures, Logic, Shape};
use super::equality::{Ask, ask, question};
use super::steps::{Filings, Searches};
use super::written::{Description, Written, WrittenCondition, WrittenSide};
use crate::join::{Attempt, Code, SharedCode, Tried, Values};
use crate::parts::MISMATCH;
use crate::store::KeyHasher;
use crate::{Program, Sink, Stop};

/// What the macro knows of one rule.
pub trait Rule {
    /// A `Start` for each head.
    type Searches: Searches;
    /// For each index that it files values in, a `Filing`.
    type Filings: Filings;
    /// Its text and plans.
    const WRITTEN: &'static Written;
}

/// What is asked of a rule. It fits two registers.
pub enum Call<'a, 'b, C> {
    /// Find a matching for the active value, and fire.
    Try(&'a mut Attempt<'b, C>),
    /// Anything else.
    Ask(&'a mut Request<'a, 'b, C>),
}

/// A call that need not be fast, with a place for its answer.
pub enum Request<'a, 'b, C> {
    Holds(usize, &'a [Option<&'a C>], &'a mut bool),
    Hash((usize, usize), &'a [Option<&'a C>], &'a mut Option<u32>),
    Body(&'a [&'a C], &'a mut Sink<'b, C>, &'a mut Result<(), Stop>),
    Describe(&'a mut Option<Description<C>>),
}

struct Block<F>(F);

impl<C, F: Fn(usize, Call<'_, '_, C>) -> Tried + Send + Sync> Code<C> for Block<F> {
    fn attempt(&self, rule: usize, attempt: &mut Attempt<'_, C>) -> Tried {
        self.0(rule, Call::Try(attempt))
    }

    fn holds(&self, rule: usize, condition: usize, values: &[Option<&C>]) -> bool {
        let mut holds = false;
        self.0(rule, Call::Ask(&mut Request::Holds(condition, values, &mut holds)));
        holds
    }

    fn hash(&self, rule: usize, side: (usize, usize), values: &[Option<&C>]) -> Option<u32> {
        let mut hash = None;
        self.0(rule, Call::Ask(&mut Request::Hash(side, values, &mut hash)));
        hash
    }

    fn body(&self, rule: usize, matching: &[&C], sink: &mut Sink<'_, C>) -> Result<(), Stop> {
        let mut result = Err(MISMATCH);
        self.0(rule, Call::Ask(&mut Request::Body(matching, sink, &mut result)));
        result
    }
}

/// The program of the rules `0..count`, for which `rules` answers.
pub(super) fn program<C: 'static>(
    count: usize,
    rules: impl Fn(usize, Call<'_, '_, C>) -> Tried + Send + Sync + 'static,
) -> Program<C> {
    let mut described: Vec<_> = (0..count).map(|_| None).collect();
    for (number, description) in described.iter_mut().enumerate() {
        rules(number, Call::Ask(&mut Request::Describe(description)));
    }
    let code: SharedCode<C> = Arc::new(Box::new(Block(rules)));
    let rules =
        described.into_iter().enumerate().filter_map(|(number, rule)| Some((number, rule?)));
    rules
        .map(|(number, rule)| Program::from(rule.finish(&code, number)))
        .reduce(|a, b| a + b)
        .unwrap_or_else(|| unreachable!("`chr!` refuses a block without rules"))
}

impl<C: 'static> Call<'_, '_, C> {
    /// Answers for the rule `R`. The bounds are those of [`Shape`] and [`Logic`], spelled out so
    /// that they give the closures their signatures.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn rule<R: Rule, const N: usize>(
        self,
        shape: impl Fn(usize, Values<'_, C, N>, Ask<'_>) -> bool + Copy + Send + Sync + 'static,
        logic: impl Fn(usize, Values<'_, C, N>, Ask<'_>, Option<&mut Sink<'_, C>>) -> Result<(), Stop>,
    ) -> Tried {
        let rule = Closures { shape, logic };
        match self {
            Call::Try(attempt) => R::Searches::attempt(attempt.head(), attempt, rule),
            Call::Ask(request) => request.answer::<R, N>(rule),
        }
    }
}

impl<C: 'static> Request<'_, '_, C> {
    #[cold]
    #[inline(never)]
    fn answer<R: Rule, const N: usize>(
        &mut self,
        rule: Closures<impl Shape<C, N> + Copy + Send + Sync + 'static, impl Logic<C, N>>,
    ) -> Tried {
        if let Self::Describe(description) = self {
            let (mut patterns, mut hashes) = (Vec::new(), Vec::new());
            let indexed = R::WRITTEN.verdicts(&rule.logic);
            R::Searches::patterns(rule.shape, &mut patterns);
            R::Filings::hashes(rule.shape, &indexed, &mut hashes);
            **description =
                Some(R::WRITTEN.describe(Arc::new(rule.shape), patterns, indexed, hashes));
        } else {
            self.evaluate(R::WRITTEN, &rule.shape, &rule.logic);
        }
        Tried::Missed
    }

    fn evaluate<const N: usize>(
        &mut self,
        written: &Written,
        shape: &dyn Shape<C, N>,
        logic: &dyn Logic<C, N>,
    ) {
        let array = |values: &[_]| Values::<C, N>::try_from(values).ok();
        match self {
            Self::Holds(number, values, holds) => {
                let WrittenCondition { is_join, part, .. } = written.conditions[*number];
                **holds = array(values).is_some_and(|values| match is_join {
                    true => shape(part, values, ask!(HOLDS)),
                    false => logic(part, values, ask!(HOLDS), None).is_ok(),
                });
            }
            Self::Hash((number, side), values, hash) => {
                let (sides, hasher) = (&written.conditions[*number].sides, &mut KeyHasher::new());
                let is_fed = sides.as_ref().zip(array(values)).is_some_and(|(sides, values)| {
                    let WrittenSide { part, question, is_computed, .. } = sides[*side];
                    let ask = Ask { question, hasher };
                    if is_computed {
                        logic(part, values, ask, None).is_ok()
                    } else {
                        shape(part, values, ask)
                    }
                });
                **hash = is_fed.then(|| hasher.finish());
            }
            Self::Body(values, sink, result) => {
                let values = <[&C; N]>::try_from(*values).map_err(|_| MISMATCH);
                **result = values
                    .and_then(|values| logic(BODY, values.map(Some), ask!(HOLDS), Some(sink)));
            }
            Self::Describe(_) => {}
        }
    }
}
