//! Keys and aggregates on their way between the user's expressions and a matcher.

use std::marker::PhantomData;

use super::equality::{Ask, Beyond};
use crate::Stop;
use crate::aggregate::Aggregate;
use crate::parts::MISMATCH;
use crate::store::Rank;

/// Carries the type of look-up `K`'s total from its expression to the guard and the body.
pub struct Folding<const K: usize, T>(PhantomData<fn(T) -> T>);

impl<const K: usize, T: Clone + 'static> Folding<K, T> {
    /// For whichever aggregate it is given.
    pub const NEW: Self = Self(PhantomData);

    /// Answers with a value's part, or without one the empty aggregate.
    pub fn part<A: Aggregate<Output = T>>(
        &self,
        ask: &Ask<'_>,
        part: Option<A>,
    ) -> Result<(), Stop> {
        let Some(Beyond::Part(id, parts)) = ask.beyond else { return Err(MISMATCH) };
        parts.push(*id, part.unwrap_or_else(A::empty));
        Ok(())
    }

    /// The total, if it has been given.
    pub fn total(&self, ask: &Ask<'_>) -> Option<T> {
        let Beyond::Totals(totals) = ask.beyond? else { return None };
        totals.of(K).cloned()
    }
}

/// Answers with the key of a `by`.
pub fn rank(ask: &Ask<'_>, key: impl Ord + Send + Sync + 'static) -> Result<(), Stop> {
    reply(ask, Rank::of(key))
}

/// The same for a key that is written as a pair.
pub fn rank_pair<A, B>(ask: &Ask<'_>, key: (A, B)) -> Result<(), Stop>
where
    A: Ord + Send + Sync + 'static,
    B: Ord + Send + Sync + 'static,
{
    reply(ask, Rank::of_pair(key))
}

fn reply(ask: &Ask<'_>, rank: Rank) -> Result<(), Stop> {
    let Some(Beyond::Rank(place)) = ask.beyond else { return Err(MISMATCH) };
    place.set(Some(rank));
    Ok(())
}
