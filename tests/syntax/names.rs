//! A name in a rule means what it would in a `match`.

#![allow(non_upper_case_globals, non_camel_case_types, reason = "spelling must not matter")]

use freechr::prelude::*;
use injector::inject_k;

use crate::support::run;
use Fact::*;

#[derive(Clone, Debug, PartialEq)]
enum Fact {
    A(u32),
    B(u32),
    E(u32, u32),
    P(u32, u32, u32),
    Word(String),
    Sized { size: u32 },
    Go(u8),
    Out(u32),
    Hit,
}

macro_rules! edge {
    ($from:pat, $to:pat) => {
        E($from, $to)
    };
}

#[test]
fn names_in_a_pattern_macro_join() {
    let program = chr! { path @ edge!(_, b), edge!(b, _) ==> [Hit]; };
    assert_eq!(run(&program, [E(1, 2), E(7, 8)]), [E(1, 2), E(7, 8)]);
    assert_eq!(run(&program, [E(1, 2), E(2, 8)]), [E(1, 2), E(2, 8), Hit]);
    assert!(freechr::inspect::Plan::new(&program).to_string().contains("index on `b`"));
}

#[test]
fn names_in_a_pattern_macro_hide_outer_ones() {
    macro_rules! word {
        ($text:pat) => {
            Word($text)
        };
    }
    let b = 999;
    let program = chr! {
        field @ edge!(_, b) <=> [Out(b)];
        text  @ word!(ref text), A(n) if text.len() > 1 <=> [Out(n + b)];
    };
    assert_eq!(run(&program, [E(1, 2), Word("ab".into()), A(1)]), [Out(2), Out(1000)]);
}

#[test]
fn a_pattern_macro_need_not_bind_its_names() {
    macro_rules! has {
        ($field:ident, $value:pat) => {
            Sized { $field: $value }
        };
    }
    let program = chr! { both @ has!(size, 1), has!(size, n) <=> [Out(n)]; };
    assert_eq!(run(&program, [Sized { size: 1 }, Sized { size: 5 }]), [Out(5)]);
}

#[test]
fn a_caseless_or_lower_case_name_is_a_constant_if_there_is_one() {
    #[derive(Clone, Debug, PartialEq)]
    enum Colour {
        红,
        绿,
        blue,
        Shade(u8),
    }
    use Colour::*;
    const dark: u8 = 9;
    let all = || [红, 绿, blue, Shade(1), Shade(9)];

    assert_eq!(run(&chr! { r @ 红 <=> []; }, all()), [绿, blue, Shade(1), Shade(9)]);
    assert_eq!(run(&chr! { r @ 红 | blue | Shade(dark) <=> []; }, all()), [绿, Shade(1)]);
    assert_eq!(
        run(&chr! { r @ Shade(数) if 数 > 1 <=> [绿]; }, all()),
        [红, 绿, blue, Shade(1), 绿]
    );
    assert_eq!(run(&chr! { r @ 红, 红 <=> [红]; }, [绿, 红, 绿, 红]), [绿, 绿, 红]);
    assert!(!pattern!(Shade(dark)).matches(&Shade(1)));
}

#[test]
fn a_macro_s_own_local_does_not_hide_its_caller_s_variable() {
    macro_rules! add_100 {
        ($head:pat, $term:expr) => {
            chr! { for Fact; r @ $head <=> { let n = 100; [Out(n + $term)] }; }
        };
    }
    let n = 5000;
    assert_eq!(run(&add_100!(A(n), n), [A(1)]), [Out(101)]);
    assert_eq!(run(&add_100!(A(_), n), [A(1)]), [Out(5100)]);
}

#[test]
fn namesakes_may_differ_in_type_and_each_join_their_own() {
    macro_rules! beside_words {
        ($first:pat, $second:pat, $out:expr) => {
            chr! { for Fact; r @ Word(n), $first, Word(n), $second <=> [Out($out)]; }
        };
    }
    let (program, word) = (beside_words!(A(n), B(n), n), |text: &str| Word(text.into()));
    assert_eq!(run(&program, [word("a"), A(1), word("a"), B(1)]), [Out(1)]);
    assert_eq!(run(&program, [word("a"), A(1), word("a"), B(2)]).len(), 4);
    assert_eq!(run(&program, [word("a"), A(1), word("b"), B(1)]).len(), 4);
}

#[test]
fn a_procedural_macro_s_name_is_the_user_s_only_at_the_call_site() {
    let joined = inject_k!(chr! { for Fact; r @ A(k), B(CALL_SITE) ==> [Hit]; });
    assert_eq!(run(&joined, [A(1), B(2), B(1)]), [A(1), B(2), B(1), Hit]);

    let apart = inject_k!(chr! { for Fact; r @ A(k), B(MIXED_SITE) <=> [E(k, MIXED_SITE)]; });
    assert_eq!(run(&apart, [A(1), B(2)]), [E(1, 2)]);
}

#[test]
fn heads_that_only_read_alike_share_no_index() {
    macro_rules! look_alikes {
        ($v:ident) => {
            chr! {
                for Fact;
                scan1 @ Go(1), P(x, x, 0) ==> [Hit];
                scan2 @ Go(2), P(x, $v, 0) ==> [Out(x + $v)];
                key1  @ A(k), P(k, x, x) | E(k, x) ==> [Out(x)];
                key2  @ B(k), P(k, x, $v) | E(k, x @ $v) ==> [Out(10 * x + $v)];
            }
        };
    }
    let program = look_alikes!(x);
    assert_eq!(run(&program, [P(1, 2, 0), Go(1), Go(2)]), [P(1, 2, 0), Go(1), Go(2), Out(3)]);
    assert_eq!(run(&program, [P(1, 2, 3), A(1), B(1)]), [P(1, 2, 3), A(1), B(1), Out(23)]);
}

#[test]
fn a_reference_is_known_behind_an_alias_and_in_a_generic_function() {
    type Shared<T> = &'static Result<T, T>;
    fn cancel<T: std::hash::Hash + Eq>() -> Program<Shared<T>> {
        chr! { cancel @ Ok(n), Err(n) <=> []; }
    }
    assert_eq!(run(&cancel(), [&Ok(1), &Ok(2), &Err(3), &Err(1)]), [&Ok(2), &Err(3)]);
}

#[test]
fn rules_take_cfg_and_doc_comments() {
    let program = chr! {
        /// About the block.
        for Fact;
        /// Never compiled.
        #[cfg(not(test))]
        pick @ NoSuchVariant(n) <=> [no_such_function(n)];
        #[cfg(test)]
        /// Always compiled.
        #[cfg(any(unix, not(unix)))]
        pick @ A(n) <=> [Out(n)];
        #[cfg(not(test))]
        last @ Out(_) <=> [];
    };
    assert_eq!(program.to_string(), "pick @ A(n) <=> [Out(n)];");
    assert_eq!(run(&program, [A(1)]), [Out(1)]);
}
