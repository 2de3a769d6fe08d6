//! A head is any Rust pattern.

use std::sync::Arc;

use freechr::Pattern;
use freechr::prelude::*;

use crate::support::run;
use Thing::*;

#[derive(Clone, Debug, PartialEq)]
enum Thing {
    Nothing,
    Number(i32),
    Pair(i32, i32),
    Maybe(Option<(i32, i32)>),
    Named { name: String, size: i32 },
    Row([i32; 4]),
    List(&'static [i32]),
    Found(i32),
}

fn named(name: &str, size: i32) -> Thing {
    Named { name: name.to_owned(), size }
}

/// For each value alone, the number that the program finds in it.
fn found<const N: usize>(program: &Program<Thing>, things: [Thing; N]) -> [Option<i32>; N] {
    things.map(|thing| match run(program, [thing])[..] {
        [Found(n)] => Some(n),
        _ => None,
    })
}

#[test]
fn unit_tuple_and_struct_variants() {
    let program = chr! {
        unit   @ Nothing <=> [Found(0)];
        tuple  @ Pair(_, b) <=> [Found(b)];
        fields @ Named { size, .. } <=> [Found(size)];
        number @ Number { 0: n } <=> [Found(n)];
    };
    let things = [Nothing, Pair(1, 2), named("", 3), Number(4), Maybe(None)];
    assert_eq!(found(&program, things), [Some(0), Some(2), Some(3), Some(4), None]);
}

#[test]
fn literals_and_ranges() {
    let program = chr! {
        negative @ Number(-1) <=> [Found(0)];
        closed   @ Number(n @ 1..=3) <=> [Found(n)];
        open     @ Number(10..20 | 100..) <=> [Found(10)];
        below    @ Number(..=-5) <=> [Found(-5)];
    };
    let things = [-1, 0, 3, 19, 20, 100, -5].map(Number);
    let expected = [Some(0), None, Some(3), Some(10), None, Some(10), Some(-5)];
    assert_eq!(found(&program, things), expected);

    let others: Program<(char, bool, u8, f32, &[u8])> = chr! {
        all @ ('a'..='z', true, b'x', 0.5, b"ab") <=> [];
    };
    assert_eq!(run(&others, [('q', true, b'x', 0.5, &b"ab"[..])]), []);
    assert_eq!(run(&others, [('q', true, b'x', 0.5, &b"ac"[..])]).len(), 1);
}

#[test]
fn string_literals_match_any_kind_of_string() {
    type Strings = (String, &'static str, Box<str>, Arc<str>, Option<String>);
    let program: Program<Strings> = chr! { all @ ("a", "b", "c", r"d", Some("\n")) <=> []; };
    let with = |a: &str| (a.to_owned(), "b", "c".into(), "d".into(), Some("\n".to_owned()));
    assert_eq!(run(&program, [with("a"), with("z")]), [with("z")]);
}

#[test]
fn constants_are_not_variables() {
    const LIMIT: i32 = 7;
    let program = chr! {
        limit @ Pair(LIMIT, n) <=> [Found(n)];
        most  @ Pair(i32::MAX, LIMIT..) <=> [Found(-1)];
    };
    let things = [Pair(7, 1), Pair(8, 1), Pair(i32::MAX, 9)];
    assert_eq!(found(&program, things), [Some(1), None, Some(-1)]);
}

#[test]
fn a_constant_with_fields_is_a_whole_head() {
    const ORIGIN: Option<(u8, u8)> = Some((0, 0));
    let program: Program<Option<(u8, u8)>> = chr! { eat @ ORIGIN / None <=> []; };
    assert_eq!(run(&program, [Some((1, 1)), None]), [Some((1, 1)), None]);
    assert_eq!(run(&program, [Some((1, 1)), None, ORIGIN, None]), [Some((1, 1)), ORIGIN]);
}

#[test]
fn nested_patterns() {
    let program = chr! {
        none @ Maybe(None) <=> [Found(0)];
        some @ Maybe(Some((1, n))) <=> [Found(n)];
    };
    let things = [Maybe(None), Maybe(Some((1, 5))), Maybe(Some((2, 5)))];
    assert_eq!(found(&program, things), [Some(0), Some(5), None]);
}

#[test]
fn arrays_slices_and_rests() {
    let program = chr! {
        ends  @ Row([n, .., n]) <=> [Found(n)];
        tail  @ Row([0, tail @ ..]) <=> [Found(tail.iter().sum())];
        empty @ List([]) <=> [Found(0)];
        list  @ List([first, ref others @ ..]) <=> [Found(first * others.iter().sum::<i32>())];
        last  @ Pair(.., n) <=> [Found(n)];
    };
    let things = [Row([4, 0, 0, 4]), Row([0, 1, 2, 3]), Row([1, 1, 1, 2]), List(&[])];
    assert_eq!(found(&program, things), [Some(4), Some(6), None, Some(0)]);
    assert_eq!(found(&program, [List(&[2, 3, 4]), Pair(1, 9)]), [Some(14), Some(9)]);
}

#[test]
fn a_name_for_the_whole_and_for_its_parts() {
    let program: Program<Thing> = chr! {
        copy @ whole @ Pair(n, _) / Number(n) <=> [Found(n), whole];
        part @ Maybe(Some(both @ (a, 0..))) <=> [Found(a + both.1)];
    };
    assert_eq!(run(&program, [Pair(1, 2), Number(1)]), [Pair(1, 2), Found(1), Pair(1, 2)]);
    assert_eq!(found(&program, [Maybe(Some((1, 2))), Maybe(Some((1, -2)))]), [Some(3), None]);
}

#[test]
fn ref_borrows_and_mut_changes_only_the_clone() {
    let program: Program<Thing> = chr! {
        grow @ Named { mut name, size: 0 } ==> { name.push('!'); [Named { name, size: 1 }] };
        read @ Named { ref name, size: 1 } ==> [Found(i32::try_from(String::len(name))?)];
    };
    assert_eq!(run(&program, [named("a", 0)]), [named("a", 0), named("a!", 1), Found(2)]);
}

#[test]
fn alternatives_at_the_top_and_inside() {
    let program = chr! {
        top    @ | Number(n) | Pair(0, n) | Named { size: n, .. } if n > 0 <=> [Found(n)];
        inside @ Maybe(Some((n, 0) | (0, n))) <=> [Found(n)];
        deep   @ (Pair(n @ (1 | 2), _) | Row([n, _, _, 8 | 9])) <=> [Found(-n)];
    };
    let things = [Number(1), Pair(0, 2), named("", 3), Maybe(Some((0, 4))), Maybe(Some((4, 4)))];
    assert_eq!(found(&program, things), [Some(1), Some(2), Some(3), Some(4), None]);
    let things = [Pair(2, 0), Pair(3, 0), Row([5, 0, 0, 9]), Row([5; 4])];
    assert_eq!(found(&program, things), [Some(-2), None, Some(-5), None]);
}

#[test]
fn alternatives_may_hold_strings_and_repeats() {
    let program = chr! {
        names @ Named { name: "a" | "b", size: n } | Pair(n, n) | Row([n, n, ..] | [.., n, n])
            <=> [Found(n)];
    };
    let things = [named("b", 1), named("c", 1), Pair(2, 2), Pair(2, 3), Row([0, 1, 3, 3])];
    assert_eq!(found(&program, things), [Some(1), None, Some(2), None, Some(3)]);
}

#[test]
fn the_first_matching_alternative_binds_and_is_never_retried() {
    let guarded = chr! { pick @ Pair(n, 0..) | Pair(_, n) if n == -2 <=> [Found(n)]; };
    let things = [Pair(-2, 5), Pair(5, -2), Pair(-2, -1)];
    assert_eq!(found(&guarded, things), [Some(-2), Some(-2), None]);

    let joined: Program<Thing> = chr! { pick @ Pair(n, 1..) | Pair(1.., n) / Number(n) <=> []; };
    assert_eq!(run(&joined, [Pair(1, 2), Number(1), Number(2)]), [Pair(1, 2), Number(2)]);
    assert_eq!(run(&joined, [Number(1), Number(2), Pair(1, 2)]), [Number(2), Pair(1, 2)]);
}

#[test]
fn a_variable_outside_an_alternative_joins_with_one_inside() {
    let program: Program<(u8, Result<u8, u8>)> = chr! { same @ (n, Ok(n) | Err(n)) <=> []; };
    assert_eq!(run(&program, [(1, Ok(1)), (1, Err(2)), (2, Err(2))]), [(1, Err(2))]);
}

#[test]
fn a_macro_may_stand_for_a_pattern() {
    macro_rules! small {
        () => {
            0..=9
        };
    }
    let program = chr! { small @ Pair(small!(), n) <=> [Found(n)]; };
    assert_eq!(found(&program, [Pair(9, 1), Pair(10, 1)]), [Some(1), None]);
}

#[test]
fn a_lone_pattern_reads_like_a_head() {
    let least = 2;
    let pattern: Pattern<Thing> = pattern!(Pair(n, n) | Named { name: "a", size: n } if n >= least);
    let things = [Pair(2, 2), Pair(1, 1), Pair(2, 3), named("a", 5), named("b", 5)];
    assert_eq!(things.map(|thing| pattern.matches(&thing)), [true, false, false, true, false]);
    assert_eq!(pattern.to_string(), r#"Pair(n, n) | Named { name: "a", size: n } if n >= least"#);
}
