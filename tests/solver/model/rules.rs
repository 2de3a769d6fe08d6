//! One program, written in `chr!` for the solver and as plain functions for the model.

use freechr::prelude::*;

use crate::support::explode;
use Fact::*;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fact {
    /// Vanishes at once, having used one identifier.
    Probe,
    /// The bulk of the store: a key and a number.
    Item(i32, i32),
    Fill(i32, i32),
    Kill(i32, i32),
    /// Visits the items of a key, and removes each one's neighbour at a distance.
    Sweep(i32, i32),
    Purge(i32),
    /// A digest of the bumps of a key, which shows in the store in what order they came.
    Cell(i32, i32),
    Bump(i32, i32),
    Ask(i32),
    Num(i32),
    Link(i32, i32),
    Cut(i32, i32),
    Walk(i32, i32),
    Gate(i32, i32),
    Pick(i32, i32),
    Fork(i32, i32),
    Check(i32),
    Ban(i32, i32),
    Raise,
    Boom,
}

fn digest(old: i32, next: i32) -> i32 {
    (old * 31 + next) % 1009
}

fn fork(k: i32, d: i32) -> Vec<Vec<Fact>> {
    vec![vec![Sweep(k, d), Check(k)], vec![Purge(k), Bump(k, d), Check(k)], vec![]]
}

pub fn written() -> Program<Fact> {
    chr! {
        probe    @ Probe <=> [];
        fill     @ Fill(k, n) <=> if n > 0 { [Item(k, n), Fill(k, n - 1)] } else { [] };
        kill     @ Kill(k, v), Item(k, v) <=> [];
        ban      @ Ban(k, v), Item(k, v) ==> fail!("banned");
        visit    @ Sweep(k, d), Item(k, v) ==> match (d, v) {
            (2, 5 | 290) => choose([[Kill(k, v)], [Bump(k, v)]]),
            _ => [Kill(k, v - d), Bump(k, v)],
        };
        purge    @ Purge(k) / Item(k, _) | Cell(k, _) <=> [];
        bump     @ Cell(k, old), Bump(k, v) <=> [Cell(k, digest(old, v))];
        start    @ Bump(k, v) <=> [Cell(k, v)];
        ask      @ Cell(k, old) / Ask(j) if k == j - 1 <=> [Bump(j, old)];
        zero     @ Num(0) <=> [];
        subtract @ Num(n) / Num(m) if 0 < n && n <= m <=> [Num(m - n)];
        once     @ Link(a, b) / Link(a, b) <=> [];
        cut      @ Cut(a, b), Link(a, b) <=> [];
        trap     @ Ban(_, a) / Walk(a, 3) <=> [Check(a)];
        hop      @ Link(a, b) / Walk(a, left) if left > 0 <=> [Walk(b, left - 1)];
        rest     @ Walk(a, left) <=> [Bump(a, left)];
        pass     @ Gate(k, a), Item(k, v), Link(a, b) if (v + b) % 13 == 1
                       ==> [Kill(k, v - b), Cut(a, v % 11), Bump(a, v)];
        pick     @ Pick(k, n) <=> choose((0..n).map(move |v| [Item(k, v), Bump(k, v)]));
        fork     @ Fork(k, d) ==> choose(fork(k, d));
        check    @ Cell(k, old) / Check(k) <=> if old % 3 == 0 { [] } else { fail!("checked") };
        raise    @ Raise <=> [Num("x".parse()?)];
        boom     @ Boom <=> { if true { explode() } [] };
        tidy     @ Kill(..) | Sweep(..) | Purge(_) | Cut(..) | Fork(..) | Gate(_, 1..) <=> [];
    }
}

/// What a body does.
pub enum Effect {
    Values(Vec<Fact>),
    Choice(Vec<Vec<Fact>>),
    Fail,
    Error,
    Panic,
}

#[derive(Clone)]
pub struct PlainRule {
    pub name: &'static str,
    pub kept: usize,
    pub heads: Vec<fn(&Fact) -> bool>,
    /// The body's effect, where the guard holds.
    pub effect: fn(&[Fact]) -> Option<Effect>,
}

