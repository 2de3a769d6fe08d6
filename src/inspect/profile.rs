//! Counting the work of each rule and each join.

use std::cmp::Reverse;
use std::fmt::{self, Display, Formatter};
use std::ptr;

use itertools::Itertools;

use super::plan::{Lookup, RulePlan, Search};
use super::roster::Roster;
use super::text::Lines;
use crate::semantics::{Event, Observer};
use crate::{Program, Rule};

/// An observer that counts work, and displays it beside the [`Plan`](super::Plan).
///
/// Its last lines name the rule that did the most work, and the largest `SCAN`: one with many
/// candidates per try is a join that lacks a key. Work that was undone counts too, since it took time.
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
    rules: Roster<RuleProfile>,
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
    /// Parallel to the plan's searches.
    tallies: Vec<Tally>,
}

#[derive(Clone, Debug)]
struct Tally {
    tries: u64,
    firings: u64,
    /// For each lookup.
    candidates: Vec<u64>,
}

/// A lookup without an index, and how many candidates it has read.
#[derive(Clone, Copy)]
struct Scan<'a> {
    rule: &'a RuleProfile,
    lookup: &'a Lookup,
    read: u64,
}

impl Profile {
    /// An empty profile, for a solver of `program`.
    pub fn new<C>(program: &Program<C>) -> Self {
        Self { rules: Roster::new(program, RuleProfile::new), activations: 0 }
    }

    /// The totals of the rule with this name, if there is one.
    pub fn counts(&self, rule: &str) -> Option<Counts> {
        self.rules.named(rule).map(|rules| total(rules.flat_map(|rule| &rule.tallies)))
    }

    fn tally<C>(&mut self, rule: &Rule<C>, head: usize) -> Option<(&Search, &mut Tally)> {
        let at = self.rules.enrol(rule, RuleProfile::new);
        let RuleProfile { plan, tallies } = &mut self.rules.entries[at];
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
        if let Some(Scan { rule, lookup, read }) = scan {
            out.push(format_args!(
                "the largest scan is in `{}`, for {}: {read} of all {} candidates",
                rule.plan.name, lookup.head, all.candidates
            ))?;
        }
        Ok(())
    }

    /// The scan that read the most. One that reads a value or two per try needs no index.
    fn largest_scan(&self) -> Option<Scan<'_>> {
        let mut scans = Vec::new();
        for rule in &self.rules.entries {
            for (lookup, tally, read) in rule.lookups() {
                if lookup.is_scan() && read > 2 * tally.tries {
                    scans.push(Scan { rule, lookup, read });
                }
            }
        }
        scans.into_iter().max_by_key(|scan| scan.read)
    }

    /// The rule that has done the most work, unless that is little and others have done about as much.
    fn busiest(&self) -> Option<&RuleProfile> {
        let mut by_work = self.rules.entries.iter().sorted_by_key(|rule| Reverse(rule.work()));
        let busiest = by_work.next()?;
        let stands_out = busiest.work() > 2 * by_work.next().map_or(0, RuleProfile::work);
        let is_heavy = busiest.work() > 4 * self.activations;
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
        let tally = |lookups| Tally { tries: 0, firings: 0, candidates: vec![0; lookups] };
        let tallies = plan.searches.iter().map(|search| tally(search.lookups.len())).collect();
        Self { plan, tallies }
    }

    fn work(&self) -> u64 {
        total(&self.tallies).work()
    }

    /// Each lookup, with its search's tally and its own candidates.
    fn lookups(&self) -> impl Iterator<Item = (&Lookup, &Tally, u64)> {
        self.plan.searches.iter().zip(&self.tallies).flat_map(|(search, tally)| {
            let lookups = search.lookups.iter().zip(&tally.candidates);
            lookups.map(move |(lookup, &read)| (lookup, tally, read))
        })
    }

    fn write(&self, out: &mut Lines<'_, '_>) -> fmt::Result {
        let Counts { tries, candidates, firings } = total(&self.tallies);
        out.push(row([&tries, &firings, &candidates, &per(candidates, tries), &self.plan.name]))?;
        for (search, tally) in self.plan.searches.iter().zip(&self.tallies).rev() {
            if !search.lookups.is_empty() {
                let from = format!("  from {}", search.active);
                out.push(row([&tally.tries, &tally.firings, &"", &"", &from]))?;
            }
            for (lookup, &read) in search.lookups.iter().zip(&tally.candidates) {
                out.push(row([
                    &"",
                    &"",
                    &read,
                    &per(read, tally.tries),
                    &format!("    {lookup}"),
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

fn per(candidates: u64, tries: u64) -> String {
    match tries {
        0 => "-".to_owned(),
        _ => format!("{:.1}", candidates as f64 / tries as f64),
    }
}

/// The numbers come first, so that they line up however long the rules are.
fn row([tries, firings, candidates, per_try, what]: [&dyn Display; 5]) -> String {
    format!("{tries:>8} {firings:>8} {candidates:>11} {per_try:>8}  {what}")
}

impl<C> Observer<C> for Profile {
    fn observe(&mut self, event: &Event<'_, C>) {
        match event {
            Event::Try { rule, head, candidates } => {
                if let Some((search, tally)) = self.tally(rule, *head) {
                    tally.tries += 1;
                    for (lookup, sum) in search.lookups.iter().zip(&mut tally.candidates) {
                        *sum +=
                            candidates.iter().find(|it| it.0 == lookup.slot).map_or(0, |it| it.1);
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
        self.rules.entries.iter().try_for_each(|rule| rule.write(&mut out))?;
        self.write_verdict(&mut out)
    }
}
