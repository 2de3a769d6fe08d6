//! How each rule will find its partners.

use std::fmt::{self, Display, Formatter};

use itertools::Itertools;

use super::per_rule::PerRule;
use super::text::Lines;
use crate::join::{self, LevelAccess, PlanStep};
use crate::program::Program;
use crate::rule::Rule;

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
    rules: PerRule<RulePlan>,
}

/// The searches of one rule, as text.
#[derive(Clone, Debug)]
pub(super) struct RulePlan {
    pub(super) name: String,
    /// One search for each head, at which the active value stands.
    pub(super) searches: Vec<SearchPlan>,
}

/// How the other slots are filled when the active value stands at one head.
#[derive(Clone, Debug)]
pub(super) struct SearchPlan {
    /// The name of that head.
    pub(super) active: String,
    pub(super) levels: Vec<LevelPlan>,
}

/// How one slot is filled: how a partner is found, or a look-up is made.
#[derive(Clone, Debug)]
pub(super) struct LevelPlan {
    pub(super) slot: usize,
    /// The text of the head or the look-up.
    pub(super) head: String,
    method: AccessMethod,
    /// The equalities that an index answers.
    indexed: Vec<String>,
    /// The equalities whose types allow no index.
    unindexed: Vec<String>,
    /// The conjuncts that are tested on each candidate. A missing key is usually one of them.
    tests: Vec<String>,
}

#[derive(Clone, Debug)]
enum AccessMethod {
    /// A partner, from a head without a `by`.
    Unordered,
    /// A partner, in order of `key`, within the range that the conjuncts in `bounds` give.
    Ordered { key: String, bounds: Vec<String> },
    /// A look-up that must find no value.
    Absence,
    /// An aggregate whose total is shared by matchings.
    RunningTotal,
    /// An aggregate that is totalled anew for each matching.
    FreshTotal,
}

impl Plan {
    /// The plan of `program`. Nothing is run.
    pub fn new<C>(program: &Program<C>) -> Self {
        Self { rules: PerRule::new(program, RulePlan::new) }
    }
}

