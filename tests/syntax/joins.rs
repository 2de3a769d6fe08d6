//! A variable used twice is an equality, whatever the types and whichever value comes last.

use std::fmt::Debug;
use std::net::{IpAddr, Ipv4Addr};
use std::path::PathBuf;

use freechr::prelude::*;

use crate::support::run;

/// Checks that, in every rotation and reflection of `query`, just `left` remains.
fn leaves<C: Clone + Debug + PartialEq + 'static>(program: &Program<C>, query: &[C], left: &[C]) {
    let mut query = query.to_vec();
    for _ in 0..query.len() {
        query.rotate_left(1);
        for _ in 0..2 {
            query.reverse();
            let store = run(program, query.clone());
            let same = store.len() == left.len() && left.iter().all(|value| store.contains(value));
            assert!(same, "{query:?} left {store:?}");
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
enum Sides<L, R> {
    Left(L),
    Middle(R),
    Right(R),
}
use Sides::*;

#[test]
fn floats_are_joined_by_equality() {
    let program: Program<Sides<f64, f64>> = chr! { meet @ Left(x), Right(x) <=> []; };
    leaves(&program, &[Left(0.0), Right(1.5), Right(-0.0)], &[Right(1.5)]);
    assert_eq!(run(&program, [Left(f64::NAN), Right(f64::NAN)]).len(), 2);
}

#[test]
fn equal_values_of_different_types_are_joined_though_they_hash_differently() {
    let addresses: Program<Sides<IpAddr, Ipv4Addr>> = chr! { meet @ Left(x), Right(x) <=> []; };
    let (one, two) = (Ipv4Addr::new(192, 0, 2, 1), Ipv4Addr::new(192, 0, 2, 2));
    leaves(&addresses, &[Left(one.into()), Right(one), Right(two)], &[Right(two)]);

    let strings: Program<Sides<String, &str>> = chr! { meet @ Left(x), Right(x) <=> []; };
    leaves(&strings, &[Left("a".into()), Right("a"), Right("b")], &[Right("b")]);

    let paths: Program<Sides<PathBuf, &std::path::Path>> = chr! {
        meet @ Left(x), Right(y) if x == y <=> [];
    };
    leaves(&paths, &[Left("a/b".into()), Right("a//b".as_ref())], &[]);
}

#[test]
fn a_variable_joins_three_heads_of_mixed_types() {
    let program: Program<Sides<String, &str>> = chr! {
        meet @ Left(x), Middle(x), Right(x) <=> [];
    };
    leaves(&program, &[Left("a".into()), Middle("a"), Right("a"), Right("b")], &[Right("b")]);
}

#[test]
fn a_key_may_be_partly_hashable() {
    let program: Program<Sides<(u8, f32), (u8, f32)>> = chr! {
        meet @ Left((k, x)), Right((k, x)) <=> [];
    };
    let others = [Right((1, 0.25)), Right((2, 0.5))];
    leaves(&program, &[&[Left((1, 0.5)), Right((1, 0.5))], &others[..]].concat(), &others);
}

#[test]
fn keys_whose_hashes_collide_are_told_apart() {
    #[derive(Clone, Debug, PartialEq, Eq)]
    struct Blunt(u8);
    impl std::hash::Hash for Blunt {
        fn hash<H: std::hash::Hasher>(&self, _: &mut H) {}
    }
    let program: Program<Sides<Blunt, Blunt>> = chr! {
        meet @ Left(x), Middle(x), Right(x) <=> [];
    };
    let query = [Left(Blunt(1)), Middle(Blunt(2)), Middle(Blunt(1)), Right(Blunt(1))];
    leaves(&program, &query, &[Middle(Blunt(2))]);
}

#[test]
fn a_whole_value_joins_with_a_field() {
    #[derive(Clone, Debug, PartialEq, Eq, Hash)]
    enum Fact {
        Sunny(u8),
        Rainy,
        Not(&'static Self),
    }
    use Fact::*;
    let program: Program<Fact> = chr! { clash @ fact, Not(&fact) <=> []; };
    leaves(
        &program,
        &[Sunny(1), Rainy, Not(&Sunny(1)), Not(&Sunny(2)), Not(&Rainy)],
        &[Not(&Sunny(2))],
    );
}

#[test]
fn joins_on_different_fields_of_one_variant_do_not_mix() {
    type Cells = (u8, Result<u8, u8>, u8);
    let first: Program<Sides<u8, Cells>> = chr! {
        ok   @ Left(k) / Right((_, Ok(k), _)) <=> [];
        err  @ Left(k) / Right((_, Err(k), _)) <=> [];
        head @ Left(k) / Right((k, ..)) <=> [];
    };
    let program = first + chr! { for Sides<u8, Cells>; last @ Left(k) / Right((.., k)) <=> []; };
    let hits = [(0, Ok(1), 0), (0, Err(1), 0), (1, Ok(0), 0), (0, Ok(0), 1), (0, Ok(0), 0)];
    leaves(
        &program,
        &[&hits.map(Right)[..], &[Left(1)]].concat(),
        &[Left(1), Right((0, Ok(0), 0))],
    );
}

#[test]
fn the_same_text_may_mean_different_things_in_two_blocks() {
    type Domain = Sides<u8, Result<u8, u8>>;
    let plain: Program<Domain> = {
        use Result::Ok as Case;
        chr! { ok @ Left(k) / Right(Case(k)) <=> []; }
    };
    let renamed: Program<Domain> = {
        use Result::Err as Case;
        chr! { err @ Left(k) / Right(Case(k)) <=> []; }
    };
    leaves(&(plain + renamed), &[Left(1), Right(Ok(1)), Right(Err(1))], &[Left(1)]);
}

#[test]
fn one_block_evaluated_twice_keeps_its_captures_apart() {
    let eat = |step: u8| -> Program<Sides<u8, u8>> {
        chr! { eat @ Left(a) / Right(b) if b == a + step <=> []; }
    };
    let program = eat(1).prefixed("one_") + eat(2);
    leaves(&program, &[Left(1), Right(2), Right(3), Right(4)], &[Left(1), Right(4)]);
}

#[test]
fn constants_beside_a_key_still_count() {
    let program: Program<Sides<u8, (u8, &str)>> = chr! {
        red  @ Left(k) / Right((k, "red")) <=> [];
        blue @ Left(k) / Right((k, "blue")) <=> [];
    };
    let query = [Left(1), Right((1, "red")), Right((1, "blue")), Right((1, "green"))];
    leaves(&program, &query, &[Left(1), Right((1, "green"))]);
}
