use freechr::prelude::*;

fn main() {
    let _: Program<u32> = chr! {
        idle @ <=> [1];
    };
    let _: Program<u32> = chr! {
        idle @ if true ==> [1];
    };
    let _: Program<u32> = chr! {
        half @ 1 / <=> [];
    };
}
