//! What a program without views must give: the reference's order, followed on plain rules.
//!
//! Nothing is indexed or kept up to date. Each step tries every tuple of the store anew.

use std::collections::{BTreeMap, BTreeSet};

use freechr::Id;

use super::super::domain::V;
use super::super::plain::{Outcome, outcome};
use super::findings::Finding;
use super::plain::{Extended, Timing, Verdict};
use super::scripts::{Call, given_variables};
use super::solve::{Ending, Guide};
use super::terms::{Bindings, variable};

/// What a call changes, and gives back if it is undone.
#[derive(Clone, Default)]
struct State {
    store: BTreeMap<Id, V>,
    /// For each rule, its firings that removed nothing. Those of an ordinary rule never lapse.
    records: BTreeMap<&'static str, BTreeMap<Vec<Id>, Record>>,
    bindings: Bindings,
    /// The values that a binding has changed.
    woken: BTreeSet<Id>,
}

#[derive(Clone)]
struct Record {
    totals: String,
    /// Of a maintained rule.
    results: Vec<Id>,
}

pub fn follow(rules: &[&Extended], script: &[Call], guides: &[Guide], most: u64) -> Vec<Ending> {
    let given = given_variables(script);
    let mut state = State::default();
    state.bindings.made = given;
    let mut endings = Vec::new();
    for (call, guide) in script.iter().zip(guides) {
        for (id, _) in &guide.removed {
            state.store.remove(id);
        }
        let mut run = Run { rules, guide, most, state: state.clone(), activated: 0, fired: 0 };
        let stop = run.call(&call.added).err();
        // A variable's number is used up even if its call is undone.
        state.bindings.made = run.state.bindings.made;
        if stop.is_none() {
            state = run.state;
        }
        endings.push(Ending {
            stop,
            store: state.store.values().map(|value| format!("{value:?}")).collect(),
            variables: (0..given).map(|number| state.bindings.resolve(&variable(number))).collect(),
        });
    }
    endings
}

/// One call.
struct Run<'a> {
    rules: &'a [&'a Extended],
    guide: &'a Guide,
    most: u64,
    state: State,
    activated: usize,
    fired: usize,
}

/// An active value, at one head of a rule.
#[derive(Clone, Copy)]
struct Active {
    id: Id,
    head: usize,
}

