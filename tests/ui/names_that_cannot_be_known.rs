use freechr::prelude::*;

macro_rules! pair {
    ($a:pat, $b:pat) => {
        ($a, $b)
    };
}

macro_rules! give_up {
    () => {
        fail!()
    };
}

fn main() {
    let _: Program<(u8, u8)> = chr! { alternatives @ (n, 0) | (0, 1) <=> []; };
    let _: Program<(u8, u8)> = chr! { twice @ pair!(n, n) <=> [(n, 0)]; };
    let _: Program<u8> = chr! { exit @ n if n > 0 || give_up!() <=> []; };
}
