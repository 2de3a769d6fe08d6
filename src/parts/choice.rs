//! Choice points.

use std::fmt;
use std::sync::{Arc, Mutex};

use super::{StaticPrism, Stop};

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

    pub(crate) fn draw(&mut self, push: &mut Push<'_, C>) -> Option<Result<(), Stop>> {
        self.0.draw(push)
    }

    /// The same alternatives, with each value wrapped.
    pub(super) fn lift<B>(self, prism: &Arc<impl StaticPrism<B, C>>) -> Choice<B>
    where
        C: 'static,
    {
        Choice(Box::new(Wrapped(self, Arc::clone(prism))))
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

pub(super) trait Alternatives<C>: Send + Sync {
    fn draw(&mut self, push: &mut Push<'_, C>) -> Option<Result<(), Stop>>;
    fn is_spent(&mut self) -> bool;
}

/// The mutex is never locked. It is there to make a solver `Sync`.
impl<C, I: Iterator<Item: IntoIterator<Item = C>> + Send> Alternatives<C> for Mutex<I> {
    fn draw(&mut self, push: &mut Push<'_, C>) -> Option<Result<(), Stop>> {
        self.get_mut().ok()?.next().map(|values| values.into_iter().try_for_each(push))
    }

    fn is_spent(&mut self) -> bool {
        self.get_mut().is_ok_and(|rest| rest.size_hint().1 == Some(0))
    }
}

struct Wrapped<A, L>(Choice<A>, Arc<L>);

impl<A, B, L: StaticPrism<B, A>> Alternatives<B> for Wrapped<A, L> {
    fn draw(&mut self, push: &mut Push<'_, B>) -> Option<Result<(), Stop>> {
        self.0.draw(&mut |value| push(self.1.wrap(value)))
    }

    fn is_spent(&mut self) -> bool {
        self.0.is_spent()
    }
}
