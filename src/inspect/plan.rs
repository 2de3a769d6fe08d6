//! How each rule will find its partners.

use std::fmt::{self, Display, Formatter};

use itertools::Itertools;

use super::roster::Roster;
use super::text::Lines;
use crate::join::Level;
use crate::{Program, Rule};

/// How the solver will search: for each head of each rule, in which order the other heads are
/// filled, and whether each is found through an index or by a `SCAN` of all that match it.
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
    pub(super) head: String,
    indexed: Vec<String>,
    /// The equalities whose types allow no index.
    unindexed: Vec<String>,
    /// The conjuncts that are tested on each candidate. A missing key is usually one of them.
    tests: Vec<String>,
}

impl Plan {
    /// The plan of `program`. Nothing is run.
    pub fn new<C>(program: &Program<C>) -> Self {
        Self { rules: Roster::new(program, RulePlan::new) }
    }
}

impl RulePlan {
    pub(super) fn new<C>(rule: &Rule<C>) -> Self {
        let search = |(active, levels): (usize, &Vec<Level<C>>)| {
            let mut filled = vec![active];
            let lookups =
                levels.iter().map(|level| Lookup::new(rule, level, &mut filled)).collect();
            Search { active: head_name(rule, active), lookups }
        };
        let searches = rule.parts.plans.iter().enumerate().map(search).collect();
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
    fn new<C>(rule: &Rule<C>, level: &Level<C>, filled: &mut Vec<usize>) -> Self {
        let conjuncts = || rule.parts.conditions.iter().filter(|condition| !condition.is_join);
        let ready = |filled: &[usize]| {
            conjuncts().take_while(|c| c.heads.iter().all(|head| filled.contains(head))).count()
        };
        let tested = ready(filled);
        filled.push(level.head);
        let tests = conjuncts().take(ready(filled)).skip(tested).map(|conjunct| &conjunct.source);
        let tests = tests.filter(|&test| level.keys.iter().all(|key| key.source != *test));
        let keys = |indexed: bool| {
            let keys = level.keys.iter().filter(|key| key.indexed == indexed);
            keys.map(|key| key.source.to_string()).collect()
        };
        Self {
            head: head_name(rule, level.head),
            indexed: keys(true),
            unindexed: keys(false),
            tests: tests.map(ToString::to_string).collect(),
        }
    }

    pub(super) fn is_scan(&self) -> bool {
        self.indexed.is_empty()
    }
}

impl Display for Lookup {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let list = |sources: &[String]| format!("`{}`", sources.join("`, `"));
        write!(f, "find {}: ", self.head)?;
        match (self.is_scan(), self.unindexed.is_empty()) {
            (true, true) => f.write_str("SCAN, no join key")?,
            (true, false) => f.write_str("SCAN")?,
            (false, _) => write!(f, "index on {}", list(&self.indexed))?,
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
            if searches.len() == 1 {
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
