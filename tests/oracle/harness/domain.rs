//! The values that generated rules work on. Fields have few values, so that joins often hold.

#![expect(non_camel_case_types, non_upper_case_globals, reason = "names that look like variables")]

use std::fmt::Debug;
use std::hash::{Hash, Hasher};
use std::mem::discriminant;
use std::sync::Arc;

use freechr::logic::Unify;

pub use freechr::logic::Term::{self, Val, Var};
pub use {Colour::*, Tree::*, V::*};

pub const ONE: i32 = 1;
pub const two: i32 = 2;
pub const 零: i32 = 0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Unify)]
pub enum Colour {
    红,
    绿,
    blue,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Unify)]
pub enum Tree {
    Leaf(i32),
    Node(Arc<Term<Tree>>, Box<Term<Tree>>),
}

pub fn node(left: Term<Tree>, right: Term<Tree>) -> Term<Tree> {
    Val(Node(Arc::new(left), Box::new(right)))
}

#[derive(Clone, Debug, Unify)]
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
    List(#[unify(opaque)] &'static [i32]),
    Ptr(#[unify(opaque)] &'static i32),
    Paint(Colour, i32),
    Boxed(Box<(i32, i32)>),
    Items(Vec<i32>),
    Nest(Arc<V>, i32),
    Out(i32, i32, i32),
    Say(String),
    // Only rules with extensions use the rest.
    Big(i32, i64),
    Byte(i32, u8),
    P(i32, i32),
    Q(i32, i32),
    R(i32, i32),
    Is(Term<Tree>, i32),
    Same(Term<Tree>, Term<Tree>),
    Got(Term<Tree>),
    Held(Term<Tree>),
}

/// Views need `Eq`, so whole values are compared as text. A join on a float still compares floats.
impl PartialEq for V {
    fn eq(&self, other: &Self) -> bool {
        discriminant(self) == discriminant(other) && format!("{self:?}") == format!("{other:?}")
    }
}

impl Eq for V {}

impl Hash for V {
    fn hash<H: Hasher>(&self, state: &mut H) {
        format!("{self:?}").hash(state);
    }
}

impl V {
    /// Bodies make only the other values, which no rule matches. So every run ends.
    pub fn is_input(&self) -> bool {
        !matches!(self, Out(..) | Say(_))
    }

    pub fn has_terms(&self) -> bool {
        matches!(self, Is(..) | Same(..) | Got(_) | Held(_))
    }

    pub fn is_extreme(&self) -> bool {
        matches!(self, Big(_, i64::MIN | i64::MAX) | Byte(_, u8::MAX))
    }
}

/// Anything as text. The zeros look alike, since a total that goes from one to the other is unchanged.
pub fn shown(value: &dyn Debug) -> String {
    format!("{value:?}").replace("-0.0", "0.0")
}

/// 0, 1 or 2, depending on all of a value.
pub fn digest(value: &dyn Debug) -> i32 {
    shown(value).bytes().fold(0, |digest, byte| (digest * 31 + i32::from(byte)) % 1009) % 3
}

/// Every value that a query may hold.
pub fn universe() -> Vec<V> {
    let mut all = vec![Go, halt, 停, Opt(None), List(&[])];
    for a in 0..3 {
        all.extend([N(a), S(false, a), S(true, a), List(vec![a].leak()), Items(vec![a])]);
        all.push(Ptr(Box::leak(Box::new(a))));
        all.extend(
            ["", "a", "bb"].into_iter().flat_map(|s| [Rec { s: s.into(), n: a }, Tag(s, a)]),
        );
        all.extend([0.0, -0.0, 0.5, f64::NAN].map(|f| F(f, a)));
        all.extend([红, 绿, blue].map(|colour| Paint(colour, a)));
        for b in 0..3 {
            all.extend([E(a, b), Opt(Some((a, b))), List(vec![a, b].leak())]);
            all.push(List(vec![a, 1, b].leak()));
            let boxed = Boxed(Box::new((a, b)));
            all.extend([boxed.clone(), Items(vec![a, 1, b]), Nest(Arc::new(N(a)), b)]);
            all.extend([Nest(Arc::new(E(a, b)), 0), Nest(Arc::new(boxed), 1)]);
            all.extend((0..3).flat_map(|c| [T(a, b, c), Row([a, b, c])]));
        }
    }
    all
}
