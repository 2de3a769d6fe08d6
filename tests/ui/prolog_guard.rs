use freechr::prelude::*;

fn main() {
    let _: Program<u32> = chr! {
        after @ n / m <=> n <= m | [m - n];
    };
    let _: Program<u32> = chr! {
        commas @ n / m <=> 0 < n, n <= m | [m - n];
    };
    let _: Program<u32> = chr! {
        before @ n / m | n <= m <=> [m - n];
    };
    let _: Program<u32> = chr! {
        list @ n / m if 0 < n, n <= m <=> [m - n];
    };
    let _: Program<u32> = chr! {
        call @ n <=> n.is_power_of_two() | Some(n / 2);
    };
    let _: Program<u32> = chr! {
        nothing @ n <=> n > 9 | true;
    };
}
