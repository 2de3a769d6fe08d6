use freechr::prelude::*;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Node(u32);

enum Fact {
    Edge(Node, Node),
    Name(String),
}
use Fact::*;

fn main() {
    let _: Program<Fact> = chr! {
        arity @ Edge(a), Name(_) <=> [];
    };
    let _: Program<Fact> = chr! {
        unknown @ Edge(a, b), Path(b, c) <=> [];
    };
    let _: Program<Fact> = chr! {
        join @ Edge(a, _), Name(a) <=> [];
    };
    let _: Program<Fact> = chr! {
        text @ Edge("a", _), Name(_) <=> [];
    };
    let _: Program<Fact> = chr! {
        change @ Name(ref mut name) <=> [];
    };
}
