//! The pretty-printer's exact text.

use freechr::Key;
use freechr::patterns::{any, eq, zero};
use freechr::prelude::*;

fn three_kinds() -> Program<(u8, Option<i8>)> {
    chr! {
        zero  @ (0, None) <=> [];
        copy  @ (n, Some(-1 | 1)), (n, _)   ==> Some((n / 2, None));
        merge @ (a, ref x) / (b, y), (0..=9, ..)
                if a < b && x.is_some()
                <=> {
                    // A comment.
                    let sum = a + b;
                    vec![(sum, y
                        .map(|y| -y)); 2]
                };
    }
}

#[test]
fn written_rules_print_as_written_one_to_a_line() {
    assert_eq!(
        three_kinds().to_string(),
        "zero @ (0, None) <=> [];\n\
         copy @ (n, Some(-1 | 1)), (n, _) ==> Some((n / 2, None));\n\
         merge @ (a, ref x) / (b, y), (0..=9, ..) if a < b && x.is_some() \
         <=> { let sum = a + b; vec![(sum, y.map(|y| -y)); 2] };"
    );
}

#[test]
fn an_enumerated_program_shows_its_pattern_indices() {
    let program: Program<u8> = chr! { zero @ 0 <=> []; less @ n / m if n <= m <=> [m - n]; };
    assert_eq!(
        program.enumerate().to_string(),
        "zero @ 0#1 <=> [];\nless @ n#3 / m#2 if n <= m <=> [m - n];"
    );
    assert_eq!(three_kinds().enumerate().unenumerate().to_string(), three_kinds().to_string());
}

#[test]
fn renaming_changes_only_the_names() {
    let program: Program<u8> = chr! { zero @ 0 <=> []; };
    assert_eq!(program.prefixed("gcd_").to_string(), "gcd_zero @ 0 <=> [];");
    assert_eq!(program.to_string(), "zero @ 0 <=> [];");
}

#[test]
fn literals_and_paths_keep_their_spelling() {
    let program: Program<String> = chr! {
        text @ "a  b" | r#"c"d"# ==> ['x', '\n'].iter().map(|c: &'_ char| String::from(*c));
    };
    assert_eq!(
        program.to_string(),
        r##"text @ "a  b" | r#"c"d"# ==> ['x', '\n'].iter().map(|c: &'_ char| String::from(*c));"##
    );
}

#[test]
fn fields_of_nested_tuples_keep_their_spelling() {
    let program: Program<((u8, u8), u8)> = chr! { r @ a if a.0.1 > a.1 <=> []; };
    assert!(program.to_string().contains(" if a.0.1 > a.1 <=>"), "{program}");
}

#[test]
fn rules_that_come_through_macro_rules_print_alike() {
    macro_rules! forward {
        ($($rules:tt)*) => { chr! { for i8; $($rules)* } };
    }
    let program = forward! { flip @ n @ ..=-1 if n.abs() >= 2 <=> [-n, i8::MAX]; };
    assert_eq!(program.to_string(), "flip @ n @ ..=-1 if n.abs() >= 2 <=> [-n, i8::MAX];");
}

#[test]
fn closures_print_as_placeholders_unless_they_are_described() {
    let key = Key::new("parity", |n: &u8| Some(n % 2));
    let program = rule("plain", [eq(1)], [zero()], |_| true, |_| [])
        + Rule::builder("bare").kept(any()).body(|_, _| Ok(()))
        + Rule::builder("told")
            .removed(any())
            .removed(any())
            .join((0, &key), (1, &key))
            .guard(|m| m[0] < m[1])
            .guard_source("a < b")
            .body_source("[]")
            .body(|_, _| Ok(()));
    assert_eq!(
        program.to_string(),
        "plain @ 1 / zero if <guard> <=> <body>;\n\
         bare @ _ ==> <body>;\n\
         told @ _, _ if parity == parity && a < b <=> [];"
    );
}
