//! Where a body puts its results.

use std::fmt;
use std::sync::{Arc, Mutex};

use super::{Choice, Outbox, StaticPrism, Stop, Totals, Watchdog};
use crate::logic::Bindings;

/// What a body can reach besides its matching.
#[derive(Default)]
pub(crate) struct BodyContext {
    pub(crate) watchdog: Watchdog,
    pub(crate) totals: Totals,
    /// The store's, while a call is at work.
    pub(crate) bindings: Bindings,
}

impl BodyContext {
    /// Apart, so that it is not compiled for each domain.
    #[inline(never)]
    fn totals(&self) -> Totals {
        self.totals.clone()
    }

    #[inline(never)]
    pub(crate) fn forget_totals(&mut self) {
        self.totals = Totals::new();
    }
}

/// Runs a body. Unless it branches, returns its first value and whether that is the only one.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn run_body<C>(
    outbox: &mut Outbox<C>,
    context: &mut BodyContext,
    body: impl FnOnce(&mut Sink<'_, C>) -> Result<(), Stop>,
) -> Option<(Option<C>, bool)> {
    let mut sink = Sink { first: None, more: false, chose: false, outbox, context };
    let result = body(&mut sink);
    let Sink { first, more, chose, .. } = sink;
    if let Err(stop) = result {
        outbox.stop(stop);
        return None;
    }
    (!chose).then_some((first, !more))
}

/// Takes the results of a body made with [`RuleBuilder::body`](crate::RuleBuilder::body). The `cx` of
/// a `|cx|` body in `chr!` is a `&mut Sink`.
///
/// Values are activated in the order in which they are written, after the body has returned.
pub struct Sink<'a, C> {
    first: Option<C>,
    /// Whether there were more values.
    more: bool,
    chose: bool,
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

    /// The totals that the body reads. See [`RuleBuilder::body_reads`](crate::RuleBuilder::body_reads).
    pub fn totals(&self) -> Totals {
        self.context.totals()
    }

    /// Runs a body over an inner domain, and writes what it does.
    pub(crate) fn lift<A: 'static>(
        &mut self,
        body: impl FnOnce(&mut Sink<'_, A>) -> Result<(), Stop>,
        prism: &Arc<impl StaticPrism<C, A>>,
    ) -> Result<(), Stop> {
        let mut inner = self.outbox.inner();
        let first = run_body(&mut inner, self.context, body).and_then(|(first, _)| first);
        match inner.branch.take() {
            Some(branch) => self.emit(branch?.lift(prism)),
            None => self
                .extend(first.into_iter().chain(inner.into_rest()).map(|value| prism.wrap(value))),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn extend(&mut self, values: impl IntoIterator<Item = C>) -> Result<(), Stop> {
        let mut values = values.into_iter();
        if self.first.is_none() {
            let Some(value) = values.next() else {
                return Ok(());
            };
            if self.chose {
                return Err(choice_not_alone());
            }
            self.first = Some(value);
        }
        for value in values {
            self.more = true;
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

mod sealed {
    use super::{Sink, Stop};

    pub trait Write<C, M> {
        fn write(self, sink: &mut Sink<'_, C>) -> Result<(), Stop>;
    }

    pub enum AsValues {}
    pub enum AsChoice {}
    pub enum ResultNeedsAQuestionMark {}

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
        if sink.chose || sink.first.is_some() {
            return Err(choice_not_alone());
        }
        (sink.chose, sink.outbox.branch) = (true, Some(Ok(self)));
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
