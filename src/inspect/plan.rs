//! How each rule will find its partners.

use std::fmt::{self, Display, Formatter};

use itertools::Itertools;

use super::roster::Roster;
use super::text::Lines;
use crate::join::{self, LevelAccess, PlanStep};
use crate::{Program, Rule};

/// How the solver will search: for each head of each rule, in which order the other heads are
/// filled, and whether each is found through an index or by a `SCAN` of all that match it. A
/// deferred rule searches from each new value, and then makes its look-ups.
///
/// ```
/// use freechr::inspect::Plan;
/// use freechr::{Key, Rule, patterns::any};
///
/// let parity = Key::new("parity", |n: &u32| Some(n % 2));
/// let pair = || Rule::builder("pair").removed(any()).removed(any());
///
/// let slow = pair().guard(|m| m[0] % 2 == m[1] % 2).body(|_, _| Ok(()));
/// assert!(Plan::new(&slow).to_string().contains("SCAN"));
///
/// let fast = pair().join((0, &parity), (1, &parity)).body(|_, _| Ok(()));
/// assert!(Plan::new(&fast).to_string().contains("index on `parity`"));
/// ```
#[derive(Clone, Debug)]
pub struct Plan {
    rules: Roster<RulePlan>,
}

#[derive(Clone, Debug)]
pub(super) struct RulePlan {
    pub(super) name: String,
    /// By the active value's head.
    pub(super) searches: Vec<Search>,
}

#[derive(Clone, Debug)]
pub(super) struct Search {
    pub(super) active: String,
    pub(super) lookups: Vec<Lookup>,
}

/// How one partner is found.
#[derive(Clone, Debug)]
pub(super) struct Lookup {
    pub(super) slot: usize,
    pub(super) head: String,
    manner: Manner,
    indexed: Vec<String>,
    /// The equalities whose types allow no index.
    unindexed: Vec<String>,
    /// The conjuncts that are tested on each candidate. A missing key is usually one of them.
    tests: Vec<String>,
}

#[derive(Clone, Debug)]
enum Manner {
    Any,
    /// By this key, within the range that these conjuncts bound.
    Ordered(String, Vec<String>),
    Absence,
    RunningTotal,
    FreshTotal,
}

impl Plan {
    /// The plan of `program`. Nothing is run.
    pub fn new<C>(program: &Program<C>) -> Self {
        Self { rules: Roster::new(program, RulePlan::new) }
    }
}

impl RulePlan {
    pub(super) fn new<C>(rule: &Rule<C>) -> Self {
        let search = |(active, levels): (usize, &Vec<LevelAccess>)| {
            let mut filled = vec![active];
            let lookups =
                levels.iter().map(|level| Lookup::new(rule, level, &mut filled)).collect();
            Search { active: head_name(rule, active), lookups }
        };
        let planned = |seed: usize| {
            let form = rule.form();
            let look_ups =
                (0..form.look_ups.len()).map(|number| PlanStep::for_look_up(form, number));
            let steps = join::Plan::new(form, &[seed]).steps.into_iter().chain(look_ups);
            let lookups = steps.map(|step| Lookup::of_step(rule, &step)).collect();
            Search { active: head_name(rule, seed), lookups }
        };
        let searches = match rule.form().is_paper_rule() {
            true => rule.info().levels.iter().enumerate().map(search).collect(),
            false => (0..rule.heads().len())
                .filter(|_| rule.info().unknown_head.is_none())
                .map(planned)
                .collect(),
        };
        Self { name: rule.name().to_owned(), searches }
    }
}

/// A head's text, with its place where another head has the same text.
pub(super) fn head_name<C>(rule: &Rule<C>, head: usize) -> String {
    let pattern = &rule.heads()[head];
    match rule.heads().iter().filter(|other| other.source() == pattern.source()).count() {
        1 => pattern.to_string(),
        _ => format!("{pattern} (head {head})"),
    }
}

impl Lookup {
    fn new<C>(rule: &Rule<C>, level: &LevelAccess, filled: &mut Vec<usize>) -> Self {
        let conjuncts = || rule.form().conditions.iter().filter(|condition| !condition.is_join);
        let ready = |filled: &[usize]| {
            conjuncts().take_while(|c| c.slots.iter().all(|head| filled.contains(head))).count()
        };
        let tested = ready(filled);
        filled.push(level.slot);
        let tests = conjuncts().take(ready(filled)).skip(tested).map(|conjunct| &conjunct.source);
        let tests = tests.filter(|&test| level.keys.iter().all(|key| key.source != *test));
        let keys = |indexed: bool| {
            let keys = level.keys.iter().filter(|key| key.indexed == indexed);
            keys.map(|key| key.source.to_string()).collect()
        };
        Self {
            slot: level.slot,
            head: head_name(rule, level.slot),
            manner: Manner::Any,
            indexed: keys(true),
            unindexed: keys(false),
            tests: tests.map(ToString::to_string).collect(),
        }
    }

