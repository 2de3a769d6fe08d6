//! The terms and values of the random programs.

use std::sync::Arc;

use freechr::logic::Term::{self, Val};
use freechr::logic::Unify;

pub use crate::dice::Dice;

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

impl Dice {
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
    pub fn values_over(&mut self, variables: &[T], most: usize) -> Vec<V> {
        let count = self.below(most + 1);
        let value = |_| {
            let variant = [V::A, V::A, V::B, V::B, V::C, V::Same][self.below(6)];
            variant(self.term(variables, 1), self.term(variables, 1))
        };
        (0..count).map(value).collect()
    }
}
