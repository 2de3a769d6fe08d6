//! Where a body puts its results.

use std::fmt;

use super::{Choice, Stop, Watch};
use crate::Limit;

/// The values that wait to be activated, and the limits on adding to them.
pub(crate) struct Outbox<C> {
    /// A stack: the last value is activated first.
    pub(crate) pending: Vec<C>,
    /// The choice that the body just made.
    pub(crate) choice: Option<Choice<C>>,
    /// The most values that `pending` may hold, if it is limited or the watch is set.
    pub(crate) room: Option<usize>,
    pub(crate) watch: Watch,
}

impl<C> Outbox<C> {
    pub(super) fn new() -> Self {
        Self { pending: Vec::new(), choice: None, room: None, watch: Watch::default() }
    }

    /// Whether the limits allow one more value.
    #[cold]
    fn admit(&mut self, room: usize) -> Result<(), Limit> {
        if self.pending.len() >= room {
            self.watch.tripped.get_or_insert(Limit::Pending);
        }
        self.watch.tick(1)
    }
}

/// Takes the results of a body made with [`RuleBuilder::body`](crate::RuleBuilder::body).
///
/// Values are activated in the order in which they are written, after the body has returned.
pub struct Sink<'a, C> {
    /// The first value is activated at once, so it need never touch the stack.
    pub(crate) first: Option<C>,
    /// Whether there were more values.
    pub(super) more: bool,
    pub(super) chose: bool,
    outbox: &'a mut Outbox<C>,
}

impl<'a, C> Sink<'a, C> {
    #[inline(always)]
    pub(crate) fn new(outbox: &'a mut Outbox<C>) -> Self {
        Self { first: None, more: false, chose: false, outbox }
    }

    /// Writes values, or one [`choose`](crate::choose).
    ///
    /// # Errors
    ///
    /// If the call has hit a limit, or if a choice would not be the body's only result. Pass the
    /// error on with `?`.
    #[inline(always)]
    pub fn emit<M>(&mut self, body: impl Body<C, M>) -> Result<(), Stop> {
        body.write(self)
    }

    #[inline(always)]
    pub(super) fn extend(&mut self, values: impl IntoIterator<Item = C>) -> Result<(), Stop> {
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
            if let Some(room) = self.outbox.room {
                self.outbox.admit(room).map_err(Stop::limit)?;
            }
            self.outbox.pending.push(value);
        }
        Ok(())
    }

    /// What was written to a sink whose outbox was empty.
    pub(super) fn into_values(self) -> Vec<C> {
        self.first.into_iter().chain(self.outbox.pending.drain(..)).collect()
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

mod sealed {
    use super::{Sink, Stop};

    pub trait Write<C, M> {
        fn write(self, sink: &mut Sink<'_, C>) -> Result<(), Stop>;
    }

    pub enum AsValues {}
    pub enum AsChoice {}
    pub enum ResultNeedsAQuestionMark {}
}

use sealed::{AsChoice, AsValues, ResultNeedsAQuestionMark, Write};

#[diagnostic::do_not_recommend]
impl<C, I: IntoIterator<Item = C>> Body<C, AsValues> for I {}
impl<C, I: IntoIterator<Item = C>> Write<C, AsValues> for I {
    #[inline(always)]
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
        sink.chose = true;
        sink.outbox.choice = Some(self);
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
