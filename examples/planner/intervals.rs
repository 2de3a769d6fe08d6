//! A solver for integer intervals. It knows nothing of who uses it.

use freechr::prelude::*;

// ANCHOR: library
#[derive(Clone, Debug, PartialEq)]
pub enum Fd {
    /// A variable lies between two bounds, which are included.
    In(u32, i64, i64),
    /// `x + gap <= y`, as `Gap(x, gap, y)`.
    Gap(u32, i64, u32),
}
use Fd::*;

pub fn rules() -> Program<Fd> {
    chr! {
        empty   @ In(x, lo, hi) if lo > hi <=> fail!("no value is left for {x}");
        implied @ In(x, a, b) / In(x, c, d) if c <= a && b <= d <=> [];
        meet    @ In(x, a, b), In(x, c, d) <=> [In(x, a.max(c), b.min(d))];
        push    @ Gap(x, gap, y), In(x, lo, _) / In(y, a, b) if a < lo + gap <=> [In(y, lo + gap, b)];
        pull    @ Gap(x, gap, y), In(y, _, hi) / In(x, a, b) if b > hi - gap <=> [In(x, a, hi - gap)];
        itself  @ Gap(x, gap, x) if gap > 0 <=> fail!("{x} cannot follow itself");
    }
}
// ANCHOR_END: library
