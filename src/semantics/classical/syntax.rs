//! The syntax of classical ground CHR, which is what [`embed`](crate::Program::embed) folds into.

use std::collections::BTreeSet;
use std::fmt::{self, Debug, Display, Formatter};
use std::sync::Arc;

use itertools::Itertools;

use crate::error::Error;

type GuardFn<C> = Arc<dyn Fn(&[&C]) -> bool + Send + Sync>;
type BodyFn<C> = Arc<dyn Fn(&[&C]) -> Result<Vec<C>, Error> + Send + Sync>;

/// A guard's text, and the closure that evaluates it.
#[derive(Clone)]
struct Guard<C> {
    source: String,
    holds: GuardFn<C>,
}

/// A body's text, and the closure that evaluates it.
#[derive(Clone)]
pub(super) struct Body<C> {
    pub(super) source: String,
    pub(super) run: BodyFn<C>,
}

/// A program of classical ground CHR: a list of rules whose heads carry pattern indices.
///
/// Get one from [`Program::embed`](crate::Program::embed), or collect [`Rule`]s, which numbers
/// their heads from top to bottom and from right to left.
///
/// ```
/// use freechr::semantics::classical::{Head, Program, Rule};
///
/// let gcd = Program::from_iter([
///     Rule::new("zero", [], [Head::value(0)]),
///     Rule::new("subtract", [Head::variable("N")], [Head::variable("M")])
///         .with_guard("0 < N ∧ N ≤ M", |m| 0 < *m[0] && m[0] <= m[1])
///         .with_body("M - N", |m| vec![m[1] - m[0]]),
/// ]);
/// assert!(gcd.indices().into_iter().eq([1, 2, 3]));
/// assert_eq!(gcd.rules()[1].to_string(), r"subtract @ N#3 \ M#2 <=> 0 < N ∧ N ≤ M | M - N");
/// ```
#[derive(Clone)]
pub struct Program<C> {
    pub(super) rules: Vec<Rule<C>>,
}

/// A classical rule `name @ kept \ removed <=> guard | body`.
///
/// Rust is the host environment, so the guard and the body are each a text and a closure that
/// evaluates it. The closures get the value of each head, kept ones first.
#[derive(Clone)]
pub struct Rule<C> {
    name: String,
    heads: Vec<Head<C>>,
    /// How many of the heads, from the first, are kept.
    kept: usize,
    guard: Option<Guard<C>>,
    pub(super) body: Option<Body<C>>,
    /// Whether it was embedded from a deferred rule, which classical CHR cannot express.
    pub(super) is_deferred: bool,
}

/// A head of a classical rule: a value, or a variable.
#[derive(Clone)]
pub struct Head<C> {
    /// The variable's name, or how the value prints.
    text: String,
    /// `None` for a variable.
    value: Option<C>,
    pub(super) index: Option<usize>,
}

/// A C-instance of a classical [`Rule`]: the rule with a value for each variable.
///
/// The guard and the body are evaluated only when asked for, because a Rust body may be undefined
/// where its guard is false.
#[derive(Clone, Debug)]
pub struct Instance<'a, C> {
    rule: &'a Rule<C>,
    values: Vec<&'a C>,
}

impl<C> Program<C> {
    /// The rules, from top to bottom.
    pub fn rules(&self) -> &[Rule<C>] {
        &self.rules
    }

    /// The pattern indices that occur in the program.
    pub fn indices(&self) -> BTreeSet<usize> {
        self.rules.iter().flat_map(Rule::heads).filter_map(Head::pattern_index).collect()
    }
}

impl<C> FromIterator<Rule<C>> for Program<C> {
    fn from_iter<I: IntoIterator<Item = Rule<C>>>(rules: I) -> Self {
        let mut rules = Vec::from_iter(rules);
        let heads = rules.iter_mut().flat_map(|rule| rule.heads.iter_mut().rev());
        for (head, index) in heads.zip(1..) {
            head.index = Some(index);
        }
        Self { rules }
    }
}

impl<C> Rule<C> {
    /// A rule with no guard and an empty body. A variable used twice stands for equal values.
    pub fn new(
        name: impl Into<String>,
        kept: impl IntoIterator<Item = Head<C>>,
        removed: impl IntoIterator<Item = Head<C>>,
    ) -> Self {
        let mut heads = Vec::from_iter(kept);
        let kept = heads.len();
        heads.extend(removed);
        Self { name: name.into(), heads, kept, guard: None, body: None, is_deferred: false }
    }

