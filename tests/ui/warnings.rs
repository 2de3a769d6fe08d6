// The traps stay warnings under these. The one error is the last line's, which this test needs.
#![forbid(unused, non_snake_case, non_upper_case_globals)]
#![deny(deprecated)]

use freechr::aggregate::sum;
use freechr::logic::{Term, Unify};
use freechr::prelude::*;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Fact {
    User(u32),
    Member(u32),
    Allowed(u32),
    Denied(u32),
    Sale(u32, u32),
    Total(u32, u32),
    Pay(u32),
}
use Fact::*;

pub fn lost_reason() -> Program<Fact> {
    chr! {
        #[maintained] deny @ Sale(u, n) ==> [Denied(u), Total(u, n)];
        once @ Denied(u) / Denied(u) <=> [];
        least @ Total(u, n) / Total(u, m) if n <= m <=> [];
    }
}

pub fn stale_result() -> Program<Fact> {
    chr! {
        above @ Total(u, _) / Pay(u) <=> [];
        #[deferred] waiting @ Total(u, _) / Pay(u) <=> [];
        #[maintained] total @ User(u), t = sum(p) in Sale(u, p) ==> [Total(u, t)];
        #[allow(early_look_up)]
        pay @ Total(u, _) / Pay(u) <=> [];
    }
}

pub fn early_look_up() -> Program<Fact> {
    chr! {
        deny @ User(u), !Allowed(u) ==> [Denied(u)];
        #[cfg(all())]
        #[view] allow @ Member(u) ==> [Allowed(u)];
    }
}

pub fn joined_aggregate() -> Program<Fact> {
    chr! { total @ Sale(k, v), t = sum(v) in Sale(k, v) ==> [Total(k, t)]; }
}

#[derive(Clone, Unify)]
pub struct Call(#[unify(opaque)] pub Vec<Term<u8>>);

fn main() {
    let unused = ();
}
