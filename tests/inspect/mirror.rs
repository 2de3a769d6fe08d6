//! Random programs with variables, against a mirror of the solver that holds whole values.
//!
//! The mirror copies its state at each `Begin`. It replaces variables by applying each substitution
//! in turn, and must so arrive at each value that the solver activates.

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use freechr::inspect::{Journal, Trace};
use freechr::logic::Substitution;
use freechr::prelude::*;
use freechr::semantics::{Event, Observer, Outcome};
use serde_json::{Value, json};

use crate::domain::{Dice, T, V};
use crate::page::{page, publish};
use crate::pool::{pool, same};
use crate::programs::lines;

/// The bindings that something rests on, as text.
type Grounds = BTreeSet<String>;

#[derive(Clone)]
enum Entry {
    Waiting(V, Grounds),
    Woken(Id),
    Active(Id),
    Choice(Vec<Id>, Grounds),
}

#[derive(Clone, Default)]
struct State {
    /// Each with its depth. The front is last.
    query: Vec<(Entry, usize)>,
    store: BTreeMap<Id, (V, Grounds)>,
    solved: Vec<(Substitution, Grounds)>,
    /// How many steps stand.
    steps: usize,
}

#[derive(Default)]
struct Mirror {
    now: State,
    copies: Vec<State>,
    /// The values of the next call.
    announced: Rc<Cell<Vec<V>>>,
    /// The grounds and the depth of the latest firing.
    firing: Option<(Grounds, usize)>,
    /// The depth of each firing, binding and wake-up.
    depths: Vec<usize>,
    /// What a page should show after each step.
    states: Vec<Value>,
}

impl State {
    fn pop_to<R>(&mut self, wanted: impl Fn(Entry) -> Option<R>) -> (R, usize) {
        loop {
            let (entry, depth) = self.query.pop().unwrap();
            if let Some(found) = wanted(entry) {
                return (found, depth);
            }
        }
    }

    fn push(&mut self, woken: &[Id], values: &[&V], grounds: &Grounds, depth: usize) {
        let values = values.iter().map(|&value| Entry::Waiting(value.clone(), grounds.clone()));
        let entries = woken.iter().copied().map(Entry::Woken).chain(values);
        self.query.extend(entries.rev().map(|entry| (entry, depth)));
    }

    fn shown(&self) -> Value {
        let stored = |id: &Id| self.store.get(id).map(|it| format!("#{id} {:?}", it.0));
        let mut query = Vec::new();
        for (entry, depth) in self.query.iter().rev() {
            let woken = |id| stored(id).map(|it| it + " woken");
            match entry {
                Entry::Waiting(value, _) if *depth > 0 => query.push(format!("{value:?} waiting")),
                Entry::Woken(id) => query.extend(woken(id)),
                Entry::Choice(ids, _) => query.extend(ids.iter().flat_map(woken)),
                Entry::Active(id) if query.is_empty() => {
                    query.extend(stored(id).map(|it| it + " active"))
                }
                Entry::Active(id) => query.extend(stored(id).map(|it| it + " will resume")),
                _ => {}
            }
        }
        json!({ "query": query, "store": Vec::from_iter(self.store.keys().flat_map(stored)) })
    }
}

