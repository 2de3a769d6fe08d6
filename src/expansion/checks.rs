//! What a search tests and hashes, as types.
//!
//! Each [`Check`] calls one of a rule's closures with a constant part and a constant question, so
//! that inlining leaves only that part's code.

use std::marker::PhantomData;

use super::ask::{Ask, question};
use super::closures::{Closures, Shape, UserCode};
use crate::join::Values;
use crate::store::KeyHasher;

/// Something to test or to hash. A pair runs one and then the other, and `()` does nothing.
pub trait Check {
    /// Whether this is `()`. As the key of a level, that makes the level a scan.
    const IS_EMPTY: bool = false;

    /// Returns whether the test passed, or what was to be hashed was there.
    fn run<C, const N: usize>(
        closures: &Closures<impl Shape<C, N>, impl UserCode<C, N>>,
        values: Values<'_, C, N>,
        hasher: &mut KeyHasher,
    ) -> bool;
}

/// Asks a [`question`] of a part of the shape.
pub struct ShapeCheck<const PART: usize, const QUESTION: u8>;

/// Tests a part of the shape.
///
/// This and the next two aliases keep the question out of the generated code: to rustc, each const
/// argument in a user's crate is a function to check.
pub type Holds<const PART: usize> = ShapeCheck<PART, { question::HOLDS }>;

/// Hashes the left side of an equality.
pub type Left<const PART: usize> = ShapeCheck<PART, { question::LEFT }>;

/// Hashes the right side of an equality.
pub type Right<const PART: usize> = ShapeCheck<PART, { question::RIGHT }>;

/// Tests a conjunct.
pub struct Guard<const PART: usize>;

/// Hashes the expression of a computed key, if the shape can hash its field.
///
/// rustc checks the user code after the shape, so the user code may know a type that the shape did
/// not. The index then lacks this field, and so must the probe.
pub struct HashComputedKey<const PART: usize>;

/// Runs `Then` only if `PART` of the user code is approved: a computed key that is indexed, or a
/// filter that is harmless. Otherwise it passes.
pub struct If<const PART: usize, Then>(PhantomData<Then>);

/// Implements [`Check`], given the names for its parameters and its answer.
macro_rules! check {
    (
        [$($generics:tt)*] $check:ty,
        |$closures:pat_param, $values:pat_param, $hasher:pat_param| $answer:expr
    ) => {
        impl<$($generics)*> Check for $check {
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn run<C, const N: usize>(
                $closures: &Closures<impl Shape<C, N>, impl UserCode<C, N>>,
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

check!([A: Check, B: Check] (A, B), |closures, values, hasher| {
    A::run(closures, values, hasher) && B::run(closures, values, hasher)
});
check!(
    [const PART: usize, const QUESTION: u8] ShapeCheck<PART, QUESTION>,
    |closures, values, hasher| {
        (closures.shape)(PART, values, Ask { question: QUESTION, hasher, extension: None })
    }
);
check!([const PART: usize] Guard<PART>, |closures, values, hasher| {
    closures.holds(PART, values, Ask { question: question::HOLDS, hasher, extension: None })
});
check!([const PART: usize] HashComputedKey<PART>, |closures, values, hasher| {
    let ask = Ask { question: question::INDEXED, hasher, extension: None };
    if (closures.shape)(PART, values, ask) {
        // This is run only to hash. The conjunct itself tests each candidate.
        closures.holds(PART, values, Ask { question: question::RIGHT, hasher, extension: None });
    }
    true
});
check!([const PART: usize, Then: Check] If<PART, Then>, |closures, values, hasher| {
    !closures.holds(PART, values, Ask { question: question::INDEXED, hasher, extension: None })
        || Then::run(closures, values, hasher)
});