impl Run<'_> {
    fn call(&mut self, values: &[V]) -> Result<(), Outcome> {
        for value in values {
            self.add(value)?;
        }
        while self.rest()? {}
        // Otherwise a firing too many would go unseen if its body made nothing.
        match self.guide.firings.get(self.fired) {
            Some(firing) => Err(Outcome::Error(format!("`{}` has no matching", firing.rule))),
            None => Ok(()),
        }
    }

    fn add(&mut self, value: &V) -> Result<Id, Outcome> {
        // A guide has too few identifiers only where the runs differ. Any that is newer will then do.
        let spare = Id::new(u64::from(u32::MAX) + self.activated as u64);
        let id = self.guide.activated.get(self.activated).copied().unwrap_or(spare);
        self.activated += 1;
        self.state.store.insert(id, self.state.bindings.resolved(value));
        self.activate(id)?;
        Ok(id)
    }

    fn activate(&mut self, id: Id) -> Result<(), Outcome> {
        for rule in self.rules.iter().filter(|rule| rule.timing == Timing::Ordinary) {
            for head in (0..rule.heads.len()).rev() {
                while let Some(matching) = self.next(rule, Some(Active { id, head })) {
                    self.fire(rule, matching)?;
                }
            }
        }
        Ok(())
    }

    /// One step of the first deferred rule that has any. Says whether there was one.
    fn rest(&mut self) -> Result<bool, Outcome> {
        for rule in self.rules.iter().filter(|rule| rule.timing != Timing::Ordinary) {
            if self.lapse(rule) {
                return Ok(true);
            }
            if let Some(matching) = self.next(rule, None) {
                self.fire(rule, matching)?;
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Forgets the records that do not stand. No rule reads its own results, so all can go at once.
    fn lapse(&mut self, rule: &Extended) -> bool {
        let mut records = self.state.records.remove(rule.name).unwrap_or_default();
        let before = records.len();
        let mut leaving = Vec::new();
        let listing = self.state.listing();
        records.retain(|matching, record| {
            let stands = matches!(
                listing.verdict(rule, matching),
                Verdict::Holds { totals, .. } if totals == record.totals
            );
            if !stands {
                leaving.append(&mut record.results);
            }
            stands
        });
        self.state.store.retain(|id, _| !leaving.contains(id));
        let has_lapsed = records.len() < before;
        rule.findings.note_if(has_lapsed, Finding::Lapses);
        self.state.records.insert(rule.name, records);
        has_lapsed
    }

    /// The matching that fires next, for an active value or for a deferred rule.
    fn next(&self, rule: &Extended, active: Option<Active>) -> Option<Vec<Id>> {
        if let Some(Active { id, head }) = active {
            self.state.store.get(&id).filter(|value| rule.heads[head](value))?;
        }
        let Listing { ids, values } = self.state.listing();
        let named = |tuple: &Vec<usize>| Vec::from_iter(tuple.iter().map(|&at| ids[at]));
        let records = self.state.records.get(rule.name);
        let mut open = rule.tuples(&values);
        open.retain(|tuple| {
            active.is_none_or(|active| ids[tuple[active.head]] == active.id)
                && records.is_none_or(|records| !records.contains_key(&named(tuple)))
                && rule.verdict(tuple, &values).applies()
        });
        let newest = open.first()?;
        if rule.is_ordered() {
            let first = open.iter().min_by(|left, right| rule.compare(left, right, &values))?;
            rule.findings.note_if(first != newest, Finding::Ordered);
            return Some(named(first));
        }
        if active.is_some() && rule.heads.len() <= 2 {
            return Some(named(newest));
        }
        let guided = open.iter().map(named).find(|matching| self.is_guided(rule, matching));
        guided.or_else(|| Some(named(newest)))
    }

    /// Whether the solver took this matching next. No observer hears of a panic or an overflow.
    fn is_guided(&self, rule: &Extended, matching: &[Id]) -> bool {
        match self.guide.firings.get(self.fired) {
            Some(firing) => firing.rule == rule.name && firing.matching == matching,
            None => {
                let mut bindings = self.state.bindings.clone();
                self.state.body(rule, matching, &mut bindings).err() == self.guide.stop
            }
        }
    }

    fn fire(&mut self, rule: &Extended, matching: Vec<Id>) -> Result<(), Outcome> {
        if self.fired as u64 == self.most {
            return Err(Outcome::CutShort);
        }
        let guided = self.guide.firings.get(self.fired);
        let mut bindings = self.state.bindings.clone();
        bindings.guide = guided.map(|firing| firing.bound.clone()).unwrap_or_default();
        bindings.has_clashed = false;
        let result = self.state.body(rule, &matching, &mut bindings);
        self.state.note(rule, &matching, &bindings);
        self.state.bindings = bindings;
        let (totals, values) = result?;
        if !guided.is_some_and(|firing| firing.rule == rule.name && firing.matching == matching) {
            return Err(Outcome::Error(format!("`{}` should fire on {matching:?}", rule.name)));
        }
        self.fired += 1;
        rule.findings.note(Finding::Fires);

        for id in &matching[rule.kept..] {
            self.state.store.remove(id);
        }
        let record = Record { totals, results: Vec::new() };
        if rule.kept == matching.len() {
            self.state.records.entry(rule.name).or_default().insert(matching.clone(), record);
        }
        for id in self.state.wake() {
            self.activate(id)?;
        }
        for value in &values {
            let id = self.add(value)?;
            if rule.timing == Timing::Maintained {
                let records = self.state.records.get_mut(rule.name).expect("the rule has fired");
                records.get_mut(&matching).expect("nothing lapses before rest").results.push(id);
            }
        }
        Ok(())
    }
}

impl State {
    fn listing(&self) -> Listing<'_> {
        let (ids, values) = self.store.iter().unzip();
        Listing { ids, values }
    }

    /// The totals that the body reads and its values, for a matching that applies.
    fn body(
        &self,
        rule: &Extended,
        matching: &[Id],
        bindings: &mut Bindings,
    ) -> Result<(String, Vec<V>), Outcome> {
        let Verdict::Holds { totals, body } = self.listing().verdict(rule, matching) else {
            return Err(Outcome::Overflow(rule.name.to_owned()));
        };
        match outcome(|| body(bindings)) {
            Outcome::Values(values) => Ok((totals, values)),
            stop => {
                rule.findings.note(Finding::Stops);
                Err(stop)
            }
        }
    }

    /// Replaces the bound variables, and gives the values that this changes, oldest first.
    fn wake(&mut self) -> Vec<Id> {
        let mut changed = Vec::new();
        for (&id, value) in self.store.iter_mut().filter(|(_, value)| value.has_terms()) {
            let resolved = self.bindings.resolved(value);
            if resolved != *value {
                *value = resolved;
                changed.push(id);
            }
        }
        self.woken.extend(&changed);
        changed
    }

    /// Takes note of a body that has run, and left the bindings as they are `after`.
    fn note(&self, rule: &Extended, matching: &[Id], after: &Bindings) {
        let findings = &rule.findings;
        findings.note_if(after.links.len() > self.bindings.links.len(), Finding::Binds);
        findings.note_if(after.has_clashed, Finding::Clashes);
        for id in matching {
            findings.note_if(self.woken.contains(id), Finding::Woken);
            findings.note_if(self.store[id].is_extreme(), Finding::Extreme);
        }
    }
}

/// The store by position, as a plain rule reads it.
struct Listing<'a> {
    ids: Vec<Id>,
    values: Vec<&'a V>,
}

impl<'a> Listing<'a> {
    fn verdict(&self, rule: &Extended, matching: &[Id]) -> Verdict<'a> {
        let tuple = matching.iter().map(|id| self.ids.binary_search(id).ok());
        match tuple.collect::<Option<Vec<usize>>>() {
            Some(tuple) => rule.verdict(&tuple, &self.values),
            None => Verdict::Mismatch,
        }
    }
}
