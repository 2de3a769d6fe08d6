//! Checking **Withdraw**, **Lapse**, **Settle** and **Take over**.

use super::{Checker, check_premises, require};
use crate::parts::Totals;
use crate::rule::{EnumeratedRule, Rule};
use crate::semantics::deferred::{Due, due, lapse, settle};
use crate::semantics::program::take_over;
use crate::semantics::recording::Effect;
use crate::semantics::state::RecordKey;
use crate::semantics::views::{unfounded, withdraw};
use crate::semantics::violation::Fault;
use crate::store::Id;

impl<'a, C: Clone + PartialEq> Checker<'a, C> {
    /// Takes the steps to an empty query, after which the call has no more values.
    fn reach_empty_query(&mut self) -> Result<(), Fault> {
        self.default_all()?;
        self.now.knows_query = true;
        self.now.has_worked = true;
        if self.now.state.query.is_empty() { Ok(()) } else { Err(Fault::LostValue) }
    }

    /// The rules without their pattern indices.
    fn unenumerated_rules(&self) -> Vec<&'a Rule<C>> {
        self.rules.iter().map(|&rule| rule.rule()).collect()
    }

    fn due(&self) -> Option<Due<'_, C>> {
        due(&self.unenumerated_rules(), &self.now.state)
    }

    /// Requires that nothing can be withdrawn, lapse or settle.
    pub(super) fn require_fixed_point(&self) -> Result<(), Fault> {
        self.due().map_or(Ok(()), |due| Err(skipped(due)))
    }

    pub(super) fn take_over(&mut self, before: &[(String, bool)]) -> Result<(), Fault> {
        self.end_call()?;
        let rules = self.unenumerated_rules();
        let state = &mut self.now.state;
        let was_deferred = before.iter().map(|(name, is_deferred)| (name.as_str(), *is_deferred));
        let orphans = take_over(state, &rules, &was_deferred.collect());
        self.now.has_worked = true;
        // The retractions come before the `Program` step, so they must have been seen already.
        let is_clean = orphans.iter().all(|id| !state.store.contains_key(id));
        require(
            is_clean,
            "the results of a maintained rule or a view that is gone must be retracted",
        )
    }

    pub(super) fn withdraw(&mut self, removed: &[Id]) -> Result<(), Fault> {
        self.reach_empty_query()?;
        let expected = unfounded(&self.now.state).unwrap_or_default();
        if expected.is_empty() || expected != removed {
            return Err(Fault::WrongWithdrawal { expected });
        }
        withdraw(&mut self.now.state, expected);
        Ok(())
    }

    pub(super) fn lapse(&mut self, key: RecordKey) -> Result<(), Fault> {
        self.reach_empty_query()?;
        match self.due() {
            Some(Due::Lapse(keys)) if keys.contains(&key) => {}
            Some(due) if self.is_above(&due, &key.rule) => return Err(skipped(due)),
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
        self.reach_empty_query()?;
        let heads = matching.len();
        let fits = |rule: &&EnumeratedRule<C>| {
            rule.indices().len() == heads
                && (rule.rule().is_deferred()
                    || self.now.state.backfill_horizons.contains_key(name))
        };
        let Some(rule) = self.by_name.get(name).copied().filter(fits) else {
            return Err(Fault::Misplaced {
                reason: "only a deferred rule with those heads can settle",
            });
        };
        let state = &self.now.state;
        let key =
            RecordKey { rule: name.to_owned(), matching: check_premises(rule, matching, state)? };
        let values: Vec<&C> = key.matching.iter().filter_map(|id| state.store.get(id)).collect();
        match state.totals(rule.rule(), &values) {
            None => {
                return Err(not_due(key, "fired, but a look-up or a guard on a total is false"));
            }
            Some(expected) if expected != *totals => {
                return Err(not_due(key, "fired with wrong totals"));
            }
            Some(_) if state.records.contains_key(&key) => {
                return Err(Fault::RepeatedPropagation { rule: key.rule, matching: key.matching });
            }
            Some(_) => {}
        }
        match self.due() {
            Some(Due::Settle(due, found))
                if due.name() == name && found.iter().any(|found| found.ids == key.matching) => {}
            // Something else is due first, and this reports it.
            _ => self.require_fixed_point()?,
        }
        let values = self.follow_body(rule.rule(), &key.matching, body);
        let rules = self.unenumerated_rules();
        settle(&mut self.now.state, &rules, rule.rule(), key.matching.clone(), totals, values);
        self.now.choosing = rule.rule().is_maintained().then_some(key);
        Ok(())
    }

    /// Whether what is `due` comes before all that the rule with this `name` can do.
    fn is_above(&self, due: &Due<'_, C>, name: &str) -> bool {
        let due = match due {
            Due::Withdraw(_) => return true,
            Due::Lapse(keys) => &keys[0].rule,
            Due::Settle(rule, _) => rule.name(),
        };
        let index = |name: &str| self.by_name.get(name).map(|rule| rule.indices().start);
        index(due) < index(name)
    }
}

/// The fault of a run that went on although this was `due`.
fn skipped<C>(due: Due<'_, C>) -> Fault {
    match due {
        Due::Withdraw(expected) => Fault::WrongWithdrawal { expected },
        Due::Lapse(mut keys) => {
            let RecordKey { rule, matching } = keys.swap_remove(0);
            Fault::SkippedLapse { rule, matching }
        }
        Due::Settle(rule, mut found) => Fault::SkippedFiring {
            rule: rule.name().to_owned(),
            matching: found.swap_remove(0).ids,
        },
    }
}

fn not_due(RecordKey { rule, matching }: RecordKey, reason: &'static str) -> Fault {
    Fault::NotDue { rule, matching, reason }
}
