//! The terms and values of the random programs.

use std::sync::Arc;

use freechr::logic::Term::{self, Val};
use freechr::logic::Unify;
use proptest::prelude::Rng as _;
use proptest::test_runner::{RngAlgorithm, TestRng};

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Unify)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Tree {
    N(u8),
    Pair(Arc<T>, Arc<T>),
}

pub type T = Term<Tree>;

pub fn n(number: u8) -> T {
    Val(Tree::N(number))
}

pub fn pair(left: T, right: T) -> T {
    Val(Tree::Pair(left.into(), right.into()))
}

#[derive(Clone, Debug, PartialEq, Eq, Unify)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum V {
    A(T, T),
    B(T, T),
    C(T, T),
    Same(T, T),
}

pub struct Dice(TestRng);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(TestRng::from_seed(RngAlgorithm::ChaCha, &seed.to_le_bytes().repeat(4)))
    }

    pub fn below(&mut self, end: usize) -> usize {
        self.0.next_u32() as usize % end
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == 0
    }

    pub fn term(&mut self, variables: &[T], depth: usize) -> T {
        match self.below(8) {
            0 if depth > 0 => {
                pair(self.term(variables, depth - 1), self.term(variables, depth - 1))
            }
            0..3 => n(self.below(3) as u8),
            _ => variables[self.below(variables.len())].clone(),
        }
    }

    /// Up to `most` values.
    pub fn values(&mut self, variables: &[T], most: usize) -> Vec<V> {
        let count = self.below(most + 1);
        let value = |_| {
            let variant = [V::A, V::A, V::B, V::B, V::C, V::Same][self.below(6)];
            variant(self.term(variables, 1), self.term(variables, 1))
        };
        (0..count).map(value).collect()
    }
}
