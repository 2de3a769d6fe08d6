//! Counting the work of each rule and each join.

use std::cmp::Reverse;
use std::fmt::{self, Display, Formatter};
use std::ptr;

use itertools::Itertools;

use super::per_rule::PerRule;
use super::plan::{LevelPlan, RulePlan, SearchPlan};
use super::text::Lines;
use crate::event::{Event, Observer};
use crate::program::Program;
use crate::rule::Rule;

/// A scan that reads no more than this many candidates per try needs no index.
const HARMLESS_CANDIDATES_PER_TRY: u64 = 2;

/// A rule stands out if it has done more than this many times the work of the next busiest. Work is
/// the sum of tries, candidates and firings.
const STANDS_OUT_FACTOR: u64 = 2;

/// A rule is heavy if it has done more than this much work for each activation.
const HEAVY_WORK_PER_ACTIVATION: u64 = 4;

/// An observer that counts work, and displays it beside the [`Plan`](super::Plan).
///
/// Its last lines name the rule that did the most work, and the largest `SCAN`: one with many
/// candidates per try is a join that lacks a key. Work that was undone counts too, since it took
/// time.
///
/// ```
/// use freechr::inspect::Profile;
/// use freechr::{Solver, patterns::any, rule};
///
/// let dedup = rule("dedup", [any()], [any()], |m| m[0] == m[1], |_| []);
/// let mut solver = Solver::new(&dedup)?.with_observer(Profile::new(&dedup));
/// solver.add_all(0..100)?;
///
/// let counts = solver.observer().counts("dedup").unwrap();
/// assert_eq!((counts.candidates, counts.firings), (100 * 99, 0));
/// println!("{}", solver.observer());
/// # Ok::<(), freechr::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Profile {
    rules: PerRule<RuleProfile>,
    activations: u64,
}

/// The work of one rule, from [`Profile::counts`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Counts {
    /// How often an active value looked for a matching, or for a further one. The solver does not
    /// look while some head's variant has no value.
    pub tries: u64,
    /// How many values were read as possible partners, or for a look-up.
    pub candidates: u64,
    /// How often the body ran.
    pub firings: u64,
}

#[derive(Clone, Debug)]
struct RuleProfile {
    plan: RulePlan,
    /// One tally for each of the plan's searches.
    tallies: Vec<Tally>,
}

/// The work of one search.
#[derive(Clone, Debug)]
struct Tally {
    tries: u64,
    firings: u64,
    /// How many candidates each level has read.
    candidates: Vec<u64>,
}

/// A level that the plan marks `SCAN`, and how many candidates it has read.
#[derive(Clone, Copy)]
struct Scan<'a> {
    rule: &'a RuleProfile,
    level: &'a LevelPlan,
    read: u64,
}

impl Profile {
    /// An empty profile, for a solver of `program`.
    pub fn new<C>(program: &Program<C>) -> Self {
        Self { rules: PerRule::new(program, RuleProfile::new), activations: 0 }
    }

    /// The totals of the rule with this name, if there is one.
    pub fn counts(&self, rule: &str) -> Option<Counts> {
        self.rules.named(rule).map(|rules| total(rules.flat_map(|rule| &rule.tallies)))
    }

    fn tally<C>(&mut self, rule: &Rule<C>, head: usize) -> Option<(&SearchPlan, &mut Tally)> {
        let position = self.rules.position_of(rule, RuleProfile::new);
        let RuleProfile { plan, tallies } = &mut self.rules.entries[position];
        plan.searches.get(head).zip(tallies.get_mut(head))
    }

    /// Says where the time has gone: into which rule, and into which scan.
    fn write_verdict(&self, out: &mut Lines<'_, '_>) -> fmt::Result {
        let rules = &self.rules.entries;
        let all = total(rules.iter().flat_map(|rule| &rule.tallies));
        let scan = self.largest_scan();
        // A scan in the busiest rule says all there is to say.
        let is_explained = |rule: &RuleProfile| scan.is_some_and(|scan| ptr::eq(scan.rule, rule));
        let busiest = self.busiest().filter(|rule| !is_explained(rule));
        if busiest.is_some() || scan.is_some() {
            out.push("")?;
        }
        if let Some(rule) = busiest {
            let Counts { tries, candidates, firings } = total(&rule.tallies);
            let share = 100 * u128::from(rule.work()) / u128::from(all.work());
            out.push(format_args!(
                "most work is in `{}`, {share}% of all: {tries} tries, {firings} firings and {candidates} candidates",
                rule.plan.name
            ))?;
        }
        if let Some(Scan { rule, level, read }) = scan {
            out.push(format_args!(
                "the largest scan is in `{}`, for {}: {read} of all {} candidates",
                rule.plan.name, level.head, all.candidates
            ))?;
        }
        Ok(())
    }

