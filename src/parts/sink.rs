//! Where a body puts its results.
//!
//! [`run_body`] and [`Sink::extend`] are inlined into every compiled search, and a small change to
//! their control flow can double the instructions of a run. Measure any change.

use std::fmt;
use std::sync::{Arc, Mutex};

use super::choice::Choice;
use super::outbox::Outbox;
use super::static_prism::StaticPrism;
use super::stop::Stop;
use super::totals::Totals;
use super::watchdog::Watchdog;
use crate::logic::Bindings;

/// What a body can reach besides its matching.
#[derive(Default)]
pub(crate) struct BodyContext {
    pub(crate) watchdog: Watchdog,
    /// The totals that the body reads, if its rule has aggregates.
    pub(crate) totals: Totals,
    /// The store's bindings, which a call lends to its bodies while it is at work.
    pub(crate) bindings: Bindings,
}

impl BodyContext {
    /// Clones the totals. This is out of line, so that the clone is not compiled for each domain.
    #[inline(never)]
    fn totals(&self) -> Totals {
        self.totals.clone()
    }

    /// Drops the totals. This is out of line, so that the drop is not compiled for each domain.
    #[inline(never)]
    pub(crate) fn forget_totals(&mut self) {
        self.totals = Totals::new();
    }
}

/// Runs a body, and returns its first value, if any, and whether it wrote no other.
///
/// Any further values are pushed on the `outbox`. If the body makes a choice or ends early, that is
/// left in [`Outbox::branch`], and the result is `None`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn run_body<C>(
    outbox: &mut Outbox<C>,
    context: &mut BodyContext,
    body: impl FnOnce(&mut Sink<'_, C>) -> Result<(), Stop>,
) -> Option<(Option<C>, bool)> {
    let mut sink = Sink { first: None, has_more: false, has_chosen: false, outbox, context };
    let result = body(&mut sink);
    let Sink { first, has_more, has_chosen, .. } = sink;
    if let Err(stop) = result {
        outbox.stop(stop);
        return None;
    }
    (!has_chosen).then_some((first, !has_more))
}

/// Takes the results of a body made with [`RuleBuilder::body`](crate::RuleBuilder::body). The `cx`
/// of a `|cx|` body in `chr!` is a `&mut Sink`.
///
/// Values are activated in the order in which they are written, after the body has returned.
pub struct Sink<'a, C> {
    /// The first value, which is activated at once and so stays out of the outbox.
    first: Option<C>,
    /// Whether the body has written values after the first.
    has_more: bool,
    /// Whether the body has made a choice, which is then in the outbox.
    has_chosen: bool,
    pub(super) outbox: &'a mut Outbox<C>,
    pub(super) context: &'a mut BodyContext,
}

impl<C> Sink<'_, C> {
    /// Writes values, or one [`choose`].
    ///
    /// # Errors
    ///
    /// If the call has hit a limit, or if a choice would not be the body's only result. Pass the
    /// error on with `?`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn emit<M>(&mut self, body: impl Body<C, M>) -> Result<(), Stop> {
        body.write(self)
    }

    /// The totals that the body reads. See
    /// [`RuleBuilder::body_reads`](crate::RuleBuilder::body_reads).
    pub fn totals(&self) -> Totals {
        self.context.totals()
    }

    /// Runs a body over an inner domain, and writes its results here, wrapped by `prism`.
    pub(crate) fn lift<A: 'static>(
        &mut self,
        body: impl FnOnce(&mut Sink<'_, A>) -> Result<(), Stop>,
        prism: &Arc<impl StaticPrism<C, A>>,
    ) -> Result<(), Stop> {
        let mut inner = self.outbox.inner();
        let first = run_body(&mut inner, self.context, body).and_then(|(first, _)| first);
        match inner.branch.take() {
            Some(branch) => self.emit(branch?.lift(prism)),
            None => {
                let values = first.into_iter().chain(inner.into_rest());
                self.extend(values.map(|value| prism.wrap(value)))
            }
        }
    }

    /// Writes `values`: the body's first to the sink itself, and all others to the outbox.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn extend(&mut self, values: impl IntoIterator<Item = C>) -> Result<(), Stop> {
        let mut values = values.into_iter();
        if self.first.is_none() {
            let Some(value) = values.next() else {
                return Ok(());
            };
            // A body that has chosen has no first value, so this one check covers the loop below.
            if self.has_chosen {
                return Err(choice_not_alone());
            }
            self.first = Some(value);
        }
        for value in values {
            self.has_more = true;
            self.outbox.push(value, &mut self.context.watchdog).map_err(Stop::limit)?;
        }
        Ok(())
    }
}

