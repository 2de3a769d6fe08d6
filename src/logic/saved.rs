//! What a snapshot has of a solver's variables. It leaves out what they were bound to.

use std::num::NonZeroU32;

use itertools::Itertools;

use super::bindings::{BindingTable, Bindings, Slot, new_maker};
use super::domain::Domains;
use super::term_cache::TermCache;

#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Saved {
    /// Who has made them: each after the number at which its variables end.
    makers: Vec<(u64, NonZeroU32)>,
    /// Those that are bound or forgotten, as ascending ranges without their ends.
    bound: Vec<(u64, u64)>,
    /// The others that stand for more than themselves, ascending, each with how many more.
    aliases: Vec<(u64, u32)>,
    #[cfg_attr(feature = "serde", serde(skip))]
    domains: Domains,
    /// They let a snapshot with deep terms be dropped after its solver.
    #[cfg_attr(feature = "serde", serde(skip))]
    term_cache: TermCache,
}

impl BindingTable {
    pub(crate) fn save(&self) -> Saved {
        let bound =
            self.bound().map(|number| (number, number + 1)).chain(self.forgotten.iter().copied());
        let joined =
            |a: (u64, u64), b: (u64, u64)| if a.1 == b.0 { Ok((a.0, b.1)) } else { Err((a, b)) };
        let roots = self.slots.iter().filter(|(_, slot)| slot.link.is_none() && slot.aliases > 0);
        Saved {
            makers: self.lineage(),
            bound: bound.sorted_unstable().coalesce(joined).collect(),
            aliases: roots
                .map(|(&number, slot)| (number, slot.aliases))
                .sorted_unstable()
                .collect(),
            domains: self.domains().clone(),
            term_cache: self.term_cache.clone(),
        }
    }
}

impl Saved {
    /// `None` if it is inconsistent.
    pub(crate) fn load(self) -> Option<Bindings> {
        let Self { makers, bound, aliases, domains, term_cache } = self;
        let made = makers.last().map_or(0, |last| last.0);
        let is_sound = made < 1 << 62
            && makers.iter().map(|maker| maker.0).is_sorted()
            && bound.iter().flat_map(|range| [range.0, range.1]).chain([made]).is_sorted()
            && aliases.iter().all(|root| root.0 < made);
        let mut table = is_sound.then(|| BindingTable::new(new_maker(), made))?;
        let slot = |(number, aliases)| (number, Slot { aliases, ..Slot::default() });
        (table.ancestors, table.forgotten, table.slots) =
            (makers, bound, aliases.into_iter().map(slot).collect());
        *table.domains() = domains;
        table.term_cache = term_cache;
        Some(Bindings::of(table))
    }
}
