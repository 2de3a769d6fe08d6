//! Whatever is done to a solver, its views are those that evaluation from scratch gives.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

use freechr::prelude::*;
use freechr::semantics::{Recording, Refined};
use freechr::{Changes, Checkpoint, Error};
use itertools::Itertools;

use super::datalog::Datalog;
use super::domain::V::{self, *};
use super::domain::{Dice, K};

/// What a solver and a checkpoint can both do.
trait Session {
    fn solver(&self) -> &Solver<V>;
    fn update(&mut self, ids: Vec<Id>, values: Vec<V>) -> Result<Changes<'_, V>, Error>;
    fn remove(&mut self, id: Id);
    fn set_program(&mut self, program: &Program<V>) -> Result<(), Error>;
    fn checkpoint(&mut self) -> Checkpoint<'_, V>;
}

macro_rules! impl_session {
    ($session:ty) => {
        impl Session for $session {
            fn solver(&self) -> &Solver<V> {
                self
            }
            fn update(&mut self, ids: Vec<Id>, values: Vec<V>) -> Result<Changes<'_, V>, Error> {
                self.update(ids, values)
            }
            fn remove(&mut self, id: Id) {
                self.remove(id);
            }
            fn set_program(&mut self, program: &Program<V>) -> Result<(), Error> {
                self.set_program(program)
            }
            fn checkpoint(&mut self) -> Checkpoint<'_, V> {
                self.checkpoint()
            }
        }
    };
}

