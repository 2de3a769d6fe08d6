//! The three kinds of rule, and the kinds of domain.

use std::ops::Sub;

use freechr::prelude::*;

use crate::support::run;

#[test]
fn simplification_replaces_its_heads() {
    assert_eq!(run(&chr! { sum @ a, b <=> [a + b]; }, [1_u32, 2, 4]), [7]);
}

#[test]
fn propagation_keeps_its_heads_and_fires_once_per_matching() {
    let program: Program<u32> = chr! { pair @ a @ ..10, b @ ..10 ==> [10 * a + b]; };
    assert_eq!(run(&program, [1, 2]), [1, 2, 12, 21]);
}

#[test]
fn simpagation_removes_only_what_follows_the_slash() {
    let gcd: Program<u64> = chr! {
        zero     @ 0 <=> [];
        subtract @ n / m if 0 < n && n <= m <=> [m - n];
    };
    assert_eq!(run(&gcd, [12, 18, 30]), [6]);
}

#[test]
fn reachability_ends_on_a_cycle() {
    #[derive(Clone, Debug, PartialEq)]
    enum Graph {
        Edge(u32, u32),
        Path(u32, u32),
    }
    use Graph::*;
    let reach: Program<Graph> = chr! {
        dedup @ Path(x, y) / Path(x, y) <=> [];
        base  @ Edge(x, y)              ==> [Path(x, y)];
        step  @ Edge(x, y), Path(y, z)  ==> [Path(x, z)];
    };
    assert_eq!(
        run(&reach, [Edge(1, 2), Edge(2, 1)]),
        [Edge(1, 2), Path(1, 2), Edge(2, 1), Path(2, 1), Path(1, 1), Path(2, 2)]
    );
}

#[test]
fn the_expected_type_reaches_guards_and_bodies() {
    fn returned() -> Program<u32> {
        chr! { square @ n if n.pow(2) < 50 <=> [n.pow(2) + 1]; }
    }
    let annotated: Program<u32> = chr! { square @ n if n.pow(2) < 50 <=> [n.pow(2) + 1]; };
    assert_eq!(run(&returned(), [2]), [26]);
    assert_eq!(run(&annotated, [3]), [10]);
}

#[test]
fn for_names_the_domain_where_nothing_else_does() {
    let program = chr! { for u64; halve @ n if n.is_power_of_two() <=> [n / 2]; }
        + chr! { for u64; zero @ 0 <=> []; };
    assert_eq!(run(&program, [8, 6]), [6]);
}

#[test]
fn rules_take_doc_comments_and_keywords_as_names() {
    let program: Program<u8> = chr! {
        for @ 0 <=> [1];
        /// A comment on a rule.
        r#loop @ 1 <=> [2];
        match @ r#in @ 2, <=> [r#in + 1];
    };
    assert_eq!(run(&program, [0]), [3]);
    assert!(program.to_string().contains("\nloop @ 1"));
}

#[test]
fn rules_may_sit_in_a_generic_function() {
    fn gcd<N: Copy + Default + Ord + Sub<Output = N> + 'static>() -> Program<N> {
        chr! {
            zero     @ n if n == N::default() <=> [];
            subtract @ n / m if n <= m <=> [m - n];
        }
    }
    assert_eq!(run(&gcd::<u8>(), [12, 18]), [6]);
    assert_eq!(run(&gcd::<i128>(), [35, 14]), [7]);
}

#[derive(Debug, PartialEq)]
enum Order<T> {
    Leq(T, T),
    Same(T, T),
    Done,
}

impl<T: Clone + PartialEq + 'static> Order<T> {
    fn rules() -> Program<Self> {
        chr! {
            antisymmetry @ Self::Leq(a, b), Self::Leq(b, a) <=> [Self::Same(a, b)];
            done         @ Self::Done <=> [];
        }
    }
}

#[test]
fn a_generic_enum_is_a_domain_and_self_names_it() {
    use Order::*;
    assert_eq!(run(&Order::rules(), [Leq(0.5, 1.5), Done, Leq(1.5, 0.5)]), [Same(0.5, 1.5)]);
}

#[test]
fn option_is_a_domain() {
    let program: Program<Option<u8>> = chr! {
        twins @ Some(n), Some(n) <=> [None];
        empty @ None, None <=> Some(Some(0));
    };
    assert_eq!(run(&program, [Some(1), Some(2), None, Some(1)]), [Some(2), Some(0)]);
}

#[test]
fn result_is_a_domain() {
    let program: Program<Result<u8, u8>> = chr! { mend @ Ok(n) / Err(n) <=> [Ok(n + 1)]; };
    assert_eq!(run(&program, [Err(2), Err(1), Err(7), Ok(1)]), [Err(7), Ok(1), Ok(2), Ok(3)]);
}

#[test]
fn tuples_structs_and_arrays_are_domains() {
    #[derive(Debug, PartialEq)]
    struct Span {
        from: u8,
        to: u8,
    }
    let tuples: Program<(u8, u8)> = chr! { glue @ (a, b), (b, c) <=> [(a, c)]; };
    let arrays: Program<[u8; 2]> = chr! { glue @ [a, b], [b, c] <=> [[a, c]]; };
    let structs: Program<Span> = chr! {
        glue @ Span { from, to: middle }, Span { from: middle, to } <=> [Span { from, to }];
    };
    assert_eq!(run(&tuples, [(1, 2), (3, 4), (2, 3)]), [(1, 4)]);
    assert_eq!(run(&arrays, [[1, 2], [3, 4], [2, 3]]), [[1, 4]]);
    let span = |from, to| Span { from, to };
    assert_eq!(run(&structs, [span(1, 2), span(3, 4), span(2, 3)]), [span(1, 4)]);
}

#[test]
fn strings_are_domains() {
    let borrowed: Program<&str> = chr! { stop @ "the" | "a" <=> []; twice @ word / word <=> []; };
    let owned: Program<String> = chr! { shout @ "hi" <=> ["HI".to_owned()]; };
    assert_eq!(run(&borrowed, ["the", "cat", "a", "dog", "cat"]), ["cat", "dog"]);
    assert_eq!(run(&owned, ["hi".into(), "ho".into()]), ["HI", "ho"]);
}

#[test]
fn a_reference_to_an_enum_is_a_domain() {
    #[derive(Debug, PartialEq)]
    enum Token {
        Open(u8),
        Close(u8),
        Blank,
        Tab,
    }
    use Token::*;
    let program: Program<&Token> = chr! {
        pair  @ Open(n), Close(n) <=> [];
        blank @ Blank / &Close(9) <=> [];
        tab   @ Tab | Open(0) <=> [&Blank];
    };
    let query = [&Close(1), &Open(2), &Close(9), &Open(1), &Tab];
    assert_eq!(run(&program, query), [&Open(2), &Blank]);
}
