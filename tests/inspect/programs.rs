//! Programs that several of these tests run.

use std::fmt;

use freechr::inspect::Journal;
use freechr::logic::Unify;
use freechr::patterns::any;
use freechr::prelude::*;
use freechr::semantics::Observer;

pub use Graph::*;

#[derive(Clone, Debug, PartialEq)]
pub enum Graph {
    Edge(u32, u32),
    Path(u32, u32),
}

pub fn reach() -> Program<Graph> {
    chr! {
        dedup @ Path(x, y) / Path(x, y) <=> [];
        base  @ Edge(x, y)              ==> [Path(x, y)];
        step  @ Edge(x, y), Path(y, z)  ==> [Path(x, z)];
    }
}

pub fn countdown() -> Program<u32> {
    chr! { down @ n if n > 0 <=> [n - 1]; }
}

/// 0 picks from 1 to 3, each of which uses up a 10. Then 1 fails, as does a 13.
pub fn pick() -> Program<u32> {
    chr! {
        pick  @ 0 <=> choose([[1], [2], [3]]);
        spend @ 1..=3 / 10 <=> [];
        bad   @ n @ (1 | 13) ==> fail!("{n} is bad");
    }
}

/// The observer, after one call that must succeed.
pub fn observe<C: 'static, O: Observer<C>>(
    program: &Program<C>,
    query: impl IntoIterator<Item = C>,
    mut observer: O,
) -> O {
    Solver::new(program).unwrap().with_observer(&mut observer).add_all(query).unwrap();
    observer
}

pub fn journal<C: fmt::Debug + 'static>(
    program: &Program<C>,
    query: impl IntoIterator<Item = C>,
) -> Journal {
    observe(program, query, Journal::new(program))
}

/// Text that means something in HTML, in JavaScript or in DOT.
pub const AWKWARD: &str = "</script><!--<script>document.title='x'</script></template>\
    <img src=x.png> \"q\" 'q' \\N \\\" \\l &amp; ${x} é 漢 🦀\nsecond line\\";

/// A value whose `Debug` escapes nothing.
#[derive(Clone, Unify)]
pub struct Raw(pub String);

impl fmt::Debug for Raw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// A rule named `text` that joins two values into one more, which is `text` too.
pub fn gluing(text: &str) -> (Program<Raw>, [Raw; 2]) {
    let result = Raw(text.to_owned());
    let program = rule(text, [], [any(), any()], |_| true, move |_| [result.clone()]);
    (program, [Raw(text.to_owned()), Raw("plain".to_owned())])
}

pub fn lines(text: &impl ToString) -> Vec<String> {
    text.to_string().lines().map(str::to_owned).collect()
}
