//! The trait that every aggregate has, whether it is this crate's or the user's.

use std::fmt::Debug;

/// A monoid, and what a rule sees of it.
///
/// In `name = expr in pattern`, `expr` gives one of these for each value. They are combined oldest
/// first, in any bracketing, and `name` is the [`finish`](Self::finish) of that. No inverse is
/// needed: a solver keeps partial results, so that one change costs O(log n) calls of `combine`.
///
/// ```
/// use freechr::aggregate::Aggregate;
///
/// struct Mean(f64, u32);
///
/// impl Aggregate for Mean {
///     type Output = Option<f64>;
///
///     fn empty() -> Self {
///         Mean(0.0, 0)
///     }
///     fn combine(&self, newer: &Self) -> Self {
///         Mean(self.0 + newer.0, self.1 + newer.1)
///     }
///     fn finish(&self) -> Option<f64> {
///         (self.1 > 0).then(|| self.0 / f64::from(self.1))
///     }
/// }
/// assert_eq!(Mean(1.0, 1).combine(&Mean(4.0, 1)).finish(), Some(2.5));
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an aggregate",
    note = "write `count()`, `sum(x)`, `min(x)`, `max(x)` or `collect(x)`, from `freechr::aggregate`"
)]
pub trait Aggregate: Send + Sync + 'static {
    /// What the guard and the body get. It has changed when it is not `==` to what it was. If both
    /// hold a NaN, or across a saved [`Snapshot`](crate::Snapshot), their `Debug` texts are
    /// compared instead.
    type Output: Clone + PartialEq + Debug + Send + Sync + 'static;

    /// The aggregate of no values.
    fn empty() -> Self;

    /// The aggregate of these values and then the `newer` ones. It must be pure and associative.
    #[must_use]
    fn combine(&self, newer: &Self) -> Self;

    /// The result.
    fn finish(&self) -> Self::Output;

    /// Whether the result does not fit its type. The rule then gets none, and the call ends in
    /// [`Error::Overflow`](crate::Error::Overflow). An aggregate that has a
    /// [`Sum`](crate::aggregate::Sum) inside should call this method on that sum.
    fn overflows(&self) -> bool {
        false
    }
}
