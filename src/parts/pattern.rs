//! Patterns, and looking values up by one.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use crate::{Id, Store};

pub(crate) type Test<C> = dyn Fn(&C) -> bool + Send + Sync;

/// A pure test of one value: a head of a rule.
///
/// ```
/// use freechr::Pattern;
///
/// let even = Pattern::new(|n: &u32| n % 2 == 0).with_source("even");
/// assert!(even.matches(&4));
/// assert_eq!(even.to_string(), "even");
/// ```
pub struct Pattern<C> {
    tests: Arc<Tests<C>>,
    source: Option<Cow<'static, str>>,
}

struct Tests<C> {
    whole: Box<Test<C>>,
    outer: Outer<C>,
    plain: Plain,
}

/// Whether a pattern matches every value of one variant, or every value at all.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Plain {
    No,
    /// Unless a name in it is a constant. That is good enough to choose an index by.
    #[cfg_attr(not(feature = "macros"), expect(dead_code, reason = "only `chr!` has names"))]
    Likely,
    Surely,
}

/// What a pattern asks of a value's variant. Each test gives one answer for a whole variant.
pub(crate) enum Outer<C> {
    Any,
    One(Box<Test<C>>),
    Several(Box<Test<C>>),
}

impl<C: 'static> Pattern<C> {
    /// The pattern that matches where `test` is true. It is tried on values of every variant.
    pub fn new(test: impl Fn(&C) -> bool + Send + Sync + 'static) -> Self {
        Self::from_parts(Box::new(test), Outer::Any, Plain::No)
    }

    /// Narrows the pattern by a further test. It stays limited to the same variants.
    #[must_use]
    pub fn and(self, other: Self) -> Self {
        let source = format!("{self} && {other}");
        let narrower = if self.is_one_variant() { self.clone() } else { other.clone() };
        let outer = narrower.tests.outer.like(Box::new({
            let narrower = narrower.clone();
            move |value| narrower.admits_variant_of(value)
        }));
        let whole = move |value: &C| self.matches(value) && other.matches(value);
        Self::from_parts(Box::new(whole), outer, Plain::No).with_source(source)
    }
}

impl<C> Outer<C> {
    fn like(&self, test: Box<Test<C>>) -> Self {
        match self {
            Self::Any => Self::Any,
            Self::One(_) => Self::One(test),
            Self::Several(_) => Self::Several(test),
        }
    }
}

impl<C> Pattern<C> {
    pub(crate) fn from_parts(whole: Box<Test<C>>, outer: Outer<C>, plain: Plain) -> Self {
        Self { tests: Arc::new(Tests { whole, outer, plain }), source: None }
    }

    /// Gives the pattern the text that it prints as.
    #[must_use]
    pub fn with_source(self, source: impl Into<Cow<'static, str>>) -> Self {
        Self { source: Some(source.into()), ..self }
    }

    /// Whether `value` matches.
    #[inline]
    pub fn matches(&self, value: &C) -> bool {
        (self.tests.whole)(value)
    }

    /// The pattern as it was written or described, if that is known.
    pub fn source(&self) -> Option<&str> {
        self.source.as_deref()
    }

    /// The function behind [`matches`](Self::matches).
    pub(crate) fn test(&self) -> &Test<C> {
        &*self.tests.whole
    }

    /// Whether any value of the same variant as `sample` could match.
    pub(crate) fn admits_variant_of(&self, sample: &C) -> bool {
        match &self.tests.outer {
            Outer::Any => true,
            Outer::One(test) | Outer::Several(test) => test(sample),
        }
    }

    pub(crate) fn is_one_variant(&self) -> bool {
        matches!(self.tests.outer, Outer::One(_))
    }

    pub(crate) fn plain(&self) -> Plain {
        self.tests.plain
    }

    /// Tells this pattern and its clones from all others that exist at the same time.
    pub(crate) fn address(&self) -> usize {
        Arc::as_ptr(&self.tests).addr()
    }
}

impl<C> Clone for Pattern<C> {
    fn clone(&self) -> Self {
        Self { tests: Arc::clone(&self.tests), source: self.source.clone() }
    }
}

impl<C> fmt::Display for Pattern<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.source().unwrap_or("<pattern>"))
    }
}

impl<C> fmt::Debug for Pattern<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Pattern({self})")
    }
}

impl<C> Store<C> {
    /// The values that match `pattern`, with their identifiers, oldest first.
    ///
    /// If the pattern names a variant, as those from `pattern!` and [`variant`](crate::patterns::variant) do, values of other
    /// variants are not read.
    pub fn matching<'a>(
        &'a self,
        pattern: &Pattern<C>,
    ) -> impl Iterator<Item = (Id, &'a C)> + use<'a, C> {
        let (outer, whole) = (pattern.clone(), pattern.clone());
        self.entries_of_variants(move |sample| outer.admits_variant_of(sample))
            .filter(move |(_, value)| whole.matches(value))
    }
}
