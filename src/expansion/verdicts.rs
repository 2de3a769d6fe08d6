//! Verdicts: types that say whether a part of the user code is approved.
//!
//! A verdict is a type so that it can be read without running the expression that it is about. The
//! macro writes `indexed(if ask.computes() { Some(verdict) } else { None })`, and both branches
//! have the verdict's type.

use crate::parts::{MISMATCH, Stop};

/// The verdict that method lookup gives on a computed key. See [`equality`](super::equality).
pub struct Verdict<const APPROVES: bool>;

/// A verdict, or a list of them as nested pairs.
pub trait Verdicts {
    /// Whether all of them approve.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn all_approve() -> bool {
        true
    }
}

impl Verdicts for () {}

impl<const APPROVES: bool> Verdicts for Verdict<APPROVES> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn all_approve() -> bool {
        APPROVES
    }
}

impl<A: Verdicts, B: Verdicts> Verdicts for (A, B) {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn all_approve() -> bool {
        A::all_approve() && B::all_approve()
    }
}

/// Turns a verdict's type into the user code's yes or no, whether or not the key was computed.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn indexed<V: Verdicts>(_: Option<V>) -> Result<(), Stop> {
    if V::all_approve() { Ok(()) } else { Err(MISMATCH) }
}
