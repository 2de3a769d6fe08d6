//! Patterns: the test of one value that a head or a look-up makes.
//!
//! A pattern is an opaque function, and cannot name the variants that it matches. So it answers a
//! second question, [`Pattern::admits`]: could any value like this sample match? The dispatch asks
//! that of the first value of each kind, and shows the pattern no kind that it has refused.

use std::any::{Any, TypeId};
use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use super::static_prism::{StaticPrism, address, lift_domains};
use crate::store::{BatchTest, InnerDomain, SharedTest, ValueTest, test_batch};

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
    parts: Arc<PatternParts<C>>,
    source: Option<Cow<'static, str>>,
}

/// What the clones of a pattern share.
struct PatternParts<C> {
    info: Arc<PatternInfo>,
    test: SharedTest<C>,
    /// The same test for a batch of rows in one virtual call. Only a pattern that may be made just
    /// to read the store has it.
    batch_test: Option<Box<BatchTest<C>>>,
    /// The domains that the pattern has been lifted through, outermost first.
    domains: Vec<InnerDomain<C>>,
    /// The pattern that this one was lifted from, which is a `Pattern` of the inner domain.
    original: Option<Box<dyn Any + Send + Sync>>,
}

/// All that is known of a pattern without its domain. Its address tells the pattern from all
/// others.
pub(crate) struct PatternInfo {
    outer: AdmittedVariants,
    pub(crate) variant_only: VariantOnly,
    /// The addresses of the prisms that the pattern has been lifted through, outermost first.
    pub(crate) path: Vec<usize>,
    /// Whether each of those prisms is exact: it takes just one variant.
    pub(crate) is_path_exact: bool,
    /// The type of the `chr!` rule that the pattern is a head of. Patterns capture nothing, so that
    /// type fixes what they match.
    rule: Option<TypeId>,
}

/// Whether a pattern asks for no more than a variant: it matches every value of one variant, or
/// every value at all.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum VariantOnly {
    /// It may ask more of a value.
    No,
    /// It does, unless a name in it is a constant. That is good enough to choose an index by.
    Likely,
    /// It does.
    Surely,
}

/// What a pattern asks of a value's variant. Unless it is `Any`, [`ValueTest::admits`] says which
/// it takes.
#[derive(Clone, Copy)]
pub(crate) enum AdmittedVariants {
    /// It is tried on values of every variant.
    Any,
    /// It takes one variant of the domain behind this many prisms. With 0, that is its own domain.
    One(usize),
    /// It takes some variants, and refuses others.
    Several,
}

impl PatternInfo {
    /// Describes a pattern that has not been lifted. `rule` is the type of the `chr!` rule that it
    /// is a head of, if any.
    pub(crate) fn new(
        outer: AdmittedVariants,
        variant_only: VariantOnly,
        rule: Option<TypeId>,
    ) -> Arc<Self> {
        Arc::new(Self { outer, variant_only, path: Vec::new(), is_path_exact: true, rule })
    }

    /// Describes the same pattern behind the prism at this address.
    fn lifted(&self, prism: usize, is_exact: bool) -> Arc<Self> {
        let (outer, variant_only) = match self.outer {
            AdmittedVariants::One(level) => (AdmittedVariants::One(level + 1), self.variant_only),
            // All that an exact prism takes is one variant of the outer domain.
            AdmittedVariants::Any if is_exact => (AdmittedVariants::One(0), self.variant_only),
            _ => (AdmittedVariants::Several, VariantOnly::No),
        };
        let path = [&[prism], &self.path[..]].concat();
        Arc::new(Self {
            outer,
            variant_only,
            path,
            is_path_exact: is_exact && self.is_path_exact,
            rule: None,
        })
    }

    /// Describes the same pattern with a further test.
    fn narrowed(&self) -> Arc<Self> {
        Arc::new(Self {
            variant_only: VariantOnly::No,
            path: self.path.clone(),
            rule: None,
            ..*self
        })
    }

    /// Whether the pattern admits just one variant of some domain.
    pub(crate) fn is_one_variant(&self) -> bool {
        self.path_to_variant().is_some()
    }

    /// If the pattern admits one variant, the path to that variant's domain.
    pub(crate) fn path_to_variant(&self) -> Option<&[usize]> {
        let AdmittedVariants::One(level) = self.outer else { return None };
        Some(&self.path[..level])
    }

    /// Tells this pattern and its clones from all others that exist at the same time.
    pub(crate) fn address(&self) -> usize {
        std::ptr::from_ref(self).addr()
    }
}

/// A [`ValueTest`] whose two methods are closures.
pub(crate) struct TestOfVariants<P, A> {
    pub(crate) passes: P,
    pub(crate) admits: A,
}

impl<C, P, A> ValueTest<C> for TestOfVariants<P, A>
where
    P: Fn(&C) -> bool + Send + Sync,
    A: Fn(&C, Option<usize>) -> bool + Send + Sync,
{
    fn passes(&self, value: &C) -> bool {
        (self.passes)(value)
    }

    fn admits(&self, sample: &C, depth: Option<usize>) -> bool {
        (self.admits)(sample, depth)
    }
}

