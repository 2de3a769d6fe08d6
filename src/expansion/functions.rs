//! The tests and keys that a rule hands out to patterns and indexes.
//!
//! They outlive any one call, so they cannot borrow the block's captures, and hold only the rule's
//! shape. They hold it under its own type: a `dyn` of it would name the domain, and so borrow
//! whatever that does. This makes them code that is compiled for each rule. So they keep only what
//! is hot, and leave the rest to `#[inline(never)]` methods that take the shape as a `dyn`.

use std::marker::PhantomData;
use std::sync::Arc;

use super::approved_parts::RustcAnswers;
use super::ask::{Ask, ask, question};
use super::closures::{AnyShape, Closures, FIRST_PATTERN, Shape, UserCode};
use super::compiled_keys::CompiledKeys;
use super::written::{WrittenRule, WrittenSide, known_depth};
use crate::join::{IndexKey, Values, only};
use crate::parts::{MISMATCH, Sink};
use crate::store::{Hashing, KeyHasher, ValueTest};

/// Boxes a copy of a rule's shape as one function or another, for a caller that does not know the
/// shape's type.
pub(super) trait FunctionFactory<C> {
    /// Makes the test of a slot's pattern.
    fn pattern_test(&self, slot: &SlotParts) -> Box<dyn ValueTest<C>>;

    /// Makes the function that hashes the `wanted` key of a value.
    fn key_function(
        &self,
        written: &'static WrittenRule,
        wanted: &IndexKey,
        rustc: &dyn RustcAnswers,
    ) -> Box<dyn Hashing<C>>;
}

/// The shape `S` of a rule that has `N` slots and the compiled keys `Keys`, with the parts that it
/// is to run.
///
/// With [`SlotParts`] it is a pattern's test, and with [`KeyParts`] an index's key. With `()` it is
/// the [`FunctionFactory`] that makes those two.
pub(super) struct ShapeFunction<S, Keys, Parts, const N: usize> {
    shape: S,
    parts: Parts,
    compiled_keys: PhantomData<fn() -> Keys>,
}

impl<S, Keys, const N: usize> ShapeFunction<S, Keys, (), N> {
    #[inline(always)]
    pub(super) fn new(shape: S) -> Self {
        Self { shape, parts: (), compiled_keys: PhantomData }
    }
}

impl<C, S, Keys, const N: usize> FunctionFactory<C> for ShapeFunction<S, Keys, (), N>
where
    S: Shape<C, N> + Copy + Send + Sync + 'static,
    Keys: CompiledKeys + 'static,
{
    fn pattern_test(&self, slot: &SlotParts) -> Box<dyn ValueTest<C>> {
        Box::new(ShapeFunction::<S, Keys, _, N> {
            shape: self.shape,
            parts: *slot,
            compiled_keys: PhantomData,
        })
    }

    fn key_function(
        &self,
        written: &'static WrittenRule,
        wanted: &IndexKey,
        rustc: &dyn RustcAnswers,
    ) -> Box<dyn Hashing<C>> {
        let parts = KeyParts::new(written, wanted, rustc);
        Box::new(ShapeFunction::<S, Keys, _, N> {
            shape: self.shape,
            parts,
            compiled_keys: PhantomData,
        })
    }
}

/// The parts that test one slot.
#[derive(Clone, Copy)]
pub(super) struct SlotParts {
    slot: usize,
    /// The part that tests the value's variant.
    variant: usize,
    /// The part that tests the whole pattern.
    pattern: usize,
}

impl SlotParts {
    pub(super) fn new(written: &WrittenRule, slot: usize) -> Self {
        let (_, variant, pattern) = written.heads[slot];
        Self { slot, variant, pattern }
    }

    /// Whether `value` matches the slot's pattern.
    #[inline(never)]
    fn passes<C, const N: usize>(&self, shape: &dyn AnyShape<C, N>, value: &C) -> bool {
        shape.run(self.pattern, only(self.slot, value), ask!(HOLDS))
    }

    /// Answers [`ValueTest::admits`] for the slot's pattern. With no `sample`, this asks instead
    /// whether the domain's variants are those that the pattern sees.
    #[inline(never)]
    pub(super) fn admits<C, const N: usize>(
        &self,
        shape: &dyn AnyShape<C, N>,
        sample: Option<&C>,
        depth: Option<usize>,
    ) -> bool {
        let mut values = [None; N];
        values[self.slot] = sample;
        // A test of a variant takes its depth in place of a question.
        let ask =
            Ask { question: known_depth(depth), hasher: &mut KeyHasher::new(), extension: None };
        shape.run(self.variant, values, ask)
    }
}

