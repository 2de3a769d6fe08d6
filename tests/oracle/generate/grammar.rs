//! What rules are made of. The test insists on each row, in a rule that fires.
//!
//! In a pattern, `%` and a letter is a hole for one of [`PATTERNS`], `%k` a digit and `%t` a string
//! literal. `?` and a spelling is a variable, and `?i` any integer one. `?X`, `?Y` and `?Z` are
//! three different ones, and `?x` is spelled like `?X` but may be another by hygiene.
//!
//! In an expression, `%e` is an integer, `%v` an integer variable, `%f` a format string and `%O` a
//! value. `%L` is a local named like a head's variable, and `%w` a variable that it does not
//! shadow. `%R` is one of [`RISKS`]. A body's tails stand between `‹` and `›`.

pub type Rows = &'static [&'static str];

pub const HEADS: Rows = &[
    "Go",
    "halt",
    "停",
    "?w",
    "?w @ E(%i, _)",
    "N(%i)",
    "E(%i, %i)",
    "E(?X, ?X)",
    "T(%i, %i, %i)",
    "T(.., %i)",
    "S(?o, %i)",
    "Rec { s: %s, n: %i }",
    "Rec { ?n, .. }",
    "Tag(%s, %i)",
    "F(?f, %i)",
    "F(0.5, %i)",
    "Opt(None)",
    "Opt(Some(?p @ (%i, %i)))",
    "Opt(Some(%q))",
    "Row([%i, .., %i])",
    "Row([%i, ?r @ ..])",
    "List([%i, %i])",
    "List([%i, ?l @ ..])",
    "Ptr(&(?i))",
    "Ptr(&(%k | ONE))",
    "Paint(?c, %i)",
    "Paint(绿 | blue, %i)",
    "halt | 停 | N(%l)",
    "E(?X, %l) | E(_, ?X)",
    "E(?X, ?Y) | T(?Y, %l, ?X)",
    "Rec { s: %t, n: ?X } | Tag(%t, ?X) | N(?X)",
    "Row([?X, ?X, _]) | Row([_, ?X, ?X])",
    "Paint(红, ?X) | S(true, ?X)",
    "edge!(?X, ?Y)",
    "edge!(%k | ONE, ?X)",
    "size!(?X)",
    "E(small!(), %i)",
    "Boxed(deref!((%i, %i)))",
    "Boxed(deref!(%q))",
    "Items(deref!([%i, .., %i]))",
    "Nest(deref!(Boxed(deref!((?X, %i)))), ?X)",
    "Nest(deref!(N(?X) | E(%l, ?X)), _)",
    "Items(deref!([?X])) | Nest(deref!(N(?X)), _)",
];

pub const PATTERNS: [(char, Rows); 4] = [
    ('i', &["?i", "?i", "?i", "?i", "_", "%l", "?i @ (%l)"]),
    ('l', &["%k", "%k", "1..=2", "(..2)", "(1..)", "0 | 2", "ONE", "two", "零", "two | 零"]),
    ('s', &["?s", "%t", "%t | %t"]),
    ('q', &["(?X, 1..) | (_, ?X)"]),
];

/// Heads, with `;` between them, and conjuncts that chance would seldom bring together.
pub const PLOTS: Rows = &[
    "N(?X); E(?X, %i); S(_, ?X)",
    "N(?X); E(_, ?X); Ptr(&(?X)); Tag(_, ?X)",
    "E(?X, ?Y); E(?Y, ?Z); E(?Z, ?X)",
    "F(?f, ?X); F(?f, %i)",
    "Rec { s: ?s, .. }; Tag(?s, %i)",
    "Paint(?c, _); Paint(?c, %i); Paint(红 | 绿, %i); Paint(红, _)",
    "Opt(Some(%q)); N(?X)",
    "edge!(?X, ?Y); edge!(?Y, ?Z)",
    "Boxed(deref!((?X, ?Y))); Boxed(deref!((?Y, %i))); Nest(deref!(N(?X)), _)",
    "N(?X); E(?Y, ?Z) if %Y == %X && %e == %Z",
    "E(?X, %i); N(?Y) if %X != 0 && %Y <= %R",
    "N(?X); E(?Y, _) if %Y < %X && %R > 0",
    "N(?X); E(?Y, ?Z) if %Y == 1 && %Z == %R",
    "N(?X); E(?Y @ 1.., ?Z) if %Y == %X && %R == %Z",
    "N(?X); S(true, ?Y) if %Y == %R",
    "N(?X); T(?Y, ?Z, ?Z) if %R == %Y",
    "E(?X, ?Y); N(?X) if %R >= %Y",
    "E(?X, ?Z); T(?Z, ?Y, _) if %Y == %R",
    "N(?X); N(?Y) if %Y <= %R",
];

