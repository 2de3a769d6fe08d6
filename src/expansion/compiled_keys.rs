//! A rule's indexes as types.

use std::marker::PhantomData;

use super::checks::Check;
use super::closures::{Closures, Shape, UserCode, only};
use crate::store::KeyHasher;

/// Hashing the `Key` of a value for `HEAD`.
pub struct CompiledKey<const HEAD: usize, Key>(PhantomData<Key>);

/// Some compiled keys. A pair is one after the other.
pub trait CompiledKeys {
    /// How many there are.
    const COUNT: usize = 0;

    /// Hashes `value` for the one with this `number`, and says whether it has the key.
    fn feed<C, const N: usize>(
        _rule: &Closures<impl Shape<C, N>, impl UserCode<C, N>>,
        _number: usize,
        _value: &C,
        _hasher: &mut KeyHasher,
    ) -> bool {
        false
    }
}

impl CompiledKeys for () {}

impl<A: CompiledKeys, B: CompiledKeys> CompiledKeys for (A, B) {
    const COUNT: usize = A::COUNT + B::COUNT;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn feed<C, const N: usize>(
        rule: &Closures<impl Shape<C, N>, impl UserCode<C, N>>,
        number: usize,
        value: &C,
        hasher: &mut KeyHasher,
    ) -> bool {
        match number < A::COUNT {
            true => A::feed(rule, number, value, hasher),
            false => B::feed(rule, number - A::COUNT, value, hasher),
        }
    }
}

impl<const HEAD: usize, Key: Check> CompiledKeys for CompiledKey<HEAD, Key> {
    const COUNT: usize = 1;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn feed<C, const N: usize>(
        rule: &Closures<impl Shape<C, N>, impl UserCode<C, N>>,
        _: usize,
        value: &C,
        hasher: &mut KeyHasher,
    ) -> bool {
        Key::run(rule, only(HEAD, value), hasher)
    }
}
