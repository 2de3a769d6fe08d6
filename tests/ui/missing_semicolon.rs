use freechr::prelude::*;

fn main() {
    let _: Program<u32> = chr! {
        zero @ 0 <=> []
        one @ 1 <=> [];
    };
    let _: Program<u32> = chr! {
        last @ n <=> [n - 1]
    };
    let _: Program<u32> = chr! {
        comma @ 0 <=> [],
        one @ 1 <=> [];
    };
}
