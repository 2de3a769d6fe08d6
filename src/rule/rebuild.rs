//! Making a rule from another, with all of its joins and indexes.

use std::borrow::Cow;
use std::sync::Arc;

use itertools::Itertools;

use super::definition::{Parts, Rule};
use crate::join::{Amended, Change, Level, Lifted, SharedCode};
use crate::parts::Clause;
use crate::parts::Lens;
use crate::{Id, Pattern, Sink, Stop};

impl<C: 'static> Rule<C> {
    /// The same rule with a further guard, which prints as `source`.
    ///
    /// `test` gets the values of `heads`, in that order. If it reads no head but the active one, it
    /// may run before any partner is looked for. So it must rely on nothing but those heads' patterns.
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
        let (source, heads) = (source.into(), Vec::from_iter(heads));
        let reads: Vec<usize> = heads.iter().copied().sorted().dedup().collect();
        let mut parts =
            self.amended(Change::Guard(self.parts.conditions.len(), heads, Box::new(test)));
        let has_guard = parts.conditions.iter().any(|clause| !clause.is_join);
        let before = parts.guard_source.as_deref().or(has_guard.then_some("<guard>"));
        let whole =
            before.map(|before| format!("{} && {}", conjunct(before), conjunct(&source)).into());
        parts.guard_source = whole.or(Some(source.clone()));
        parts.unknown_head =
            parts.unknown_head.or(reads.last().copied().filter(|&head| head >= parts.heads.len()));
        parts.conditions.push(Clause::conjunct(source, reads));
        Self::new(self.name(), parts)
    }

    /// The same rule with another body, which prints as `source`. To wrap the old one, call its
    /// [`emit`](Self::emit).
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
        let parts = self.amended(Change::Body(Box::new(body)));
        Self::new(self.name(), Parts { body_source: Some(source.into()), ..parts })
    }

    /// The same rule, deferred, on the values that are older than `horizon`.
    pub(crate) fn twin(&self, horizon: Id) -> Self {
        let Parts { heads, plans, code, .. } = &*self.parts;
        let mut parts = self.like((heads.clone(), Vec::new()), Arc::clone(plans), Arc::clone(code));
        (parts.extension.is_deferred, parts.extension.horizon) = (true, Some(horizon));
        Self::new(self.name(), parts)
    }

    fn amended(&self, change: Change<C>) -> Parts<C> {
        let Parts { heads, sought, plans, code, .. } = &*self.parts;
        let orders =
            plans.iter().map(|plan| plan.iter().map(|level| level.head).collect()).collect();
        let code = Amended { original: Arc::clone(code), heads: heads.clone(), orders, change };
        self.like((heads.clone(), sought.clone()), Arc::clone(plans), Arc::new(Box::new(code)))
    }

    /// The same rule, on the values that `lens` finds inside those of `B`.
    pub(super) fn lift<B: 'static>(&self, lens: &Arc<impl Lens<B, C>>) -> Rule<B> {
        let heads: Vec<Pattern<B>> = self.heads().iter().map(|head| head.lift(lens)).collect();
        let plan = |plan: &Vec<Level<C>>| {
            plan.iter().map(|level| level.lift(lens, &heads[level.head])).collect()
        };
        let plans = self.parts.plans.iter().map(plan).collect();
        let code = Lifted { lens: Arc::clone(lens), code: Arc::clone(&self.parts.code) };
        let sought = self.parts.sought.iter().map(|pattern| pattern.lift(lens)).collect();
        Rule::new(self.name(), self.like((heads, sought), plans, Arc::new(Box::new(code))))
    }

    /// This rule's text, for other code.
    fn like<B>(
        &self,
        (heads, sought): (Vec<Pattern<B>>, Vec<Pattern<B>>),
        plans: Arc<[Vec<Level<B>>]>,
        code: SharedCode<B>,
    ) -> Parts<B> {
        let Parts { kept, joins_in_heads, unknown_head, domain, number, .. } = *self.parts;
        let conditions = self.parts.conditions.clone();
        let (guard_source, body_source) =
            (self.parts.guard_source.clone(), self.parts.body_source.clone());
        Parts {
            heads,
            kept,
            conditions,
            joins_in_heads,
            guard_source,
            body_source,
            plans,
            extension: self.parts.extension.clone(),
            sought,
            unknown_head,
            domain,
            code,
            number,
        }
    }
}

/// A text that keeps its meaning beside an `&&`.
fn conjunct(source: &str) -> Cow<'_, str> {
    if source.contains("||") { format!("({source})").into() } else { source.into() }
}
