//! Making a rule from another, with all of its joins and indexes.

use std::borrow::Cow;
use std::sync::Arc;

use itertools::Itertools;

use super::definition::{LiftedBy, Parts, Rule};
use crate::join::{Amended, Change, Level, Lifted, SharedCode};
use crate::parts::Clause;
use crate::parts::{Lens, address};
use crate::{Id, Sink, Stop};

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
            self.amended(Change::Guard(self.parts.form.conditions.len(), heads, Box::new(test)));
        let has_guard = parts.form.conditions.iter().any(|clause| !clause.is_join);
        let before = parts.guard_source.as_deref().or(has_guard.then_some("<guard>"));
        let whole =
            before.map(|before| format!("{} && {}", conjunct(before), conjunct(&source)).into());
        parts.guard_source = whole.or(Some(source.clone()));
        parts.unknown_head =
            parts.unknown_head.or(reads.last().copied().filter(|&head| head >= parts.heads.len()));
        parts.form.conditions.push(Clause::conjunct(source, reads));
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
        let mut parts = self.with_code(Arc::clone(&self.parts.code));
        parts.form.is_deferred = true;
        parts.form.horizon = Some(horizon);
        Self::new(self.name(), parts)
    }

    fn amended(&self, change: Change<C>) -> Parts<C> {
        let Parts { heads, levels, code, .. } = &*self.parts;
        let orders =
            levels.iter().map(|levels| levels.iter().map(|level| level.slot).collect()).collect();
        let code = Amended { original: Arc::clone(code), heads: heads.clone(), orders, change };
        self.with_code(Arc::new(Box::new(code)))
    }

    /// The same rule, on the values that `lens` finds inside those of `B`.
    pub(super) fn lift<B: 'static>(&self, lens: &Arc<impl Lens<B, C>>) -> Rule<B> {
        let code = Lifted { lens: Arc::clone(lens), code: Arc::clone(&self.parts.code) };
        let mut parts = self.without_patterns(Arc::new(Box::new(code)));
        parts.heads = self.heads().iter().map(|head| head.lift(lens)).collect();
        parts.look_ups = self.parts.look_ups.iter().map(|pattern| pattern.lift(lens)).collect();
        let lift = |levels: &Vec<Level<C>>| {
            levels.iter().map(|level| level.lift(lens, &parts.heads[level.slot])).collect()
        };
        parts.levels = self.parts.levels.iter().map(lift).collect();
        parts.equality = self.parts.equality.as_ref().map(|equality| equality.lift(lens));
        parts.prisms.push(LiftedBy { address: address(lens), is_exact: lens.is_exact() });
        Rule::new(self.name(), parts)
    }

    fn with_code(&self, code: SharedCode<C>) -> Parts<C> {
        Parts {
            heads: self.parts.heads.clone(),
            look_ups: self.parts.look_ups.clone(),
            levels: Arc::clone(&self.parts.levels),
            equality: self.parts.equality.clone(),
            ..self.without_patterns(code)
        }
    }

    /// All of this rule that does not depend on its domain, with other code.
    fn without_patterns<B>(&self, code: SharedCode<B>) -> Parts<B> {
        let own = &*self.parts;
        Parts {
            heads: Vec::new(),
            kept: own.kept,
            look_ups: Vec::new(),
            form: own.form.clone(),
            joins_in_heads: own.joins_in_heads,
            guard_source: own.guard_source.clone(),
            body_source: own.body_source.clone(),
            doc: own.doc.clone(),
            levels: Arc::default(),
            prisms: own.prisms.clone(),
            unknown_head: own.unknown_head,
            flaw: own.flaw,
            domain: own.domain,
            equality: None,
            code,
            number: own.number,
        }
    }
}

/// A text that keeps its meaning beside an `&&`.
fn conjunct(source: &str) -> Cow<'_, str> {
    if source.contains("||") { format!("({source})").into() } else { source.into() }
}
