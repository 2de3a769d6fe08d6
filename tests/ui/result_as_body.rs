use freechr::prelude::*;

fn main() {
    let _: Program<u32> = chr! {
        body @ n <=> u32::try_from(-i64::from(n));
    };
    let _: Program<u32> = chr! {
        alternative @ 0 <=> choose(["1".parse::<u32>()]);
    };
}