/// Two rules of this plot may have one text and yet need two indexes.
pub const HYGIENE_PLOT: &str = "N(%i); T(?X, ?x, %i)";

/// Each panics where `%X` is 0.
pub const RISKS: Rows = &["2 / %X", "[1, 2, 0][(%X - 1) as usize]", "i32::from(%X as u8 - 1)"];

pub const CONJUNCTS: Rows = &[
    "%v == %e",
    "%e == %v",
    "%v == %k",
    "%v <= %e",
    "!(%v == %e + 1)",
    "%v == %e || %v == %k",
    "your_table.contains(&%e)",
    "format!(%f) != \"<1>\"",
    "{ let %L = %e + 1; %L > %w }",
    "%v == { let %L = 2; %L - %w }",
    "[0, 2].into_iter().any(|%L| %L == %w)",
    "match %e { %L @ 1.. => %L >= %w, _ => %e > 0 }",
    "matches!(%e, %L if %L >= %w)",
];

pub const BODIES: Rows = &[
    "‹[]›",
    "‹[%O]›",
    "‹[%O, %O]›",
    "‹(%e > 0).then(|| %O)›",
    "‹vec![%O; 2]›",
    "‹(0..=%e).map(|%L| Out(%L, %w, 0))›",
    "‹your_table.iter().map(|k| Out(*k, %e, %e))›",
    "‹[Say(format!(%f)), %O]›",
    "{ let %L = %e + 100; ‹[Out(%L, %w, 0)]› }",
    "{ let before = %O; let %L = 100; ‹[before, Out(%L + %w, 0, 0)]› }",
    "{ let inner = { let %L = 100; %L + %w }; ‹[Out(inner, %e, %e)]› }",
    "if %e > 0 { ‹[%O]› } else { ‹None› }",
    "if let Some(%L) = [5, 6].get(%e as usize) { ‹[Out(*%L, %w, 0)]› } else { ‹Some(%O)› }",
    "match %e { 0 => ‹[]›, %L @ 1 => ‹Some(Out(%L, %w, 0))›, _ => ‹vec![%O]› }",
    "{ if %e == 1 { return ‹[%O]›; } ‹[%O, %O]› }",
    "‹[%O, Out(u8::try_from(%v - 1)?.into(), 0, 0)]›",
    "fail!(%f)",
    "{ if %v == 0 { fail!(\"at {}\", %e); } ‹[%O]› }",
    "choose([[%O], [%O]])",
    "{ let %L = %e; choose((0..2).map(move |k| Some(Out(k, %L, 0)))) }",
    "‹[%O, Out(6 / %v, 0, 0)]›",
    "{ assert!(%v != 1, %f); ‹[%O]› }",
];

/// The macros that [`HEADS`] calls. Plain code binds by `ref`, so it has its own `size!`.
pub const PATTERN_MACROS: &str = "
macro_rules! edge { ($from:pat, $to:pat) => { E($from, $to) }; }
macro_rules! size { ($n:ident) => { Rec { n: $n, .. } }; }
macro_rules! small { () => { 0..=1 }; }
";

/// Deals every row once before any comes again, so that a short run has them all.
pub struct Deck {
    rows: Rows,
    left: Vec<&'static str>,
}

impl Deck {
    pub fn new(rows: Rows) -> Self {
        Self { rows, left: Vec::new() }
    }

    pub fn deal(&mut self, rng: &mut crate::Rng, fits: impl Fn(&str) -> bool) -> &'static str {
        loop {
            if let Some(at) = self.left.iter().position(|row| fits(row)) {
                return self.left.remove(at);
            }
            let dealt = self.left.len();
            self.left.extend(self.rows);
            rng.shuffle(&mut self.left[dealt..]);
        }
    }
}
