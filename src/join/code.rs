//! What a rule does, behind one trait.

use std::sync::Arc;

use super::{Attempt, Tried};
use crate::parts::{Partial, Rank, Totals};
use crate::{Sink, Stop};

pub(crate) type TestFn<C> = dyn Fn(&[&C]) -> bool + Send + Sync;
pub(crate) type BodyFn<C> = dyn Fn(&[&C], &mut Sink<'_, C>) -> Result<(), Stop> + Send + Sync;

/// The box spares each call the alignment arithmetic of an `Arc<dyn Code>`.
pub(crate) type SharedCode<C> = Arc<Box<dyn Code<C>>>;

/// A condition: the look-up that it belongs to, if any, and its number there or in the rule.
pub(crate) type ClauseId = (Option<usize>, usize);

/// One piece of a rule, to be run alone.
#[derive(Clone, Copy)]
pub(crate) enum Question<'a> {
    /// Whether a condition holds.
    Holds(ClauseId, &'a Totals),
    /// The hash of a side, 0 or 1, of a condition that is an indexed equality.
    Hash(ClauseId, usize),
    /// The key by which this head is ordered.
    Rank(usize),
    /// What the value of this look-up adds to its aggregate.
    Part(usize),
    /// That aggregate, of no values.
    Empty(usize),
}

#[derive(Default)]
pub(crate) enum Reply {
    #[default]
    No,
    Yes,
    Hash(u32),
    Rank(Rank),
    Part(Partial),
}

impl Reply {
    #[inline]
    pub(crate) fn is_yes(&self) -> bool {
        matches!(self, Self::Yes)
    }

    #[inline]
    pub(crate) fn hash(&self) -> Option<u32> {
        if let Self::Hash(hash) = self { Some(*hash) } else { None }
    }

    pub(crate) fn rank(self) -> Option<Rank> {
        if let Self::Rank(rank) = self { Some(rank) } else { None }
    }

    pub(crate) fn part(self) -> Option<Partial> {
        if let Self::Part(part) = self { Some(part) } else { None }
    }
}

impl From<bool> for Reply {
    fn from(holds: bool) -> Self {
        if holds { Self::Yes } else { Self::No }
    }
}

/// The code of a group of rules, which are told apart by number. Inside it every type is known, so
/// a search costs one virtual call however many candidates it reads.
pub(crate) trait Code<C>: Send + Sync {
    /// Finds a matching for the active value, and runs the body on it.
    fn attempt(&self, rule: usize, attempt: &mut Attempt<'_, C>) -> Tried;

    /// `values` has a place for every head, and then for the look-ups as far as they are needed.
    fn ask(&self, rule: usize, question: Question<'_>, values: &[Option<&C>]) -> Reply;

    /// Runs the body.
    fn body(&self, rule: usize, matching: &[&C], sink: &mut Sink<'_, C>) -> Result<(), Stop>;
}
