//! The alternatives of a choice, which are drawn one at a time as the search needs them.

use std::fmt;
use std::sync::{Arc, Mutex};

use super::static_prism::StaticPrism;
use super::stop::Stop;

/// The alternatives of a [`choose`](crate::choose) that have not been tried.
#[must_use = "a choice does nothing unless it is the result of a body"]
pub struct Choice<C>(pub(super) Box<dyn Alternatives<C>>);

impl<C> Choice<C> {
    /// Draws the next alternative, for an instance that does its own search.
    pub fn next_alternative(&mut self) -> Option<Vec<C>> {
        let mut values = Vec::new();
        let drawn = self.draw(&mut |value| {
            values.push(value);
            Ok(())
        });
        drawn.map(|_| values)
    }

    /// Passes each value of the next alternative to `push`, and stops at its first error. Returns
    /// `None` if no alternative is left.
    pub(crate) fn draw(&mut self, push: &mut Push<'_, C>) -> Option<Result<(), Stop>> {
        self.0.draw(push)
    }

    /// Returns the same alternatives, with each value wrapped by `prism`.
    pub(super) fn lift<B>(self, prism: &Arc<impl StaticPrism<B, C>>) -> Choice<B>
    where
        C: 'static,
    {
        Choice(Box::new(LiftedChoice { inner: self, prism: Arc::clone(prism) }))
    }

    /// Whether it is certain that no alternative is left.
    pub(crate) fn is_spent(&mut self) -> bool {
        self.0.is_spent()
    }
}

impl<C> fmt::Debug for Choice<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Choice").finish_non_exhaustive()
    }
}

/// Takes the values of an alternative, one at a time.
type Push<'a, C> = dyn FnMut(C) -> Result<(), Stop> + 'a;

/// What is behind a [`Choice`]: an iterator of any type. See the methods of the same names there.
pub(super) trait Alternatives<C>: Send + Sync {
    fn draw(&mut self, push: &mut Push<'_, C>) -> Option<Result<(), Stop>>;
    fn is_spent(&mut self) -> bool;
}

/// The mutex is never locked. It keeps a solver `Sync` though the user's iterator is only `Send`.
impl<C, I: Iterator<Item: IntoIterator<Item = C>> + Send> Alternatives<C> for Mutex<I> {
    fn draw(&mut self, push: &mut Push<'_, C>) -> Option<Result<(), Stop>> {
        let values = self.get_mut().ok()?.next()?;
        Some(values.into_iter().try_for_each(push))
    }

    fn is_spent(&mut self) -> bool {
        // To peek would run the user's code for an alternative that may never be needed.
        self.get_mut().is_ok_and(|rest| rest.size_hint().1 == Some(0))
    }
}

/// A choice of a lifted rule, whose values are wrapped as they are drawn.
struct LiftedChoice<A, L> {
    inner: Choice<A>,
    prism: Arc<L>,
}

impl<A, B, L: StaticPrism<B, A>> Alternatives<B> for LiftedChoice<A, L> {
    fn draw(&mut self, push: &mut Push<'_, B>) -> Option<Result<(), Stop>> {
        self.inner.draw(&mut |value| push(self.prism.wrap(value)))
    }

    fn is_spent(&mut self) -> bool {
        self.inner.is_spent()
    }
}
