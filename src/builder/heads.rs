//! Making rules from closures.

use std::borrow::Cow;
use std::fmt;
use std::hash::Hash;

use super::draft::Draft;
use super::test::Described;
use crate::{Body, Key, Pattern, Program, Rule, Sink, Stop};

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
    let builder = kept.into_iter().fold(Rule::builder(name), RuleBuilder::kept);
    let builder = removed.into_iter().fold(builder, RuleBuilder::removed);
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
pub struct RuleBuilder<C>(pub(super) Draft<C>);

impl<C: 'static> Rule<C> {
    /// Starts a rule that is put together at run time.
    pub fn builder(name: impl Into<String>) -> RuleBuilder<C> {
        RuleBuilder(Draft::new(name.into()))
    }
}

impl<C: 'static> RuleBuilder<C> {
    /// Adds a head whose value stays in the store.
    pub fn kept(mut self, pattern: Pattern<C>) -> Self {
        self.0.heads.insert(self.0.kept, pattern);
        self.0.kept += 1;
        self
    }

    /// Adds a head whose value a firing removes.
    pub fn removed(mut self, pattern: Pattern<C>) -> Self {
        self.0.heads.push(pattern);
        self
    }

    /// Requires a key of one head to equal a key of another, and finds each from the other through
    /// an index.
    pub fn join<K: Hash + Eq + ?Sized + 'static>(
        mut self,
        left: (usize, &Key<C, K>),
        right: (usize, &Key<C, K>),
    ) -> Self {
        self.0.joins.push(Described::join(left, right));
        self
    }

    /// Requires a key of one head to equal what `compute` makes of the heads `from`, and finds that
    /// head through an index once those are matched. This is a guard's `v == expr` in `chr!`.
    ///
    /// `compute` gets the values of `from`, in that order, and runs before the guard. Where it
    /// gives `None`, the rule does not apply.
    pub fn join_computed<K: Hash + Eq + 'static>(
        mut self,
        key: (usize, &Key<C, K>),
        from: impl IntoIterator<Item = usize>,
        compute: impl Fn(&[&C]) -> Option<K> + Send + Sync + 'static,
    ) -> Self {
        self.0.joins.push(Described::computed_join(key, Vec::from_iter(from), compute));
        self
    }

    /// Adds a pure test of the whole matching. Guards run after the joins, in the order given.
    pub fn guard(mut self, guard: impl Fn(&[&C]) -> bool + Send + Sync + 'static) -> Self {
        self.0.guards.push(Box::new(guard));
        self
    }

    /// Gives the guards the text that they print as.
    pub fn guard_source(mut self, source: impl Into<Cow<'static, str>>) -> Self {
        self.0.guard_source = Some(source.into());
        self
    }

    /// Gives the body the text that it prints as.
    pub fn body_source(mut self, source: impl Into<Cow<'static, str>>) -> Self {
        self.0.body_source = Some(source.into());
        self
    }

    /// Gives the rule the text that [`Rule::doc`] returns.
    pub fn doc(mut self, text: impl Into<Cow<'static, str>>) -> Self {
        self.0.doc = Some(text.into());
        self
    }

    /// Completes the rule. The body writes to the [`Sink`], and may use [`fail!`](crate::fail)
    /// and `?`.
    pub fn body(
        self,
        body: impl Fn(&[&C], &mut Sink<'_, C>) -> Result<(), Stop> + Send + Sync + 'static,
    ) -> Program<C> {
        self.0.build(Box::new(body))
    }
}

impl<C> fmt::Debug for RuleBuilder<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Draft { name, heads, .. } = &self.0;
        f.debug_struct("RuleBuilder")
            .field("name", name)
            .field("heads", heads)
            .finish_non_exhaustive()
    }
}
