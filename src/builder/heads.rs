//! [`RuleBuilder`], and its methods for the paper's rules: heads, joins, guards and the body.

use std::borrow::Cow;
use std::fmt;
use std::hash::Hash;

use super::conditions::DescribedCondition;
use super::draft::Draft;
use crate::parts::{Body, Key, Pattern, Sink, Stop};
use crate::program::Program;
use crate::rule::Rule;

/// The paper's `rule`: a program of one rule, from plain closures.
///
/// `guard` and `body` get the matched values, kept ones first. Partners are found by scanning;
/// [`Rule::builder`] also takes join keys, and bodies that can fail.
///
/// ```
/// use freechr::{Pattern, rule};
///
/// let number = || Pattern::new(|n: &u32| *n > 1);
/// let sift = rule("sift", [number()], [number()], |m| m[1] % m[0] == 0, |_| []);
/// assert!(sift.run(2..12)?.into_iter().eq([2, 3, 5, 7, 11]));
/// # Ok::<(), freechr::Error>(())
/// ```
pub fn rule<C: 'static, B: Body<C, M>, M>(
    name: impl Into<String>,
    kept: impl IntoIterator<Item = Pattern<C>>,
    removed: impl IntoIterator<Item = Pattern<C>>,
    guard: impl Fn(&[&C]) -> bool + Send + Sync + 'static,
    body: impl Fn(&[&C]) -> B + Send + Sync + 'static,
) -> Program<C> {
    let mut builder = Rule::builder(name);
    for pattern in kept {
        builder = builder.kept(pattern);
    }
    for pattern in removed {
        builder = builder.removed(pattern);
    }
    builder.guard(guard).body(move |matching, sink| sink.emit(body(matching)))
}

/// Puts a rule together at run time. Start with [`Rule::builder`], end with [`body`](Self::body).
///
/// Heads are numbered from 0: the kept ones in the order given, then the removed ones. Closures get
/// the matched values in that order. A mistake, such as a rule without heads, is reported when the
/// program is run.
///
/// ```
/// use freechr::{Key, Rule, patterns::any};
///
/// let from = Key::new("from", |edge: &(char, char)| Some(edge.0));
/// let to = Key::new("to", |edge: &(char, char)| Some(edge.1));
/// let contract = Rule::builder("contract")
///     .removed(any())
///     .removed(any())
///     .join((0, &to), (1, &from))
///     .guard(|m| m[0].0 != m[1].1)
///     .body(|m, sink| sink.emit([(m[0].0, m[1].1)]));
///
/// let store = contract.run([('a', 'b'), ('c', 'd'), ('b', 'c')])?;
/// assert!(store.into_iter().eq([('a', 'd')]));
/// # Ok::<(), freechr::Error>(())
/// ```
#[must_use = "a rule is not made until it is given a body"]
pub struct RuleBuilder<C> {
    pub(super) draft: Draft<C>,
}

impl<C: 'static> Rule<C> {
    /// Starts a [`RuleBuilder`], which puts a rule called `name` together at run time.
    ///
    /// See the example on [`RuleBuilder`].
    pub fn builder(name: impl Into<String>) -> RuleBuilder<C> {
        RuleBuilder { draft: Draft::new(name.into()) }
    }
}

