use freechr::prelude::*;

fn main() {
    let _: Program<u32> = chr! {
        bare @ n, m <=> n + m;
    };
    let _: Program<u32> = chr! {
        items @ n, m <=> [n < m];
    };
    let _: Program<u32> = chr! {
        unit @ n <=> { println!("{n}"); };
    };
    let _: Program<u32> = chr! {
        branch @ n <=> if n > 0 { [n - 1] };
    };
    let _: Program<u32> = chr! {
        prolog @ 0 <=> true;
    };
}
