//! What a search tests and hashes, as types.

use std::marker::PhantomData;

use super::closures::{Closures, Shape, UserCode};
use super::equality::{Ask, question};
use crate::join::Values;
use crate::store::KeyHasher;

/// Something to test or to hash. A pair is one after the other.
pub trait Check {
    /// Whether it is nothing at all.
    const IS_EMPTY: bool = false;

    /// Whether to go on.
    fn run<C, const N: usize>(
        rule: &Closures<impl Shape<C, N>, impl UserCode<C, N>>,
        values: Values<'_, C, N>,
        hasher: &mut KeyHasher,
    ) -> bool;
}

/// Asks a [`question`] of a part of the shape.
pub struct Test<const PART: usize, const QUESTION: u8>;

/// Tests a part of the shape. To rustc, each const argument in a user's crate is a function to check.
pub type Holds<const PART: usize> = Test<PART, { question::HOLDS }>;

/// Hashes the left side of an equality.
pub type Left<const PART: usize> = Test<PART, { question::LEFT }>;

/// Hashes its right side.
pub type Right<const PART: usize> = Test<PART, { question::RIGHT }>;

/// Tests a conjunct.
pub struct Guard<const PART: usize>;

/// Hashes a computed key, if the shape can hash its field. The user code is checked later, and so may
/// know a type that the shape did not.
pub struct HashComputedKey<const PART: usize>;

/// Does `Then` if a computed key is indexed, or a filter is harmless.
pub struct If<const PART: usize, Then>(PhantomData<Then>);

/// Implements [`Check`], given the names for its parameters and its answer.
macro_rules! check {
    ([$($generics:tt)*] $check:ty, |$rule:pat_param, $values:pat_param, $hasher:pat_param| $answer:expr) => {
        impl<$($generics)*> Check for $check {
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn run<C, const N: usize>(
                $rule: &Closures<impl Shape<C, N>, impl UserCode<C, N>>,
                $values: Values<'_, C, N>,
                $hasher: &mut KeyHasher,
            ) -> bool {
                $answer
            }
        }
    };
}

impl Check for () {
    const IS_EMPTY: bool = true;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<C, const N: usize>(
        _: &Closures<impl Shape<C, N>, impl UserCode<C, N>>,
        _: Values<'_, C, N>,
        _: &mut KeyHasher,
    ) -> bool {
        true
    }
}

check!([A: Check, B: Check] (A, B), |rule, values, hasher| {
    A::run(rule, values, hasher) && B::run(rule, values, hasher)
});
check!([const PART: usize, const QUESTION: u8] Test<PART, QUESTION>, |rule, values, hasher| {
    (rule.shape)(PART, values, Ask { question: QUESTION, hasher, beyond: None })
});
check!([const PART: usize] Guard<PART>, |rule, values, hasher| {
    rule.holds(PART, values, Ask { question: question::HOLDS, hasher, beyond: None })
});
check!([const PART: usize] HashComputedKey<PART>, |rule, values, hasher| {
    if (rule.shape)(PART, values, Ask { question: question::INDEXED, hasher, beyond: None }) {
        rule.holds(PART, values, Ask { question: question::RIGHT, hasher, beyond: None });
    }
    true
});
check!([const PART: usize, Then: Check] If<PART, Then>, |rule, values, hasher| {
    !rule.holds(PART, values, Ask { question: question::INDEXED, hasher, beyond: None })
        || Then::run(rule, values, hasher)
});
