//! What rules with extensions are made of. The test insists on each row, in a rule that shows it at work.
//!
//! The holes are those of the paper's grammar. `%?` and a spelling is that variable as it is.

use super::super::grammar::Rows;

/// Keys that suit any head.
pub const KEYS: Rows = &[
    "%v",
    "Reverse(%v)",
    "(%v, Reverse(%e))",
    "i32::abs(%e - 1)",
    "Reverse(format!(%f))",
    "{ let %L = %e; -%L }",
];

/// Plots whose conjuncts bound the range of a key. Some overflow on an extreme value, which then
/// passes although it stands beyond the end of the range.
pub const RANGES: Rows = &[
    "N(?X); E(?Y, %i) by %Y if %Y < %X",
    "N(?X); E(?Y, ?Z) by (Reverse(%Y), %Z) if %X <= %Y",
    "E(?X, ?Z); T(_, ?Y, _) by %Y if %Y + 1 > %X && 3 - %Y >= %Z",
    "N(?X) by Reverse(%X); Boxed(deref!((?Y, _))) by %Y if %Y >= %X",
    "F(?f, ?X); F(?f, ?Y) by Reverse(%Y) if %Y > %X",
    "N(?X); E(?Y, _) by %Y; S(_, ?Z) by Reverse(%Z) if %X <= %Y && %Z < %Y",
    "Big(?X, ?g); Big(?X, ?h) by %?h if %?h > %?g",
    "Big(0, ?g); Big(1.., ?h) by %?h if %?h + 1 <= %?g",
    "Big(0, ?g); Big(_, ?h) by %?h if %?g - %?h < 1",
    "N(?X); Byte(_, ?y) by Reverse(%?y) if %?y - 1 >= (%X as u8)",
];

/// `%H` is any head's pattern. After `then` stands a conjunct on the total, which is `#`.
pub const LOOK_UPS: Rows = &[
    "!%H",
    "!E(%i, %i)",
    "!F(?f, %i)",
    "!Boxed(deref!((%i, %i)))",
    "count() in %H then # != 1",
    "sum(%e) in %H then # <= %e + 1",
    "sum(%?g) in Big(%i, ?g) then # != -1",
    "sum(%?y) in Byte(%i, ?y) then # < 200",
    "sum(%?f) in F(?f, %i) then # != 0.5",
    "min(%e) in %H then # != Some(%e)",
    "min(%?g) in Big(%i, ?g) then # < Some(1)",
    "max(%?g) in Big(%i, ?g) then #.is_some()",
    "max((%e, Reverse(%e))) in %H then digest(&#) != 0",
    "collect(%e) in %H then #.len() != 2",
    "collect(%?f) in F(?f, %i) then #.len() != 1",
    "chain(%e) in %H then !#.ends_with('1')",
];

/// Look-ups on what the rules above make. Nothing here depends on the order of view values.
pub const STRATA: Rows = &[
    "!P(%i, %i)",
    "count() in P(%i, _) then # != 1",
    "sum(%e) in P(%i, %i) then # < 3",
    "max(%e) in P(%i, %i) then # != Some(0)",
];

/// Plots and bodies of views that read their own results.
pub const RECURSIONS: [(&str, &str); 3] = [
    ("P(?X, ?Y); P(?Y, ?Z)", "‹[P(%X, %Z)]›"),
    ("P(?X, ?Y); E(?Y, ?Z)", "‹[P(%X, %Z)]›"),
    ("P(?X, ?Y)", "‹[P(%Y, %X), P(%X, 2 - %Y)]›"),
];

/// `%M` is the variant that the rule makes, and `%T` a value that shows all its totals.
pub const BODIES: Rows = &[
    "‹[%M(%e, %e)]›",
    "‹[%M(%v, %v), %T]›",
    "‹[%T, %M(%e, %e), %M(%e, %e)]›",
    "if %e > 0 { ‹[%T, %M(%e, %e)]› } else { ‹Some(%T)› }",
];

/// Bodies that may undo a call, and with it all that the agenda did.
pub const STOPS: Rows = &[
    "{ if digest(&(%e, %e, %T)) == 0 { fail!(%f); } ‹[%M(%e, %e), %T]› }",
    "{ assert!(digest(&(%e, %e, %T)) != 0, %f); ‹[%M(%e, %e), %T]› }",
];

/// Bodies for `Same(t, u)`.
pub const BINDERS: Rows = &[
    "|cx| { cx.unify(&%?t, &%?u)?; ‹[]› }",
    "|cx| if cx.unify(&%?t, &%?u).is_ok() { ‹Some(Got(%?t))› } else { ‹[Say(shown(&cx.resolve(&%?u)))]› }",
];

/// Plots that a binding can make match. Each has the term `?t`.
pub const WAITS: Rows = &[
    "Is(?t, ?X); Is(?t, ?Y) if %X <= %Y",
    "Is(?t @ Val(Leaf(?X)), %i); N(?X)",
    "Is(Val(Node(deref!(?t), deref!(?t))), %i)",
    "Is(Val(Node(deref!(?t), _)), %i); Is(?t, %i)",
    "Is(?t, ?X); Is(?u, ?X) if %?t != %?u && !%?u.is_var()",
    "N(%i); Is(?t, %i) by digest(&%?t)",
    "Is(?t @ Val(_), ?X); Is(Val(Leaf(?Y)), _) by %Y if %Y >= %X",
];

/// Look-ups whose answer a binding can change.
pub const TERM_LOOK_UPS: Rows = &[
    "!Got(?t)",
    "count() in Is(?t, 2) then # < 2",
    "collect(%?u.clone()) in Is(?u @ Val(Node(..)), 0) then #.len() != 1",
];

/// Bodies for [`WAITS`].
pub const TERM_BODIES: Rows = &[
    "‹[Say(shown(&%?t)), %M(%e, %e), %T]›",
    "|cx| { cx.unify(&%?t, &Val(Leaf(%e)))?; ‹[%M(%e, %e), %T]› }",
    "|cx| { let part = cx.fresh(); let _ = cx.unify(&node(part.clone(), Val(Leaf(%e))), &%?t); ‹[Held(part), %T]› }",
    "|cx| { let new = cx.fresh(); cx.unify(&new, &%?t)?; ‹[Held(new), Say(shown(&cx.resolve(&%?t))), %T]› }",
];
