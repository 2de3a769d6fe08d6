use freechr::logic::{Term, Unify};
use freechr::prelude::*;

#[derive(Clone, Unify)]
struct Misspelt(#[unify(opaque, allow(opaque_terms))] Term<u8>);

fn main() {
    let _: Program<u8> = chr! { #[allow(stale_results)] zero @ 0 <=> []; };
    let _: Program<u8> = chr! { #![deny(stale_result)] zero @ 0 <=> []; };
}
