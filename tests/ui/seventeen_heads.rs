use freechr::prelude::*;

fn main() {
    let _: Program<u32> = chr! {
        wide @ 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17 <=> [];
    };
}
