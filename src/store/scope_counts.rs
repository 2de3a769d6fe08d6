//! Which scopes have a value in the store.

/// How many bits stand for scopes. The last of the 64 is [`ScopeSet::UNSEEN`].
const BITS: usize = 63;

/// A set of scopes in one word. Scopes may share a bit, so it errs towards "contains".
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct ScopeSet(u64);

impl ScopeSet {
    /// Stands for a scope that no store has held yet.
    pub(crate) const UNSEEN: Self = Self(1 << BITS);

    pub(crate) fn of(scope: u32) -> Self {
        Self(1 << (scope as usize % BITS))
    }

    pub(super) fn of_all(scopes: &[u32]) -> Self {
        scopes.iter().copied().map(Self::of).fold(Self::default(), Self::union)
    }

    pub(crate) fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub(crate) fn intersection(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    #[inline(always)]
    pub(crate) fn contains(self, other: Self) -> bool {
        other.0 & !self.0 == 0
    }
}

#[derive(Clone)]
pub(super) struct ScopeCounts {
    populated: ScopeSet,
    /// For each bit, how many of its kinds have a value.
    sharers: [u32; 64],
}

impl ScopeCounts {
    pub(super) fn new() -> Self {
        Self { populated: ScopeSet::default(), sharers: [0; 64] }
    }

    #[inline(always)]
    pub(super) fn populated(&self) -> ScopeSet {
        self.populated
    }

    /// Notes that a kind in these scopes has gained its first value, or lost its last.
    #[inline(always)]
    pub(super) fn change(&mut self, ScopeSet(mut bits): ScopeSet, arrives: bool) {
        while bits != 0 {
            let bit = bits.trailing_zeros() % 64;
            let sharers = &mut self.sharers[bit as usize];
            *sharers = if arrives { *sharers + 1 } else { *sharers - 1 };
            self.populated.0 = self.populated.0 & !(1 << bit) | u64::from(*sharers != 0) << bit;
            bits &= bits - 1;
        }
    }
}
