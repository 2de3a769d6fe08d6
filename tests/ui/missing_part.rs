use freechr::prelude::*;

fn main() {
    let _: Program<u32> = chr! {
        0 <=> [];
    };
    let _: Program<u32> = chr! {
        n, m <=> [n + m];
    };
    let _: Program<u32> = chr! {
        arrow @ n => [n];
    };
    let _: Program<u32> = chr! {
        arrow @ n if n > 0 -> [n];
    };
    let _: Program<u32> = chr! {
        body @ 0 <=>;
    };
    let _: Program<u32> = chr! {
        body @ 0 <=> 1, 2;
    };
}