#[cold]
fn choice_not_alone() -> Stop {
    Stop::from("a choice must be the only result of its body")
}

impl<C> fmt::Debug for Sink<'_, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sink").finish_non_exhaustive()
    }
}

/// What a body may evaluate to: any `IntoIterator<Item = C>`, or a [`Choice`].
///
/// The exception is `Result<C, E>`, which as an iterator would drop its error. It does not compile
/// ("type annotations needed"): write `[result?]`. The compiler infers the marker `M`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a body for rules over `{C}`",
    label = "expected values of `{C}`, or `choose(..)`",
    note = "a body is any `IntoIterator<Item = {C}>`, such as `[]`, `[a, b]` or `Some(a)`"
)]
pub trait Body<C, M>: sealed::Write<C, M> {}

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
    Choice(Box::new(Mutex::new(alternatives.into_iter())))
}

/// What the body of a `#[view]` in `chr!` writes its results with.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn emit_view<C, M: sealed::NoChoice>(
    sink: &mut Sink<'_, C>,
    body: impl Body<C, M>,
) -> Result<(), Stop> {
    body.write(sink)
}

/// What users cannot name, so that they cannot implement [`Body`].
mod sealed {
    use super::{Sink, Stop};

    pub trait Write<C, M> {
        fn write(self, sink: &mut Sink<'_, C>) -> Result<(), Stop>;
    }

    // The markers. Each kind of body implements `Body` with its own, so the impls do not overlap.
    pub enum AsValues {}
    pub enum AsChoice {}
    pub enum ResultNeedsAQuestionMark {}

    // The markers that a view's body may have. A `Result` is among them, so that it is refused as
    // ambiguous, as in any other body.
    #[diagnostic::on_unimplemented(
        message = "a view cannot `choose`",
        label = "its values are all that follow, and not one alternative",
        note = "make the choice in an ordinary rule that reads the view"
    )]
    pub trait NoChoice {}

    #[diagnostic::do_not_recommend]
    impl NoChoice for AsValues {}
    #[diagnostic::do_not_recommend]
    impl NoChoice for ResultNeedsAQuestionMark {}
}

use sealed::{AsChoice, AsValues, ResultNeedsAQuestionMark, Write};

#[diagnostic::do_not_recommend]
impl<C, I: IntoIterator<Item = C>> Body<C, AsValues> for I {}
impl<C, I: IntoIterator<Item = C>> Write<C, AsValues> for I {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn write(self, sink: &mut Sink<'_, C>) -> Result<(), Stop> {
        sink.extend(self)
    }
}

#[diagnostic::do_not_recommend]
impl<C> Body<C, AsChoice> for Choice<C> {}
impl<C> Write<C, AsChoice> for Choice<C> {
    fn write(self, sink: &mut Sink<'_, C>) -> Result<(), Stop> {
        if sink.has_chosen || sink.first.is_some() {
            return Err(choice_not_alone());
        }
        sink.has_chosen = true;
        sink.outbox.branch = Some(Ok(self));
        Ok(())
    }
}

// A second way for a `Result` to be a body makes the marker ambiguous, which is what refuses it.
#[diagnostic::do_not_recommend]
impl<C, E> Body<C, ResultNeedsAQuestionMark> for Result<C, E> {}
impl<C, E> Write<C, ResultNeedsAQuestionMark> for Result<C, E> {
    fn write(self, sink: &mut Sink<'_, C>) -> Result<(), Stop> {
        sink.extend([self.map_err(|_| "the body evaluated to an `Err`")?])
    }
}
