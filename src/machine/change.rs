//! Giving a machine another program, and taking that back.
//!
//! An ordinary rule that is new gets a deferred *backfill rule*, which sees only the old values. The solver runs
//! the program with the backfill rules to its rest, and then changes once more, to the program without them.

use std::collections::HashMap;
use std::mem;
use std::sync::Arc;

use super::budget::Goal;
use super::compile::Compiled;
use super::definition::{Features, Machine, Retired};
use super::layout::Layout;
use super::past::{Outline, Past, SavedRecord};
use super::query::Savepoint;
use super::reporter::{Listener, Reporter};
use crate::event::Event;
use crate::parts::Stop;
use crate::store::{ChangeLog, Id};

impl<C> Machine<C> {
    /// Changes to a program, from the one that had this `past`, and runs to the rest.
    pub(crate) fn take_over(
        &mut self,
        past: &Past,
        compiled: &Arc<Compiled<C>>,
        observer: &mut Listener<'_, C>,
    ) -> Result<(), Stop> {
        // The backfill rules are deferred.
        self.enable(Features::deferred());
        let by_name: HashMap<&str, _> =
            compiled.rules.iter().map(|it| (it.name(), it.rule())).collect();
        let mut before = Vec::new();
        for old in &past.rules {
            if by_name
                .get(&*old.name)
                .is_none_or(|namesake| old.is_continued_by(&Outline::of(namesake, false)))
            {
                before.push((old.name.clone(), old.is_deferred));
            }
        }
        let was_deferred: HashMap<&str, bool> =
            before.iter().map(|rule| (&*rule.0, rule.1)).collect();
        let (horizon, mut rules) = (self.state.store.next_id(), Vec::new());
        for rule in &compiled.rules {
            let is_new = !rule.rule().is_deferred() && !was_deferred.contains_key(rule.name());
            rules.extend([rule.clone()].into_iter().chain(is_new.then(|| rule.backfill(horizon))));
        }
        let has_backfills = rules.len() > compiled.rules.len();
        let with_backfills = has_backfills.then(|| compiled.with_rules(rules));

        let orphans = self.switch(past, with_backfills.as_ref().unwrap_or(compiled));
        self.retract(&orphans, observer);
        let mut reporter = Reporter::new(observer, &self.compiled.rules);
        reporter.send(&Event::Program { before: &before });
        for (position, rule) in self.compiled.rules.iter().enumerate() {
            if was_deferred.get(rule.name()) == Some(&false) {
                self.state.adopt(position, &self.layout, &mut reporter)?;
            }
        }
        self.work_on(Goal::FixedPoint, &mut std::iter::empty(), observer)?;
        if has_backfills {
            self.switch(&self.past(), compiled);
            self.review(observer)?;
        }
        self.keep_indexes();
        self.state.work.context.watchdog.tripped.map_or(Ok(()), |limit| Err(Stop::limit(limit)))
    }

