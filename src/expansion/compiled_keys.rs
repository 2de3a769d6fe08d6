//! The keys by which a rule's compiled searches want values to be indexed, as types.
//!
//! A search hashes one side of each equality, to probe. A compiled key hashes the other sides, in
//! the same order, to store a value.

use std::marker::PhantomData;

use super::checks::Check;
use super::closures::{Closures, Shape, UserCode};
use crate::join::only;
use crate::store::KeyHasher;

/// The key of a value for `HEAD`, which the check `Key` hashes.
pub struct CompiledKey<const HEAD: usize, Key>(PhantomData<Key>);

/// A rule's compiled keys, as nested pairs. They are numbered from the left.
pub trait CompiledKeys {
    /// How many keys there are.
    const COUNT: usize = 0;

    /// Hashes the key with this `number`, and says whether `value` has that key.
    fn feed<C, const N: usize>(
        _closures: &Closures<impl Shape<C, N>, impl UserCode<C, N>>,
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
        closures: &Closures<impl Shape<C, N>, impl UserCode<C, N>>,
        number: usize,
        value: &C,
        hasher: &mut KeyHasher,
    ) -> bool {
        if number < A::COUNT {
            A::feed(closures, number, value, hasher)
        } else {
            B::feed(closures, number - A::COUNT, value, hasher)
        }
    }
}

impl<const HEAD: usize, Key: Check> CompiledKeys for CompiledKey<HEAD, Key> {
    const COUNT: usize = 1;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn feed<C, const N: usize>(
        closures: &Closures<impl Shape<C, N>, impl UserCode<C, N>>,
        _: usize,
        value: &C,
        hasher: &mut KeyHasher,
    ) -> bool {
        Key::run(closures, only(HEAD, value), hasher)
    }
}
