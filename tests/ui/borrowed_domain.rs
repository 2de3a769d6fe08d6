//! What keeps its `'static` bound where the domain borrows.

use freechr::aggregate::collect;
use freechr::prelude::*;

#[derive(Clone, Debug, PartialEq)]
enum Fact<'a> {
    Go,
    Word(&'a str),
}
use Fact::*;

fn capture<'a>(stop: &'a str) -> Program<Fact<'a>> {
    chr! { r @ Word(word) if word == stop <=> []; }
}

fn key<'a>() -> Program<Fact<'a>> {
    chr! { r @ Go, Word(word) by (word) <=> []; }
}

fn total<'a>() -> Program<Fact<'a>> {
    chr! { r @ Go, all = collect(word) in Word(word) if all.len() > 1 <=> []; }
}

fn alternatives<'a>() -> Program<Fact<'a>> {
    chr! { r @ Word(word) <=> choose(word.split(' ').map(|part| [Word(part)])); }
}

fn built<'a>() -> Program<Fact<'a>> {
    Rule::builder("r").removed(pattern!(Go)).body(|_, _| Ok(()))
}

fn lifted<'a>(inner: Program<Fact<'a>>) -> Program<Option<Fact<'a>>> {
    inner.lift(freechr::prism!(Some))
}

#[derive(Clone, freechr::logic::Unify)]
struct Name<'a>(&'a str);

fn variables<'a>() -> Program<Name<'a>> {
    chr! { r @ _ <=> |_cx| []; }
}

fn main() {}
