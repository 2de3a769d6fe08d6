use freechr::prelude::*;

fn main() {
    let _: Program<(u32, u32)> = chr! {
        body @ (a, b), (b, c) <=> [(a, d)];
    };
    let _: Program<(u32, u32)> = chr! {
        guard @ (a, b), (b, c) if a < d <=> [];
    };
    let _: Program<(u32, u32)> = chr! {
        key @ (a, b), (b, c) if c == d + 1 <=> [];
    };
    let _: Program<(u32, u32)> = chr! {
        either @ (a, 0) | (0, b) <=> [(a, a)];
    };
}
