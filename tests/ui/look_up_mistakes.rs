use freechr::aggregate::{count, sum};
use freechr::prelude::*;

enum Shop {
    Customer(u32),
    Order(u32, u32),
}
use Shop::*;

fn main() {
    let _: Program<Shop> = chr! { only @ !Order(..), n = count() in Customer(_) ==> [Customer(n)]; };
    let _: Program<Shop> = chr! { local @ Customer(c), !Order(c, a) ==> [Customer(a)]; };
    let _: Program<Shop> = chr! { local @ Customer(c), n = count() in Order(c, a) if a > 1 ==> [Customer(n)]; };
    let _: Program<Shop> = chr! { foreign @ Customer(c), !Order(c, a), !(Customer(b) if b > a) ==> []; };
    let _: Program<Shop> = chr! { early @ Customer(c), n = count() in Order(..), !(Order(c, a) if a > n) ==> []; };
    let _: Program<Shop> = chr! { twice @ Customer(c), c = count() in Order(..) ==> []; };
    let _: Program<Shop> = chr! { drools @ Customer(c), not Order(c, _) ==> []; };
    let _: Program<Shop> = chr! { sourceless @ Customer(_), n = count() ==> []; };
    let _: Program<Shop> = chr! { exit @ Customer(_), n = sum(a.checked_add(1)?) in Order(_, a) ==> []; };
    let _: Program<Shop> = chr! { plain @ Customer(_), n = a in Order(_, a) ==> { let _ = n; [] }; };
    let _: Program<Shop> = chr! { #[maintained] gone @ Customer(_) <=> []; };
    let _: Program<Shop> = chr! { #[deferred(1)] late @ Customer(_) <=> []; };
    let _: Program<Shop> = chr! { typed @ Customer(_), n = count() in Order(..), m = sum(a) in Order(_, a) if n > m ==> []; };
}
