//! When the agenda sweeps its lists, and when it frees unused memory.

/// The capacity that a list keeps when it is shrunk, so that small calls need not allocate again.
pub(super) const SPARE_CAPACITY: usize = 64;

/// A list of up to so many entries is never swept.
const SWEEP_SLACK: usize = 64;

/// An arena is sparse if it has more than so many places for each entry, and [`SPARSE_SLACK`] more.
const SPARSE_FACTOR: usize = 8;
const SPARSE_SLACK: usize = 256;

/// Whether a list has doubled since its last sweep, so that its new entries amortise another.
#[inline(always)]
pub(super) fn is_sweep_due(len: usize, len_after_sweep: usize) -> bool {
    len > 2 * len_after_sweep + SWEEP_SLACK
}

/// Whether an arena is so empty that it is worth compacting.
#[inline(always)]
pub(super) fn is_sparse(capacity: usize, len: usize) -> bool {
    capacity > SPARSE_FACTOR * len + SPARSE_SLACK
}
