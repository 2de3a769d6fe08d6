//! An aggregate of the user's own, which shows the order in which its parts were combined.

use freechr::aggregate::Aggregate;

pub struct Chain(String);

pub fn chain(part: i32) -> Chain {
    Chain(part.to_string())
}

impl Aggregate for Chain {
    type Output = String;

    fn empty() -> Self {
        Self(String::new())
    }

    fn combine(&self, newer: &Self) -> Self {
        Self(self.0.clone() + &newer.0)
    }

    fn finish(&self) -> String {
        self.0.clone()
    }
}
