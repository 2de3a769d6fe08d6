//! What a rule does, behind one trait.
//!
//! Each way to make a rule implements [`Code`]. A rule of the paper's does a whole
//! [attempt](Code::attempt) in one call. Whatever plans a search of its own, such as a matcher,
//! [asks](Code::ask) for one piece of the rule at a time.

use super::attempt::{Attempt, AttemptResult};
use super::planner::SideId;
use crate::parts::{Accumulator, Sink, Stop, Totals};
use crate::store::{Id, KeyFn, Rank};

/// A guard on the values of some heads.
pub(crate) type TestFn<C> = dyn Fn(&[&C]) -> bool + Send + Sync;
/// A body, which takes one value for each head.
pub(crate) type BodyFn<C> = dyn Fn(&[&C], &mut Sink<'_, C>) -> Result<(), Stop> + Send + Sync;

/// A piece of a rule, to be run alone. The numbers of conditions are those of the `look_up` if
/// there is one, and otherwise the rule's own.
#[derive(Clone, Copy)]
pub(crate) enum Question<'a> {
    /// Which of these conditions is the first that is false? The reply is [`Reply::Failed`] or
    /// [`Reply::Nothing`].
    Test { look_up: Option<usize>, conditions: &'a [usize], totals: &'a Totals },
    /// What is the hash of these sides, as the fields of one key?
    Hash { look_up: Option<usize>, sides: &'a [SideId] },
    /// Does this condition shift the key of `head` without overflow? If not, the reply is
    /// [`Reply::Failed`].
    #[cfg_attr(not(feature = "macros"), expect(dead_code, reason = "only `chr!` shifts a key"))]
    IsExact { condition: usize, head: usize },
    /// What is the key by which this head is ordered?
    Rank(usize),
    /// Gives the accumulator what some candidates add to the aggregate of a look-up, if they pass
    /// these conditions. The candidates are the values from the look-up's slot on, and have these
    /// `ids`.
    Fold { look_up: usize, conditions: &'a [usize], ids: &'a [Id], parts: &'a Accumulator },
    /// Gives the accumulator a look-up's aggregate of no values.
    Empty { look_up: usize, parts: &'a Accumulator },
}

/// The answer to a [`Question`].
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
    /// The look-up whose conditions the `fields` refer to, if the slot is not a head.
    pub(crate) look_up: Option<usize>,
    pub(crate) fields: Vec<SideId>,
    /// The number of a key that `chr!` has compiled, which stands in place of `fields`.
    #[cfg_attr(not(feature = "macros"), expect(dead_code, reason = "only `chr!` compiles keys"))]
    pub(crate) compiled_key: Option<usize>,
}

/// The code of a group of rules, which are told apart by number. Inside it every type is known, so
/// a search costs one virtual call however many candidates it reads, unless the rule is lifted.
pub(crate) trait Code<C>: Send + Sync {
    /// Finds a matching for the active value, and runs the body on it.
    fn attempt(&self, rule: usize, attempt: &mut Attempt<'_, C>) -> AttemptResult;

    /// Runs one piece of a rule. `values` has an entry for every head, and then for the look-ups as
    /// far as the question needs them.
    fn ask(&self, rule: usize, question: &Question<'_>, values: &[Option<&C>]) -> Reply;

    /// The function by which an index hashes a value's `key`. It must agree with
    /// [`Question::Hash`], by which a join probes that index.
    fn key_fn(&self, rule: usize, key: &IndexKey) -> KeyFn<C>;

    /// Runs the body.
    fn body(&self, rule: usize, matching: &[&C], sink: &mut Sink<'_, C>) -> Result<(), Stop>;
}
