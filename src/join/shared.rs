//! Code that rules, layouts and indexes all hold.

use std::ops::Deref;
use std::sync::Arc;

use super::attempt::{Attempt, AttemptResult, only};
use super::code::{Code, IndexKey, Question, Reply};
use super::cursors::MAX_HEADS;
use crate::parts::{NO_TOTALS, Sink, Stop};
use crate::store::{KeyFn, RankFn, SharedTest};

/// A shared pointer to a rule's [`Code`]. The box spares each call the alignment arithmetic of an
/// `Arc<dyn _>`.
pub(crate) struct SharedCode<C>(Arc<Box<dyn OwnedCode<C>>>);

/// Code that can make functions which keep it alive.
///
/// Such a function cannot capture the [`SharedCode`], whose type names `C`: it would then borrow
/// whatever `C` does. It captures the code under its own type, which for a `chr!` block is only its
/// closure's.
pub(crate) trait OwnedCode<C>: Code<C> {
    /// The test of these `conditions` of a rule, which read only `head`.
    fn filter(&self, rule: usize, head: usize, conditions: Vec<usize>) -> SharedTest<C>;

    /// The function from a value to its key in the `by` of a head.
    fn order(&self, rule: usize, head: usize) -> RankFn<C>;
}

impl<C> SharedCode<C> {
    pub(crate) fn new(code: impl Code<C> + 'static) -> Self {
        Self::shared(Arc::new(code))
    }

    /// As [`new`](Self::new), for code that is in an `Arc` already.
    pub(crate) fn shared(code: Arc<impl Code<C> + 'static>) -> Self {
        Self::boxed(Box::new(code))
    }

    fn boxed(code: Box<dyn OwnedCode<C>>) -> Self {
        Self(Arc::new(code))
    }

    /// A number that tells this code from all other code that exists at the same time.
    #[cfg(feature = "macros")]
    pub(crate) fn address(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }
}

impl<C> Deref for SharedCode<C> {
    type Target = dyn OwnedCode<C>;

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &**self.0
    }
}

impl<C> Clone for SharedCode<C> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<C, T: Code<C>> Code<C> for Arc<T> {
    fn attempt(&self, rule: usize, attempt: &mut Attempt<'_, C>) -> AttemptResult {
        T::attempt(self, rule, attempt)
    }

    fn ask(&self, rule: usize, question: &Question<'_>, values: &[Option<&C>]) -> Reply {
        T::ask(self, rule, question, values)
    }

    fn key_fn(&self, rule: usize, key: &IndexKey) -> KeyFn<C> {
        T::key_fn(self, rule, key)
    }

    fn body(&self, rule: usize, matching: &[&C], sink: &mut Sink<'_, C>) -> Result<(), Stop> {
        T::body(self, rule, matching, sink)
    }
}

impl<C, T: Code<C> + 'static> OwnedCode<C> for Arc<T> {
    fn filter(&self, rule: usize, head: usize, conditions: Vec<usize>) -> SharedTest<C> {
        let code = Arc::clone(self);
        Arc::new(Box::new(move |value: &C| {
            let question =
                Question::Test { look_up: None, conditions: &conditions, totals: NO_TOTALS };
            ask_about(&code, rule, &question, head, value).failure().is_none()
        }))
    }

    fn order(&self, rule: usize, head: usize) -> RankFn<C> {
        let code = Arc::clone(self);
        Arc::new(move |value: &C| ask_about(&code, rule, &Question::Rank(head), head, value).rank())
    }
}

/// Asks a question that reads only one head.
#[inline(never)]
fn ask_about<C>(
    code: &dyn Code<C>,
    rule: usize,
    question: &Question<'_>,
    head: usize,
    value: &C,
) -> Reply {
    code.ask(rule, question, &only::<C, MAX_HEADS>(head, value))
}
