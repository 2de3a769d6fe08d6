//! The steps of a run, as a solver reports them.

use crate::logic::Substitution;
use crate::parts::Totals;
use crate::rule::Rule;
use crate::store::Id;

/// Is told each step of a solver. Attach one with
/// [`Solver::with_observer`](crate::Solver::with_observer); a solver without one pays nothing.
///
/// ```
/// use freechr::semantics::{Event, Observer};
/// use freechr::{Solver, patterns::zero, rule};
///
/// struct Firings(usize);
///
/// impl<C> Observer<C> for Firings {
///     fn observe(&mut self, event: &Event<'_, C>) {
///         self.0 += usize::from(matches!(event, Event::Apply(_)));
///     }
/// }
///
/// let program = rule("zero", [], [zero()], |_| true, |_| []);
/// let mut solver = Solver::new(&program)?.with_observer(Firings(0));
/// solver.add_all([0, 1, 0])?;
/// assert_eq!(solver.observer().0, 2);
/// # Ok::<(), freechr::Error>(())
/// ```
pub trait Observer<C> {
    /// Takes note of one event.
    fn observe(&mut self, event: &Event<'_, C>);
}

/// No observer.
impl<C> Observer<C> for () {
    fn observe(&mut self, _: &Event<'_, C>) {}
}

/// Two observers at once.
impl<C, A: Observer<C>, B: Observer<C>> Observer<C> for (A, B) {
    fn observe(&mut self, event: &Event<'_, C>) {
        self.0.observe(event);
        self.1.observe(event);
    }
}

impl<C, O: Observer<C> + ?Sized> Observer<C> for &mut O {
    fn observe(&mut self, event: &Event<'_, C>) {
        (**self).observe(event);
    }
}

impl<C, O: Observer<C> + ?Sized> Observer<C> for Box<O> {
    fn observe(&mut self, event: &Event<'_, C>) {
        (**self).observe(event);
    }
}

/// One step of a solver.
///
/// Of the paper's transitions, `Activate` and `Apply` are reported. `Default` and `Drop` follow
/// from them, and the solver skips most without taking them one by one.
///
/// `Begin`, `Commit` and `Rollback` nest. They enclose each call, each checkpoint, and each
/// alternative of a choice that may have another after it. A `Rollback` returns the whole state,
/// query included, to what it was at the matching `Begin`; only identifiers stay used up.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event<'a, C> {
    /// The value was in the store when the observer was attached. These come first, oldest first.
    #[non_exhaustive]
    Restore {
        /// Its identifier.
        id: Id,
        /// The value.
        value: &'a C,
    },
    /// A propagation had fired before the observer was attached: a deferred one whose record was
    /// kept, or one on a value that has held a variable. These follow the values.
    #[non_exhaustive]
    Record {
        /// The rule.
        rule: &'a Rule<C>,
        /// The value for each head.
        matching: &'a [Id],
        /// The totals that its body read.
        totals: &'a Totals,
        /// For a maintained rule or a view, its results.
        results: &'a [Id],
    },
    /// The value at the front of the query became the active one. It is the next result of the
    /// latest firing that has any left, or else the call's next value.
    #[non_exhaustive]
    Activate {
        /// Its identifier.
        id: Id,
        /// The value.
        value: &'a C,
        /// The numbers of the bound variables that were replaced in it just now. They may repeat.
        replaced: &'a [u64],
    },
    /// The body that has just run bound variables. An observer that is attached later is told of
    /// all bindings so far in one of these, after the records.
    #[non_exhaustive]
    Solve {
        /// What it bound.
        bindings: &'a Substitution,
        /// The stored values that this changed, as they are now, oldest first. They go on the
        /// query, ahead of the body's results or of each of its alternatives.
        woken: &'a [(Id, &'a C)],
    },
    /// A woken value, which is still in the store, became the active one.
    #[non_exhaustive]
    Reactivate {
        /// Its identifier.
        id: Id,
        /// The value.
        value: &'a C,
    },
    /// The solver looked for a matching, or for a further one. An `Apply` follows if it fires.
    #[non_exhaustive]
    Try {
        /// The rule.
        rule: &'a Rule<C>,
        /// Where in [`Rule::heads`] the active value stood.
        head: usize,
        /// For each other head, in join order: its position, and how many values were read for it.
        /// A deferred rule has them as written, and then its look-ups, numbered after the heads.
        candidates: &'a [(usize, u64)],
    },
    /// A rule fired. If it is deferred, this is a `Settle`.
    Apply(Firing<'a, C>),
    /// The record of a deferred rule's firing no longer stood.
    #[non_exhaustive]
    Lapse {
        /// The rule.
        rule: &'a Rule<C>,
        /// The record's matching, whose values may be gone.
        matching: &'a [Id],
        /// For a maintained rule, the results that now leave the store. Those of a view stay.
        removed: &'a [(Id, &'a C)],
    },
    /// The latest open choice goes on with these values, as if its body had returned them.
    #[non_exhaustive]
    Alternative {
        /// The values, in order of activation.
        values: &'a [&'a C],
    },
    /// The query is empty and no deferred rule applies: the call has found a final store.
    FixedPoint,
    /// The user removed a value, between calls or at the start of one.
    #[non_exhaustive]
    Retract {
        /// Its identifier.
        id: Id,
    },
    /// The solver has been given another program. The results of maintained rules that are gone
    /// have just been retracted. Until the call ends, an ordinary rule that is new is shown as
    /// deferred when it fires on old values alone.
    #[non_exhaustive]
    Program {
        /// The names of the rules until now, each with whether it was deferred. One that has
        /// changed so much as to count as new is left out.
        before: &'a [(String, bool)],
    },
    /// Work begins that may be undone.
    Begin,
    /// The innermost open work is kept, unless work around it is undone.
    Commit,
    /// The innermost open work is undone.
    Rollback,
    /// A view value had lost its reasons, and so every result that is not founded now leaves the
    /// store.
    #[non_exhaustive]
    Withdraw {
        /// Those results, oldest first.
        removed: &'a [(Id, &'a C)],
    },
    /// The [`reason`](crate::Solver::reason) of a view value is now another firing, whose record is
    /// kept. This is no transition, and changes nothing in the store.
    #[non_exhaustive]
    Reason {
        /// The value's identifier.
        id: Id,
        /// The view.
        rule: &'a Rule<C>,
        /// The record's matching.
        matching: &'a [Id],
    },
}

/// One application of a rule.
#[derive(Debug)]
#[non_exhaustive]
pub struct Firing<'a, C> {
    /// The rule.
    pub rule: &'a Rule<C>,
    /// The pattern index at which the active value stood.
    pub pattern_index: usize,
    /// The active value's position in `matching`. For a deferred rule, the newest value counts as
    /// active.
    pub head: usize,
    /// The value for each of [`Rule::heads`].
    pub matching: &'a [(Id, &'a C)],
    /// What its aggregates came to.
    pub totals: &'a Totals,
    /// What the body did.
    pub outcome: Outcome<'a, C>,
    /// For a view, the view values that results of its body were equal to, oldest first. Those
    /// results are not added, and are not in `outcome`.
    pub shared: &'a [(Id, &'a C)],
}

/// What a body did.
#[derive(Debug)]
#[non_exhaustive]
pub enum Outcome<'a, C> {
    /// It returned these values.
    Values(&'a [&'a C]),
    /// It made a choice. An [`Event::Alternative`] follows, or a rollback if there is none.
    Choice,
    /// It failed, with this message. A rollback follows.
    Failure(&'a str),
    /// It returned this error. A rollback follows.
    Error(&'a (dyn std::error::Error + Send + Sync + 'static)),
}
