use freechr::prelude::*;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Reverse<T>(T);

fn main() {
    let _: Program<(u8, u8)> = chr! { range @ (0, a), (1, b) by (Reverse(b)) if a < b <=> []; };
}
