//! Patterns.

use std::any::{Any, TypeId};
use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use super::lens::{Lens, lift_domains};
use crate::store::{Inner, Sieve, sieve};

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
    /// The type of the `chr!` rule that it is a head of. Patterns capture nothing, so that says what it is.
    rule: Option<TypeId>,
}

struct Tests<C> {
    whole: Box<Test<C>>,
    /// The same test, for a pattern that may be made just to read the store.
    sieve: Option<Box<Sieve<C>>>,
    outer: Outer<C>,
    plain: Plain,
    /// The domains that it has been lifted through, outermost first.
    domains: Vec<Inner<C>>,
    /// The pattern that it was lifted from.
    original: Option<Box<dyn Any + Send + Sync>>,
}

/// Whether a pattern matches every value of one variant, or every value at all.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Plain {
    No,
    /// Unless a name in it is a constant. That is good enough to choose an index by.
    Likely,
    Surely,
}

/// Gives one answer for all values that are known to be alike with the sample. With `None`, they
/// share only the variant of `C`. With a depth, they are of one kind in a store that knows the
/// pattern's domains, and that many exact prisms take them.
pub(crate) type Admits<C> = dyn Fn(&C, Option<usize>) -> bool + Send + Sync;

/// What a pattern asks of a value's variant.
pub(crate) enum Outer<C> {
    Any,
    /// One variant of the domain that is so many prisms in.
    One(Box<Admits<C>>, usize),
    Several(Box<Admits<C>>),
}

impl<C: 'static> Pattern<C> {
    /// The pattern that matches where `test` is true. It is tried on values of every variant.
    pub fn new(test: impl Fn(&C) -> bool + Send + Sync + 'static) -> Self {
        Self::with_sieve(test, Outer::Any, Plain::No)
    }

    pub(crate) fn with_sieve(
        test: impl Fn(&C) -> bool + Send + Sync + 'static,
        outer: Outer<C>,
        plain: Plain,
    ) -> Self {
        let test = Arc::new(test);
        let each = Arc::clone(&test);
        let sieve = Some(Box::new(move |rows: &[_]| sieve(rows, &*each)) as _);
        let whole = Box::new(move |value: &C| test(value));
        let tests = Tests { whole, sieve, outer, plain, domains: Vec::new(), original: None };
        Self { tests: Arc::new(tests), source: None, rule: None }
    }

    /// Narrows the pattern by a further test. It stays limited to the same variants.
    #[must_use]
    pub fn and(self, other: Self) -> Self {
        let source = format!("{self} && {other}");
        let narrower = if self.is_one_variant() { self.clone() } else { other.clone() };
        let (domains, original) = (narrower.tests.domains.clone(), None);
        let outer = match narrower.tests.outer {
            Outer::Any => Outer::Any,
            Outer::One(_, level) => {
                Outer::One(Box::new(move |value, depth| narrower.admits(value, depth)), level)
            }
            Outer::Several(_) => {
                Outer::Several(Box::new(move |value, depth| narrower.admits(value, depth)))
            }
        };
        let whole = Box::new(move |value: &C| self.matches(value) && other.matches(value));
        let tests = Tests { whole, sieve: None, outer, plain: Plain::No, domains, original };
        Self { tests: Arc::new(tests), source: Some(source.into()), rule: None }
    }

    /// The pattern for the values that have a match of this one inside.
    pub(crate) fn lift<B: 'static>(&self, lens: &Arc<impl Lens<B, C>>) -> Pattern<B> {
        let (inner, through, is_exact) = (self.clone(), Arc::clone(lens), lens.is_exact());
        let admits = Box::new(move |value: &B, depth: Option<usize>| match depth {
            None => !is_exact || through.peek(value).is_some(),
            Some(depth) => {
                let depth = if is_exact { depth.saturating_sub(1) } else { 0 };
                through.peek(value).is_some_and(|value| inner.admits(value, Some(depth)))
            }
        });
        let (outer, plain) = match self.tests.outer {
            Outer::One(_, level) => (Outer::One(admits, level + 1), self.plain()),
            Outer::Any if is_exact => (Outer::One(admits, 0), self.plain()),
            _ => (Outer::Several(admits), Plain::No),
        };
        let (inner, through) = (self.clone(), Arc::clone(lens));
        let whole = Box::new(move |value: &B| {
            through.peek(value).is_some_and(|value| inner.matches(value))
        });
        let (domains, original) =
            (lift_domains(lens, self.domains()), Some(Box::new(self.clone()) as _));
        Pattern {
            tests: Arc::new(Tests { whole, sieve: None, outer, plain, domains, original }),
            source: self.source.clone(),
            rule: None,
        }
    }
}

impl<C> Pattern<C> {
    pub(crate) fn from_parts(whole: Box<Test<C>>, outer: Outer<C>, plain: Plain) -> Self {
        let tests = Tests { whole, sieve: None, outer, plain, domains: Vec::new(), original: None };
        Self { tests: Arc::new(tests), source: None, rule: None }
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

    #[cfg(feature = "macros")]
    pub(crate) fn of_rule(self, rule: TypeId) -> Self {
        Self { rule: Some(rule), ..self }
    }

    pub(crate) fn rule(&self) -> Option<TypeId> {
        self.rule
    }

    pub(super) fn sieve(&self) -> Option<&Sieve<C>> {
        self.tests.sieve.as_deref()
    }

    /// Whether any value that is alike with `sample` could match. See [`Admits`].
    pub(crate) fn admits(&self, sample: &C, depth: Option<usize>) -> bool {
        match &self.tests.outer {
            Outer::Any => true,
            Outer::One(test, _) | Outer::Several(test) => test(sample, depth),
        }
    }

    pub(crate) fn is_one_variant(&self) -> bool {
        self.path_to_variant().is_some()
    }

    /// If it admits one variant, the path to that variant's domain.
    pub(crate) fn path_to_variant(&self) -> Option<&[usize]> {
        let Outer::One(_, level) = self.tests.outer else { return None };
        Some(&self.path()[..level])
    }

    /// The addresses of the prisms that it has been lifted through, outermost first.
    pub(crate) fn path(&self) -> &[usize] {
        self.domains().last().map_or(&[], |domain| &domain.path)
    }

    pub(crate) fn domains(&self) -> &[Inner<C>] {
        &self.tests.domains
    }

    /// The pattern that it was lifted from, if that was by the prism at this address.
    pub(crate) fn original<A: 'static>(&self, prism: usize) -> Option<&Pattern<A>> {
        let original = self.tests.original.as_ref().filter(|_| self.path().first() == Some(&prism));
        original?.downcast_ref()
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
        Self { tests: Arc::clone(&self.tests), source: self.source.clone(), rule: self.rule }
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