impl RulePlan {
    pub(super) fn new<C>(rule: &Rule<C>) -> Self {
        let from_levels = |(active, levels): (usize, &Vec<LevelAccess>)| {
            let mut filled = vec![active];
            let levels =
                levels.iter().map(|level| LevelPlan::of_level(rule, level, &mut filled)).collect();
            SearchPlan { active: head_name(rule, active), levels }
        };
        let from_planner = |seed: usize| {
            let form = rule.form();
            let look_ups =
                (0..form.look_ups.len()).map(|number| PlanStep::for_look_up(form, number));
            let steps = join::Plan::new(form, &[seed]).steps.into_iter().chain(look_ups);
            let levels = steps.map(|step| LevelPlan::of_step(rule, &step)).collect();
            SearchPlan { active: head_name(rule, seed), levels }
        };
        // A rule that is neither deferred nor ordered carries its levels. Any other is planned when
        // it is run, so the planner is asked here too.
        let searches = if rule.form().is_paper_rule() {
            rule.info().levels.iter().enumerate().map(from_levels).collect()
        } else if rule.info().unknown_head.is_none() {
            (0..rule.heads().len()).map(from_planner).collect()
        } else {
            // The rule names a head that it lacks, so it cannot be planned.
            Vec::new()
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

impl LevelPlan {
    /// Describes a level of a rule that is neither deferred nor ordered, and adds its slot to those
    /// that are `filled`.
    fn of_level<C>(rule: &Rule<C>, level: &LevelAccess, filled: &mut Vec<usize>) -> Self {
        let conjuncts = || rule.form().conditions.iter().filter(|condition| !condition.is_join);
        // Conjuncts run from the left, so one is ready only if all before it are.
        let ready = |filled: &[usize]| {
            conjuncts()
                .take_while(|conjunct| conjunct.slots.iter().all(|head| filled.contains(head)))
                .count()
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
            method: AccessMethod::Unordered,
            indexed: keys(true),
            unindexed: keys(false),
            tests: tests.map(ToString::to_string).collect(),
        }
    }

    /// Describes a step that the planner has made.
    fn of_step<C>(rule: &Rule<C>, step: &PlanStep) -> Self {
        let form = rule.form();
        let conditions = form.conditions_of(step.slot);
        let sources = |wanted: &dyn Fn(usize) -> bool| {
            let tests = step.probe.tests.iter().filter(|test| !step.key_tests.contains(test));
            tests
                .filter(|&&condition| wanted(condition))
                .map(|&condition| conditions[condition].source.to_string())
                .collect()
        };
        let is_bound =
            |condition: usize| step.bounds.iter().any(|bound| bound.condition == condition);
        let look_up = form.look_up_at(step.slot).map(|number| &form.look_ups[number]);
        let method = match (look_up, rule.order_source(step.slot)) {
            (None, None) => AccessMethod::Unordered,
            (None, Some(key)) => {
                AccessMethod::Ordered { key: key.to_owned(), bounds: sources(&is_bound) }
            }
            (Some(look_up), _) if look_up.aggregate.is_none() => AccessMethod::Absence,
            (Some(_), _) if step.has_shared_total(form) => AccessMethod::RunningTotal,
            (Some(_), _) => AccessMethod::FreshTotal,
        };
        let is_unindexed = |condition: usize| {
            conditions[condition].is_join && conditions[condition].sides.is_none()
        };
        let keys = step.probe.fields.iter().map(|field| &conditions[field.condition].source);
        Self {
            slot: step.slot,
            head: look_up
                .map_or_else(|| head_name(rule, step.slot), |look_up| look_up.source.to_string()),
            method,
            indexed: keys.map(ToString::to_string).collect(),
            unindexed: sources(&is_unindexed),
            tests: sources(&|condition| !is_unindexed(condition) && !is_bound(condition)),
        }
    }

    /// Whether the level may read any number of values that it then rejects, or totals its values
    /// anew for each matching.
    pub(super) fn is_scan(&self) -> bool {
        let has_tests = !self.tests.is_empty() || !self.unindexed.is_empty();
        match self.method {
            AccessMethod::Unordered => self.indexed.is_empty(),
            // Without a test, the first value that is read decides.
            AccessMethod::Ordered { .. } | AccessMethod::Absence => {
                self.indexed.is_empty() && has_tests
            }
            AccessMethod::RunningTotal => false,
            AccessMethod::FreshTotal => true,
        }
    }
}

impl Display for LevelPlan {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let list = |sources: &[String]| format!("`{}`", sources.join("`, `"));
        let is_look_up =
            !matches!(self.method, AccessMethod::Unordered | AccessMethod::Ordered { .. });
        write!(f, "{} {}: ", if is_look_up { "look up" } else { "find" }, self.head)?;
        if !self.indexed.is_empty() {
            write!(f, "index on {}", list(&self.indexed))?;
        } else if !self.is_scan() {
            f.write_str("no join key")?;
        } else if self.unindexed.is_empty() {
            f.write_str("SCAN, no join key")?;
        } else {
            f.write_str("SCAN")?;
        }
        match &self.method {
            AccessMethod::Unordered | AccessMethod::Absence => {}
            AccessMethod::Ordered { key, bounds } if bounds.is_empty() => {
                write!(f, ", in order of `{key}`")?
            }
            AccessMethod::Ordered { key, bounds } => {
                write!(f, ", in order of `{key}`, within {}", list(bounds))?
            }
            AccessMethod::RunningTotal => f.write_str(", a running total")?,
            AccessMethod::FreshTotal => f.write_str(", totalled anew for each matching (SCAN)")?,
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
            if matches!(&searches[..], [only] if only.levels.is_empty()) {
                out.push(format_args!("{name}: one head, no join"))?;
                continue;
            }
            out.push(name)?;
            // An active value tries the heads from right to left.
            for search in searches.iter().rev() {
                out.push(format_args!("  from {}", search.active))?;
                for level in &search.levels {
                    out.push(format_args!("    {level}"))?;
                }
            }
        }
        Ok(())
    }
}
