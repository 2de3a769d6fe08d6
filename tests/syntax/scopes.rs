//! Rules among the user's own names: captures, shadowing, macros and unusual preludes.

use std::sync::Arc;

use freechr::prelude::*;

use crate::support::run;

#[test]
fn several_rules_share_a_capture_that_cannot_be_cloned() {
    struct Table(Vec<u8>);
    let table = Table(vec![1, 2]);
    let program: Program<u8> = chr! {
        listed @ n if table.0.contains(&n) <=> [];
        expand @ 0 <=> table.0.iter().map(|n| n * 10);
    };
    assert_eq!(run(&program, [1, 0, 3]), [10, 20, 3]);
}

#[test]
fn captures_live_as_long_as_the_program_or_a_solver() {
    let shared = Arc::new(5);
    let watch = Arc::downgrade(&shared);
    let program: Program<u8> = chr! { a @ n if n == *shared <=> []; b @ n, n <=> [*shared]; };
    let mut solver = Solver::new(&program).unwrap();
    solver.add_all([1, 1]).unwrap();
    drop(program);
    assert_eq!(watch.strong_count(), 1);
    drop(solver);
    assert_eq!(watch.strong_count(), 0);
}

#[test]
fn a_variable_shadows_a_capture_only_in_its_own_rule() {
    let n = 100;
    let program: Program<u8> = chr! { own @ n @ 1..10 <=> [n * 10]; outer @ 0 <=> [n]; };
    assert_eq!(run(&program, [0, 2]), [100, 20]);
}

#[test]
fn a_body_may_shadow_a_variable_after_using_it() {
    let program: Program<u32> = chr! {
        again  @ n @ 1 <=> { let n = n + 10; [n] };
        inner  @ n @ 2 <=> { let m = { let n = 10; n * 2 }; [m + n] };
        branch @ n @ 3 <=> if let Some(n) = n.checked_sub(9) { [n] } else { [n + 30] };
        arms   @ n @ 4 <=> match 40 { n @ 0 => [n], m => [m + n] };
        walk   @ n @ 5 <=> { let mut sum = 45; for n in 0..n { sum += n; } [sum] };
        item   @ n @ 6 <=> { const fn tens(n: u32) -> u32 { n * 10 } [tens(n) + n] };
    };
    assert_eq!(run(&program, 1..=6), [11, 22, 33, 44, 55, 66]);
}

#[test]
fn a_format_string_is_not_taken_to_name_a_callers_variable_that_it_may_not_read() {
    macro_rules! rules {
        ($n:ident) => {
            chr! {
                key  @ (0, $n) / (1, n) by (format!("{n}")) if n > $n <=> [(2, n)];
                body @ (2, n), !((3, $n) if $n > 0) <=> [(4, format!("{n}").len())];
            }
        };
    }
    let program: Program<(u8, usize)> = rules!(n);
    assert_eq!(run(&program, [(1, 9), (1, 10), (0, 0)]), [(0, 0), (4, 1), (4, 2)]);
}

#[test]
fn format_strings_capture_variables() {
    let program: Program<(usize, usize, String)> = chr! {
        show @ (width @ 1.., digits, text) if format!("{text}!") != "!"
            <=> [(0, 0, format!("{{{text:>width$.digits$}}}"))];
    };
    assert_eq!(run(&program, [(4, 2, "abc".into())]), [(0, 0, "{  ab}".into())]);
}

#[test]
fn the_names_in_generated_code_are_out_of_reach() {
    let (__sink, __value0, __call, __arm) = (1, 2, 3, 4);
    let program: Program<u8> = chr! {
        sum @ __join @ ..5, __join if __join < __arm <=> [__sink + __value0 + __call + __join];
    };
    assert_eq!(run(&program, [3, 3]), [9]);
}

#[test]
fn whole_rules_pass_through_macro_rules() {
    macro_rules! with_zero {
        ($($rules:tt)*) => { chr! { for u64; zero @ 0 <=> []; $($rules)* } };
    }
    let gcd = with_zero! { subtract @ n / m if n <= m <=> [m - n]; seen @ 6 ==> []; };
    assert_eq!(run(&gcd, [12, 18]), [6]);
}

