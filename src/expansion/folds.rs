//! Passing the keys of `by`s and the totals of aggregates between the user code and a matcher.
//!
//! The user code returns only yes or no, so these travel in the [`ExtensionData`] of its [`Ask`].

use std::marker::PhantomData;

use super::ask::{Ask, ExtensionData};
use crate::parts::aggregate::Aggregate;
use crate::parts::{MISMATCH, Stop};
use crate::store::Rank;

/// Carries the type of look-up `K`'s total from its expression to the guard and the body.
pub struct Folding<const K: usize, T>(PhantomData<fn(T) -> T>);

impl<const K: usize, T: Clone + 'static> Folding<K, T> {
    /// A `Folding` whose `T` rustc infers from the call of [`part`](Self::part).
    pub const NEW: Self = Self(PhantomData);

    /// Answers with what a value adds to the aggregate, or for `None` with the empty aggregate.
    pub fn part<A: Aggregate<Output = T>>(
        &self,
        ask: &Ask<'_>,
        contribution: Option<A>,
    ) -> Result<(), Stop> {
        let Some(ExtensionData::Contribution(id, accumulator)) = ask.extension else {
            return Err(MISMATCH);
        };
        accumulator.push(*id, contribution.unwrap_or_else(A::empty));
        Ok(())
    }

    /// The look-up's total, if the caller has given it.
    pub fn total(&self, ask: &Ask<'_>) -> Option<T> {
        let ExtensionData::Totals(totals) = ask.extension? else { return None };
        totals.of(K).cloned()
    }
}

/// Answers with the key of a `by`.
pub fn rank(ask: &Ask<'_>, key: impl Ord + Send + Sync + 'static) -> Result<(), Stop> {
    answer_with_rank(ask, Rank::of(key))
}

/// Answers with the key of a `by` that is written as a pair.
pub fn rank_pair<A, B>(ask: &Ask<'_>, key: (A, B)) -> Result<(), Stop>
where
    A: Ord + Send + Sync + 'static,
    B: Ord + Send + Sync + 'static,
{
    answer_with_rank(ask, Rank::of_pair(key))
}

fn answer_with_rank(ask: &Ask<'_>, rank: Rank) -> Result<(), Stop> {
    let Some(ExtensionData::Rank(place)) = ask.extension else { return Err(MISMATCH) };
    place.set(Some(rank));
    Ok(())
}
