//! Seeded sequences of every operation, on a solver and on a plain model side by side.

mod machine;
mod rules;
mod session;

use freechr::semantics::{Event, Observer};
use freechr::{Program, Solver};
use rstest::rstest;

use rules::Fact;
use session::{Scale, Session};

/// Makes the solver take its observed paths, and checks that transactions nest.
#[derive(Clone, Default)]
struct Depth(usize);

impl Observer<Fact> for Depth {
    fn observe(&mut self, event: &Event<'_, Fact>) {
        match event {
            Event::Begin => self.0 += 1,
            Event::Commit | Event::Rollback => self.0 = self.0.checked_sub(1).expect("a `Begin`"),
            _ => {}
        }
    }
}

/// Every third seed is observed. Returns what happened, over all seeds.
fn play(program: &Program<Fact>, scale: Scale, seeds: u64, steps: usize) -> Vec<&'static str> {
    let mut seen = Vec::new();
    for seed in 0..seeds {
        println!("seed {seed}");
        let mut session = Session::new(program, scale, seed);
        if seed % 3 == 2 {
            let solver = session.play(steps, |solver| solver.with_observer(Depth::default()));
            assert_eq!(solver.observer().0, 0);
        } else {
            session.play(steps, |solver: Solver<Fact>| solver);
        }
        seen.extend(session.seen);
    }
    seen
}

#[rstest]
#[case::written(rules::written(), 60)]
#[case::built(rules::built(), 15)]
fn small_stores_agree_with_the_model(#[case] program: Program<Fact>, #[case] seeds: u64) {
    let seen = play(&program, Scale::Small, seeds, 80);
    let expected = [
        "success",
        "failure",
        "error",
        "panic",
        "firings",
        "store size",
        "pending",
        "commit",
        "rollback",
        "restore",
        "removal",
        "stale",
        "pause",
        "abort",
        "several solutions",
    ];
    for event in expected {
        assert!(seen.contains(&event), "no seed led to: {event}");
    }
}

/// The store is compacted, and its buckets split, under suspended joins, checkpoints and choices.
#[test]
fn large_stores_agree_with_the_model() {
    let seen = play(&rules::written(), Scale::Large, 6, 30);
    for event in ["large store", "many removals", "failure", "commit", "rollback", "pause"] {
        assert!(seen.contains(&event), "no seed led to: {event}");
    }
}

#[test]
#[ignore = "many more seeds: run it with --release"]
fn many_seeds_agree_with_the_model() {
    play(&rules::written(), Scale::Small, 3000, 120);
    play(&rules::built(), Scale::Small, 300, 120);
    play(&rules::written(), Scale::Large, 100, 50);
}
