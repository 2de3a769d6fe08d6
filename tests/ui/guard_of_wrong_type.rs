use freechr::prelude::*;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Node(u32);

fn main() {
    let _: Program<(u32, u32)> = chr! {
        number @ (a, b), (b, c) if a + c <=> [];
    };
    let _: Program<(Node, Node)> = chr! {
        text @ (a, b), (b, c) if c == "one" <=> [];
    };
    let _: Program<(u32, u32)> = chr! {
        binding @ (a, b) if let Some(c) = a.checked_sub(b) <=> [(c, c)];
    };
}
