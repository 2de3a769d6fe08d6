use freechr::prelude::*;

fn main() {
    let _: Program<u8> = chr! { #[inline] zero @ 0 <=> []; };
    let _: Program<u8> = chr! { #[cfg(any())] zero @ 0 <=> []; };
    let _: Program<u8> = chr! { #[cfg(all())] zero @ 0 <=> []; zero @ 1 <=> []; };
}
