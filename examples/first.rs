//! The first program of the book: Euclid's algorithm in two rules.

// ANCHOR: all
use freechr::prelude::*;

fn main() -> Result<(), freechr::Error> {
    let gcd: Program<u64> = chr! {
        zero     @ 0 <=> [];
        subtract @ n / m if 0 < n && n <= m <=> [m - n];
    };
    let store = gcd.run([12, 18, 30])?;
    println!("{store:?}");
    Ok(())
}
// ANCHOR_END: all
