use freechr::prelude::*;

fn main() {
    let _: Program<(u32, u32)> = chr! {
        swap @ (X, 0) <=> [(0, X)];
    };
}
