use freechr::logic::{Term, Unify};
use freechr::prelude::*;

#[derive(Clone)]
struct Foreign;

#[derive(Clone, Unify)]
enum Lacks {
    Fine(Term<u8>),
    Named { fine: u8, other: Foreign },
}

#[derive(Clone, Unify)]
struct Incomparable(#[unify(opaque)] Foreign);

#[derive(Clone, Unify)]
struct Misspelt(#[unify(opake)] u8);

fn main() {
    let _: Program<Foreign> = chr! { plain @ Foreign <=> |cx| cx.totals().is_empty().then_some(Foreign); };
    let _: Program<u8> = chr! { two @ 0 <=> |a, b| []; };
}
