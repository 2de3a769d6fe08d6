//! What a part of a rule is asked, when it is run.

use std::cell::Cell;

use crate::parts::{Accumulator, Totals};
use crate::store::{Id, KeyHasher, Rank};

/// What can be asked of a part. These are numbers so that they can be const parameters.
///
/// An equality answers all four. A pattern, a conjunct and the body ignore the question.
pub mod question {
    /// Test whether the part holds. For a part that computes something, compute it.
    pub const HOLDS: u8 = 0;
    /// Hash the left side of an equality. The answer is whether that side is there.
    pub const LEFT: u8 = 1;
    /// Hash the right side of an equality. The answer is whether that side is there.
    pub const RIGHT: u8 = 2;
    /// Say whether the part is approved, as an equality is if it is indexed. The answer follows
    /// from types alone, so no value is needed and no expression of the user's is run. The part
    /// of an aggregate gives its empty total instead.
    pub const INDEXED: u8 = 3;
}

/// A [`question`] to a part, with the places for what the part gives besides yes or no.
pub struct Ask<'a> {
    /// One of the [`question`]s. A test of a variant has none, and takes its
    /// [`depth`](Self::depth) here instead.
    pub(super) question: u8,
    /// Where a side is hashed.
    pub(super) hasher: &'a mut KeyHasher,
    /// Always `None` in the compiled loops, which run only the paper's rules.
    pub(super) extension: Option<&'a ExtensionData<'a>>,
}

/// What a part of a rule with an order or a look-up is given, or where it leaves its result.
pub(super) enum ExtensionData<'a> {
    /// The totals, for a conjunct or the body to read.
    Totals(&'a Totals),
    /// The place for the key of a `by`.
    Rank(&'a Cell<Option<Rank>>),
    /// The place for what the value with this identifier adds to an aggregate.
    Contribution(Id, &'a Accumulator),
}

/// Makes an [`Ask`] for a [`question`] that hashes nothing. It is a macro since the `Ask` borrows a
/// temporary hasher.
macro_rules! ask {
    ($question:ident) => {
        Ask {
            question: question::$question,
            hasher: &mut $crate::store::KeyHasher::new(),
            extension: None,
        }
    };
}
pub(super) use ask;

impl Ask<'_> {
    /// How many constructors, one inside the other, a test of a variant may read. It may read as
    /// far as the store's kinds tell values apart, which is one more for each exact prism.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn depth(&self) -> u8 {
        self.question
    }

    /// Whether the user's expression is to be computed, and not just asked about.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn computes(&self) -> bool {
        self.question != question::INDEXED
    }
}
