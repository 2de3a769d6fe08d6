//! What a snapshot has of a solver's variables. It leaves out what they were bound to.

use std::num::NonZeroU32;

use itertools::Itertools;

use super::bindings::{BindingTable, Bindings, MakerRange, VariableState, new_maker};
use super::domain::Domains;
use super::term_cache::TermCache;

/// A snapshot that claims this many variables is refused, so that counting on cannot overflow.
const VARIABLE_LIMIT: u64 = 1 << 62;

/// The variables of a snapshot. The fields' names and tuples are a part of the saved format.
///
/// The values in a store are resolved, so they need no bindings. A loaded table refuses the
/// variables that were bound, which it would otherwise take for free.
#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Saved {
    /// Which table made which variables: the `end` and the `maker` of each [`MakerRange`].
    makers: Vec<(u64, NonZeroU32)>,
    /// The variables that are bound or forgotten, as ascending half-open ranges.
    bound: Vec<(u64, u64)>,
    /// The free variables that have aliases, ascending, each with how many. Those counts decide
    /// which variable stands for both when two are unified.
    aliases: Vec<(u64, u32)>,
    #[cfg_attr(feature = "serde", serde(skip))]
    domains: Domains,
    /// The cache's pins let a snapshot with deep terms be dropped after its solver.
    #[cfg_attr(feature = "serde", serde(skip))]
    term_cache: TermCache,
}

impl BindingTable {
    /// Returns what a snapshot keeps of this table.
    pub(crate) fn save(&self) -> Saved {
        let bound = self.bound().map(|number| (number, number + 1));
        let forgotten = self.forgotten.iter().map(|range| (range.start, range.end));
        let join_adjacent = |(start, end): (u64, u64), (next_start, next_end): (u64, u64)| {
            if end == next_start {
                Ok((start, next_end))
            } else {
                Err(((start, end), (next_start, next_end)))
            }
        };
        let roots =
            self.states.iter().filter(|(_, state)| state.link.is_none() && state.aliases > 0);
        let aliases = roots.map(|(&number, state)| (number, state.aliases));
        Saved {
            makers: self.maker_ranges().into_iter().map(|range| (range.end, range.maker)).collect(),
            bound: bound.chain(forgotten).sorted_unstable().coalesce(join_adjacent).collect(),
            aliases: aliases.sorted_unstable().collect(),
            domains: self.domains().clone(),
            term_cache: self.term_cache.clone(),
        }
    }
}

impl Saved {
    /// Makes the bindings of a loaded solver. Returns `None` if the saved data is inconsistent.
    pub(crate) fn load(self) -> Option<Bindings> {
        if !self.is_consistent() {
            return None;
        }
        let mut table = BindingTable::new(new_maker(), self.variable_count());
        let Self { makers, bound, aliases, domains, term_cache } = self;
        let root =
            |(number, aliases)| (number, VariableState { aliases, ..VariableState::default() });
        table.ancestors =
            makers.into_iter().map(|(end, maker)| MakerRange { end, maker }).collect();
        table.forgotten = bound.into_iter().map(|(start, end)| start..end).collect();
        table.states = aliases.into_iter().map(root).collect();
        *table.domains() = domains;
        table.term_cache = term_cache;
        Some(Bindings::of(table))
    }

    /// How many variables had been made.
    fn variable_count(&self) -> u64 {
        self.makers.last().map_or(0, |&(end, _)| end)
    }

    /// Whether the ranges ascend, as the table's binary searches need, and name only variables that
    /// were made.
    fn is_consistent(&self) -> bool {
        let count = self.variable_count();
        count < VARIABLE_LIMIT
            && self.makers.iter().map(|&(end, _)| end).is_sorted()
            && self.bound.iter().flat_map(|&(start, end)| [start, end]).chain([count]).is_sorted()
            && self.aliases.iter().all(|&(number, _)| number < count)
    }
}
