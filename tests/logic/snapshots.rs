//! Snapshots at random points of random programs with every extension.

use std::ops::Range;

use freechr::prelude::*;
use freechr::{Error, Snapshot};

use super::domain::{Dice, T, V};
use super::model::{act, limited, limits, program};
use super::pool::pool;

/// Through memory, JSON or a binary format.
#[cfg(feature = "serde")]
pub fn saved(snapshot: Snapshot<V>, way: u64) -> Snapshot<V> {
    match way % 3 {
        0 => snapshot,
        1 => serde_json::from_str(&serde_json::to_string(&snapshot).unwrap()).unwrap(),
        _ => postcard::from_bytes(&postcard::to_allocvec(&snapshot).unwrap()).unwrap(),
    }
}

#[cfg(not(feature = "serde"))]
pub fn saved(snapshot: Snapshot<V>, _: u64) -> Snapshot<V> {
    snapshot
}

fn reload(seeds: Range<u64>) {
    let (pool, mut refused) = (pool(), 0);
    for seed in seeds.clone() {
        let program = program(&mut Dice::new(seed), &pool);
        let (dice, again) = (&mut Dice::new(!seed), &mut Dice::new(!seed));
        let (mut original, mut loaded) = ((limited(&program), vec![]), (limited(&program), vec![]));
        for step in 0..10 {
            (original, loaded) = (act(dice, original, |(), _| ()), act(again, loaded, |(), _| ()));
            if (seed >> (step % 4)) % 4 != 0 {
                let (snapshot, known) = (saved(loaded.0.snapshot(), seed + step), loaded.1);
                let resolved = |store: &Store<V>, known: &Vec<T>| store.resolve(known);
                loaded.1 = resolved(loaded.0.store(), &known);
                original.1 = resolved(original.0.store(), &original.1);
                loaded.0 = Solver::from_snapshot(&program, snapshot).unwrap();
                loaded.0.set_limits(limits());

                for (old, _) in
                    known.iter().zip(&loaded.1).filter(|(old, new)| old.is_var() && old != new)
                {
                    let result = loaded.0.clone().add(V::C(old.clone(), old.clone()));
                    assert!(matches!(result, Err(Error::Variable { .. })), "seed {seed}");
                    refused += 1;
                }
            }
            assert!(loaded.0.store().entries().eq(original.0.store().entries()), "seed {seed}");
            assert_eq!(loaded.1, original.1, "seed {seed}");
        }
    }
    assert!(refused > seeds.count(), "only {refused} bound variables");
}

#[test]
fn a_loaded_solver_goes_on_exactly_as_the_original() {
    reload(0..150);
}

#[test]
#[ignore = "slow without optimisation"]
fn so_it_does_for_many_more_seeds() {
    reload(150..15_000);
}
