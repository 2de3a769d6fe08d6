use freechr::prelude::*;

enum Shop {
    Customer(u32),
    Order(u32, u32),
}
use Shop::*;

fn main() {
    let _: Program<Shop> = chr! { other @ Customer(c), Order(_, a) by (a + c) ==> []; };
    let _: Program<Shop> = chr! { total @ Customer(c) by (c + n), n = freechr::aggregate::sum(a) in Order(_, a) ==> []; };
    let _: Program<Shop> = chr! { bare @ Customer(c) by c <=> []; };
    let _: Program<Shop> = chr! { absent @ Customer(_), !Order(_, a) by (a) ==> []; };
    let _: Program<Shop> = chr! { float @ Customer(c) by (f64::from(c)) <=> []; };
}