impl_session!(Solver<V>);
impl_session!(Checkpoint<'_, V>);

/// Asks for a search. One alternative takes the fact `A(k, _)` away and ends in a failure.
const GUESS: u8 = 0;
/// These make a call fail, or panic, once the views have been brought up to date.
const DOOM: V = F(K(0), 1);
const PANIC: V = F(K(0), 2);

/// The program with rules around it that search. Whichever alternative stands, they leave only facts.
fn with_search(datalog: &Datalog) -> Program<V> {
    let before: Program<V> = chr! {
        guess @ F(k, GUESS) <=> choose([vec![F(k, 3), B(k, 1), DOOM], vec![B(k, 2)], vec![F(k, 3)]]);
        take @ F(k, 3), A(k, _) <=> [];
        give_up @ F(_, 3) <=> [];
        // A choice between two results of one firing.
        waver @ C(K(1), 1) ==> choose([vec![DOOM], vec![]]);
    };
    let after: Program<V> = chr! {
        #[deferred] doom @ F(_, 1) <=> fail!();
        #[deferred] panic @ F(_, 2) <=> panic!("as asked");
    };
    before + datalog.program() + after
}

#[derive(Clone)]
struct Model {
    datalog: Datalog,
    /// The facts of the kinds that rules give too. Any value of another kind is a fact.
    lookalikes: BTreeSet<Id>,
    is_at_rest: bool,
}

#[derive(Default)]
struct Tally {
    results: usize,
    withdrawn: usize,
    new_reasons: usize,
    undone: usize,
}

fn entries(solver: &Solver<V>) -> BTreeMap<Id, V> {
    solver.store().entries().map(|(id, value)| (id, *value)).collect()
}

fn reasons(solver: &Solver<V>) -> BTreeMap<Id, (String, Vec<Id>)> {
    let reason =
        |id| solver.reason(id).map(|it| (id, (it.rule.name().to_owned(), it.matching.to_vec())));
    entries(solver).into_keys().filter_map(reason).collect()
}

impl Model {
    fn facts(&self, store: &Store<V>) -> BTreeMap<Id, V> {
        let is_fact = |(id, value): &(Id, &V)| value.parts().0 < 2 || self.lookalikes.contains(id);
        store.entries().filter(is_fact).map(|(id, value)| (id, *value)).collect()
    }

    fn check_store(&self, store: &Store<V>) {
        let facts = self.facts(store).into_values().collect_vec();
        let values = store.iter().copied().sorted().collect_vec();
        assert_eq!(values, self.datalog.evaluate(&facts), "{facts:?}\n{:#?}", self.datalog);
    }

    /// Each result has a reason that gives it, and following reasons ends at facts.
    fn check_reasons(&self, solver: &Solver<V>) {
        let store = entries(solver);
        let values = store.values().copied().collect_vec();
        let mut open = reasons(solver);
        assert_eq!(open.len() + self.facts(solver.store()).len(), store.len());
        for (id, (rule, matching)) in &open {
            let matched = matching.iter().map(|id| store[id]).collect_vec();
            let given = self.datalog.clause(rule).apply(&matched, &values);
            assert!(given.is_some_and(|given| given.contains(&store[id])), "{id} by {rule}");
        }
        while !open.is_empty() {
            let before = open.clone();
            open.retain(|_, (_, matching)| matching.iter().any(|id| before.contains_key(id)));
            assert!(open.len() < before.len(), "a circle of reasons: {open:?}");
        }
    }

    fn check(&self, solver: &Solver<V>) {
        if self.is_at_rest {
            self.check_store(solver.store());
            self.check_reasons(solver);
        }
    }

    fn update(&mut self, session: &mut dyn Session, dice: &mut Dice, tally: &mut Tally) {
        let before = entries(session.solver());
        let old_reasons = reasons(session.solver());
        let mut facts = self.facts(session.solver().store()).into_keys().collect_vec();
        let how_many = dice.below(3).max(facts.len().saturating_sub(6)).min(facts.len());
        let ids = (0..how_many).map(|_| facts.remove(dice.below(facts.len()))).collect();
        let lookalike = dice.one_in(8).then(|| V::new(3, dice.byte(4), dice.byte(4)));
        let special = [F(K(dice.byte(4)), GUESS), DOOM, PANIC].get(dice.below(12)).copied();
        let values = lookalike.into_iter().chain(dice.values(2, 3)).chain(special).collect();

        let outcome = catch_unwind(AssertUnwindSafe(|| {
            let changes = session.update(ids, values).ok()?;
            let added = changes.added.iter().map(|&(id, value)| (id, *value)).collect_vec();
            Some((added, changes.removed))
        }));
        let after = entries(session.solver());
        let Ok(Some((added, removed))) = outcome else {
            assert_eq!(after, before);
            assert!(!self.is_at_rest || reasons(session.solver()) == old_reasons);
            tally.undone += 1;
            return;
        };
        let only_in = |one: &BTreeMap<Id, V>, other: &BTreeMap<Id, V>| {
            one.clone().into_iter().filter(|(id, _)| !other.contains_key(id)).collect_vec()
        };
        assert_eq!((&added, &removed), (&only_in(&after, &before), &only_in(&before, &after)));
        self.lookalikes.extend(lookalike.map(|_| added[0].0));
        self.is_at_rest = true;

        let new_reasons = reasons(session.solver());
        tally.results += new_reasons.len();
        tally.withdrawn += removed.iter().filter(|(id, _)| old_reasons.contains_key(id)).count();
        let has_changed = |(id, old): &(&Id, _)| new_reasons.get(id).is_some_and(|new| new != *old);
        tally.new_reasons += old_reasons.iter().filter(has_changed).count();
    }

    fn act(&mut self, session: &mut dyn Session, dice: &mut Dice, depth: usize, tally: &mut Tally) {
        match dice.below(10) {
            0 if depth < 2 => {
                let mut checkpoint = session.checkpoint();
                let mut inside = self.clone();
                for _ in 0..dice.below(4) {
                    inside.act(&mut checkpoint, dice, depth + 1, tally);
                }
                if dice.one_in(3) {
                    checkpoint.commit();
                    *self = inside;
                }
            }
            1 => {
                // A maintained value that is removed stays away, which Datalog cannot say.
                let solver = session.solver();
                let is_removable = |id: &Id| {
                    self.facts(solver.store()).contains_key(id)
                        || solver.reason(*id).is_some_and(|reason| reason.rule.is_view())
                };
                let ids = entries(solver).into_keys().filter(is_removable).collect_vec();
                if let Some(&id) = ids.get(dice.below(ids.len() + 1)) {
                    session.remove(id);
                    self.is_at_rest = false;
                }
            }
            2 => {
                let datalog = self.datalog.changed(dice);
                if session.set_program(&with_search(&datalog)).is_ok() {
                    self.datalog = datalog;
                    self.is_at_rest = true;
                }
            }
            _ => self.update(session, dice, tally),
        }
        self.check(session.solver());
    }
}

fn limits(dice: &mut Dice) -> Limits {
    Limits::default().firings(if dice.one_in(10) { dice.below(20) as u64 } else { 3000 })
}

fn follow(seeds: Range<u64>) {
    let tally = &mut Tally::default();
    for seed in seeds.clone() {
        println!("seed {seed}");
        let dice = &mut Dice::new(seed);
        let datalog = Datalog::random(dice);
        let mut solver = Solver::new(&with_search(&datalog)).unwrap();
        let mut model = Model { datalog, lookalikes: BTreeSet::new(), is_at_rest: true };
        for _ in 0..16 {
            solver.set_limits(limits(dice));
            model.act(&mut solver, dice, 0, tally);
            match dice.below(12) {
                0 => solver = solver.clone(),
                1 => {
                    let before = entries(&solver);
                    let program = with_search(&model.datalog);
                    solver = Solver::from_snapshot(&program, solver.snapshot()).unwrap();
                    assert_eq!(entries(&solver), before);
                }
                2 => {
                    // Without limits a search could take long, so this goes to the rest with none.
                    solver.set_limits(Limits::default());
                    model.datalog = model.datalog.changed(dice);
                    solver =
                        Solver::from_snapshot(&model.datalog.program(), solver.snapshot()).unwrap();
                    model.is_at_rest = true;
                    model.check(&solver);
                    let mut again = solver.clone();
                    again.set_limits(Limits::default().firings(3000));
                    if again.set_program(&with_search(&model.datalog)).is_err() {
                        break;
                    }
                    assert_eq!(entries(&again), entries(&solver));
                    solver = again;
                }
                3 => {
                    let search = solver.clone().into_solutions([F(K(dice.byte(4)), GUESS)]);
                    for store in search.take(4).flatten() {
                        model.check_store(&store);
                    }
                }
                _ => {}
            }
            model.check(&solver);
        }
    }
    let Tally { results, withdrawn, new_reasons, undone } = *tally;
    let seeds = seeds.count();
    assert!(
        results > 60 * seeds && withdrawn > 10 * seeds && new_reasons > seeds && undone > seeds,
        "{results} results, {withdrawn} withdrawn, {new_reasons} new reasons, {undone} calls undone"
    );
}

#[test]
fn random_views_are_those_of_evaluation_from_scratch() {
    follow(0..120);
}

#[test]
#[ignore = "slow without optimisation"]
fn so_they_are_for_many_more_seeds() {
    follow(120..6000);
}

#[test]
fn a_change_of_views_passes_the_checker() {
    let mut withdrawals = 0;
    for seed in 0..120 {
        let dice = &mut Dice::new(seed);
        let old = Datalog::random(dice);
        let new = old.changed(dice).program();
        let mut solver = Solver::new(&old.program()).unwrap();
        solver.add_all(dice.values(2, 4)).unwrap();
        solver.remove(Id::new(dice.below(8) as u64));
        let mut solver = solver.with_observer(Recording::new());
        solver.set_program(&new).unwrap();
        solver.remove(Id::new(1));
        solver.add_all(dice.values(2, 1)).unwrap();

        let checked = Refined::new(&new.enumerate()).unwrap().check(solver.observer());
        let state = checked.unwrap_or_else(|violation| panic!("seed {seed}: {violation}"));
        assert!(state.store().eq(solver.store().entries()), "seed {seed}");
        let is_withdrawal = |step: &&_| matches!(step, freechr::semantics::Step::Withdraw(_));
        withdrawals += solver.observer().iter().filter(is_withdrawal).count();
    }
    assert!(withdrawals > 30, "only {withdrawals} withdrawals");
}
