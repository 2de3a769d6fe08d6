use freechr::prelude::*;

#[derive(PartialEq)]
struct Length(f64);

fn main() {
    let _: Program<u8> = chr! { #[view] one @ 0 <=> [1]; };
    let _: Program<u8> = chr! { #[view] #[maintained] one @ 0 ==> [1]; };
    let _: Program<u8> = chr! { #[view] one @ 0 ==> |cx| [1]; };
    let _: Program<u8> = chr! { #[view] one @ 0 ==> choose([[1], [2]]); };
    let _: Program<Length> = chr! { #[view] half @ Length(n) ==> [Length(n / 2.0)]; };
}
