//! What a rule does, behind one trait.

use super::attempt::{Attempt, AttemptResult};
use super::planner::SideId;
use crate::parts::{Accumulator, Sink, Stop, Totals};
use crate::store::{Id, KeyFn, Rank};

pub(crate) type TestFn<C> = dyn Fn(&[&C]) -> bool + Send + Sync;
pub(crate) type BodyFn<C> = dyn Fn(&[&C], &mut Sink<'_, C>) -> Result<(), Stop> + Send + Sync;

/// A piece of a rule, to be run alone. Conditions are the rule's own, or those of a `look_up`.
#[derive(Clone, Copy)]
pub(crate) enum Question<'a> {
    /// Which of these conditions is the first that is false.
    Test { look_up: Option<usize>, conditions: &'a [usize], totals: &'a Totals },
    /// The hash of these sides, as the fields of one key.
    Hash { look_up: Option<usize>, sides: &'a [SideId] },
    /// Whether a condition that shifts the key of a head does so without overflow.
    #[cfg_attr(not(feature = "macros"), expect(dead_code, reason = "only `chr!` shifts a key"))]
    IsExact { condition: usize, head: usize },
    /// The key by which this head is ordered.
    Rank(usize),
    /// What some candidates add to the aggregate of a look-up, if they pass these conditions. They have
    /// these `ids`, and are the values from the look-up's slot on.
    Fold { look_up: usize, conditions: &'a [usize], ids: &'a [Id], parts: &'a Accumulator },
    /// That aggregate, of no values.
    Empty { look_up: usize, parts: &'a Accumulator },
}

pub(crate) enum Reply {
    /// No condition is false, or there is no hash or key.
    Nothing,
    /// The condition with this number is false, or is not exact.
    Failed(usize),
    Hash(u32),
    Rank(Rank),
}

impl Reply {
    #[inline]
    pub(crate) fn failure(self) -> Option<usize> {
        if let Self::Failed(condition) = self { Some(condition) } else { None }
    }

    #[inline]
    pub(crate) fn hash(self) -> Option<u32> {
        if let Self::Hash(hash) = self { Some(hash) } else { None }
    }

    pub(crate) fn rank(self) -> Option<Rank> {
        if let Self::Rank(rank) = self { Some(rank) } else { None }
    }
}

/// Some fields of one slot, as the key of an index.
#[derive(Clone, Default)]
pub(crate) struct IndexKey {
    pub(crate) slot: usize,
    pub(crate) look_up: Option<usize>,
    pub(crate) fields: Vec<SideId>,
    /// In place of those fields, the number of a key that `chr!` has compiled.
    #[cfg_attr(not(feature = "macros"), expect(dead_code, reason = "only `chr!` compiles keys"))]
    pub(crate) compiled_key: Option<usize>,
}

/// The code of a group of rules, which are told apart by number. Inside it every type is known, so
/// a search costs one virtual call however many candidates it reads.
pub(crate) trait Code<C>: Send + Sync {
    /// Finds a matching for the active value, and runs the body on it.
    fn attempt(&self, rule: usize, attempt: &mut Attempt<'_, C>) -> AttemptResult;

    /// `values` has a place for every head, and then for the look-ups as far as they are needed.
    fn ask(&self, rule: usize, question: &Question<'_>, values: &[Option<&C>]) -> Reply;

    /// The function that stores a value under `key`. It hashes as [`Question::Hash`] does.
    fn key_fn(&self, rule: usize, key: &IndexKey) -> KeyFn<C>;

    /// Runs the body.
    fn body(&self, rule: usize, matching: &[&C], sink: &mut Sink<'_, C>) -> Result<(), Stop>;
}
