//! Walking terms of any depth on a stack of any size.

/// Runs `inside`, which goes through a pointer to a `T`, on a further stretch of stack if this one
/// is nearly used up.
///
/// No value is larger than `T` until the next pointer. Unoptimised code keeps many copies of one in
/// its frames, a few for each variant, so the room that is wanted grows with its size.
#[inline]
pub(super) fn with_stack<T, R>(inside: impl FnOnce() -> R) -> R {
    #[cfg(not(target_family = "wasm"))]
    {
        /// The bytes that must be left, whatever the type.
        const BASE: usize = 48 << 10;
        /// How many copies of a `T` there must be room for besides.
        const COPIES: usize = 128;
        /// A new stretch has at least this many bytes, and this many times the room that is wanted.
        const LEAST_STRETCH: usize = 1 << 20;
        const ROOMS_PER_STRETCH: usize = 4;
        let room = size_of::<T>().saturating_mul(COPIES).saturating_add(BASE);
        stacker::maybe_grow(room, room.saturating_mul(ROOMS_PER_STRETCH).max(LEAST_STRETCH), inside)
    }
    #[cfg(target_family = "wasm")]
    inside()
}
