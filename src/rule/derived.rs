//! Making a rule from another: with a further guard, with another body, behind a prism, or for a
//! backfill.
//!
//! The new rule keeps the old one's code, and so all of its joins and indexes.

use std::borrow::Cow;
use std::sync::Arc;

use super::definition::{Rule, RuleParts};
use super::info::RuleInfo;
use crate::join::{Amended, Amendment, Lifted, LiftedBy, SharedCode};
use crate::parts::{ConditionInfo, Pattern, Sink, StaticPrism, Stop, address};
use crate::store::{Id, OwnReader};

impl<C: 'static> Rule<C> {
    /// Returns a copy of the rule with `test` as a further guard, which prints as `source`.
    ///
    /// `test` gets the values of `heads`, in that order. If it reads no head but the active one, it
    /// may run before any partner is looked for. So it must rely on nothing but those heads'
    /// patterns.
    ///
    /// ```
    /// use freechr::{ChrF, Program, patterns::any, rule};
    ///
    /// let sum: Program<u32> = rule("sum", [], [any(), any()], |_| true, |m| [m[0] + m[1]]);
    /// let small = sum.cata(|layer| match layer {
    ///     ChrF::Rule(rule) => rule.with_guard("a < 10", [0], |m| *m[0] < 10).into(),
    ///     compose => Program::from(compose),
    /// });
    /// assert!(small.run([4, 8, 20])?.into_iter().eq([12, 20]));
    /// # Ok::<(), freechr::Error>(())
    /// ```
    #[must_use]
    pub fn with_guard(
        &self,
        source: impl Into<Cow<'static, str>>,
        heads: impl IntoIterator<Item = usize>,
        test: impl Fn(&[&C]) -> bool + Send + Sync + 'static,
    ) -> Self {
        let heads = Vec::from_iter(heads);
        let info = self.info().with_guard(source.into(), &heads);
        // The guard becomes the last condition, after all those that the rule has.
        let number = self.form().conditions.len();
        self.amended(info, Amendment::Guard(number, heads, Box::new(test)))
    }

    /// Returns a copy of the rule whose body is `body`, which prints as `source`.
    ///
    /// To wrap the old body, call the old rule's [`emit`](Self::emit) from the new one.
    ///
    /// ```
    /// use freechr::{ChrF, Program, patterns::eq, rule};
    ///
    /// let next: Program<u32> = rule("next", [], [eq(1)], |_| true, |_| [2]);
    /// let noisy = next.cata(|layer| match layer {
    ///     ChrF::Rule(rule) => {
    ///         let old = rule.clone();
    ///         Program::from(rule.with_body("[2, 0]", move |m, sink| {
    ///             old.emit(m, sink)?;
    ///             sink.emit([0])
    ///         }))
    ///     }
    ///     compose => Program::from(compose),
    /// });
    /// assert!(noisy.run([1])?.into_iter().eq([2, 0]));
    /// # Ok::<(), freechr::Error>(())
    /// ```
    #[must_use]
    pub fn with_body(
        &self,
        source: impl Into<Cow<'static, str>>,
        body: impl Fn(&[&C], &mut Sink<'_, C>) -> Result<(), Stop> + Send + Sync + 'static,
    ) -> Self {
        let info = RuleInfo { body_source: Some(source.into()), ..self.info().clone() };
        self.amended(Arc::new(info), Amendment::Body(Box::new(body)))
    }

    /// A copy of the rule with this `info`, whose code applies `amendment` to the old code.
    fn amended(&self, info: Arc<RuleInfo>, amendment: Amendment<C>) -> Self {
        let original = self.parts.code.clone();
        let code = Amended {
            original,
            heads: self.heads().to_vec(),
            orders: info.join_orders(),
            amendment,
        };
        // A body that is a closure may make variables without saying so beforehand.
        let own_reader = Some(OwnReader::NEW);
        Self::new(
            self.name(),
            RuleParts { code: SharedCode::new(code), own_reader, ..self.with_info(info) },
        )
    }

    /// The same rule, on the values that `prism` finds inside those of `B`.
    pub(super) fn lift<B: 'static>(&self, prism: &Arc<impl StaticPrism<B, C>>) -> Rule<B> {
        let patterns: Vec<Pattern<B>> =
            self.parts.patterns.iter().map(|pattern| pattern.lift(prism)).collect();
        let lifted_by = LiftedBy { address: address(prism), is_exact: prism.is_exact() };
        let pattern_infos = patterns.iter().map(|pattern| Arc::clone(pattern.info())).collect();
        let parts = RuleParts {
            info: self.info().lifted(lifted_by, pattern_infos),
            patterns,
            equality: self.parts.equality.as_ref().map(|equality| equality.lift(prism)),
            own_reader: Some(OwnReader::NEW),
            code: SharedCode::new(Lifted {
                prism: Arc::clone(prism),
                code: self.parts.code.clone(),
            }),
            number: self.parts.number,
        };
        Rule::new(self.name(), parts)
    }
}

impl<C> Rule<C> {
    /// The same rule, deferred, on the values that are older than `horizon`.
    pub(crate) fn backfill(&self, horizon: Id) -> Self {
        Self::new(self.name(), self.with_info(self.info().backfill(horizon)))
    }

    /// A copy of the rule's parts, with `info` in place of their own.
    fn with_info(&self, info: Arc<RuleInfo>) -> RuleParts<C> {
        RuleParts {
            info,
            patterns: self.parts.patterns.clone(),
            equality: self.parts.equality.clone(),
            code: self.parts.code.clone(),
            ..*self.parts
        }
    }
}

impl RuleInfo {
    /// This info, with a last conjunct that reads these `heads` and prints as `source`.
    fn with_guard(&self, source: Cow<'static, str>, heads: &[usize]) -> Arc<Self> {
        let mut info = self.clone();
        let has_guard = self.form.conditions.iter().any(|condition| !condition.is_join);
        // A guard whose text is not known still has to show beside the new one.
        let old_source = self.guard_source.as_deref().or(has_guard.then_some("<guard>"));
        info.guard_source = Some(match old_source {
            Some(old_source) => {
                format!("{} && {}", as_conjunct(old_source), as_conjunct(&source)).into()
            }
            None => source.clone(),
        });
        let last_head = heads.iter().copied().max();
        info.unknown_head = self.unknown_head.or(last_head.filter(|&head| head >= self.form.heads));
        info.form.conditions.push(ConditionInfo::conjunct(source, heads.iter().copied()));
        Arc::new(info)
    }

    /// This info, for the rule's [backfill rule](Rule::backfill).
    fn backfill(&self, horizon: Id) -> Arc<Self> {
        let mut info = self.clone();
        info.form.is_deferred = true;
        info.form.horizon = Some(horizon);
        Arc::new(info)
    }

    /// For each active head, the other heads in the order in which they are joined.
    fn join_orders(&self) -> Vec<Vec<usize>> {
        self.levels.iter().map(|levels| levels.iter().map(|level| level.slot).collect()).collect()
    }
}

/// `source`, in parentheses if it might otherwise change its meaning beside an `&&`.
fn as_conjunct(source: &str) -> Cow<'_, str> {
    if source.contains("||") { format!("({source})").into() } else { source.into() }
}