impl<C: 'static> RuleBuilder<C> {
    /// Adds a head that matches `pattern`, and whose value stays in the store when the rule fires.
    ///
    /// Kept heads are numbered before all removed ones, even those that were added earlier.
    ///
    /// ```
    /// use freechr::{Rule, patterns::any};
    ///
    /// // A number removes its multiples.
    /// let sift = Rule::builder("sift")
    ///     .kept(any::<u32>())
    ///     .removed(any())
    ///     .guard(|m| m[1] % m[0] == 0)
    ///     .body(|_, _| Ok(()));
    /// assert!(sift.run(2..12)?.into_iter().eq([2, 3, 5, 7, 11]));
    /// # Ok::<(), freechr::Error>(())
    /// ```
    pub fn kept(mut self, pattern: Pattern<C>) -> Self {
        self.draft.heads.insert(self.draft.kept, pattern);
        self.draft.kept += 1;
        self
    }

    /// Adds a head that matches `pattern`, and whose value leaves the store when the rule fires.
    ///
    /// See the example on [`kept`](Self::kept).
    pub fn removed(mut self, pattern: Pattern<C>) -> Self {
        self.draft.heads.push(pattern);
        self
    }

    /// Requires a key of one head to equal a key of another, and has the solver find each head from
    /// the other through an index.
    ///
    /// `left` and `right` are each a head's number and the [`Key`] to read from its value.
    ///
    /// See the example on [`RuleBuilder`].
    pub fn join<K: Hash + Eq + ?Sized + 'static>(
        mut self,
        left: (usize, &Key<C, K>),
        right: (usize, &Key<C, K>),
    ) -> Self {
        self.draft.joins.push(DescribedCondition::join(left, right));
        self
    }

    /// Requires a key of one head to equal what `compute` makes of the heads `from`, and has the
    /// solver find that head through an index once those are matched. This is a guard's `v == expr`
    /// in `chr!`.
    ///
    /// `compute` gets the values of `from`, in that order, and runs before the guard. Where it
    /// gives `None`, the rule does not apply.
    ///
    /// ```
    /// use freechr::{Key, Rule, patterns::any};
    ///
    /// // Two amounts that add up to 100 settle each other.
    /// let amount = Key::new("amount", |amount: &u32| Some(*amount));
    /// let settle = Rule::builder("settle")
    ///     .removed(any())
    ///     .removed(any())
    ///     .join_computed((1, &amount), [0], |m| 100_u32.checked_sub(*m[0]))
    ///     .body(|_, _| Ok(()));
    /// assert!(settle.run([30, 120, 45, 70])?.into_iter().eq([120, 45]));
    /// # Ok::<(), freechr::Error>(())
    /// ```
    pub fn join_computed<K: Hash + Eq + 'static>(
        mut self,
        key: (usize, &Key<C, K>),
        from: impl IntoIterator<Item = usize>,
        compute: impl Fn(&[&C]) -> Option<K> + Send + Sync + 'static,
    ) -> Self {
        self.draft.joins.push(DescribedCondition::computed_join(
            key,
            Vec::from_iter(from),
            compute,
        ));
        self
    }

    /// Adds a test that the matched values must pass for the rule to fire.
    ///
    /// `guard` must be pure, and gets one value for each head. Guards run after the joins, in the
    /// order given.
    ///
    /// See the example on [`kept`](Self::kept).
    pub fn guard(mut self, guard: impl Fn(&[&C]) -> bool + Send + Sync + 'static) -> Self {
        self.draft.guards.push(Box::new(guard));
        self
    }

    /// Sets the text that stands for the rule's guards when the rule is printed, in place of
    /// `<guard>`. The text is never evaluated.
    ///
    /// ```
    /// use freechr::{ChrF, Rule, patterns::any};
    ///
    /// let program = Rule::builder("sum")
    ///     .doc("Adds up the small numbers.")
    ///     .removed(any::<u32>().with_source("a"))
    ///     .removed(any().with_source("b"))
    ///     .guard(|m| m[0] + m[1] < 10)
    ///     .guard_source("a + b < 10")
    ///     .body_source("[a + b]")
    ///     .body(|m, sink| sink.emit([m[0] + m[1]]));
    /// assert_eq!(program.to_string(), "sum @ a, b if a + b < 10 <=> [a + b];");
    ///
    /// let rule = program.cata(|(ChrF::Rule(rule) | ChrF::Compose(rule, _))| rule);
    /// assert_eq!(rule.guard_source(), Some("a + b < 10"));
    /// assert_eq!(rule.body_source(), Some("[a + b]"));
    /// assert_eq!(rule.doc(), Some("Adds up the small numbers."));
    /// ```
    pub fn guard_source(mut self, source: impl Into<Cow<'static, str>>) -> Self {
        self.draft.guard_source = Some(source.into());
        self
    }

    /// Sets the text that stands for the rule's body when the rule is printed, in place of
    /// `<body>`. The text is never evaluated.
    ///
    /// For a [maintained](Self::maintained) rule, this text is also how
    /// [`Solver::set_program`](crate::Solver::set_program) tells that the body has changed. If the
    /// old rule or the new one has none, the body counts as the same.
    ///
    /// See the example on [`guard_source`](Self::guard_source).
    pub fn body_source(mut self, source: impl Into<Cow<'static, str>>) -> Self {
        self.draft.body_source = Some(source.into());
        self
    }

    /// Sets the rule's description, which [`Rule::doc`] returns. This is a rule's doc comment in
    /// `chr!`.
    ///
    /// See the example on [`guard_source`](Self::guard_source).
    pub fn doc(mut self, text: impl Into<Cow<'static, str>>) -> Self {
        self.draft.doc = Some(text.into());
        self
    }

    /// Gives the rule its body, which runs each time it fires, and returns a program of that one
    /// rule.
    ///
    /// `body` gets the matched values, and writes new values to the [`Sink`]. It may end early with
    /// [`fail!`](crate::fail) for a logical failure, or with `?` for an error. A mistake in the
    /// rule is not reported here, but when the program is run or given to a solver.
    ///
    /// ```
    /// use freechr::{Error, Rule, patterns::any};
    ///
    /// let sum = Rule::builder("sum").removed(any::<u32>()).removed(any()).body(|m, sink| {
    ///     let total = m[0].checked_add(*m[1]).ok_or("the sum is too large")?;
    ///     sink.emit([total])
    /// });
    /// assert!(sum.run([1, 2, 3])?.into_iter().eq([6]));
    /// assert!(matches!(sum.run([u32::MAX, 1]), Err(Error::Body { .. })));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn body(
        self,
        body: impl Fn(&[&C], &mut Sink<'_, C>) -> Result<(), Stop> + Send + Sync + 'static,
    ) -> Program<C> {
        self.draft.build(Box::new(body))
    }
}

impl<C> fmt::Debug for RuleBuilder<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Draft { name, heads, .. } = &self.draft;
        f.debug_struct("RuleBuilder")
            .field("name", name)
            .field("heads", heads)
            .finish_non_exhaustive()
    }
}