impl Mirror {
    /// Says whether the event is a step.
    fn follow(&mut self, event: &Event<'_, V>) -> bool {
        let now = &mut self.now;
        match *event {
            Event::Restore { id, value, .. } => {
                now.store.insert(id, (value.clone(), Grounds::new()));
                return false;
            }
            Event::Activate { id, value, .. } => {
                let ((mut given, mut grounds), depth) = now.pop_to(|entry| match entry {
                    Entry::Waiting(value, grounds) => Some((value, grounds)),
                    _ => None,
                });
                for (bindings, more) in &now.solved {
                    if bindings.apply(&given) != given {
                        given = bindings.apply(&given);
                        grounds.extend(more.clone());
                    }
                }
                assert_eq!(given, *value);
                now.store.insert(id, (given, grounds));
                now.query.push((Entry::Active(id), depth));
            }
            Event::Reactivate { id, .. } => {
                let ((), depth) =
                    now.pop_to(|it| matches!(it, Entry::Woken(it) if it == id).then_some(()));
                now.query.push((Entry::Active(id), depth));
                self.depths.push(depth);
            }
            Event::Apply(ref firing) => {
                let (id, mut depth) = (firing.matching[firing.head].0, 0);
                if firing.rule.is_deferred() {
                    now.query.clear();
                } else {
                    ((), depth) =
                        now.pop_to(|it| matches!(it, Entry::Active(it) if it == id).then_some(()));
                    now.query.push((Entry::Active(id), depth));
                }
                let grounds: Grounds =
                    firing.matching.iter().flat_map(|it| now.store[&it.0].1.clone()).collect();
                self.depths.push(depth);
                match firing.outcome {
                    Outcome::Values(values) => now.push(&[], values, &grounds, depth + 1),
                    Outcome::Choice => {
                        now.query.push((Entry::Choice(vec![], grounds.clone()), depth + 1))
                    }
                    _ => return true,
                }
                let removed = &firing.matching[firing.rule.kept().len()..];
                removed.iter().for_each(|it| _ = now.store.remove(&it.0));
                self.firing = Some((grounds, depth + 1));
            }
            Event::Solve { bindings, woken, .. } => {
                let Some((mut grounds, depth)) = self.firing.take() else {
                    now.solved.push((bindings.clone(), Grounds::new()));
                    return false;
                };
                grounds.insert(bindings.to_string());
                for &(id, value) in woken {
                    now.store.insert(id, (value.clone(), &now.store[&id].1 | &grounds));
                }
                let ids = woken.iter().map(|it| it.0).collect();
                match now.query.last_mut() {
                    Some((Entry::Choice(woken, _), _)) => *woken = ids,
                    _ => now.push(&ids, &[], &grounds, depth),
                }
                now.solved.push((bindings.clone(), grounds));
                self.depths.push(depth);
            }
            Event::Alternative { values, .. } => {
                let Some((Entry::Choice(woken, grounds), depth)) = now.query.pop() else {
                    panic!()
                };
                now.push(&woken, values, &grounds, depth);
            }
            Event::Lapse { removed, .. } => {
                removed.iter().for_each(|it| _ = now.store.remove(&it.0));
                now.query.clear();
            }
            Event::Retract { id, .. } => _ = now.store.remove(&id),
            Event::FixedPoint => now.query.clear(),
            Event::Begin => {
                self.copies.push(now.clone());
                now.push(&[], &Vec::from_iter(&self.announced.take()), &Grounds::new(), 0);
                return false;
            }
            Event::Commit => {
                self.copies.pop();
                return false;
            }
            Event::Rollback => {
                let undone = std::mem::replace(now, self.copies.pop().unwrap());
                return undone.steps > now.steps;
            }
            _ => return false,
        }
        true
    }
}

impl Observer<V> for Mirror {
    fn observe(&mut self, event: &Event<'_, V>) {
        if self.follow(event) {
            self.now.steps += usize::from(!matches!(event, Event::Rollback));
            self.states.push(self.now.shown());
        }
    }
}

/// Makes calls, some of them under checkpoints, and some removals.
fn exercise<O: Observer<V>>(
    dice: &mut Dice,
    solver: &mut Solver<V, O>,
    known: &mut Vec<T>,
    announced: &Cell<Vec<V>>,
) {
    known.drain(..known.len().saturating_sub(4));
    known.extend([solver.fresh(), solver.fresh(), solver.fresh()]);
    let values = dice.values_over(known, 6);
    let announce = |values: &[V]| {
        announced.set(values.to_vec());
        values.to_vec()
    };
    if dice.one_in(3) {
        let mut checkpoint = solver.checkpoint();
        values.chunks(3).for_each(|values| _ = checkpoint.add_all(announce(values)));
        if dice.one_in(2) { checkpoint.commit() } else { checkpoint.rollback() }
    } else {
        _ = solver.add_all(announce(&values));
        solver.remove(Id::new(dice.below(20) as u64));
    }
}

