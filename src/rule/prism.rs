//! Ways to find one domain inside another.

use std::fmt;
use std::sync::Arc;

use either::Either;

use super::definition::Rule;
use crate::logic::{Domain, private::TraitCheck};
use crate::parts::StaticPrism;

/// A way to wrap an `A` as a `B`, and to look for one inside a `B`. It is what
/// [`Program::lift`](crate::Program::lift) takes.
///
/// For a variant of an enum, write [`prism!`](crate::prism). The solver then asks the prism about
/// no other variant, and sorts values by their inner variant for your own rules too.
///
/// ```
/// use freechr::Prism;
///
/// let second = Prism::new(|n| (2, n), |(tag, n): &(u8, u32)| (*tag == 2).then_some(n));
/// assert_eq!(second.wrap(7), (2, 7));
/// assert_eq!([second.peek(&(2, 7)), second.peek(&(1, 7))], [Some(&7), None]);
/// ```
pub struct Prism<B, A>(Arc<dyn AnyPrism<B, A>>);

/// A prism behind a `dyn`. `lift` is one of its methods so that a lifted rule is compiled with the
/// prism's own type, and can inline its functions.
trait AnyPrism<B, A>: Send + Sync {
    fn wrap(&self, inner: A) -> B;
    fn peek<'b>(&self, outer: &'b B) -> Option<&'b A>;
    fn lift(self: Arc<Self>, rule: &Rule<A>) -> Rule<B>;
}

/// A prism that is one pair of functions.
struct PrismFns<W, P> {
    wrap: W,
    peek: P,
    /// Whether it takes just one variant, whose only field is the inner value.
    is_exact: bool,
    /// The outer type as a domain of variables, if it is known to be `Unify`.
    domain: Option<Domain>,
}

impl<B, A, W, P> StaticPrism<B, A> for PrismFns<W, P>
where
    W: Fn(A) -> B + Send + Sync + 'static,
    P: Fn(&B) -> Option<&A> + Send + Sync + 'static,
{
    #[inline(always)]
    fn wrap(&self, inner: A) -> B {
        (self.wrap)(inner)
    }

    #[inline(always)]
    fn peek<'b>(&self, outer: &'b B) -> Option<&'b A> {
        (self.peek)(outer)
    }

    fn is_exact(&self) -> bool {
        self.is_exact
    }

    fn domain(&self) -> Option<Domain> {
        self.domain
    }
}

impl<B: 'static, A: 'static, W, P> AnyPrism<B, A> for PrismFns<W, P>
where
    Self: StaticPrism<B, A>,
{
    fn wrap(&self, inner: A) -> B {
        StaticPrism::wrap(self, inner)
    }

    fn peek<'b>(&self, outer: &'b B) -> Option<&'b A> {
        StaticPrism::peek(self, outer)
    }

    fn lift(self: Arc<Self>, rule: &Rule<A>) -> Rule<B> {
        rule.lift(&self)
    }
}

/// Two prisms in a row, from `B` through `M` to `A`.
struct Composed<B, M, A> {
    outer: Prism<B, M>,
    inner: Prism<M, A>,
}

impl<B: 'static, M: 'static, A: 'static> AnyPrism<B, A> for Composed<B, M, A> {
    fn wrap(&self, inner: A) -> B {
        self.outer.wrap(self.inner.wrap(inner))
    }

    fn peek<'b>(&self, outer: &'b B) -> Option<&'b A> {
        self.inner.peek(self.outer.peek(outer)?)
    }

    fn lift(self: Arc<Self>, rule: &Rule<A>) -> Rule<B> {
        self.outer.lift(&self.inner.lift(rule))
    }
}

impl<B: 'static, A: 'static> Prism<B, A> {
    /// The prism of two pure functions. `peek` must find in `wrap(a)` the `a` again.
    ///
    /// The solver calls `peek` on every value of the store, to learn which rules could match it.
    pub fn new(
        wrap: impl Fn(A) -> B + Send + Sync + 'static,
        peek: impl Fn(&B) -> Option<&A> + Send + Sync + 'static,
    ) -> Self {
        Self(Arc::new(PrismFns { wrap, peek, is_exact: false, domain: None }))
    }

    /// The prism that looks into this one's `A` with `inner`.
    pub fn then<I: 'static>(self, inner: Prism<A, I>) -> Prism<B, I> {
        Prism(Arc::new(Composed { outer: self, inner }))
    }
}

impl<B, A> Prism<B, A> {
    /// `inner` as a `B`.
    pub fn wrap(&self, inner: A) -> B {
        self.0.wrap(inner)
    }

    /// The `A` inside `outer`, if it has one.
    pub fn peek<'b>(&self, outer: &'b B) -> Option<&'b A> {
        self.0.peek(outer)
    }

    /// The same rule, on the values that this prism finds inside those of `B`.
    pub(crate) fn lift(&self, rule: &Rule<A>) -> Rule<B> {
        Arc::clone(&self.0).lift(rule)
    }
}

impl<A: 'static> Prism<A, A> {
    /// The prism that takes each value as it is.
    pub fn identity() -> Self {
        Self::new(|value| value, |value| Some(value))
    }
}

impl<L: 'static, R: 'static> Prism<Either<L, R>, L> {
    /// The prism into [`Either::Left`].
    pub fn left() -> Self {
        crate::prism!(Either::Left)
    }
}

impl<L: 'static, R: 'static> Prism<Either<L, R>, R> {
    /// The prism into [`Either::Right`].
    pub fn right() -> Self {
        crate::prism!(Either::Right)
    }
}

impl<B, A> Clone for Prism<B, A> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<B, A> fmt::Debug for Prism<B, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Prism").finish_non_exhaustive()
    }
}

/// What `prism!` expands to.
pub fn variant_prism<B: 'static, A: 'static>(
    wrap: impl Fn(A) -> B + Send + Sync + 'static,
    peek: impl Fn(&B) -> Option<&A> + Send + Sync + 'static,
    domain: impl FnOnce(TraitCheck<'_, B>) -> Option<Domain>,
) -> Prism<B, A> {
    Prism(Arc::new(PrismFns { wrap, peek, is_exact: true, domain: domain(TraitCheck(None)) }))
}

/// The [`Prism`] into a variant that has one field.
///
/// ```
/// let some = freechr::prism!(Some);
/// assert_eq!(some.peek(&some.wrap(7)), Some(&7));
/// assert_eq!(some.peek(&None), None);
/// ```
#[macro_export]
macro_rules! prism {
    ($variant:path) => {
        $crate::__private::variant_prism(
            $variant,
            |outer| match outer {
                $variant(inner) => ::core::option::Option::Some(inner),
                _ => ::core::option::Option::None,
            },
            |outer| outer.domain(),
        )
    };
}
