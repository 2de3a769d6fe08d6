use freechr::prelude::*;

fn main() {
    let _: Program<(u8, Box<u8>)> = chr! { plain @ (deref!(0), _) <=> []; };
    let _: Program<(u8, Box<u8>)> = chr! { two @ (_, deref!(0, 1)) <=> []; };
    let _: Program<(u8, Box<u8>)> = chr! { change @ (_, deref!(ref mut n)) <=> []; };
}
