//! What a body can do with logical variables.

use super::sink::{Body, BodyContext, run_body};
use super::{Outbox, Sink, Stop};
use crate::logic::Domain;
use crate::logic::{Term, Unify, UnifyError};

impl<C: Unify> Sink<'_, C> {
    /// A new variable. See [`logic`](crate::logic).
    pub fn fresh<T>(&self) -> Term<T> {
        self.context.bindings.using(Domain::of::<C>()).fresh()
    }

    /// Binds variables so that the two are equal. The store sees that when the body ends.
    ///
    /// ```
    /// use freechr::logic::Term::{self, Val};
    /// use freechr::{Rule, Solver, patterns::any};
    ///
    /// let same = Rule::builder("same").kept(any()).removed(any());
    /// let same = same.body(|m, sink| Ok(sink.unify(m[0], m[1])?));
    ///
    /// let mut solver = Solver::<(Term<u8>, Term<u8>)>::new(&same)?;
    /// solver.add_all([(solver.fresh(), Val(2)), (Val(1), solver.fresh())])?;
    /// assert!(solver.store().iter().eq(&[(Val(1), Val(2))]));
    ///
    /// let error = solver.add((Val(1), Val(3))).unwrap_err();
    /// assert_eq!(error.to_string(), "rule `same` failed: the terms clash");
    /// # Ok::<(), freechr::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If they cannot be made equal. Nothing is then bound, and `?` makes it a logical failure.
    pub fn unify<T: Unify>(&mut self, left: &T, right: &T) -> Result<(), UnifyError> {
        self.context
            .bindings
            .using_mut(Domain::of::<C>())
            .map_or(Ok(()), |table| table.unify(left, right))
    }
}

impl<C> Sink<'_, C> {
    /// `term`, with every bound variable replaced: also those that this body has bound.
    pub fn resolve<T: Unify>(&self, term: &T) -> T {
        self.context.bindings.resolve(term)
    }
}

/// Takes the results of a `|cx|` body, which may borrow its sink until the last is drawn.
pub struct Tray<C>(Outbox<C>, BodyContext, Option<C>);

impl<C> Tray<C> {
    /// With the limits of `sink`.
    #[inline]
    pub fn new(sink: &Sink<'_, C>) -> Self {
        Self(
            sink.outbox.inner(),
            BodyContext { watchdog: sink.context.watchdog.clone(), ..BodyContext::default() },
            None,
        )
    }

    /// Draws the results.
    #[inline]
    pub fn fill<M>(mut self, body: impl Body<C, M>) -> Self {
        let values = run_body(&mut self.0, &mut self.1, |sink| sink.emit(body));
        self.2 = values.and_then(|(first, _)| first);
        self
    }

    /// Writes them.
    #[inline]
    pub fn pass(mut self, sink: &mut Sink<'_, C>) -> Result<(), Stop> {
        if let Some(branch) = self.0.branch.take() {
            return sink.emit(branch?);
        }
        let Some(first) = self.2 else { return Ok(()) };
        sink.extend([first])?;
        sink.extend(self.0.into_rest())
    }
}