    /// The same rule with this guard, which prints as `source`.
    #[must_use]
    pub fn with_guard(
        self,
        source: impl Into<String>,
        guard: impl Fn(&[&C]) -> bool + Send + Sync + 'static,
    ) -> Self {
        Self { guard: Some(Guard { source: source.into(), holds: Arc::new(guard) }), ..self }
    }

    /// The same rule with this body, which prints as `source`.
    #[must_use]
    pub fn with_body(
        self,
        source: impl Into<String>,
        body: impl Fn(&[&C]) -> Vec<C> + Send + Sync + 'static,
    ) -> Self {
        let body = Body { source: source.into(), run: Arc::new(move |values| Ok(body(values))) };
        Self { body: Some(body), ..self }
    }

    /// The name, by which the propagation history knows the rule.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The kept heads, then the removed ones.
    pub fn heads(&self) -> &[Head<C>] {
        &self.heads
    }

    /// The heads whose values stay in the store.
    pub fn kept(&self) -> &[Head<C>] {
        &self.heads[..self.kept]
    }

    /// The heads whose values a firing removes.
    pub fn removed(&self) -> &[Head<C>] {
        &self.heads[self.kept..]
    }

    /// The C-instance whose heads are `values`, if some substitution gives one. The rule's
    /// C-grounding is the set of all of these.
    pub fn instance<'a>(&'a self, values: &[&'a C]) -> Option<Instance<'a, C>>
    where
        C: PartialEq,
    {
        if values.len() != self.heads.len() {
            return None;
        }
        let mut substitution: Vec<(&str, &C)> = Vec::new();
        for (head, &value) in self.heads.iter().zip(values) {
            let bound = substitution.iter().find(|(name, _)| *name == head.text);
            match head.value.as_ref().or(bound.map(|&(_, value)| value)) {
                Some(expected) if expected == value => {}
                Some(_) => return None,
                None => substitution.push((&head.text, value)),
            }
        }
        Some(Instance { rule: self, values: values.to_vec() })
    }
}

impl<C> Head<C> {
    /// A head that any value can fill.
    pub fn variable(name: impl Into<String>) -> Self {
        Self { text: name.into(), value: None, index: None }
    }

    /// A head that only values equal to this one can fill.
    pub fn value(value: C) -> Self
    where
        C: Debug,
    {
        Self { text: format!("{value:?}"), value: Some(value), index: None }
    }

    /// The pattern index, which a head has once its rule is in a [`Program`].
    pub fn pattern_index(&self) -> Option<usize> {
        self.index
    }
}

impl<'a, C> Instance<'a, C> {
    /// The values of the kept heads.
    pub fn kept(&self) -> &[&'a C] {
        &self.values[..self.rule.kept]
    }

    /// The values of the removed heads.
    pub fn removed(&self) -> &[&'a C] {
        &self.values[self.rule.kept..]
    }

    /// Evaluates the guard.
    pub fn guard(&self) -> bool {
        self.rule.guard.as_ref().is_none_or(|guard| (guard.holds)(&self.values))
    }

    /// Evaluates the body.
    ///
    /// # Errors
    ///
    /// If the body of an embedded rule fails, returns an error or makes a choice.
    pub fn body(&self) -> Result<Vec<C>, Error> {
        self.rule.body.as_ref().map_or(Ok(Vec::new()), |body| (body.run)(&self.values))
    }
}

/// One rule a line.
impl<C> Display for Program<C> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.rules.iter().format("\n"))
    }
}

impl<C> Display for Rule<C> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let groups = [self.kept(), self.removed()].into_iter().filter(|group| !group.is_empty());
        let heads = groups.map(|group| group.iter().format(", ")).format(r" \ ");
        let arrow = if self.removed().is_empty() { "==>" } else { "<=>" };
        write!(f, "{} @ {heads} {arrow} ", self.name)?;
        if let Some(Guard { source, .. }) = &self.guard {
            write!(f, "{source} | ")?;
        }
        f.write_str(self.body.as_ref().map_or("∅", |body| &body.source))
    }
}

impl<C> Display for Head<C> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)?;
        if let Some(index) = self.index {
            write!(f, "#{index}")?;
        }
        Ok(())
    }
}

impl<C> Debug for Program<C> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Program").field(&self.rules).finish()
    }
}

impl<C> Debug for Rule<C> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        Display::fmt(self, f)
    }
}

impl<C> Debug for Head<C> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        Display::fmt(self, f)
    }
}
