//! Holding the solver to the paper on one program.
//!
//! The checker sees only an observed solver, which takes slower paths than one that is left alone.
//! So each session is also played unobserved, in several ways, and all must agree.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::fmt::Debug;
use std::ops::AddAssign;
use std::rc::Rc;
use std::time::Duration;

use freechr::semantics::{Effect, Event, Observer, Recording, Refined, State, Step};
use freechr::{Checkpoint, ChrF, Id, Limits, Program, Progress, Rule, Solver, Store};

use crate::log::logged;

/// What a user does with one solver.
#[derive(Clone, Debug)]
pub struct Session<C> {
    pub restored: Vec<C>,
    pub calls: Vec<Call<C>>,
}

#[derive(Clone, Debug)]
pub enum Call<C> {
    Add(Vec<C>),
    /// Removes the value at this position in the store, counted round.
    Remove(usize),
    /// Calls under a checkpoint, and whether it is committed.
    Checkpoint(Vec<Call<C>>, bool),
}

impl<C> Session<C> {
    pub fn of(query: impl IntoIterator<Item = C>) -> Self {
        Self { restored: Vec::new(), calls: vec![Call::Add(query.into_iter().collect())] }
    }
}

pub trait Domain: Clone + Debug + PartialEq + 'static {}
impl<C: Clone + Debug + PartialEq + 'static> Domain for C {}

/// A recording that can be read and added to while a solver has it.
struct Shared<C>(Rc<RefCell<Recording<C>>>);

impl<C: Clone> Observer<C> for Shared<C> {
    fn observe(&mut self, event: &Event<'_, C>) {
        self.0.borrow_mut().observe(event);
    }
}

pub fn rules_of<C>(program: &Program<C>) -> Vec<Rule<C>> {
    program.cata(|layer| match layer {
        ChrF::Rule(rule) => vec![rule.clone()],
        ChrF::Compose(left, right) => [left, right].concat(),
    })
}

/// The entries as text, in which a NaN equals a NaN.
fn entries<'a, C: Domain>(store: impl Iterator<Item = (Id, &'a C)>) -> Vec<String> {
    store.map(|(id, value)| format!("{id}: {value:?}")).collect()
}

/// After each call, its error if any and the store's entries.
type Results = Vec<(Option<String>, Vec<String>)>;

struct Player<'a, C> {
    recording: Option<&'a RefCell<Recording<C>>>,
    results: Results,
}

impl<C: Domain> Player<'_, C> {
    fn play<O: Observer<C>>(
        mut self,
        mut solver: Solver<C, O>,
        calls: &[Call<C>],
        slice: Option<u64>,
    ) -> Results {
        for call in calls {
            let mut error = None;
            match (call, slice) {
                (Call::Add(values), None) => error = solver.add_all(self.announce(values)).err(),
                (Call::Add(values), Some(slice)) => {
                    let mut run = solver.start(self.announce(values));
                    let mut progress = Ok(Progress::Paused);
                    while matches!(progress, Ok(Progress::Paused)) {
                        progress = run.advance(slice);
                    }
                    (solver, error) = (run.finish().0, progress.err());
                }
                (Call::Remove(at), _) => {
                    pick(solver.store().entries(), *at).and_then(|id| solver.remove(id));
                }
                (Call::Checkpoint(calls, keep), _) => self.nest(solver.checkpoint(), calls, *keep),
            }
            self.note(error, solver.store());
        }
        self.results
    }

    fn nest<O: Observer<C>>(&mut self, mut at: Checkpoint<C, O>, calls: &[Call<C>], keep: bool) {
        for call in calls {
            let mut error = None;
            match call {
                Call::Add(values) => error = at.add_all(self.announce(values)).err(),
                Call::Remove(position) => {
                    pick(at.store().entries(), *position).map(|id| at.remove(id));
                }
                Call::Checkpoint(calls, keep) => self.nest(at.checkpoint(), calls, *keep),
            }
            self.note(error, at.store());
        }
        if keep {
            at.commit();
        }
    }

    fn announce(&self, values: &[C]) -> Vec<C> {
        self.recording.inspect(|steps| steps.borrow_mut().push(Step::Query(values.to_vec())));
        values.to_vec()
    }

    fn note(&mut self, error: Option<freechr::Error>, store: &Store<C>) {
        self.results.push((error.map(|error| error.to_string()), entries(store.entries())));
    }
}

