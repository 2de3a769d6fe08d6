//! The tests and keys that a rule hands out to patterns and indexes.
//!
//! They outlive any one call, so they cannot borrow the block's captures, and hold only the rule's shape. They
//! hold it under its own type: a `dyn` of it would name the domain, and so borrow whatever that does. This makes
//! them code that is compiled for each rule, and so they do no more here than is hot.

use std::marker::PhantomData;
use std::sync::Arc;

use super::closures::{AnyShape, Closures, FIRST_PATTERN, Shape, UserCode, only};
use super::compiled_keys::CompiledKeys;
use super::equality::{Ask, ask, question};
use super::verdicts::RustcAnswers;
use super::written::{WrittenRule, WrittenSide, known_depth};
use crate::join::{IndexKey, Values};
use crate::parts::{MISMATCH, Sink};
use crate::store::{Hashing, KeyHasher, ValueTest};

/// Boxes a rule's shape as one function or another.
pub(super) trait Functions<C> {
    fn test(&self, slot: &SlotParts) -> Box<dyn ValueTest<C>>;
    fn key(
        &self,
        written: &'static WrittenRule,
        wanted: &IndexKey,
        verdicts: &dyn RustcAnswers,
    ) -> Box<dyn Hashing<C>>;
}

/// The shape of a rule that has `N` slots and the compiled keys `F`, and what it is to do.
pub(super) struct ShapeFor<S, F, Job, const N: usize> {
    shape: S,
    job: Job,
    compiled_keys: PhantomData<fn() -> F>,
}

impl<S, F, const N: usize> ShapeFor<S, F, (), N> {
    #[inline(always)]
    pub(super) fn new(shape: S) -> Self {
        Self { shape, job: (), compiled_keys: PhantomData }
    }
}

impl<C, S, F, const N: usize> Functions<C> for ShapeFor<S, F, (), N>
where
    S: Shape<C, N> + Copy + Send + Sync + 'static,
    F: CompiledKeys + 'static,
{
    fn test(&self, slot: &SlotParts) -> Box<dyn ValueTest<C>> {
        Box::new(ShapeFor::<S, F, _, N> {
            shape: self.shape,
            job: *slot,
            compiled_keys: PhantomData,
        })
    }

    fn key(
        &self,
        written: &'static WrittenRule,
        wanted: &IndexKey,
        verdicts: &dyn RustcAnswers,
    ) -> Box<dyn Hashing<C>> {
        let job = KeyParts::new(written, wanted, verdicts);
        Box::new(ShapeFor::<S, F, _, N> { shape: self.shape, job, compiled_keys: PhantomData })
    }
}

/// The parts that test one slot.
#[derive(Clone, Copy)]
pub(super) struct SlotParts {
    slot: usize,
    variant: usize,
    whole: usize,
}

impl SlotParts {
    pub(super) fn new(written: &WrittenRule, slot: usize) -> Self {
        let (_, variant, whole) = written.heads[slot];
        Self { slot, variant, whole }
    }

    #[inline(never)]
    fn passes<C, const N: usize>(&self, shape: &dyn AnyShape<C, N>, value: &C) -> bool {
        shape.run(self.whole, only(self.slot, value), ask!(HOLDS))
    }

    /// With no `sample`, this asks whether the domain's variants are those that the pattern sees.
    #[inline(never)]
    pub(super) fn admits<C, const N: usize>(
        &self,
        shape: &dyn AnyShape<C, N>,
        sample: Option<&C>,
        depth: Option<usize>,
    ) -> bool {
        let mut values = [None; N];
        values[self.slot] = sample;
        let ask = Ask { question: known_depth(depth), hasher: &mut KeyHasher::new(), beyond: None };
        shape.run(self.variant, values, ask)
    }
}

impl<C, S: Shape<C, N> + Send + Sync, F, const N: usize> ValueTest<C>
    for ShapeFor<S, F, SlotParts, N>
{
    fn passes(&self, value: &C) -> bool {
        // A rule of one head may be a base case, which another block's self-replacements test for each value.
        if const { N == 1 } {
            return (self.shape)(FIRST_PATTERN, only(0, value), ask!(HOLDS));
        }
        self.job.passes(&self.shape, value)
    }

    fn admits(&self, sample: &C, depth: Option<usize>) -> bool {
        self.job.admits(&self.shape, Some(sample), depth)
    }
}

/// The parts that make one key.
struct KeyParts {
    /// The number of a compiled key, or one that none has.
    compiled_key: usize,
    lists: Arc<KeyLists>,
}

struct KeyLists {
    /// For a compiled key, which of the rule's parts are indexed.
    good_parts: Vec<usize>,
    /// For any other, its slot and its fields.
    slot: usize,
    sides: Vec<&'static WrittenSide>,
}

impl KeyParts {
    fn new(written: &'static WrittenRule, wanted: &IndexKey, verdicts: &dyn RustcAnswers) -> Self {
        let sides = written.sides(wanted);
        let lists = KeyLists { good_parts: written.good_parts(verdicts), slot: wanted.slot, sides };
        Self { compiled_key: wanted.compiled_key.unwrap_or(usize::MAX), lists: lists.into() }
    }

    /// Hashes a key that has no compiled code, one field at a time.
    #[inline(never)]
    fn hash_sides<C, const N: usize>(&self, shape: &dyn AnyShape<C, N>, value: &C) -> Option<u32> {
        let mut hasher = KeyHasher::new();
        for side in &self.lists.sides {
            let ask = Ask { question: side.question, hasher: &mut hasher, beyond: None };
            if !shape.run(side.part, only(self.lists.slot, value), ask) {
                return None;
            }
        }
        Some(hasher.finish())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn hash_compiled_key<F: CompiledKeys, C, const N: usize>(
        &self,
        shape: impl Shape<C, N>,
        value: &C,
    ) -> Option<u32> {
        let rule = Closures { shape, user_code: self.verdicts() };
        let mut hasher = KeyHasher::new();
        F::feed(&rule, self.compiled_key, value, &mut hasher).then(|| hasher.finish())
    }

    /// Stands in for the rule's user code, of which a compiled key asks only which parts are indexed.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn verdicts<C, const N: usize>(&self) -> impl UserCode<C, N> {
        |part: usize, _: Values<'_, C, N>, _: Ask<'_>, _: Option<&mut Sink<'_, C>>| {
            if self.lists.good_parts.contains(&part) { Ok(()) } else { Err(MISMATCH) }
        }
    }
}

impl<C, S, F: CompiledKeys, const N: usize> Hashing<C> for ShapeFor<S, F, KeyParts, N>
where
    S: Shape<C, N> + Copy + Send + Sync,
{
    fn hash(&self, value: &C) -> Option<u32> {
        if self.job.compiled_key >= F::COUNT {
            return self.job.hash_sides(&self.shape, value);
        }
        #[cfg(debug_assertions)]
        let shape = super::closures::common_shape(&self.shape);
        #[cfg(not(debug_assertions))]
        let shape = self.shape;
        self.job.hash_compiled_key::<F, C, N>(shape, value)
    }
}
