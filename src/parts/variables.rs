//! What a body can do with logical variables.

use super::outbox::Outbox;
use super::sink::{Body, BodyContext, Sink, run_body};
use super::stop::Stop;
use crate::logic::{Domain, Term, Unify, UnifyError};

impl<C: Unify> Sink<'_, C> {
    /// A new variable. See [`logic`](crate::logic).
    pub fn fresh<T>(&self) -> Term<T> {
        self.context.bindings.table_for(Domain::of::<C>()).fresh()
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
        match self.context.bindings.table_for_mut(Domain::of::<C>()) {
            Some(table) => table.unify(left, right),
            // `table_for_mut` makes the table if there is none, so this is never reached.
            None => Ok(()),
        }
    }
}

impl<C> Sink<'_, C> {
    /// `term`, with every bound variable replaced: also those that this body has bound.
    pub fn resolve<T: Unify>(&self, term: &T) -> T {
        self.context.bindings.resolve(term)
    }
}

/// A buffer for the results of a `|cx|` body.
///
/// Such a body may evaluate to an iterator that borrows its sink until the last value is drawn, so
/// the values cannot go straight to that sink. `chr!` draws them into this buffer, and then passes
/// them on.
pub struct ResultBuffer<C> {
    outbox: Outbox<C>,
    /// Only its watchdog is used. The body reaches totals and bindings through the real sink.
    context: BodyContext,
    first: Option<C>,
}

impl<C> ResultBuffer<C> {
    /// Makes an empty buffer that has the limits of `sink`.
    #[inline]
    pub fn new(sink: &Sink<'_, C>) -> Self {
        Self {
            outbox: sink.outbox.inner(),
            context: BodyContext {
                watchdog: sink.context.watchdog.clone(),
                ..BodyContext::default()
            },
            first: None,
        }
    }

    /// Draws the results of `body`. An error is kept for [`pass`](Self::pass) to return.
    #[inline]
    pub fn fill<M>(mut self, body: impl Body<C, M>) -> Self {
        let values = run_body(&mut self.outbox, &mut self.context, |sink| sink.emit(body));
        self.first = values.and_then(|(first, _)| first);
        self
    }

    /// Writes the results to `sink`.
    #[inline]
    pub fn pass(mut self, sink: &mut Sink<'_, C>) -> Result<(), Stop> {
        if let Some(branch) = self.outbox.branch.take() {
            return sink.emit(branch?);
        }
        let Some(first) = self.first else { return Ok(()) };
        sink.extend([first])?;
        sink.extend(self.outbox.into_rest())
    }
}
