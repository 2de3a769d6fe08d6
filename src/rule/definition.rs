//! A rule, as an algebra sees it.

use std::sync::Arc;

use smallvec::SmallVec;

use super::info::RuleInfo;
use crate::error::Error;
use crate::join::{Question, Reply, SharedCode};
use crate::logic::Bindings;
use crate::parts::{
    BodyContext, Choice, Equality, Form, Outbox, Pattern, Sink, Stop, Totals, VIEW_CHOOSES,
    VIEW_USES_VARIABLES, run_body,
};
use crate::store::OwnReader;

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
    pub(crate) parts: Arc<RuleParts<C>>,
}

/// All of a rule but its name.
pub(crate) struct RuleParts<C> {
    pub(crate) info: Arc<RuleInfo>,
    /// The pattern of each slot: the heads, and then the look-ups.
    pub(crate) patterns: Vec<Pattern<C>>,
    /// How a view hashes and compares its results. Any other rule has none.
    pub(crate) equality: Option<Equality<C>>,
    /// How the variables in a `C` are reached, if the rule's body could make a variable.
    pub(crate) own_reader: Option<OwnReader<C>>,
    pub(crate) code: SharedCode<C>,
    /// Which of the rules in `code` this one is.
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
    /// The values, or an error that names `rule` if the body made a choice.
    pub(crate) fn into_values(self, rule: &str) -> Result<Vec<C>, Error> {
        match self {
            Self::Values(values) => Ok(values),
            Self::Choice(_) => Err(Error::Choice { rule: rule.to_owned() }),
        }
    }
}

impl<C> Rule<C> {
    pub(crate) fn new(name: &str, parts: RuleParts<C>) -> Self {
        Self { name: name.into(), parts: Arc::new(parts) }
    }

    /// Returns the rule's name, which must be unique in a program that is run.
    ///
    /// See the example on [`Rule`].
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Returns a copy of the rule that is called `name`.
    ///
    /// To rename all the rules of a program, see [`Program::prefixed`](crate::Program::prefixed).
    ///
    /// ```
    /// use freechr::{ChrF, Program, patterns::zero, rule};
    ///
    /// let program: Program<u32> = rule("nonzero", [], [zero()], |_| true, |_| []);
    /// let rule = program.cata(|(ChrF::Rule(rule) | ChrF::Compose(rule, _))| rule);
    ///
    /// let copy = rule.renamed("drop_zero");
    /// assert_eq!((rule.name(), copy.name()), ("nonzero", "drop_zero"));
    /// ```
    #[must_use]
    pub fn renamed(&self, name: impl Into<String>) -> Self {
        Self { name: name.into().into(), parts: Arc::clone(&self.parts) }
    }

    /// Returns the patterns of all the rule's heads: the kept ones, then the removed ones.
    ///
    /// A head's position here is its number, and the position of its value in a matching.
    ///
    /// ```
    /// use freechr::patterns::{positive, zero};
    /// use freechr::{ChrF, Program, rule};
    ///
    /// let program: Program<u32> = rule("absorb", [positive()], [zero()], |_| true, |_| []);
    /// let rule = program.cata(|(ChrF::Rule(rule) | ChrF::Compose(rule, _))| rule);
    ///
    /// assert_eq!(rule.heads().len(), 2);
    /// assert!(rule.heads()[0].matches(&7));
    /// assert_eq!(rule.kept()[0].source(), Some("positive"));
    /// assert_eq!(rule.removed()[0].source(), Some("zero"));
    /// ```
    pub fn heads(&self) -> &[Pattern<C>] {
        &self.parts.patterns[..self.form().heads]
    }

    /// Returns the patterns of the heads whose values stay in the store when the rule fires.
    ///
    /// See the example on [`heads`](Self::heads).
    pub fn kept(&self) -> &[Pattern<C>] {
        &self.heads()[..self.info().kept]
    }

    /// Returns the patterns of the heads whose values leave the store when the rule fires.
    ///
    /// See the example on [`heads`](Self::heads).
    pub fn removed(&self) -> &[Pattern<C>] {
        &self.heads()[self.info().kept..]
    }

    /// Returns whether the rule's joins and guard hold of `matching`, whose values must match the
    /// heads.
    ///
    /// A matching of the wrong length does not satisfy any guard. Look-ups, and the guard's
    /// conjuncts from the first that reads a total, are left to [`totals`](Self::totals).
    ///
    /// See the example on [`Rule`].
    pub fn guard(&self, matching: &[&C]) -> bool {
        let early_count = self.form().conditions_before_totals().len();
        self.is_runnable_on(matching)
            && (0..early_count).all(|number| self.condition(number, matching))
    }

    /// Whether the rule's code can be given `matching`: it has a value for each head, and no
    /// condition names a head that the rule lacks.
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

    /// Runs one piece of the rule's code on `values`, which are by slot.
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

