use freechr::prelude::*;

fn main() {
    let _: Program<u32> = chr! {
        both @ n / m ==> [n + m];
    };
}
