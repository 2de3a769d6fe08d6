//! Walking terms of any depth on a stack of any size.

/// Goes through a pointer to a `T`, on a further stretch of stack if this one is nearly used up.
///
/// No value is larger than `T` until the next pointer. Unoptimised code keeps many copies of one in its
/// frames, a few for each variant, so the room that is wanted grows with its size.
#[inline]
pub(super) fn deeper<T, R>(inside: impl FnOnce() -> R) -> R {
    #[cfg(not(target_family = "wasm"))]
    {
        const BASE: usize = 48 << 10;
        const COPIES: usize = 128;
        const LEAST_STRETCH: usize = 1 << 20;
        let room = size_of::<T>().saturating_mul(COPIES).saturating_add(BASE);
        stacker::maybe_grow(room, room.saturating_mul(4).max(LEAST_STRETCH), inside)
    }
    #[cfg(target_family = "wasm")]
    inside()
}
