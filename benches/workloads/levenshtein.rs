//! The edit distance of two words of `size` letters: one rule of six heads.

use super::{Workload, random_pairs};
use Levenshtein::*;

/// The domain.
#[derive(Clone, Debug, PartialEq)]
pub enum Levenshtein {
    /// A position and letter of one word.
    Left(i64, i64),
    /// The same of the other.
    Right(i64, i64),
    /// The distance of two prefixes.
    Cell(i64, i64, i64),
    /// A cell to fill, and the one diagonally before it.
    Fill(i64, i64, i64, i64),
    /// Only for the 200 other rules.
    Idle(i64),
    /// Only for the 200 other rules.
    Spare(i64),
}

impl Workload for Levenshtein {
    const NAME: &'static str = "levenshtein";
    const FULL: (i64, i64) = (600, 316);

    programs! {
        {
            fill @ Left(i, a), Right(j, b), Cell(p, j, up), Cell(i, q, back)
                / Cell(p, q, diagonal), Fill(i, j, p, q)
                <=> [Cell(i, j, (diagonal + i64::from(a != b)).min(up.min(back) + 1))];
        }
    }

    fn query(size: i64) -> impl Iterator<Item = Self> {
        let letters = (1..=size).zip(random_pairs(4));
        let words =
            letters.flat_map(|(i, (a, b))| [Left(i, a), Right(i, b), Cell(i, 0, i), Cell(0, i, i)]);
        let table = (1..=size).flat_map(move |i| (1..=size).map(move |j| Fill(i, j, i - 1, j - 1)));
        [Cell(0, 0, 0)].into_iter().chain(words).chain(table)
    }

    fn answer<'a>(size: i64, store: impl IntoIterator<Item = &'a Self>) -> i64 {
        store
            .into_iter()
            .map(|value| match *value {
                Cell(i, j, distance) if (i, j) == (size, size) => distance,
                _ => 0,
            })
            .sum()
    }
}
