//! Which scopes have a value in the store.
//!
//! The answer is one word, so that asking whether a head can have any value takes a single test.

/// How many bits stand for scopes. The last of the 64 is [`ScopeSet::UNSEEN`].
const SCOPE_BITS: usize = 63;

/// A set of scopes in one word. Scopes may share a bit, so it errs towards "contains".
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct ScopeSet(u64);

impl ScopeSet {
    /// The set that stands for a scope which no store has held yet. No scope has its bit, so a
    /// store's populated scopes never contain it.
    pub(crate) const UNSEEN: Self = Self(1 << SCOPE_BITS);

    pub(crate) fn of(scope: u32) -> Self {
        Self(1 << (scope as usize % SCOPE_BITS))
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

/// The scopes that have a live value, and the counts that keep that set up to date.
#[derive(Clone)]
pub(super) struct ScopeCounts {
    populated: ScopeSet,
    /// For each bit, how many kinds that have a live value are in a scope with that bit.
    kinds_per_bit: [u32; 64],
}

impl ScopeCounts {
    pub(super) fn new() -> Self {
        Self { populated: ScopeSet::default(), kinds_per_bit: [0; 64] }
    }

    #[inline(always)]
    pub(super) fn populated(&self) -> ScopeSet {
        self.populated
    }

    /// Notes that a kind in `scopes` has gained its first value if it `is_populated`, or else has
    /// lost its last.
    #[inline(always)]
    pub(super) fn update(&mut self, scopes: ScopeSet, is_populated: bool) {
        let ScopeSet(mut bits) = scopes;
        while bits != 0 {
            // The remainder changes nothing, but shows that the position is within the array.
            let bit = bits.trailing_zeros() % u64::BITS;
            let kinds = &mut self.kinds_per_bit[bit as usize];
            *kinds = if is_populated { *kinds + 1 } else { *kinds - 1 };
            let other_bits = self.populated.0 & !(1 << bit);
            self.populated.0 = other_bits | (u64::from(*kinds != 0) << bit);
            // This clears the lowest bit that is set.
            bits &= bits - 1;
        }
    }
}
