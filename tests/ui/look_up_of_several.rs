use freechr::prelude::*;

enum Fact {
    Go,
    A(u32),
    B(u32),
}
use Fact::*;

fn main() {
    let _: Program<Fact> = chr! { absent @ A(0), !(A(x), B(x)) ==> []; };
    let _: Program<Fact> = chr! { total @ A(0), n = freechr::aggregate::count() in (A(x), B(x)) if n > 0 ==> []; };
    let _: Program<Fact> = chr! { tested @ Go, !(A(x), B(y) if x < y) ==> []; };
    let _: Program<Fact> = chr! { nested @ Go, !(A(x), !B(x)) ==> []; };
    let _: Program<Fact> = chr! { told @ Go, !(A(x), B(x)) ==> []; other @ B(0) <=> []; };
    // `Go` could be a constant tuple, so this one is left to rustc.
    let _: Program<Fact> = chr! { unknown @ Go, !(A(_), B(_)) ==> []; };
}