    /// The scan that read the most, unless all are harmless.
    fn largest_scan(&self) -> Option<Scan<'_>> {
        let mut scans = Vec::new();
        for rule in &self.rules.entries {
            for (level, tally, read) in rule.levels() {
                if level.is_scan() && read > HARMLESS_CANDIDATES_PER_TRY * tally.tries {
                    scans.push(Scan { rule, level, read });
                }
            }
        }
        scans.into_iter().max_by_key(|scan| scan.read)
    }

    /// The rule that has done the most work, unless that is little and others have done about as
    /// much.
    fn busiest(&self) -> Option<&RuleProfile> {
        let mut by_work = self.rules.entries.iter().sorted_by_key(|rule| Reverse(rule.work()));
        let busiest = by_work.next()?;
        let stands_out =
            busiest.work() > STANDS_OUT_FACTOR * by_work.next().map_or(0, RuleProfile::work);
        let is_heavy = busiest.work() > HEAVY_WORK_PER_ACTIVATION * self.activations;
        (stands_out || is_heavy).then_some(busiest)
    }
}

impl Counts {
    fn work(self) -> u64 {
        self.tries + self.candidates + self.firings
    }
}

impl RuleProfile {
    fn new<C>(rule: &Rule<C>) -> Self {
        let plan = RulePlan::new(rule);
        let tally = |levels| Tally { tries: 0, firings: 0, candidates: vec![0; levels] };
        let tallies = plan.searches.iter().map(|search| tally(search.levels.len())).collect();
        Self { plan, tallies }
    }

    fn work(&self) -> u64 {
        total(&self.tallies).work()
    }

    /// Each level, with its search's tally and the number of candidates that it has read.
    fn levels(&self) -> impl Iterator<Item = (&LevelPlan, &Tally, u64)> {
        self.plan.searches.iter().zip(&self.tallies).flat_map(|(search, tally)| {
            let levels = search.levels.iter().zip(&tally.candidates);
            levels.map(move |(level, &read)| (level, tally, read))
        })
    }

    fn write(&self, out: &mut Lines<'_, '_>) -> fmt::Result {
        let Counts { tries, candidates, firings } = total(&self.tallies);
        out.push(row([
            &tries,
            &firings,
            &candidates,
            &candidates_per_try(candidates, tries),
            &self.plan.name,
        ]))?;
        for (search, tally) in self.plan.searches.iter().zip(&self.tallies).rev() {
            if !search.levels.is_empty() {
                let from = format!("  from {}", search.active);
                out.push(row([&tally.tries, &tally.firings, &"", &"", &from]))?;
            }
            for (level, &read) in search.levels.iter().zip(&tally.candidates) {
                out.push(row([
                    &"",
                    &"",
                    &read,
                    &candidates_per_try(read, tally.tries),
                    &format!("    {level}"),
                ]))?;
            }
        }
        Ok(())
    }
}

fn total<'a>(tallies: impl IntoIterator<Item = &'a Tally>) -> Counts {
    tallies.into_iter().fold(Counts::default(), |sum, tally| Counts {
        tries: sum.tries + tally.tries,
        candidates: sum.candidates + tally.candidates.iter().sum::<u64>(),
        firings: sum.firings + tally.firings,
    })
}

/// The candidates per try, as a cell of the table.
fn candidates_per_try(candidates: u64, tries: u64) -> String {
    match tries {
        0 => "-".to_owned(),
        _ => format!("{:.1}", candidates as f64 / tries as f64),
    }
}

/// A row of the table. The numbers come first, so that they line up however long the rules are.
fn row([tries, firings, candidates, per_try, what]: [&dyn Display; 5]) -> String {
    format!("{tries:>8} {firings:>8} {candidates:>11} {per_try:>8}  {what}")
}

impl<C> Observer<C> for Profile {
    fn observe(&mut self, event: &Event<'_, C>) {
        match event {
            Event::Try { rule, head, candidates } => {
                if let Some((search, tally)) = self.tally(rule, *head) {
                    tally.tries += 1;
                    for (level, sum) in search.levels.iter().zip(&mut tally.candidates) {
                        // The event may list the slots in another order than the plan does.
                        let entry = candidates.iter().find(|&&(slot, _)| slot == level.slot);
                        if let Some((_, read)) = entry {
                            *sum += read;
                        }
                    }
                }
            }
            Event::Apply(firing) => {
                if let Some((_, tally)) = self.tally(firing.rule, firing.head) {
                    tally.firings += 1;
                }
            }
            Event::Activate { .. } => self.activations += 1,
            _ => {}
        }
    }
}

impl Display for Profile {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut out = Lines::new(f);
        out.push(row([&"tries", &"firings", &"candidates", &"per try", &"rule"]))?;
        for rule in &self.rules.entries {
            rule.write(&mut out)?;
        }
        self.write_verdict(&mut out)
    }
}
