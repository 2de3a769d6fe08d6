#![deny(unused_variables, unreachable_patterns)]

use freechr::prelude::*;

enum Fact {
    Blocked(u32),
    Order { id: u32, cust: u32 },
    Ne(u32, u32),
}
use Fact::*;

fn main() {
    let _: Program<Fact> = chr! {
        typo     @ Blocked(cust) / Order { cust: custt, .. } <=> [];
        borrowed @ Order { ref id, .. } <=> [];
        shadowed @ Blocked(n) <=> { let n = 1; [Blocked(n)] };
        hidden   @ Blocked(a) / Ne(a, _) | Ne(_, a) <=> [];
        nested   @ Blocked(1..5 | 3) <=> [];
    };
    let cust = 7;
    let _: freechr::Pattern<Fact> = pattern!(Order { cust, .. });
    println!("{cust}");
}