impl<C: 'static> Pattern<C> {
    /// Narrows the pattern by a further test. It stays limited to the same variants.
    #[must_use]
    pub fn and(self, other: Self) -> Self {
        let source = Some(format!("{self} && {other}").into());
        // A match of both is a match of each, so either may say which variants to try.
        let narrower = if self.info().is_one_variant() { self.clone() } else { other.clone() };
        let info = narrower.info().narrowed();
        let domains = narrower.domains().to_vec();
        let test = Box::new(TestOfVariants {
            passes: move |value: &C| self.matches(value) && other.matches(value),
            admits: move |sample: &C, depth| narrower.admits(sample, depth),
        });
        Self { parts: Arc::new(PatternParts { domains, ..PatternParts::new(info, test) }), source }
    }

    /// The pattern for the values that have a match of this one inside.
    pub(crate) fn lift<B: 'static>(&self, prism: &Arc<impl StaticPrism<B, C>>) -> Pattern<B> {
        let is_exact = prism.is_exact();
        let admits = {
            let inner = self.clone();
            let prism = Arc::clone(prism);
            move |sample: &B, depth: Option<usize>| {
                // Without a depth, the values share only the sample's variant of `B`. An exact
                // prism takes all of a variant or none of it, and any other prism may take some.
                let Some(depth) = depth else { return !is_exact || prism.peek(sample).is_some() };
                // `depth` counts the exact prisms, one inside the other, that take the sample. An
                // exact prism is the first of them. Behind any other, none is known.
                let depth = if is_exact { depth.saturating_sub(1) } else { 0 };
                prism.peek(sample).is_some_and(|sample| inner.admits(sample, Some(depth)))
            }
        };
        let passes = {
            let inner = Arc::clone(self.test());
            let prism = Arc::clone(prism);
            move |value: &B| prism.peek(value).is_some_and(|value| inner.passes(value))
        };
        let info = self.info().lifted(address(prism), is_exact);
        let parts = PatternParts {
            domains: lift_domains(prism, self.domains()),
            original: Some(Box::new(self.clone())),
            ..PatternParts::new(info, Box::new(TestOfVariants { passes, admits }))
        };
        Pattern { parts: Arc::new(parts), source: self.source.clone() }
    }
}

impl<C> PatternParts<C> {
    fn new(info: Arc<PatternInfo>, test: Box<dyn ValueTest<C>>) -> Self {
        Self { info, test: Arc::new(test), batch_test: None, domains: Vec::new(), original: None }
    }
}

impl<C> Pattern<C> {
    /// The pattern that matches where `test` is true. It is tried on values of every variant.
    pub fn new(test: impl Fn(&C) -> bool + Send + Sync + 'static) -> Self {
        Self::with_batch_test(
            PatternInfo::new(AdmittedVariants::Any, VariantOnly::No, None),
            test,
            |_, _| true,
        )
    }

    /// Makes a pattern that can also test a batch of rows, for
    /// [`Store::matching`](crate::Store::matching).
    pub(crate) fn with_batch_test(
        info: Arc<PatternInfo>,
        test: impl Fn(&C) -> bool + Send + Sync + 'static,
        admits: impl Fn(&C, Option<usize>) -> bool + Send + Sync + 'static,
    ) -> Self {
        let test = Arc::new(test);
        let of_each = Arc::clone(&test);
        let batch_test = Some(Box::new(move |rows: &[_]| test_batch(rows, &*of_each)) as _);
        let test = Box::new(TestOfVariants { passes: move |value: &C| test(value), admits });
        Self {
            parts: Arc::new(PatternParts { batch_test, ..PatternParts::new(info, test) }),
            source: None,
        }
    }

    /// Makes a pattern that tests one value at a time.
    pub(crate) fn from_parts(
        info: Arc<PatternInfo>,
        test: Box<dyn ValueTest<C>>,
        source: &'static str,
    ) -> Self {
        Self { parts: Arc::new(PatternParts::new(info, test)), source: Some(Cow::Borrowed(source)) }
    }

    /// Gives the pattern the text that it prints as.
    #[must_use]
    pub fn with_source(self, source: impl Into<Cow<'static, str>>) -> Self {
        Self { source: Some(source.into()), ..self }
    }

    /// Whether `value` matches.
    #[inline]
    pub fn matches(&self, value: &C) -> bool {
        self.parts.test.passes(value)
    }

    /// The pattern as it was written or described, if that is known.
    pub fn source(&self) -> Option<&str> {
        self.source.as_deref()
    }

    pub(crate) fn info(&self) -> &Arc<PatternInfo> {
        &self.parts.info
    }

    /// The test behind [`matches`](Self::matches), in the form that an index keeps.
    pub(crate) fn test(&self) -> &SharedTest<C> {
        &self.parts.test
    }

    /// The type of the `chr!` rule that the pattern is a head of.
    pub(crate) fn rule(&self) -> Option<TypeId> {
        self.parts.info.rule
    }

    pub(super) fn batch_test(&self) -> Option<&BatchTest<C>> {
        self.parts.batch_test.as_deref()
    }

    /// Whether any value that is like `sample` could match. See [`ValueTest::admits`].
    pub(crate) fn admits(&self, sample: &C, depth: Option<usize>) -> bool {
        matches!(self.parts.info.outer, AdmittedVariants::Any)
            || self.parts.test.admits(sample, depth)
    }

    /// The domains that the pattern has been lifted through, outermost first.
    pub(crate) fn domains(&self) -> &[InnerDomain<C>] {
        &self.parts.domains
    }

    /// The pattern that this one was lifted from, if that was by the prism at this address.
    pub(crate) fn original<A: 'static>(&self, prism: usize) -> Option<&Pattern<A>> {
        let original = self.parts.original.as_ref()?;
        original.downcast_ref().filter(|_| self.info().path.first() == Some(&prism))
    }
}

impl<C> Clone for Pattern<C> {
    fn clone(&self) -> Self {
        Self { parts: Arc::clone(&self.parts), source: self.source.clone() }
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
