//! The aggregate `sum`, which for a primitive integer is exact.

use std::any::Any;
use std::fmt::Debug;
use std::ops::Add;

use super::monoid::Aggregate;

/// The sum, which for no values is `T::default()`.
///
/// A sum of primitive integers is exact, or else the call ends in
/// [`Error::Overflow`](crate::Error::Overflow). Only the whole sum must fit the type. A sum of some
/// of the values need not.
///
/// A sum of floats does not drift: its rounding depends on the values and their identifiers, and
/// not on what has come and gone.
pub fn sum<T>(value: T) -> Sum<T> {
    Sum { value, carry: 0, magnitude: 0.0 }
}

/// See [`sum`].
#[derive(Clone, Debug)]
pub struct Sum<T> {
    value: T,
    /// For a primitive integer, how often `value` has wrapped round upwards, less how often
    /// downwards. The true sum fits the type exactly when this is zero.
    carry: i64,
    /// For an `f64` that is a sum of several, the sum of their absolute values.
    magnitude: f64,
}

impl<T: 'static> Sum<T> {
    /// How large the `f64`s were that went into the sum, in which they may have cancelled out. That
    /// bounds the error when the sum is compared with one from a saved snapshot.
    pub(super) fn magnitude(&self) -> f64 {
        let value: &dyn Any = &self.value;
        value.downcast_ref().map_or(0.0, |value: &f64| value.abs().max(self.magnitude))
    }
}

/// Returns the wrapping sum and its carry, if `T` is a primitive integer.
///
/// The downcasts stand in for specialisation. `T` is known when this is compiled, so the optimiser
/// leaves at most one case.
#[inline(always)]
fn add_integers<T: Clone + 'static>(left: &T, right: &T) -> Option<(T, i64)> {
    let left: &dyn Any = left;
    let right: &dyn Any = right;
    macro_rules! cases {
        ($($integer:ty),*) => {$(
            if let (Some(&left), Some(&right)) = (left.downcast_ref::<$integer>(), right.downcast_ref::<$integer>()) {
                let (wrapped, has_wrapped) = left.overflowing_add(right);
                let direction = if right > 0 { 1 } else { -1 };
                let wrapped: &dyn Any = &wrapped;
                return Some((wrapped.downcast_ref::<T>()?.clone(), i64::from(has_wrapped) * direction));
            }
        )*};
    }
    cases!(u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize);
    None
}

impl<T> Aggregate for Sum<T>
where
    T: Add<Output = T> + Default + Clone + PartialEq + Debug + Send + Sync + 'static,
{
    type Output = T;

    fn empty() -> Self {
        sum(T::default())
    }

    fn combine(&self, newer: &Self) -> Self {
        if let Some((value, carry)) = add_integers(&self.value, &newer.value) {
            return Self { value, carry: self.carry + newer.carry + carry, magnitude: 0.0 };
        }
        let value = self.value.clone() + newer.value.clone();
        Self { value, carry: 0, magnitude: self.magnitude() + newer.magnitude() }
    }

    fn finish(&self) -> T {
        self.value.clone()
    }

    fn overflows(&self) -> bool {
        self.carry != 0
    }
}
