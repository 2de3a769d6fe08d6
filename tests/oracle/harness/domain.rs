//! The values that generated rules work on. Fields have few values, so that joins often hold.

#![expect(non_camel_case_types, non_upper_case_globals, reason = "names that look like variables")]

pub use {Colour::*, V::*};

pub const ONE: i32 = 1;
pub const two: i32 = 2;
pub const 零: i32 = 0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Hash)]
pub enum Colour {
    红,
    绿,
    blue,
}

#[derive(Clone, Debug, PartialEq, PartialOrd)]
pub enum V {
    Go,
    halt,
    停,
    N(i32),
    E(i32, i32),
    T(i32, i32, i32),
    S(bool, i32),
    Rec { s: String, n: i32 },
    Tag(&'static str, i32),
    F(f64, i32),
    Opt(Option<(i32, i32)>),
    Row([i32; 3]),
    List(&'static [i32]),
    Ptr(&'static i32),
    Paint(Colour, i32),
    Out(i32, i32, i32),
    Say(String),
}

impl V {
    /// Bodies make only the other values, which no rule matches. So every run ends.
    pub fn is_input(&self) -> bool {
        !matches!(self, Out(..) | Say(_))
    }
}

/// Every value that a query may hold.
pub fn universe() -> Vec<V> {
    let mut all = vec![Go, halt, 停, Opt(None), List(&[])];
    for a in 0..3 {
        all.extend([N(a), S(false, a), S(true, a), List(vec![a].leak())]);
        all.push(Ptr(Box::leak(Box::new(a))));
        all.extend(
            ["", "a", "bb"].into_iter().flat_map(|s| [Rec { s: s.into(), n: a }, Tag(s, a)]),
        );
        all.extend([0.0, -0.0, 0.5, f64::NAN].map(|f| F(f, a)));
        all.extend([红, 绿, blue].map(|colour| Paint(colour, a)));
        for b in 0..3 {
            all.extend([E(a, b), Opt(Some((a, b))), List(vec![a, b].leak())]);
            all.push(List(vec![a, 1, b].leak()));
            all.extend((0..3).flat_map(|c| [T(a, b, c), Row([a, b, c])]));
        }
    }
    all
}
