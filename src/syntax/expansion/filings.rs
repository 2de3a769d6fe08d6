//! A rule's indexes as types, and the functions that file a value in them.

use std::marker::PhantomData;

use super::checks::Check;
use super::closures::{Closures, Shape, only};
use super::equality::Ask;
use crate::Sink;
use crate::join::Values;
use crate::parts::MISMATCH;
use crate::store::{KeyFn, KeyHasher};

/// Hashing the `Key` of a value for `HEAD`.
pub struct Filing<const HEAD: usize, Key>(PhantomData<Key>);

/// Some filings. A pair is one after the other.
pub trait Filings {
    /// Adds each to `hashes`. `indexed` has the parts that are computed keys and indexed.
    fn hashes<C, const N: usize>(
        _shape: impl Shape<C, N> + Copy + Send + Sync + 'static,
        _indexed: &[usize],
        _hashes: &mut Vec<KeyFn<C>>,
    ) {
    }
}

impl Filings for () {}

impl<A: Filings, B: Filings> Filings for (A, B) {
    fn hashes<C, const N: usize>(
        shape: impl Shape<C, N> + Copy + Send + Sync + 'static,
        indexed: &[usize],
        hashes: &mut Vec<KeyFn<C>>,
    ) {
        A::hashes(shape, indexed, hashes);
        B::hashes(shape, indexed, hashes);
    }
}

impl<const HEAD: usize, Key: Check> Filings for Filing<HEAD, Key> {
    fn hashes<C, const N: usize>(
        shape: impl Shape<C, N> + Copy + Send + Sync + 'static,
        indexed: &[usize],
        hashes: &mut Vec<KeyFn<C>>,
    ) {
        // An index outlives any one call, so it cannot borrow the captures as the real logic does.
        let verdicts = indexed.to_vec();
        let logic =
            move |part: usize, _: Values<'_, C, N>, _: Ask<'_>, _: Option<&mut Sink<'_, C>>| {
                if verdicts.contains(&part) { Ok(()) } else { Err(MISMATCH) }
            };
        let rule = Closures { shape, logic };
        hashes.push(KeyFn::new(Box::new(move |value| {
            let mut hasher = KeyHasher::new();
            Key::run(&rule, only(HEAD, value), &mut hasher).then(|| hasher.finish())
        })));
    }
}