fn pick<'a, C: 'a>(store: impl Iterator<Item = (Id, &'a C)>, at: usize) -> Option<Id> {
    let ids: Vec<Id> = store.map(|entry| entry.0).collect();
    ids.get(at.checked_rem(ids.len())?).copied()
}

/// What [`hold`] saw.
pub struct Held<C> {
    /// The final store.
    pub store: Vec<C>,
    pub recording: Recording<C>,
    pub seen: Seen,
}

/// Plays a session in every way, with a log of at most `budget` firings, and panics unless the
/// observed run passes the checker and the others agree with it.
pub fn hold<C: Domain>(program: &Program<C>, session: &Session<C>, budget: usize) -> Held<C> {
    let new = || Solver::restore(program, session.restored.clone()).unwrap();
    let player = |recording| Player { recording, results: Vec::new() };
    let semantics = Refined::new(&program.enumerate()).unwrap();

    let shared = Rc::default();
    let mut solver = new().with_observer(Shared(Rc::clone(&shared)));
    // No test comes near this. It stops a broken solver, whose steps the checker then refuses.
    solver.set_limits(Limits::default().firings(20_000));
    let start = semantics.check(&shared.borrow()).unwrap();
    let observed = logged(budget, || player(Some(&*shared)).play(solver, &session.calls, None));
    let recording = shared.take();
    let end = semantics.check(&recording).unwrap_or_else(|violation| panic!("{violation}"));
    assert_eq!(observed.0.last().unwrap().1, entries(end.store()), "solver and checker differ");

    let timed = Limits::default().time(Duration::from_secs(86_400));
    let ways = [
        ("unobserved", Limits::default(), None),
        ("timed", timed, None),
        ("sliced", Limits::default(), Some(3)),
    ];
    for (way, limits, slice) in ways {
        let mut solver = new();
        solver.set_limits(limits);
        let other = logged(budget, || player(None).play(solver, &session.calls, slice));
        assert_eq!(other.1, observed.1, "the {way} run fired otherwise than the observed one");
        assert_eq!(other.0, observed.0, "the {way} run ended otherwise than the observed one");
    }

    let mut seen = Seen::in_run(program, &recording);
    // With three heads or more, the order of partners is not promised.
    let is_determined = rules_of(program).iter().all(|rule| rule.heads().len() <= 2);
    let has_checkpoint = session.calls.iter().any(|call| matches!(call, Call::Checkpoint(..)));
    if is_determined && !has_checkpoint && seen.choices == 0 {
        let (state, log) = logged(budget, || literally(&semantics, start, &session.calls));
        match state {
            Some(state) => {
                assert_eq!(log, observed.1, "the literal semantics fired otherwise");
                assert_eq!(state.to_string(), end.to_string(), "the literal semantics differs");
            }
            None => assert!(observed.1.starts_with(&log), "the literal semantics fired otherwise"),
        }
        seen.compared_firings = log.len();
    }
    Held { store: end.store().map(|entry| entry.1.clone()).collect(), recording, seen }
}

/// The last state, unless a body ends the derivation.
fn literally<C: Domain>(
    semantics: &Refined<C>,
    mut state: State<C>,
    calls: &[Call<C>],
) -> Option<State<C>> {
    for call in calls {
        match call {
            Call::Add(values) => state.extend(values.clone()),
            Call::Remove(at) => drop(pick(state.store(), *at).and_then(|id| state.remove(id))),
            Call::Checkpoint(..) => unreachable!("the paper has no checkpoints"),
        }
        state = semantics.run(state).ok()?;
    }
    Some(state)
}

/// As [`hold`], for the first twenty solutions of a query, which it gives.
pub fn hold_search<C: Domain>(program: &Program<C>, query: &[C], budget: usize) -> Vec<Vec<C>> {
    let semantics = Refined::new(&program.enumerate()).unwrap();
    let shared = Rc::new(RefCell::new(Recording::from_iter([Step::Query(query.to_vec())])));
    let check = || semantics.check(&shared.borrow()).unwrap_or_else(|fault| panic!("{fault}"));
    let text = |found: Result<Store<C>, freechr::Error>| {
        found.map(|store| entries(store.entries())).map_err(|error| error.to_string())
    };
    let mut stores = Vec::new();
    let observed = logged(budget, || {
        let solver = Solver::new(program).unwrap().with_observer(Shared(Rc::clone(&shared)));
        let checked = solver.into_solutions(query.to_vec()).take(20).inspect(|found| {
            if let Ok(store) = found {
                assert_eq!(entries(store.entries()), entries(check().store()));
                stores.push(store.iter().cloned().collect());
            }
        });
        checked.map(text).collect::<Vec<_>>()
    });
    check();
    let unobserved = || program.solutions(query.to_vec()).take(20).map(text).collect();
    assert_eq!(logged(budget, unobserved), observed, "the unobserved search differs");
    stores
}

/// How often runs did the things that a test is about, so that it cannot pass vacuously.
#[derive(Debug, Default)]
pub struct Seen {
    /// Firings of rules with one head, two, three, and more.
    pub by_heads: [usize; 4],
    pub simplifications: usize,
    pub propagations: usize,
    pub simpagations: usize,
    /// Firings by an active value that had fired before.
    pub resumptions: usize,
    /// Those at the same head, after a partner of the firing before had been removed.
    pub resumptions_past_removal: usize,
    pub removals: usize,
    pub retractions: usize,
    pub choices: usize,
    pub failures: usize,
    pub rollbacks: usize,
    /// Firings that the literal semantics made as well.
    pub compared_firings: usize,
}

impl Seen {
    fn in_run<C>(program: &Program<C>, recording: &Recording<C>) -> Self {
        let (rules, mut seen) = (rules_of(program), Self::default());
        let (mut removed, mut latest) = (HashSet::new(), HashMap::new());
        for step in recording {
            seen.retractions += usize::from(matches!(step, Step::Retract(_)));
            seen.rollbacks += usize::from(matches!(step, Step::Rollback));
            let Step::Apply { rule, pattern_index, matching, body } = step else {
                continue;
            };
            let ids: Vec<Id> = matching.iter().map(|entry| entry.0).collect();
            let kept = rules.iter().find(|r| r.name() == rule).unwrap().kept().len();
            seen.by_heads[ids.len().min(4) - 1] += 1;
            *match kept {
                0 => &mut seen.simplifications,
                _ if kept == ids.len() => &mut seen.propagations,
                _ => &mut seen.simpagations,
            } += 1;
            seen.choices += usize::from(matches!(body, Effect::Choice));
            seen.failures += usize::from(matches!(body, Effect::Failure));
            let active = *ids.iter().max().unwrap();
            if let Some((at, before)) = latest.insert(active, (pattern_index, ids.clone())) {
                seen.resumptions += 1;
                let lost_partner = before.iter().any(|id| removed.contains(id));
                seen.resumptions_past_removal += usize::from(at == pattern_index && lost_partner);
            }
            seen.removals += ids.len() - kept;
            removed.extend(ids.into_iter().skip(kept));
        }
        seen
    }

    /// Panics unless every kind of rule, of up to so many heads, fired, resumed and removed.
    pub fn assert_busy(&self, most_heads: usize, least: usize) {
        let kinds = [self.simplifications, self.propagations, self.simpagations];
        let others = [self.resumptions, self.resumptions_past_removal, self.removals];
        let mut counts = self.by_heads[..most_heads].iter().chain(&kinds).chain(&others);
        assert!(counts.all(|&count| count >= least), "{self:?}");
    }
}

impl AddAssign for Seen {
    fn add_assign(&mut self, other: Self) {
        self.by_heads = std::array::from_fn(|at| self.by_heads[at] + other.by_heads[at]);
        self.simplifications += other.simplifications;
        self.propagations += other.propagations;
        self.simpagations += other.simpagations;
        self.resumptions += other.resumptions;
        self.resumptions_past_removal += other.resumptions_past_removal;
        self.removals += other.removals;
        self.retractions += other.retractions;
        self.choices += other.choices;
        self.failures += other.failures;
        self.rollbacks += other.rollbacks;
        self.compared_firings += other.compared_firings;
    }
}
