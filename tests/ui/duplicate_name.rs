use freechr::prelude::*;

fn main() {
    let _: Program<u32> = chr! {
        zero @ 0 <=> [];
        zero @ 1 <=> [];
    };
}
