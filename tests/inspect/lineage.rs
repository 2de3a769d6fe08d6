//! Origins, depths and undone work, against values that spell out their own ancestry.
//!
//! Each rule's results are its matched word and one more letter. So a word's ancestors are its
//! prefixes, and its depth is its length, whatever the choices, failures and rollbacks on the way.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hash, Hasher};

use freechr::inspect::{Journal, Trace};
use freechr::prelude::*;
use freechr::semantics::{Event, Observer};

use crate::programs::lines;

fn words(seed: u64) -> Program<String> {
    let roll = move |word: &str, sides: u64| {
        let mut hasher = DefaultHasher::new();
        (seed, word, sides).hash(&mut hasher);
        word.len() < 5 && hasher.finish().is_multiple_of(sides)
    };
    let more = |word: &str, letters: &str| letters.chars().map(|c| format!("{word}{c}")).collect();
    let more: fn(&str, &str) -> Vec<String> = more;
    chr! {
        grow @ ref w if roll(w, 2) ==> more(w, "gh");
        pick @ ref w if roll(w, 3) ==> choose([more(w, "pq"), more(w, ""), more(w, "r")]);
        none @ ref w if roll(w, 17) ==> choose(Vec::<Vec<String>>::new());
        dead @ ref w if roll(w, 11) ==> fail!();
        last @ ref w if roll(w, 4) <=> more(w, "l");
    }
}

/// Follows rollbacks the plain way, with a copy of its state at each `Begin`.
#[derive(Default)]
struct Model {
    words: BTreeMap<Id, String>,
    standing: BTreeSet<Id>,
    copies: Vec<BTreeSet<Id>>,
}

impl Observer<String> for Model {
    fn observe(&mut self, event: &Event<'_, String>) {
        match event {
            Event::Activate { id, value, .. } => {
                self.words.insert(*id, (*value).clone());
                self.standing.insert(*id);
            }
            Event::Begin => self.copies.push(self.standing.clone()),
            Event::Commit => drop(self.copies.pop()),
            Event::Rollback => self.standing = self.copies.pop().unwrap(),
            _ => {}
        }
    }
}

#[test]
fn every_value_has_its_own_ancestors_depth_and_fate() {
    let (mut undone, mut deep) = (0, 0);
    for seed in 0..60 {
        let program = words(seed);
        let tools = (Model::default(), (Journal::new(&program), Trace::new().limit(usize::MAX)));
        let mut solver = Solver::new(&program).unwrap().with_observer(tools);
        solver.set_limits(Limits::default().firings(200));
        let _ = solver.add_all(["a", "b"].map(String::from));
        let mut checkpoint = solver.checkpoint();
        let _ = checkpoint.add_all(["c", "d"].map(String::from));
        if seed % 2 == 0 {
            checkpoint.commit()
        } else {
            checkpoint.rollback()
        }
        let _ = solver.add_all(["e", "f"].map(String::from));

        let (model, (journal, trace)) = solver.observer();
        for (&id, word) in &model.words {
            let why = journal.why(id).unwrap();
            let ancestors: Vec<&str> = why.ids().map(|id| &*model.words[&id]).collect();
            assert_eq!(ancestors, (1..=word.len()).map(|n| &word[..n]).collect::<Vec<_>>());
            assert_eq!(why.is_undone(), !model.standing.contains(&id));
            assert!(why.is_undone() || why.ids().all(|id| model.standing.contains(&id)));
            let stored = lines(&why)[0].ends_with("is in the store");
            assert_eq!(stored, solver.store().get(id).is_some());
            undone += usize::from(why.is_undone());
            deep += usize::from(stored && word.len() > 3);
        }
        for line in lines(trace).iter().filter(|line| line.contains(" @ ")) {
            let word = line.split('"').nth(1).unwrap();
            assert_eq!(line.len() - line.trim_start().len(), 2 * (word.len() - 1), "{line}");
        }
    }
    assert!(undone > 1000 && deep > 100, "{undone} undone, {deep} deep");
}
