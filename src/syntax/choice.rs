//! Choice points.

use std::fmt;

use super::sink::Outbox;
use super::{Body, Sink, Stop};

/// A body that tries its `alternatives` in turn, until one leads to no failure.
///
/// Each alternative is a list of values. They are drawn one at a time, after the body has
/// returned, so their iterator must own what it uses. With no alternatives, the body fails.
///
/// ```
/// use freechr::patterns::eq;
/// use freechr::{Pattern, Rule, choose, fail, rule};
///
/// let pick = rule("pick", [], [eq(0)], |_| true, |_| choose((1..=4).map(|n| [n])));
/// let odd = Rule::builder("odd").kept(Pattern::new(|n| n % 2 == 1)).body(|_, _| fail!("odd"));
///
/// let mut found = Vec::new();
/// for store in (pick + odd).solutions([0]) {
///     found.extend(store?);
/// }
/// assert_eq!(found, [2, 4]);
/// # Ok::<(), freechr::Error>(())
/// ```
pub fn choose<C, I, M>(alternatives: I) -> Choice<C>
where
    I: IntoIterator<IntoIter: Send + 'static>,
    I::Item: IntoIterator<Item = C> + Body<C, M>,
{
    Choice(Box::new(alternatives.into_iter()))
}

/// The alternatives of a [`choose`] that have not been tried.
#[must_use = "a choice does nothing unless it is the result of a body"]
pub struct Choice<C>(Box<dyn Alternatives<C>>);

impl<C> Choice<C> {
    /// Draws the next alternative, for an instance that does its own search.
    pub fn next_alternative(&mut self) -> Option<Vec<C>> {
        let mut outbox = Outbox::new();
        let mut sink = Sink::new(&mut outbox);
        self.draw(&mut sink)?.ok()?;
        Some(sink.into_values())
    }

    pub(crate) fn draw(&mut self, sink: &mut Sink<'_, C>) -> Option<Result<(), Stop>> {
        self.0.draw(sink)
    }

    /// Whether it is certain that no alternative is left.
    pub(crate) fn is_spent(&self) -> bool {
        self.0.is_spent()
    }
}

impl<C> fmt::Debug for Choice<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Choice").finish_non_exhaustive()
    }
}

trait Alternatives<C>: Send {
    fn draw(&mut self, sink: &mut Sink<'_, C>) -> Option<Result<(), Stop>>;
    fn is_spent(&self) -> bool;
}

impl<C, I: Iterator<Item: IntoIterator<Item = C>> + Send> Alternatives<C> for I {
    fn draw(&mut self, sink: &mut Sink<'_, C>) -> Option<Result<(), Stop>> {
        self.next().map(|values| sink.extend(values))
    }

    fn is_spent(&self) -> bool {
        self.size_hint().1 == Some(0)
    }
}
