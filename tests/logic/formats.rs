//! The formats and settings that the book names for awkward terms.

use std::sync::Arc;

use freechr::Snapshot;
use freechr::logic::Term::Val;
use freechr::prelude::*;
use miniz_oxide::deflate::compress_to_vec;
use miniz_oxide::inflate::decompress_to_vec;
use serde::Deserialize;

use super::cost::{length, on_a_small_stack};
use super::domain::V::{self, A};
use super::domain::{T, Tree, n, pair};
use super::pool::same;

fn holding(term: T) -> Snapshot<V> {
    let mut solver = Solver::new(&same()).unwrap();
    solver.add(A(term, n(0))).unwrap();
    solver.snapshot()
}

fn list(cells: usize) -> T {
    (0..cells).fold(n(1), |tail, _| pair(n(0), tail))
}

fn loaded_length(snapshot: Snapshot<V>) -> usize {
    match Solver::from_snapshot(&same(), snapshot).unwrap().store().iter().next() {
        Some(A(term, _)) => length(term),
        other => panic!("{other:?}"),
    }
}

#[test]
fn postcard_takes_a_list_of_any_length() {
    on_a_small_stack(|| {
        let bytes = postcard::to_allocvec(&holding(list(30_000))).unwrap();
        assert_eq!(loaded_length(postcard::from_bytes(&bytes).unwrap()), 30_000);
    });
}

#[test]
fn json_takes_a_long_list_without_its_recursion_limit() {
    on_a_small_stack(|| {
        let short = serde_json::to_string(&holding(list(42))).unwrap();
        let error = serde_json::from_str::<Snapshot<V>>(&short).unwrap_err();
        assert!(error.to_string().contains("recursion limit"), "{error}");

        let json = serde_json::to_string(&holding(list(10_000))).unwrap();
        // ANCHOR: unbounded
        let mut reader = serde_json::Deserializer::from_str(&json);
        reader.disable_recursion_limit();
        let snapshot = Snapshot::deserialize(&mut reader).unwrap();
        // ANCHOR_END: unbounded
        assert_eq!(loaded_length(snapshot), 10_000);
    });
}

#[test]
fn postcard_keeps_the_floats_that_json_has_no_number_for() {
    let program: Program<f64> = chr! { idle @ _ ==> []; };
    let floats = [f64::INFINITY, f64::NEG_INFINITY, f64::NAN, 11.0 * 1.1];
    let snapshot = Solver::restore(&program, floats).unwrap().snapshot();
    let json = serde_json::to_string(&snapshot).unwrap();
    assert!(serde_json::from_str::<Snapshot<f64>>(&json).is_err());

    let bytes = postcard::to_allocvec(&snapshot).unwrap();
    let loaded = Solver::from_snapshot(&program, postcard::from_bytes(&bytes).unwrap()).unwrap();
    assert!(loaded.store().iter().map(|x| x.to_bits()).eq(floats.map(f64::to_bits)));
}

#[test]
fn compression_takes_out_the_copies_of_a_shared_term() {
    let halves = (0..14).fold(n(1), |half, _| {
        let half = Arc::new(half);
        Val(Tree::Pair(Arc::clone(&half), half))
    });
    let bytes = postcard::to_allocvec(&holding(halves)).unwrap();
    let file = compress_to_vec(&bytes, 9);
    assert!(100 * file.len() < bytes.len(), "{} bytes of {}", file.len(), bytes.len());

    let bytes = decompress_to_vec(&file).unwrap();
    assert_eq!(loaded_length(postcard::from_bytes(&bytes).unwrap()), 14);
}