/// Holds the journal to the store, and returns the bindings that it cites for each value.
fn compare(mirror: &Mirror, journal: &Journal, store: &Store<V>) -> Vec<Grounds> {
    let whys = (0..store.entries().next_back().map_or(0, |it| it.0.get()) + 20)
        .flat_map(|id| journal.why(Id::new(id)));
    let stored: Vec<_> =
        whys.map(|why| lines(&why)).filter(|it| it[0].ends_with("in the store")).collect();
    let expected = store.entries().map(|(id, value)| format!("#{id} {value:?} is in the store"));
    assert_eq!(Vec::from_iter(stored.iter().map(|it| it[0].clone())), Vec::from_iter(expected));
    assert!(!stored.concat().concat().contains("(undone)"));

    let bindings = |line: &String| Some(line.split_once(" was bound by ")?.0.trim().to_owned());
    let cited: Vec<Grounds> =
        stored.iter().map(|it| it.iter().flat_map(bindings).collect()).collect();
    assert_eq!(cited, Vec::from_iter(mirror.now.store.values().map(|it| it.1.clone())));
    cited
}

#[test]
fn stores_depths_and_cited_bindings_are_the_mirrors() {
    let (pool, mut pages) = (pool(), Vec::new());
    let (mut citations, mut undone, mut woken_again) = (0, 0, 0);
    for seed in 0..200 {
        let (dice, known, mirror) = (&mut Dice::new(seed), &mut Vec::new(), Mirror::default());
        let rule = |number: usize| pool[dice.below(pool.len())].prefixed(&number.to_string());
        let program = (0..5).map(rule).reduce(|a, b| a + b).unwrap() + same();
        let mut solver = Solver::new(&program).unwrap();
        solver.set_limits(Limits::default().firings(30).store_size(16));
        // Half of the runs are observed only from some point on.
        (0..seed % 2 * 2).for_each(|_| exercise(dice, &mut solver, known, &Cell::default()));

        let announced = mirror.announced.clone();
        let tools = (Journal::new(&program), Trace::new().limit(usize::MAX));
        let (mut solver, mut whys) = (solver.with_observer((mirror, tools)), Vec::new());
        for _ in 0..4 {
            exercise(dice, &mut solver, known, &announced);
            let (mirror, (journal, _)) = solver.observer();
            whys = compare(mirror, journal, solver.store());
        }
        citations += whys.iter().map(Grounds::len).sum::<usize>();

        let (mirror, (journal, trace)) = solver.observer();
        let trace = lines(trace);
        let is_listed =
            |line: &&String| [" bound ", " woke ", "=> "].iter().any(|it| line.contains(it));
        let depths =
            trace.iter().filter(is_listed).map(|it| (it.len() - it.trim_start().len()) / 2);
        assert!(depths.eq(mirror.depths.iter().map(|&depth| depth.min(16))), "seed {seed}");

        let is_retried =
            |two: &[String]| two[0].contains("alternative 2") && two[1].contains(" woke ");
        let retried = trace.windows(2).filter(|two| is_retried(two)).count();
        undone +=
            trace.iter().filter(|it| it.contains(" woke ") && it.ends_with("(undone)")).count();
        woken_again += retried;
        if seed < 10 || retried > 0 && pages.len() < 20 {
            let name = format!("seed-{seed}");
            let steps = page(&name, journal, "A random run").1["steps"].as_array().unwrap().len();
            assert_eq!(steps, mirror.states.len());
            pages.push(json!({ "name": name, "states": mirror.states, "whys": whys }));
        }
    }
    publish("mirrored.json", &json!(pages).to_string());
    assert!(
        citations > 500 && undone > 200 && woken_again > 5,
        "{citations} {undone} {woken_again}"
    );
}
