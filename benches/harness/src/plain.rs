//! The seven problems with arrays and no rules: the floor, and the judge of answers at other sizes.

use std::hint::black_box;

use anyhow::{Result, bail};

use crate::workloads::{random, random_pairs};

pub fn solve(name: &str, size: i64) -> Result<i64> {
    Ok(match name {
        "gcd" => gcd(black_box(7), size),
        "primes" => primes(size),
        "ram" => ram(size),
        "closure" => closure(size),
        "unionfind" => unionfind(size),
        "levenshtein" => levenshtein(size),
        "mergesort" => mergesort(size),
        _ => bail!("there is no workload `{name}`"),
    })
}

fn gcd(mut small: i64, mut large: i64) -> i64 {
    while small != 0 {
        while small <= large {
            // Or the compiler could divide instead of subtracting.
            large = black_box(large - small);
        }
        (small, large) = (large, small);
    }
    large
}

fn primes(size: i64) -> i64 {
    let mut kept: Vec<i64> = Vec::new();
    for candidate in (2..=size).rev() {
        if kept.iter().all(|divisor| candidate % divisor != 0) {
            kept.retain(|number| number % candidate != 0);
            kept.push(candidate);
        }
    }
    kept.len() as i64
}

fn ram(size: i64) -> i64 {
    let code: [(u8, usize, usize); 5] =
        black_box([(0, 2, 1), (4, 0, 1), (5, 1, 2), (6, 1, 1), (7, 0, 0)]);
    let (mut registers, mut next) = ([0, size, 0], 0);
    loop {
        let (operation, a, b) = code[next];
        next += 1;
        match operation {
            0 => registers[a] = b as i64,
            4 => registers[a] += registers[b],
            5 => registers[a] -= registers[b],
            6 if registers[a] != 0 => next = b,
            6 => {}
            _ => return registers[0],
        }
    }
}

fn closure(size: i64) -> i64 {
    let nodes = size as usize;
    let mut successors = vec![Vec::new(); nodes];
    for (from, to) in random_pairs(size).take(2 * nodes) {
        successors[from as usize].push(to as usize);
    }
    let (mut reached_from, mut paths) = (vec![usize::MAX; nodes], 0);
    for start in 0..nodes {
        let mut stack = successors[start].clone();
        while let Some(node) = stack.pop() {
            if std::mem::replace(&mut reached_from[node], start) != start {
                paths += 1;
                stack.extend(&successors[node]);
            }
        }
    }
    paths
}

fn unionfind(size: i64) -> i64 {
    let (mut parents, mut ranks) = ((0..size as usize).collect::<Vec<_>>(), vec![0; size as usize]);
    let mut sets = size;
    for (x, y) in random_pairs(size).take(size as usize) {
        let mut roots = [x, y].map(|element| {
            let mut at = element as usize;
            while parents[at] != at {
                parents[at] = parents[parents[at]];
                at = parents[at];
            }
            at
        });
        roots.sort_by_key(|&root| ranks[root]);
        let [lower, higher] = roots;
        if lower != higher {
            parents[lower] = higher;
            ranks[higher] = ranks[higher].max(ranks[lower] + 1);
            sets -= 1;
        }
    }
    sets
}

fn levenshtein(size: i64) -> i64 {
    let letters: Vec<(i64, i64)> = random_pairs(4).take(size as usize).collect();
    let mut row: Vec<i64> = (0..=size).collect();
    for (left, _) in &letters {
        let mut diagonal = row[0];
        row[0] += 1;
        for (at, (_, right)) in letters.iter().enumerate() {
            let best = (diagonal + i64::from(left != right)).min(row[at].min(row[at + 1]) + 1);
            diagonal = std::mem::replace(&mut row[at + 1], best);
        }
    }
    row[size as usize]
}

fn mergesort(size: i64) -> i64 {
    let mut numbers: Vec<i64> = random().take(size as usize).collect();
    numbers.sort();
    numbers.windows(2).map(|pair| pair[1] - pair[0]).sum()
}
