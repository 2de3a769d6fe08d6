//! Shortest paths from one node, over a million random edges. The answer is the sum of the distances.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use freechr::prelude::*;

use Search::*;

const NODES: u32 = 200_000;
const EDGES: usize = 1_000_000;
pub const SUM: usize = 45_802_864;

enum Search {
    Edge(u32, u32, u64),
    Open(u32, u64),
    Dist(u32, u64),
}

fn edges() -> impl Iterator<Item = (u32, u32, u64)> {
    let mut seed = 1_u64;
    let mut below = move |end: u32| {
        seed = seed * 48271 % 2_147_483_647;
        seed as u32 % end
    };
    (0..EDGES).map(move |_| (below(NODES), below(NODES), 1 + u64::from(below(100))))
}

pub fn rules() -> Result<usize, freechr::Error> {
    let program: Program<Search> = chr! {
        keep  @ Open(n, a) / Open(n, b) if a <= b <=> [];
        done  @ Dist(n, _) / Open(n, _) <=> [];
        relax @ Dist(n, d), Edge(n, m, w) ==> [Open(m, d + w)];
        #[deferred]
        settle @ Open(n, d) by (d) <=> [Dist(n, d)];
    };
    let store = program
        .run(edges().map(|(from, to, weight)| Edge(from, to, weight)).chain([Open(0, 0)]))?;
    Ok(store
        .iter()
        .map(|value| if let Dist(_, distance) = value { *distance as usize } else { 0 })
        .sum())
}

pub fn plain() -> usize {
    let mut leaving = vec![Vec::new(); NODES as usize];
    edges().for_each(|(from, to, weight)| leaving[from as usize].push((to, weight)));
    let (mut best, mut open, mut sum) =
        (vec![u64::MAX; NODES as usize], BinaryHeap::from([Reverse((0, 0))]), 0);
    best[0] = 0;
    while let Some(Reverse((distance, node))) = open.pop() {
        if distance == best[node as usize] {
            sum += distance as usize;
            for &(next, weight) in &leaving[node as usize] {
                if distance + weight < best[next as usize] {
                    best[next as usize] = distance + weight;
                    open.push(Reverse((distance + weight, next)));
                }
            }
        }
    }
    sum
}