/// `name, kept count, [heads] if guard => effect;`, with joins spelled out in the guard.
macro_rules! plain {
    ($($name:ident, $kept:literal, [$($head:pat),+] $(if $guard:expr)? => $effect:expr;)+) => {
        vec![$(PlainRule {
            name: stringify!($name),
            kept: $kept,
            heads: vec![$(|fact| matches!(*fact, $head)),+],
            effect: |matching| match *matching {
                [$($head),+] $(if $guard)? => Some($effect),
                _ => None,
            },
        }),+]
    };
}

#[expect(unused_variables, reason = "each head is also tested alone")]
pub fn plain() -> Vec<PlainRule> {
    use Effect::{Choice, Error, Fail, Panic};
    plain! {
        probe, 0, [Probe] => add([]);
        fill, 0, [Fill(k, n)] => if n > 0 { add([Item(k, n), Fill(k, n - 1)]) } else { add([]) };
        kill, 0, [Kill(k, v), Item(j, w)] if (k, v) == (j, w) => add([]);
        ban, 2, [Ban(k, v), Item(j, w)] if (k, v) == (j, w) => Fail;
        visit, 2, [Sweep(k, d), Item(j, v)] if k == j => match (d, v) {
            (2, 5 | 290) => Choice(vec![vec![Kill(k, v)], vec![Bump(k, v)]]),
            _ => add([Kill(k, v - d), Bump(k, v)]),
        };
        purge, 1, [Purge(k), Item(j, _) | Cell(j, _)] if k == j => add([]);
        bump, 0, [Cell(k, old), Bump(j, v)] if k == j => add([Cell(k, digest(old, v))]);
        start, 0, [Bump(k, v)] => add([Cell(k, v)]);
        ask, 1, [Cell(k, old), Ask(j)] if k == j - 1 => add([Bump(j, old)]);
        zero, 0, [Num(0)] => add([]);
        subtract, 1, [Num(n), Num(m)] if 0 < n && n <= m => add([Num(m - n)]);
        once, 1, [Link(a, b), Link(c, d)] if (a, b) == (c, d) => add([]);
        cut, 0, [Cut(a, b), Link(c, d)] if (a, b) == (c, d) => add([]);
        trap, 1, [Ban(_, a), Walk(c, 3)] if a == c => add([Check(a)]);
        hop, 1, [Link(a, b), Walk(c, left)] if a == c && left > 0 => add([Walk(b, left - 1)]);
        rest, 0, [Walk(a, left)] => add([Bump(a, left)]);
        pass, 3, [Gate(k, a), Item(j, v), Link(c, b)] if k == j && a == c && (v + b) % 13 == 1
            => add([Kill(k, v - b), Cut(a, v % 11), Bump(a, v)]);
        pick, 0, [Pick(k, n)] => Choice((0..n).map(|v| vec![Item(k, v), Bump(k, v)]).collect());
        fork, 1, [Fork(k, d)] => Choice(fork(k, d));
        check, 1, [Cell(k, old), Check(j)] if k == j => if old % 3 == 0 { add([]) } else { Fail };
        raise, 0, [Raise] => Error;
        boom, 0, [Boom] => Panic;
        tidy, 0, [Kill(..) | Sweep(..) | Purge(_) | Cut(..) | Fork(..) | Gate(_, 1..)] => add([]);
    }
}

fn add<const N: usize>(facts: [Fact; N]) -> Effect {
    Effect::Values(facts.into())
}

/// The plain rules, put through the builder.
pub fn built() -> Program<Fact> {
    let build = |PlainRule { name, kept, heads, effect }| {
        let effect = move |m: &[&Fact]| effect(&m.iter().map(|&&fact| fact).collect::<Vec<_>>());
        let mut builder = Rule::builder(name);
        for (at, head) in heads.into_iter().enumerate() {
            let head = freechr::Pattern::new(head);
            builder = if at < kept { builder.kept(head) } else { builder.removed(head) };
        }
        builder.guard(move |m| effect(m).is_some()).body(move |m, sink| match effect(m) {
            Some(Effect::Values(facts)) => sink.emit(facts),
            Some(Effect::Choice(alternatives)) => sink.emit(choose(alternatives)),
            Some(Effect::Fail) => fail!(),
            Some(Effect::Error) | None => Err("raised".into()),
            Some(Effect::Panic) => explode(),
        })
    };
    plain().into_iter().map(build).reduce(|program, rule| program + rule).unwrap()
}
