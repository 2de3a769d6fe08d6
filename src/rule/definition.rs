//! A rule, as an algebra sees it.

use std::sync::Arc;

use smallvec::SmallVec;

use super::info::RuleInfo;
use crate::join::{Question, Reply, SharedCode};
use crate::logic::Bindings;
use crate::parts::{
    Context, Equality, Form, Outbox, Totals, VIEW_CHOOSES, VIEW_USES_VARIABLES, run_body,
};
use crate::store::OwnReader;
use crate::{Choice, Error, Pattern, Sink, Stop};

/// One rule: a name, kept and removed patterns, a guard and a body.
///
/// The guard and the body take a *matching*: one value for each of [`heads`](Self::heads), in that
/// order. Make rules with `chr!`, [`rule`](crate::rule()) or [`Rule::builder`], and reach them with
/// [`Program::cata`](crate::Program::cata).
///
/// ```
/// use freechr::{ChrF, Output, Program, patterns::any, rule};
///
/// let sum: Program<u32> = rule("sum", [], [any(), any()], |_| true, |m| [m[0] + m[1]]);
/// let rule = sum.cata(|layer| match layer {
///     ChrF::Rule(rule) | ChrF::Compose(rule, _) => rule,
/// });
/// assert_eq!((rule.name(), rule.removed().len()), ("sum", 2));
/// assert!(rule.guard(&[&1, &2]));
/// assert!(matches!(rule.body(&[&1, &2])?, Output::Values(values) if values == [3]));
/// # Ok::<(), freechr::Error>(())
/// ```
pub struct Rule<C> {
    pub(crate) name: Arc<str>,
    pub(crate) parts: Arc<Parts<C>>,
}

/// All of a rule but its name.
pub(crate) struct Parts<C> {
    pub(crate) info: Arc<RuleInfo>,
    /// By slot: the heads, and then the look-ups.
    pub(crate) patterns: Vec<Pattern<C>>,
    /// For a view.
    pub(crate) equality: Option<Equality<C>>,
    /// For a rule whose body could make a variable.
    pub(crate) own_reader: Option<OwnReader<C>>,
    pub(crate) code: SharedCode<C>,
    /// Which of the rules in `code` it is.
    pub(crate) number: usize,
}

/// What a body produced.
#[derive(Debug)]
#[non_exhaustive]
pub enum Output<C> {
    /// Values, to be activated from first to last.
    Values(Vec<C>),
    /// A choice point.
    Choice(Choice<C>),
}

impl<C> Output<C> {
    pub(crate) fn into_values(self, rule: &str) -> Result<Vec<C>, Error> {
        match self {
            Self::Values(values) => Ok(values),
            Self::Choice(_) => Err(Error::Choice { rule: rule.to_owned() }),
        }
    }
}

impl<C> Rule<C> {
    pub(crate) fn new(name: &str, parts: Parts<C>) -> Self {
        Self { name: name.into(), parts: Arc::new(parts) }
    }

    /// The name, which must be unique in a program that is run.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The same rule under another name.
    #[must_use]
    pub fn renamed(&self, name: impl Into<String>) -> Self {
        Self { name: name.into().into(), parts: Arc::clone(&self.parts) }
    }

    /// The kept patterns, then the removed ones.
    pub fn heads(&self) -> &[Pattern<C>] {
        &self.parts.patterns[..self.form().heads]
    }

    /// The patterns whose values stay in the store.
    pub fn kept(&self) -> &[Pattern<C>] {
        &self.heads()[..self.info().kept]
    }

    /// The patterns whose values a firing removes.
    pub fn removed(&self) -> &[Pattern<C>] {
        &self.heads()[self.info().kept..]
    }

    /// Whether the joins and the guard hold of values that match the heads.
    ///
    /// A matching of the wrong length does not satisfy any guard. Look-ups, and the conjuncts from
    /// the first that reads a total, are left to [`totals`](Self::totals).
    pub fn guard(&self, matching: &[&C]) -> bool {
        let early = self.form().early().len();
        self.is_runnable_on(matching) && (0..early).all(|number| self.condition(number, matching))
    }

    pub(super) fn is_runnable_on(&self, matching: &[&C]) -> bool {
        matching.len() == self.heads().len() && self.info().unknown_head.is_none()
    }

    /// Whether one of the conditions holds. Only the heads that it reads need match, but
    /// `matching` has an entry for every head.
    pub(crate) fn condition(&self, number: usize, matching: &[&C]) -> bool {
        let values: SmallVec<[_; 4]> = matching.iter().copied().map(Some).collect();
        self.holds(None, number, &values, &Totals::new())
    }

    pub(crate) fn form(&self) -> &Form {
        &self.parts.info.form
    }

    pub(crate) fn info(&self) -> &RuleInfo {
        &self.parts.info
    }

