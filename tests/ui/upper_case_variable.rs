use freechr::prelude::*;

fn main() {
    let _: Program<(u32, u32)> = chr! {
        pair @ (X, 0), (_, 1) <=> [];
    };
}
