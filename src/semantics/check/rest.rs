//! Checking **Withdraw**, **Lapse**, **Settle** and **Take over**.

use super::{Checker, check_premises, require};
use crate::aggregate::Totals;
use crate::semantics::program::take_over;
use crate::semantics::rest::{Due, due, lapse, settle};
use crate::semantics::state::Key;
use crate::semantics::views::{unfounded, withdraw};
use crate::semantics::{Effect, Fault};
use crate::{EnumeratedRule, Id, Rule};

impl<'a, C: Clone + PartialEq> Checker<'a, C> {
    /// Takes the steps to an empty query, after which the call has no more values.
    fn reach_rest(&mut self) -> Result<(), Fault> {
        self.pass_all()?;
        (self.now.knows_query, self.now.is_stirred) = (true, true);
        if self.now.state.query.is_empty() { Ok(()) } else { Err(Fault::LostValue) }
    }

    fn plain_rules(&self) -> Vec<&'a Rule<C>> {
        self.rules.iter().map(|&rule| rule.rule()).collect()
    }

    fn due(&self) -> Option<Due<'_, C>> {
        due(&self.plain_rules(), &self.now.state)
    }

    pub(super) fn require_rest(&self) -> Result<(), Fault> {
        self.due().map_or(Ok(()), |due| Err(skipped(due)))
    }

    pub(super) fn take_over(&mut self, before: &[(String, bool)]) -> Result<(), Fault> {
        self.end_call()?;
        let rules = self.plain_rules();
        let state = &mut self.now.state;
        let orphans = take_over(state, &rules, &before.iter().map(|it| (&*it.0, it.1)).collect());
        self.now.is_stirred = true;
        let is_clean = orphans.iter().all(|id| !state.store.contains_key(id));
        require(
            is_clean,
            "the results of a maintained rule or a view that is gone must be retracted",
        )
    }

    pub(super) fn withdraw(&mut self, removed: &[Id]) -> Result<(), Fault> {
        self.reach_rest()?;
        let expected = unfounded(&self.now.state).unwrap_or_default();
        if expected.is_empty() || expected != removed {
            return Err(Fault::WrongWithdrawal { expected });
        }
        withdraw(&mut self.now.state, expected);
        Ok(())
    }

    pub(super) fn lapse(&mut self, key: Key) -> Result<(), Fault> {
        self.reach_rest()?;
        match self.due() {
            Some(Due::Lapse(keys)) if keys.contains(&key) => {}
            Some(due) if self.is_above(&due, &key.0) => return Err(skipped(due)),
            _ => return Err(not_due(key, "lapsed, but has no record or still stands")),
        }
        lapse(&mut self.now.state, key);
        Ok(())
    }

    pub(super) fn settle(
        &mut self,
        name: &str,
        matching: &[(Id, C)],
        totals: &Totals,
        body: &Effect<C>,
    ) -> Result<(), Fault> {
        self.reach_rest()?;
        let heads = matching.len();
        let fits = |rule: &&EnumeratedRule<C>| {
            rule.indices().len() == heads
                && (rule.rule().is_deferred() || self.now.state.newcomers.contains_key(name))
        };
        let Some(rule) = self.by_name.get(name).copied().filter(fits) else {
            return Err(Fault::Misplaced {
                reason: "only a deferred rule with those heads can settle",
            });
        };
        let state = &self.now.state;
        let key = (name.to_owned(), check_premises(rule, matching, state)?);
        let values: Vec<&C> = key.1.iter().filter_map(|id| state.store.get(id)).collect();
        match state.totals(rule.rule(), &values) {
            None => {
                return Err(not_due(key, "fired, but a look-up or a guard on a total is false"));
            }
            Some(right) if right != *totals => return Err(not_due(key, "fired with wrong totals")),
            Some(_) if state.records.contains_key(&key) => {
                return Err(Fault::RepeatedPropagation { rule: key.0, matching: key.1 });
            }
            Some(_) => {}
        }
        match self.due() {
            Some(Due::Settle(due, found))
                if due.name() == name && found.iter().any(|it| it.0 == key.1) => {}
            _ => self.require_rest()?,
        }
        let values = self.heed(rule.rule(), &key.1, body);
        let rules = self.plain_rules();
        settle(&mut self.now.state, &rules, rule.rule(), (key.1.clone(), totals), values);
        self.now.choosing = rule.rule().is_maintained().then_some(key);
        Ok(())
    }

    /// Whether what is `due` comes before all that the rule with this `name` can do.
    fn is_above(&self, due: &Due<'_, C>, name: &str) -> bool {
        let due = match due {
            Due::Withdraw(_) => return true,
            Due::Lapse(keys) => &keys[0].0,
            Due::Settle(rule, _) => rule.name(),
        };
        let index = |name: &str| self.by_name.get(name).map(|rule| rule.indices().start);
        index(due) < index(name)
    }
}

fn skipped<C>(due: Due<'_, C>) -> Fault {
    match due {
        Due::Withdraw(expected) => Fault::WrongWithdrawal { expected },
        Due::Lapse(mut keys) => {
            let (rule, matching) = keys.swap_remove(0);
            Fault::SkippedLapse { rule, matching }
        }
        Due::Settle(rule, mut found) => {
            Fault::SkippedFiring { rule: rule.name().to_owned(), matching: found.swap_remove(0).0 }
        }
    }
}

fn not_due((rule, matching): Key, reason: &'static str) -> Fault {
    Fault::NotDue { rule, matching, reason }
}