    #[inline]
    pub(crate) fn ask(&self, question: &Question<'_>, values: &[Option<&C>]) -> Reply {
        self.parts.code.ask(self.parts.number, question, values)
    }

    /// Whether a condition of the rule, or of a look-up, holds.
    pub(super) fn holds(
        &self,
        look_up: Option<usize>,
        condition: usize,
        values: &[Option<&C>],
        totals: &Totals,
    ) -> bool {
        let question = Question::Test { look_up, conditions: &[condition], totals };
        self.ask(&question, values).failure().is_none()
    }

    /// Runs the body, with whatever effects it has, on a matching.
    ///
    /// # Errors
    ///
    /// [`Error::Failure`] if the body fails. [`Error::Body`] if it returns an error, cannot read
    /// `matching`, or reads a total. [`Error::Extension`] if it makes or binds a variable, which needs a store, or is a
    /// view's and makes a choice.
    pub fn body(&self, matching: &[&C]) -> Result<Output<C>, Error> {
        let mut folds = self.form().look_ups.iter().filter_map(|look_up| look_up.fold.as_ref());
        if folds.any(|fold| fold.is_in_body) {
            let source = "it reads a total: give `body_with` the rule's `totals`".into();
            return Err(Error::Body { rule: self.name().to_owned(), source });
        }
        self.body_with(matching, &Totals::new())
    }

    /// As [`body`](Self::body), for a rule with aggregates, given its [`totals`](Self::totals).
    ///
    /// # Errors
    ///
    /// The same, and [`Error::Overflow`].
    pub fn body_with(&self, matching: &[&C], totals: &Totals) -> Result<Output<C>, Error> {
        let mut bindings = Bindings::default();
        let output = self.body_in(matching, totals, &mut bindings);
        let reason = match (bindings.get().is_some(), self.is_view()) {
            (true, false) => "it uses logical variables, which only the refined semantics has",
            (true, true) => VIEW_USES_VARIABLES,
            (false, true) if matches!(output, Ok(Output::Choice(_))) => VIEW_CHOOSES,
            (false, _) => return output,
        };
        Err(Error::Extension { rule: self.name().to_owned(), reason })
    }

    pub(crate) fn body_in(
        &self,
        matching: &[&C],
        totals: &Totals,
        lent: &mut Bindings,
    ) -> Result<Output<C>, Error> {
        if let Some((_, total)) = totals.overflow() {
            return Err(Error::Overflow { rule: self.name().to_owned(), total: total.to_owned() });
        }
        let (totals, bindings) = (self.for_body(totals), std::mem::take(lent));
        let (mut outbox, mut context) =
            (Outbox::new(), Context { totals, bindings, ..Context::default() });
        let values = run_body(&mut outbox, &mut context, |sink| self.emit(matching, sink));
        *lent = context.bindings;
        let first = values.and_then(|(first, _)| first);
        match outbox.branch {
            None => Ok(Output::Values(first.into_iter().chain(outbox.pending).collect())),
            Some(branch) => branch.map(Output::Choice).map_err(|stop| stop.into_error(self.name())),
        }
    }

    /// Runs the body as a part of another, to whose `sink` it writes. See
    /// [`with_body`](Self::with_body).
    ///
    /// # Errors
    ///
    /// Whatever ends the body early. Pass it on with `?`.
    pub fn emit(&self, matching: &[&C], sink: &mut Sink<'_, C>) -> Result<(), Stop> {
        self.parts.code.body(self.parts.number, matching, sink)
    }

    /// The body as the paper has it: a function to a list of values.
    pub(crate) fn body_values(&self, matching: &[&C], totals: &Totals) -> Result<Vec<C>, Error> {
        self.body_with(matching, totals)?.into_values(self.name())
    }

    /// The guard as it was written, if there is one and its text is known. Joins are not in it.
    pub fn guard_source(&self) -> Option<&str> {
        self.info().guard_source.as_deref()
    }

    /// Its doc comment in `chr!`, without the space after each `///`, or what [`doc`](crate::RuleBuilder::doc)
    /// gave it.
    ///
    /// ```
    /// # #[cfg(feature = "macros")] {
    /// use freechr::prelude::*;
    ///
    /// let program: Program<u8> = chr! {
    ///     /// Nothing comes of nothing.
    ///     zero @ 0 <=> [];
    /// };
    /// let rule = program.cata(|(ChrF::Rule(rule) | ChrF::Compose(rule, _))| rule);
    /// assert_eq!(rule.doc(), Some("Nothing comes of nothing."));
    /// # }
    /// ```
    pub fn doc(&self) -> Option<&str> {
        self.info().doc.as_deref()
    }

    /// The body as it was written, if its text is known.
    pub fn body_source(&self) -> Option<&str> {
        self.info().body_source.as_deref()
    }
}

impl<C> Clone for Rule<C> {
    fn clone(&self) -> Self {
        Self { name: Arc::clone(&self.name), parts: Arc::clone(&self.parts) }
    }
}
