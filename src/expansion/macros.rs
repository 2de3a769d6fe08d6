//! The `chr!` and `pattern!` that users call.
//!
//! They pass `$crate` on, which tells the procedural macros where this crate is. `with_hygiene!`
//! first sends the input through a `macro_rules!` of its own making, which is how rustc tells it
//! which names are the same (see `macros/src/hygiene.rs`).

/// Writes a [`Program`](crate::Program) as rules.
///
/// ```
/// use freechr::prelude::*;
///
/// #[derive(Clone, Debug, PartialEq)]
/// enum Graph { Edge(u32, u32), Path(u32, u32) }
/// use Graph::*;
///
/// let reach: Program<Graph> = chr! {
///     dedup @ Path(x, y) / Path(x, y) <=> [];
///     base  @ Edge(x, y)              ==> [Path(x, y)];
///     step  @ Edge(x, y), Path(y, z)  ==> [Path(x, z)];
/// };
/// let store = reach.run([Edge(1, 2), Edge(2, 3)])?;
/// assert!(store.iter().any(|value| *value == Path(1, 3)));
/// # Ok::<(), freechr::Error>(())
/// ```
///
/// | form | meaning |
/// | --- | --- |
/// | `name @ removed <=> body;` | replaces the matched values by the body's |
/// | `name @ kept ==> body;` | adds the body's values, once per matching |
/// | `name @ kept / removed <=> body;` | replaces only those after the `/` |
/// | `if guard`, before the arrow | a pure `bool` expression that must hold |
/// | `head by (key)` | tries this head's values least key first |
/// | `#[deferred]` | waits until the query is empty |
/// | `!pattern`, `!(pattern if test)`, among the heads | no value matches; the rule is then deferred |
/// | `name = sum(x) in pattern`, among the heads | an [`aggregate`](crate::aggregate); the rule is then deferred |
/// | `#[maintained]`, on a `==>` rule | deferred, and its results stay only while its matching holds |
/// | `#[view]`, on a `==>` rule | as in Datalog: each result is there once, for as long as it follows from other values |
/// | `\|cx\| results`, as the body | may make and bind [logical variables](crate::logic); `cx` is a `&mut` [`Sink`](crate::Sink) |
/// | `#[cfg(…)]`, a doc comment | as on any item |
/// | `#[allow(…)]`, or `#![allow(…)]` at the start | silences the warning `lost_reason`, `stale_result`, `early_look_up` or `joined_aggregate` |
/// | `for Type;`, before the first rule | names the domain, where nothing else does |
///
/// A head is any Rust pattern, and a string literal in it matches any `AsRef<str>`.
/// `deref!(pattern)` matches through a `Box`, `Rc` or `Arc`. Names mean
/// what they do in a `match`. A variable holds a clone of its field; `ref x` borrows instead. A
/// variable used twice is an equality join. Joins, and guard conjuncts `v == expr`, are indexed
/// where both sides have one type that is `Hash + Eq`.
///
/// A body is any `IntoIterator` over the domain, a [`choose`](crate::choose) or a
/// [`fail!`](crate::fail), and may use `?`. Each tail of a block, `if` or `match` is a body of its
/// own. Rules may capture values that are `Send + Sync + 'static`, which are moved in and shared.
#[macro_export]
macro_rules! chr {
    ($($rules:tt)*) => {
        $crate::__private::with_hygiene! { $crate chr $($rules)* }
    };
}

/// Writes a [`Pattern`](crate::Pattern) as a head of [`chr!`](crate::chr), with an optional guard.
///
/// ```
/// use freechr::prelude::*;
///
/// #[derive(Debug, PartialEq)]
/// enum Stock { Item(&'static str, u32), Order(&'static str) }
/// use Stock::*;
///
/// let sell: Program<Stock> = chr! {
///     sell @ Item(name, n), Order(name) if n > 0 <=> [Item(name, n - 1)];
/// };
/// let store = sell.run([Item("tea", 3), Item("jam", 9), Order("tea")])?;
/// let low: Vec<_> = store.matching(&pattern!(Item(_, n) if n < 5)).collect();
/// assert!(matches!(low[..], [(_, Item("tea", 2))]));
/// # Ok::<(), freechr::Error>(())
/// ```
#[macro_export]
macro_rules! pattern {
    ($($pattern:tt)*) => {
        $crate::__private::with_hygiene! { $crate pattern $($pattern)* }
    };
}
