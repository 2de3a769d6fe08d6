//! Keys and aggregates on their way between the user's expressions and the agenda.

use std::marker::PhantomData;

use super::equality::Ask;
use crate::Stop;
use crate::aggregate::Aggregate;
use crate::join::Reply;
use crate::parts::{MISMATCH, Partial, Rank};

/// Carries the type of look-up `K`'s aggregate from its expression to the guard and the body.
pub struct Folding<const K: usize, A>(PhantomData<fn(A) -> A>);

impl<const K: usize, A: Aggregate> Folding<K, A> {
    /// For whichever aggregate it is given.
    pub const NEW: Self = Self(PhantomData);

    /// Answers with a value's part.
    pub fn part(&self, ask: &Ask<'_>, part: A) -> Result<(), Stop> {
        reply(ask, Reply::Part(Partial::of(part)))
    }

    /// Answers with the empty aggregate.
    pub fn empty(&self, ask: &Ask<'_>) -> Result<(), Stop> {
        self.part(ask, A::empty())
    }

    /// The total, if it has been given.
    pub fn total(&self, ask: &Ask<'_>) -> Option<A::Output> {
        ask.beyond?.totals.of(K).cloned()
    }
}

/// Answers with the key of a `by`.
pub fn rank(ask: &Ask<'_>, key: impl Ord + Send + Sync + 'static) -> Result<(), Stop> {
    reply(ask, Reply::Rank(Rank::of(key)))
}

fn reply(ask: &Ask<'_>, reply: Reply) -> Result<(), Stop> {
    ask.beyond.ok_or(MISMATCH)?.reply.set(Some(reply));
    Ok(())
}
