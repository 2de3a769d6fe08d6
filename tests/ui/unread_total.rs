#![deny(unused_variables)]

use freechr::aggregate::count;
use freechr::prelude::*;

fn main() {
    let _: Program<(u8, u8)> = chr! {
        unread @ (0, _), all = count() in (1, _) ==> [];
        misspelt @ (0, key), !(1, kye) ==> [(2, key)];
    };
}
