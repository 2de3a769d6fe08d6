//! The values of the random programs.

use std::hash::{Hash, Hasher};

pub use crate::dice::Dice;

/// A key whose hash is poor, so that groups and buckets collide.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct K(pub u8);

impl Hash for K {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.0 % 2).hash(state);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum V {
    A(K, u8),
    B(K, u8),
    C(K, u8),
    D(K, u8),
    E(K, u8),
    F(K, u8),
}

/// Fields are below this.
pub const RANGE: u8 = 4;

impl V {
    pub fn new(kind: u8, key: u8, number: u8) -> Self {
        [V::A, V::B, V::C, V::D, V::E, V::F][usize::from(kind)](K(key % RANGE), number % RANGE)
    }

    pub fn parts(self) -> (u8, u8, u8) {
        match self {
            V::A(key, number) => (0, key.0, number),
            V::B(key, number) => (1, key.0, number),
            V::C(key, number) => (2, key.0, number),
            V::D(key, number) => (3, key.0, number),
            V::E(key, number) => (4, key.0, number),
            V::F(key, number) => (5, key.0, number),
        }
    }
}

impl Dice {
    pub fn byte(&mut self, end: u8) -> u8 {
        self.below(end.into()) as u8
    }

    /// Up to `most` values of the first so many kinds.
    pub fn values(&mut self, kinds: u8, most: usize) -> Vec<V> {
        let count = self.below(most + 1);
        (0..count).map(|_| V::new(self.byte(kinds), self.byte(RANGE), self.byte(RANGE))).collect()
    }
}