    fn of_step<C>(rule: &Rule<C>, step: &PlanStep) -> Self {
        let form = rule.form();
        let conditions = form.conditions_of(step.slot);
        let sources = |wanted: &dyn Fn(usize) -> bool| {
            let tests = step.probe.tests.iter().filter(|test| !step.key_tests.contains(test));
            tests.filter(|&&at| wanted(at)).map(|&at| conditions[at].source.to_string()).collect()
        };
        let is_bound = |at: usize| step.bounds.iter().any(|bound| bound.condition == at);
        let look_up = form.look_up_at(step.slot).map(|number| &form.look_ups[number]);
        let manner = match (look_up, rule.order_source(step.slot)) {
            (None, None) => Manner::Any,
            (None, Some(key)) => Manner::Ordered(key.to_owned(), sources(&is_bound)),
            (Some(look_up), _) if look_up.aggregate.is_none() => Manner::Absence,
            (Some(_), _) if step.has_shared_total(form) => Manner::RunningTotal,
            (Some(_), _) => Manner::FreshTotal,
        };
        let is_unindexed = |at: usize| conditions[at].is_join && conditions[at].sides.is_none();
        let keys = step.probe.fields.iter().map(|field| &conditions[field.condition].source);
        Self {
            slot: step.slot,
            head: look_up.map_or_else(|| head_name(rule, step.slot), |it| it.source.to_string()),
            manner,
            indexed: keys.map(ToString::to_string).collect(),
            unindexed: sources(&is_unindexed),
            tests: sources(&|at| !is_unindexed(at) && !is_bound(at)),
        }
    }

    /// Whether it may read any number of values that do not serve.
    pub(super) fn is_scan(&self) -> bool {
        let has_tests = !self.tests.is_empty() || !self.unindexed.is_empty();
        match self.manner {
            Manner::Any => self.indexed.is_empty(),
            Manner::Ordered(..) | Manner::Absence => self.indexed.is_empty() && has_tests,
            Manner::RunningTotal => false,
            Manner::FreshTotal => true,
        }
    }
}

impl Display for Lookup {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let list = |sources: &[String]| format!("`{}`", sources.join("`, `"));
        let is_look_up = !matches!(self.manner, Manner::Any | Manner::Ordered(..));
        write!(f, "{} {}: ", if is_look_up { "look up" } else { "find" }, self.head)?;
        match (self.indexed.is_empty(), self.is_scan(), self.unindexed.is_empty()) {
            (false, ..) => write!(f, "index on {}", list(&self.indexed))?,
            (true, true, true) => f.write_str("SCAN, no join key")?,
            (true, true, false) => f.write_str("SCAN")?,
            (true, false, _) => f.write_str("no join key")?,
        }
        match &self.manner {
            Manner::Any | Manner::Absence => {}
            Manner::Ordered(key, range) if range.is_empty() => write!(f, ", in order of `{key}`")?,
            Manner::Ordered(key, range) => {
                write!(f, ", in order of `{key}`, within {}", list(range))?
            }
            Manner::RunningTotal => f.write_str(", a running total")?,
            Manner::FreshTotal => f.write_str(", totalled anew for each matching (SCAN)")?,
        }
        if !self.unindexed.is_empty() {
            let keys = list(&self.unindexed);
            write!(f, ", cannot index {keys} (both sides need one type that is Hash + Eq)")?;
        }
        if !self.tests.is_empty() {
            write!(f, ", then test `{}`", self.tests.iter().format(" && "))?;
        }
        Ok(())
    }
}

impl Display for Plan {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut out = Lines::new(f);
        for RulePlan { name, searches } in &self.rules.entries {
            if matches!(&searches[..], [only] if only.lookups.is_empty()) {
                out.push(format_args!("{name}: one head, no join"))?;
                continue;
            }
            out.push(name)?;
            for search in searches.iter().rev() {
                out.push(format_args!("  from {}", search.active))?;
                search
                    .lookups
                    .iter()
                    .try_for_each(|lookup| out.push(format_args!("    {lookup}")))?;
            }
        }
        Ok(())
    }
}