impl<C, S: Shape<C, N> + Send + Sync, Keys, const N: usize> ValueTest<C>
    for ShapeFunction<S, Keys, SlotParts, N>
{
    fn passes(&self, value: &C) -> bool {
        // A rule of one head may be a base case, which another block's self-replacements test for
        // each value. Its part's number is known, so that test can be inlined here.
        if const { N == 1 } {
            return (self.shape)(FIRST_PATTERN, only(0, value), ask!(HOLDS));
        }
        self.parts.passes(&self.shape, value)
    }

    fn admits(&self, sample: &C, depth: Option<usize>) -> bool {
        self.parts.admits(&self.shape, Some(sample), depth)
    }
}

/// The number of a key that has no compiled code. It is above that of any compiled key, so one
/// comparison with [`CompiledKeys::COUNT`] tells the two apart. For a rule without compiled keys,
/// that comparison is decided at compile time.
const NO_COMPILED_KEY: usize = usize::MAX;

/// The parts that make one key: either a compiled key, or the sides that the planner has chosen.
struct KeyParts {
    /// The number of the compiled key, or [`NO_COMPILED_KEY`].
    compiled_key: usize,
    lists: Arc<KeyLists>,
}

/// The rest of a [`KeyParts`].
struct KeyLists {
    /// The rule's approved parts, which tell a compiled key which of its fields are indexed.
    approved_parts: Vec<usize>,
    /// The slot that a key without compiled code reads.
    slot: usize,
    /// The fields of a key without compiled code.
    sides: Vec<&'static WrittenSide>,
}

impl KeyParts {
    fn new(written: &'static WrittenRule, wanted: &IndexKey, rustc: &dyn RustcAnswers) -> Self {
        let sides = written.sides(wanted);
        let approved_parts = written.approved_parts(rustc);
        Self {
            compiled_key: wanted.compiled_key.unwrap_or(NO_COMPILED_KEY),
            lists: Arc::new(KeyLists { approved_parts, slot: wanted.slot, sides }),
        }
    }

    /// Hashes a key that has no compiled code, one field at a time.
    #[inline(never)]
    fn hash_sides<C, const N: usize>(&self, shape: &dyn AnyShape<C, N>, value: &C) -> Option<u32> {
        let mut hasher = KeyHasher::new();
        for side in &self.lists.sides {
            let ask = Ask { question: side.question, hasher: &mut hasher, extension: None };
            if !shape.run(side.part, only(self.lists.slot, value), ask) {
                return None;
            }
        }
        Some(hasher.finish())
    }

    /// Hashes the compiled key, with the shape inlined.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn hash_compiled_key<Keys: CompiledKeys, C, const N: usize>(
        &self,
        shape: impl Shape<C, N>,
        value: &C,
    ) -> Option<u32> {
        let closures = Closures { shape, user_code: self.user_code_stand_in() };
        let mut hasher = KeyHasher::new();
        Keys::feed(&closures, self.compiled_key, value, &mut hasher).then(|| hasher.finish())
    }

    /// Stands in for the rule's user code, which borrows the captures and so cannot be held here. A
    /// compiled key asks it only which parts are approved.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn user_code_stand_in<C, const N: usize>(&self) -> impl UserCode<C, N> {
        |part: usize, _: Values<'_, C, N>, _: Ask<'_>, _: Option<&mut Sink<'_, C>>| {
            if self.lists.approved_parts.contains(&part) { Ok(()) } else { Err(MISMATCH) }
        }
    }
}

impl<C, S, Keys: CompiledKeys, const N: usize> Hashing<C> for ShapeFunction<S, Keys, KeyParts, N>
where
    S: Shape<C, N> + Copy + Send + Sync,
{
    fn hash(&self, value: &C) -> Option<u32> {
        if self.parts.compiled_key >= Keys::COUNT {
            return self.parts.hash_sides(&self.shape, value);
        }
        // A debug build hides the shape's type, so that rules with the same keys share this code.
        #[cfg(debug_assertions)]
        let shape = super::closures::common_shape(&self.shape);
        #[cfg(not(debug_assertions))]
        let shape = self.shape;
        self.parts.hash_compiled_key::<Keys, C, N>(shape, value)
    }
}