#[test]
fn every_kind_of_fragment_passes_through_macro_rules() {
    macro_rules! rewrite {
        ($domain:ty, $name:ident, $head:pat, $text:literal, $guard:expr, $body:expr) => {
            chr! { for $domain; $name @ ($head, $text) if $guard <=> $body; }
        };
    }
    let program = rewrite!(
        (Result<u8, u8>, String),
        down,
        Ok(n) | Err(n),
        "go",
        n > 0 && 10 / n > 0,
        if n == 1 { [] } else { [(Ok(n - 1), "done".to_owned())] }
    );
    let query = [Ok(1), Err(5), Ok(0)].map(|number| (number, "go".to_owned()));
    assert_eq!(run(&program, query), [(Ok(4), "done".into()), (Ok(0), "go".into())]);
}

#[test]
fn a_fragment_keeps_its_precedence() {
    macro_rules! scaled {
        ($factor:expr, $small:pat) => {
            chr! { for u32; scale @ n @ $small if n * $factor < 6 <=> vec![n * $factor, 10 * $factor]; }
        };
    }
    assert_eq!(run(&scaled!(1 + 2, 1 | 2), [1, 2]), [3, 30, 2]);

    macro_rules! tens {
        ($factor:expr) => {
            chr! { for u32; tens @ 0 <=> [10 * $factor]; }
        };
    }
    assert_eq!(run(&tens!(1 + 2), [0]), [30]);
    assert_eq!(tens!(1 + 2).to_string(), "tens @ 0 <=> [10 * (1 + 2)];");
}

#[test]
#[expect(unused_variables, reason = "the caller's `n` joins nothing")]
fn a_macro_s_own_variable_is_not_its_caller_s() {
    macro_rules! below {
        ($limit:expr) => {
            chr! { for u8; small @ n if n < $limit <=> []; }
        };
    }
    macro_rules! beside {
        ($head:pat) => {
            chr! { for (u8, u8); pair @ (0, n), $head <=> [(9, n)]; }
        };
    }
    let n = 5;
    assert_eq!(run(&below!(n), [3, 7]), [7]);
    assert_eq!(run(&beside!((1, n)), [(0, 3), (1, 4)]), [(9, 3)]);
}

/// Every name that generated code might lean on means something else here.
mod crowded {
    #![allow(dead_code, non_camel_case_types, unused_macros)]

    struct Result;
    struct Option;
    struct Vec;
    struct Box;
    struct Error;
    struct bool;
    struct usize;
    struct str;
    trait Clone {}
    trait IntoIterator {}
    mod core {}
    mod std {}
    macro_rules! matches {
        () => {};
    }

    #[derive(Debug, PartialEq, Eq)]
    pub enum Word {
        Some(u8, String),
        Ok(u8),
        Err(u8),
        None,
    }
    use Word::*;

    pub fn program() -> freechr::Program<Word> {
        freechr::chr! {
            join @ Some(n, "a"), Ok(n) | Err(n) if n > 0 <=> [None];
            key  @ Ok(n), Err(m) if m == n + 1 <=> freechr::fail!("{n}");
            none @ None, None <=> [];
        }
    }
}

#[test]
fn the_user_s_items_may_take_the_prelude_s_names() {
    use crowded::Word;
    assert_eq!(run(&crowded::program(), [Word::Some(1, "a".into()), Word::Err(1)]), [Word::None]);
}

mod bare {
    #![no_implicit_prelude]

    pub fn program() -> ::freechr::Program<(u8, &'static str)> {
        ::freechr::chr! {
            join @ (n, "a" | "b"), (n, word) if n > 0 <=> ::freechr::choose([[(0, word)]]);
            key  @ (n, _), (m, _) if m == n + 9 <=> ::freechr::fail!();
        }
    }

    pub fn pattern() -> ::freechr::Pattern<(u8, &'static str)> {
        ::freechr::pattern!((n, "c") if n == 0)
    }
}

#[test]
fn rules_need_no_prelude() {
    let store = bare::program().run([(1, "a"), (1, "c")]).unwrap();
    assert_eq!(store.matching(&bare::pattern()).count(), 1);
}