    /// Runs the rule's body on `matching`, outside any solver, and returns what it produced.
    ///
    /// Any side effects of the body take place. To learn whether the rule applies to `matching` at
    /// all, ask [`guard`](Self::guard) first.
    ///
    /// See the example on [`Rule`].
    ///
    /// # Errors
    ///
    /// - [`Error::Failure`] if the body fails.
    /// - [`Error::Body`] if it returns an error, cannot read `matching`, or reads a total, which
    ///   needs [`body_with`](Self::body_with).
    /// - [`Error::Extension`] if it makes or binds a variable, which needs a store, or is a view's
    ///   and makes a choice.
    pub fn body(&self, matching: &[&C]) -> Result<Output<C>, Error> {
        let mut aggregates =
            self.form().look_ups.iter().filter_map(|look_up| look_up.aggregate.as_ref());
        if aggregates.any(|aggregate| aggregate.is_in_body) {
            let source = "it reads a total: give `body_with` the rule's `totals`".into();
            return Err(Error::Body { rule: self.name().to_owned(), source });
        }
        self.body_with(matching, &Totals::new())
    }

    /// Runs the body of a rule with aggregates, as [`body`](Self::body) does, given the rule's
    /// [`totals`](Self::totals) for `matching`.
    ///
    /// See the example on [`totals`](Self::totals).
    ///
    /// # Errors
    ///
    /// Returns [`Error::Overflow`] if one of `totals` does not fit its type. Otherwise it fails as
    /// [`body`](Self::body) does, except that the body may read totals.
    pub fn body_with(&self, matching: &[&C], totals: &Totals) -> Result<Output<C>, Error> {
        let mut bindings = Bindings::default();
        let output = self.body_in(matching, totals, &mut bindings);
        // The bindings start out absent, and exist only if the body has used a variable.
        let uses_variables = bindings.get().is_some();
        let reason = if uses_variables && self.is_view() {
            VIEW_USES_VARIABLES
        } else if uses_variables {
            "it uses logical variables, which only the refined semantics has"
        } else if self.is_view() && matches!(output, Ok(Output::Choice(_))) {
            VIEW_CHOOSES
        } else {
            return output;
        };
        Err(Error::Extension { rule: self.name().to_owned(), reason })
    }

    /// As [`body_with`](Self::body_with), but the body may use variables. It works on
    /// `lent_bindings`, which are handed back even if it fails.
    pub(crate) fn body_in(
        &self,
        matching: &[&C],
        totals: &Totals,
        lent_bindings: &mut Bindings,
    ) -> Result<Output<C>, Error> {
        if let Some((_, total)) = totals.overflow() {
            return Err(Error::Overflow { rule: self.name().to_owned(), total: total.to_owned() });
        }
        let totals = self.for_body(totals);
        let bindings = std::mem::take(lent_bindings);
        let mut outbox = Outbox::new();
        let mut context = BodyContext { totals, bindings, ..BodyContext::default() };
        let values = run_body(&mut outbox, &mut context, |sink| self.emit(matching, sink));
        *lent_bindings = context.bindings;
        // A body's first result is returned apart from the others, which are in the outbox.
        let first = values.and_then(|(first, _)| first);
        match outbox.branch {
            None => Ok(Output::Values(first.into_iter().chain(outbox.pending).collect())),
            Some(branch) => branch.map(Output::Choice).map_err(|stop| stop.into_error(self.name())),
        }
    }

    /// Runs the rule's body on `matching` as a part of another body, and writes its results to that
    /// one's `sink`.
    ///
    /// See the example on [`with_body`](Self::with_body).
    ///
    /// # Errors
    ///
    /// Returns the [`Stop`] that ends the body early: a failure, an error or a limit. Pass it on
    /// with `?`.
    pub fn emit(&self, matching: &[&C], sink: &mut Sink<'_, C>) -> Result<(), Stop> {
        self.parts.code.body(self.parts.number, matching, sink)
    }

    /// The body as the paper has it: a function to a list of values.
    pub(crate) fn body_values(&self, matching: &[&C], totals: &Totals) -> Result<Vec<C>, Error> {
        self.body_with(matching, totals)?.into_values(self.name())
    }

    /// Returns the text of the rule's guard, if it has a guard whose text is known. The text leaves
    /// out the joins.
    ///
    /// See the example on [`RuleBuilder::guard_source`](crate::RuleBuilder::guard_source).
    pub fn guard_source(&self) -> Option<&str> {
        self.info().guard_source.as_deref()
    }

    /// Returns the rule's description, if it has one: its doc comment in `chr!`, without the space
    /// after each `///`, or the text given to [`RuleBuilder::doc`](crate::RuleBuilder::doc).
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

    /// Returns the text of the rule's body, if that is known.
    ///
    /// See the example on [`RuleBuilder::guard_source`](crate::RuleBuilder::guard_source).
    pub fn body_source(&self) -> Option<&str> {
        self.info().body_source.as_deref()
    }
}

impl<C> Clone for Rule<C> {
    fn clone(&self) -> Self {
        Self { name: Arc::clone(&self.name), parts: Arc::clone(&self.parts) }
    }
}
