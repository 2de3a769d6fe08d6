//! The functor `ChrF` and its algebras.

/// One layer of a program: a rule `R`, or two parts `D` composed.
///
/// A fold hands over layers whose parts it has already turned into results.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ChrF<R, D> {
    /// A single rule.
    Rule(R),
    /// The composition `left ⊙ right`, in which the left part's rules are tried first.
    Compose(D, D),
}

impl<R, D> ChrF<R, D> {
    /// The functor's map: applies `f` to the parts, left first, and leaves a rule alone.
    ///
    /// ```
    /// use freechr::ChrF;
    ///
    /// let layer: ChrF<&str, u32> = ChrF::Compose(1, 2);
    /// assert_eq!(layer.map(|n| n * 10), ChrF::Compose(10, 20));
    /// ```
    pub fn map<E>(self, mut f: impl FnMut(D) -> E) -> ChrF<R, E> {
        match self {
            Self::Rule(rule) => ChrF::Rule(rule),
            Self::Compose(left, right) => ChrF::Compose(f(left), f(right)),
        }
    }
}

/// A meaning for programs whose rules have type `R`: the paper's `[ρ, ν]`.
///
/// Pass one to [`Program::fold`](crate::Program::fold). It meets the rules from top to bottom.
///
/// ```
/// use freechr::{Algebra, Rule, patterns::any, rule};
///
/// struct Heads;
///
/// impl<C> Algebra<Rule<C>> for Heads {
///     type Carrier = usize;
///
///     fn rule(&mut self, rule: &Rule<C>) -> usize {
///         rule.heads().len()
///     }
///
///     fn compose(&mut self, left: usize, right: usize) -> usize {
///         left + right
///     }
/// }
///
/// let min = rule::<u8, _, _>("min", [any()], [any()], |m| m[0] <= m[1], |_| []);
/// assert_eq!(min.fold(&mut Heads), 2);
/// ```
pub trait Algebra<R> {
    /// What a program means.
    type Carrier;

    /// The meaning of one rule: `ρ`.
    fn rule(&mut self, rule: &R) -> Self::Carrier;

    /// The meaning of a composition, from those of its parts: `ν`.
    fn compose(&mut self, left: Self::Carrier, right: Self::Carrier) -> Self::Carrier;
}
