//! The benchmark programs, in each of their forms, against the same problems in plain Rust.

use std::collections::BTreeSet;

use crate::workloads::closure::Closure;
use crate::workloads::gcd::Gcd;
use crate::workloads::levenshtein::Levenshtein;
use crate::workloads::mergesort::MergeSort;
use crate::workloads::primes::Primes;
use crate::workloads::ram::Ram;
use crate::workloads::seating::Seating;
use crate::workloads::unionfind::UnionFind;
use crate::workloads::{Workload, leq, random, random_pairs};

fn check<W: Workload>(sizes: &[i64], expected: impl Fn(i64) -> i64) {
    for (form, program) in
        [W::program(), W::separate_blocks(), W::among_other_rules()].iter().enumerate()
    {
        for &size in sizes {
            let store = program.run(W::query(size)).unwrap();
            assert_eq!(W::answer(size, &store), expected(size), "{} {size}, form {form}", W::NAME);
        }
    }
}

#[test]
fn gcd() {
    check::<Gcd>(&[1, 7, 700, 7003], |size| if size % 7 == 0 { 7 } else { 1 });
}

#[test]
fn primes() {
    let is_prime = |n: &i64| (2..*n).all(|divisor| n % divisor != 0);
    check::<Primes>(&[2, 30, 400], |size| (2..=size).filter(is_prime).count() as i64);
}

#[test]
fn ram() {
    check::<Ram>(&[1, 2, 700], |size| (1..=size).sum());
}

#[test]
fn closure() {
    check::<Closure>(&[1, 7, 40], |size| {
        let edges: Vec<_> = random_pairs(size).take(2 * size as usize).collect();
        let (mut paths, mut fresh) = (BTreeSet::new(), edges.clone());
        while let Some((from, via)) = fresh.pop() {
            if paths.insert((from, via)) {
                fresh.extend(edges.iter().filter(|edge| edge.0 == via).map(|edge| (from, edge.1)));
            }
        }
        paths.len() as i64
    });
}

#[test]
fn unionfind() {
    check::<UnionFind>(&[1, 10, 1000], |size| {
        let mut set_of: Vec<i64> = (0..size).collect();
        for (x, y) in random_pairs(size).take(size as usize) {
            let (from, to) = (set_of[x as usize], set_of[y as usize]);
            set_of.iter_mut().filter(|set| **set == from).for_each(|set| *set = to);
        }
        BTreeSet::from_iter(set_of).len() as i64
    });
}

#[test]
fn levenshtein() {
    check::<Levenshtein>(&[1, 5, 35], |size| {
        let (left, right): (Vec<i64>, Vec<i64>) = random_pairs(4).take(size as usize).unzip();
        let mut above: Vec<i64> = (0..=size).collect();
        for (i, a) in (1..).zip(&left) {
            let mut row = vec![i];
            for (j, b) in right.iter().enumerate() {
                row.push((above[j] + i64::from(a != b)).min(above[j + 1] + 1).min(row[j] + 1));
            }
            above = row;
        }
        above[size as usize]
    });
}

#[test]
fn mergesort() {
    check::<MergeSort>(&[2, 16, 256], |size| {
        let numbers = || random().take(size as usize);
        numbers().max().unwrap() - numbers().min().unwrap()
    });
}

#[test]
fn a_cycle_of_leq_makes_all_equal_and_leaves_nothing() {
    for size in [1, 2, 3, 20] {
        let (answer, store) = leq::run(size).unwrap();
        assert_eq!((answer, store.len()), (size, 0));
    }
}

#[test]
fn seating() {
    check::<Seating>(&[1, 2, 7, 32], |size| size - 1);
}

#[test]
fn seating_counts_only_valid_neighbours() {
    use Seating::*;
    let guests = [Guest(0, 0, 0), Guest(1, 1, 0), Guest(2, 0, 1), Guest(3, 1, 0)];
    for (names, valid) in [([1, 0, 3], 2), ([0, 1, 2], 1), ([0, 1, 3], 1), ([0, 1, 0], 1)] {
        let seats = (1..).zip(names).map(|(place, name)| Seat(9, place, name));
        let store: Vec<_> = seats.chain(guests.clone()).chain([Done(9)]).collect();
        assert_eq!(Seating::answer(3, &store), valid, "{names:?}");
    }
}
