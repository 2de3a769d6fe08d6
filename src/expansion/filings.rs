//! A rule's indexes as types, and the functions that file a value in them.

use std::marker::PhantomData;
use std::sync::Arc;

use super::checks::Check;
use super::closures::{Closures, Logic, Shape, only};
use super::equality::Ask;
use crate::Sink;
use crate::join::Values;
use crate::parts::MISMATCH;
use crate::store::{Hashing, KeyHasher};

/// Hashing the `Key` of a value for `HEAD`.
pub struct Filing<const HEAD: usize, Key>(PhantomData<Key>);

/// Some filings. A pair is one after the other.
pub trait Filings {
    /// How many there are.
    const COUNT: usize = 0;

    /// Hashes `value` for the one with this `number`, and says whether it has the key.
    fn feed<C, const N: usize>(
        _rule: &Closures<impl Shape<C, N>, impl Logic<C, N>>,
        _number: usize,
        _value: &C,
        _hasher: &mut KeyHasher,
    ) -> bool {
        false
    }
}

impl Filings for () {}

impl<A: Filings, B: Filings> Filings for (A, B) {
    const COUNT: usize = A::COUNT + B::COUNT;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn feed<C, const N: usize>(
        rule: &Closures<impl Shape<C, N>, impl Logic<C, N>>,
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

impl<const HEAD: usize, Key: Check> Filings for Filing<HEAD, Key> {
    const COUNT: usize = 1;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn feed<C, const N: usize>(
        rule: &Closures<impl Shape<C, N>, impl Logic<C, N>>,
        _: usize,
        value: &C,
        hasher: &mut KeyHasher,
    ) -> bool {
        Key::run(rule, only(HEAD, value), hasher)
    }
}

/// The function of one filing. All of a rule's have one type, so they cost one vtable.
pub(super) fn filing<F: Filings, C: 'static, const N: usize>(
    shape: impl Shape<C, N> + Send + Sync + 'static,
    number: usize,
    indexed: Arc<[usize]>,
) -> Box<dyn Hashing<C>> {
    let rule = Closures { shape, logic: verdicts(indexed) };
    Box::new(
        #[cfg_attr(not(debug_assertions), inline(always))]
        move |value: &C| {
            let mut hasher = KeyHasher::new();
            F::feed(&rule, number, value, &mut hasher).then(|| hasher.finish())
        },
    )
}

/// Says which parts are `indexed`. An index outlives any one call, so it cannot borrow the captures as
/// the real logic does.
fn verdicts<C, const N: usize>(
    indexed: Arc<[usize]>,
) -> impl Logic<C, N> + Send + Sync + use<C, N> {
    move |part: usize, _: Values<'_, C, N>, _: Ask<'_>, _: Option<&mut Sink<'_, C>>| {
        if indexed.contains(&part) { Ok(()) } else { Err(MISMATCH) }
    }
}