    /// Changes to a program, inside a call. Returns the results whose records have no rule left.
    pub(crate) fn switch(
        &mut self,
        Past { rules: old, records }: &Past,
        compiled: &Arc<Compiled<C>>,
    ) -> Vec<Id> {
        let mut layout = compiled.layout(None);
        for value in self.state.store.all_versions() {
            if layout.kinds.of(value).is_none() {
                layout = compiled.layout(Some(value));
            }
        }
        // A backfill rule comes after its rule, which is the one that a name means.
        let before: HashMap<&str, usize> =
            old.iter().enumerate().rev().map(|(at, it)| (&*it.name, at)).collect();
        let after: HashMap<&str, usize> =
            compiled.rules.iter().enumerate().rev().map(|(at, it)| (it.name(), at)).collect();
        let is_continued = |old: &Outline| {
            let namesake = after.get(&*old.name).map(|&at| compiled.rules[at].rule());
            namesake.is_some_and(|rule| old.is_continued_by(&Outline::of(rule, false)))
        };
        let continued: Vec<bool> = old.iter().map(is_continued).collect();
        let serial = |name: &str| {
            let is_deferred = compiled.rules[after[name]].rule().is_deferred();
            let same =
                before.get(name).filter(|&&at| continued[at] && old[at].is_deferred == is_deferred);
            same.copied().unwrap_or(old.len() + after[name])
        };
        let mut fired = vec![false; compiled.rules.len()];
        old.iter()
            .filter(|it| it.has_fired)
            .filter_map(|it| after.get(&*it.name))
            .for_each(|&at| fired[at] = true);

        let new = Retired {
            depth: 0,
            keep: Self::keep_programs,
            undo: Self::undo_programs,
            change_log: ChangeLog::default(),
            rule_serials: self
                .state
                .store
                .rule_serials
                .next(old.len(), compiled.rules.iter().map(|rule| serial(rule.name()))),
            agenda: compiled.info.new_agenda(),
            compiled: Arc::clone(compiled),
            layout,
            fired,
        };
        let retired = self.exchange(new);
        self.retired.push(Retired { depth: self.checkpoints.len() + 1, ..retired });
        self.sort_store();
        self.state.work.context.bindings.expect(compiled.traversal.declared.used);
        self.agenda_status.needs_review = false;

        let mut orphans = Vec::new();
        for &SavedRecord { rule, ref matching, ref totals, ref results } in records {
            let heir = after.get(&*old[rule].name).map(|&at| (at, compiled.rules[at].rule()));
            match (heir.filter(|_| continued[rule]), self.state.agenda.get_mut()) {
                (None, _) => orphans.extend(results),
                (Some((_, rule)), _) if !rule.removed().is_empty() => {}
                (Some((at, rule)), Some(agenda)) if rule.is_deferred() => {
                    agenda.inherit(
                        at,
                        matching,
                        totals.clone(),
                        if rule.is_maintained() || rule.is_view() { results } else { &[] },
                    );
                }
                (Some((at, _)), _) => _ = self.state.store.record_once(at, matching),
            }
        }
        // A view value may have other records, which are still there.
        orphans.retain(|&id| self.state.agenda.view_of(id).is_none());
        orphans
    }

    /// Puts a program in place, and returns the one that was there.
    fn exchange(&mut self, mut other: Retired<C>) -> Retired<C> {
        let store = &mut self.state.store;
        mem::swap(&mut self.compiled, &mut other.compiled);
        mem::swap(&mut self.layout, &mut other.layout);
        mem::swap(&mut self.state.agenda, &mut other.agenda);
        mem::swap(&mut store.change_log, &mut other.change_log);
        mem::swap(&mut store.rule_serials, &mut other.rule_serials);
        mem::swap(&mut store.diagnostics.fired, &mut other.fired);
        store.watched_keys.clone_from(&self.compiled.watched_keys);
        other
    }

    /// Forgets all that went by the kinds and positions of another program.
    fn sort_store(&mut self) {
        let (state, layout): (_, &Layout<C>) = (&mut self.state, &self.layout);
        (state.store.diagnostics.heads_by_kind, state.last_rule) = (layout.heads_by_kind(), None);
        state.work.forget_shared_probes();
        state.table().into_iter().for_each(|table| table.unregister_domains());
        state.store.resort(&layout.kinds, layout.index_count());
    }

    /// Before the work since `savepoint` is kept, drops the programs that no rollback could then bring back.
    fn keep_programs(&mut self, savepoint: &mut Savepoint) {
        let depth = self.checkpoints.len();
        if self.retired.last().is_some_and(|last| last.depth > depth) {
            self.retired.iter_mut().for_each(|it| it.depth = it.depth.min(depth));
            // Of those at one depth, a rollback wants the first.
            self.retired.dedup_by_key(|it| it.depth);
            self.retired.retain(|it| it.depth > 0);
            // The savepoint is another agenda's, and this one has no work open around it.
            savepoint.1 = Default::default();
        }
    }

    /// Undoes the work since `savepoint`, and brings back the program that there was then.
    fn undo_programs(&mut self, savepoint: Savepoint) {
        let inside = self.retired.partition_point(|it| it.depth <= self.checkpoints.len());
        self.retired.truncate(inside + 1);
        let Some(old) = self.retired.pop_if(|it| it.depth > self.checkpoints.len()) else {
            return self.state.rollback(savepoint);
        };
        self.exchange(old);
        self.state.rollback(savepoint);
        self.sort_store();
    }
}
