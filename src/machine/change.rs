//! Giving a machine another program, and taking that back.
//!
//! A change starts from the old program's [`Past`], which says what makes a new rule continue an
//! old one of its name. Loading a snapshot is such a change too, from the rules that the snapshot
//! names.
//!
//! An ordinary rule fires only for an active value, so a new one would never see the matchings
//! among the old values. It therefore gets a deferred *backfill rule*, which sees only those. The
//! solver runs the program with the backfill rules to a fixed point, and then changes once more, to
//! the program without them.
//!
//! The old program and its agenda are kept, as a [`ReplacedProgram`], until the call and every
//! checkpoint around it are committed.

use std::collections::HashMap;
use std::mem;
use std::sync::Arc;

use super::budget::Goal;
use super::compile::Compiled;
use super::definition::{Features, Machine, ReplacedProgram};
use super::layout::Layout;
use super::past::{Outline, Past, SavedRecord};
use super::query::Savepoint;
use super::reporter::{Listener, Reporter};
use crate::event::Event;
use crate::parts::Stop;
use crate::store::{ChangeLog, Id, RuleSerials};

/// How the rules of an old program correspond to those of a new one.
struct Succession<'a> {
    old: &'a [Outline],
    /// The position of each name in the old program.
    old_positions: HashMap<&'a str, usize>,
    /// The position of each name in the new program.
    new_positions: HashMap<&'a str, usize>,
    /// For each old rule, whether the new rule of that name goes on from it.
    is_continued: Vec<bool>,
}

impl<'a> Succession<'a> {
    fn new<C>(old: &'a [Outline], new: &'a Compiled<C>) -> Self {
        // A backfill rule has its rule's name, and comes after it. Going backwards leaves each name
        // with the rule itself.
        let mut old_positions = HashMap::with_capacity(old.len());
        for (position, rule) in old.iter().enumerate().rev() {
            old_positions.insert(&*rule.name, position);
        }
        let mut new_positions = HashMap::with_capacity(new.rules.len());
        for (position, rule) in new.rules.iter().enumerate().rev() {
            new_positions.insert(rule.name(), position);
        }
        let mut is_continued = vec![false; old.len()];
        for (position, rule) in old.iter().enumerate() {
            if let Some(&namesake) = new_positions.get(&*rule.name) {
                let namesake = Outline::of(new.rules[namesake].rule(), false);
                is_continued[position] = rule.is_continued_by(&namesake);
            }
        }
        Self { old, old_positions, new_positions, is_continued }
    }

    /// The position of the new rule that goes on from the old one at `position`, if any does.
    fn successor(&self, position: usize) -> Option<usize> {
        let namesake = *self.new_positions.get(&*self.old[position].name)?;
        self.is_continued[position].then_some(namesake)
    }

    /// The serials under which the history will know the new rules.
    ///
    /// A rule keeps its serial, and so its history, if it is continued and is deferred in both
    /// programs or in neither. A backfill rule goes by its name, and so shares its rule's serial.
    fn serials<C>(&self, old_serials: &RuleSerials, new: &Compiled<C>) -> RuleSerials {
        let wanted = |name: &str| {
            let new_position = self.new_positions[name];
            let is_deferred = new.rules[new_position].rule().is_deferred();
            match self.old_positions.get(name) {
                Some(&old)
                    if self.is_continued[old] && self.old[old].is_deferred == is_deferred =>
                {
                    old
                }
                // A number past the old positions asks for a new serial.
                _ => self.old.len() + new_position,
            }
        };
        old_serials.next(self.old.len(), new.rules.iter().map(|rule| wanted(rule.name())))
    }

    /// For each of the `count` new rules, whether an old rule of that name has fired, even one that
    /// the new rule does not continue.
    fn fired(&self, count: usize) -> Vec<bool> {
        let mut fired = vec![false; count];
        for rule in self.old {
            if rule.has_fired
                && let Some(&position) = self.new_positions.get(&*rule.name)
            {
                fired[position] = true;
            }
        }
        fired
    }
}

/// The name of each old rule and whether it was deferred, as [`Event::Program`] lists them.
///
/// A rule is left out if `new` has one of its name that does not go on from it. That one then
/// counts as new.
fn rules_before<C>(past: &Past, new: &Compiled<C>) -> Vec<(String, bool)> {
    let by_name: HashMap<&str, _> =
        new.rules.iter().map(|rule| (rule.name(), rule.rule())).collect();
    let mut before = Vec::new();
    for old in &past.rules {
        let namesake = by_name.get(&*old.name);
        if namesake.is_none_or(|rule| old.is_continued_by(&Outline::of(rule, false))) {
            before.push((old.name.clone(), old.is_deferred));
        }
    }
    before
}

/// The program `new`, with a backfill rule after each ordinary rule whose name is not among the
/// `old_rules`. Those see the values below `horizon`. It is `None` if no rule needs one.
fn with_backfill_rules<C>(
    new: &Compiled<C>,
    old_rules: &HashMap<&str, bool>,
    horizon: Id,
) -> Option<Arc<Compiled<C>>> {
    let mut rules = Vec::new();
    for rule in &new.rules {
        rules.push(rule.clone());
        if !rule.rule().is_deferred() && !old_rules.contains_key(rule.name()) {
            rules.push(rule.backfill(horizon));
        }
    }
    if rules.len() > new.rules.len() { Some(new.with_rules(rules)) } else { None }
}

impl<C> Machine<C> {
    /// Changes to a program, from the one that had this `past`, and runs to a fixed point.
    pub(crate) fn take_over(
        &mut self,
        past: &Past,
        compiled: &Arc<Compiled<C>>,
        observer: &mut Listener<'_, C>,
    ) -> Result<(), Stop> {
        // The backfill rules are deferred, even if no rule of either program is.
        self.enable(Features::deferred());
        let before = rules_before(past, compiled);
        let was_deferred: HashMap<&str, bool> =
            before.iter().map(|(name, is_deferred)| (&**name, *is_deferred)).collect();
        let horizon = self.state.store.next_id();
        let with_backfills = with_backfill_rules(compiled, &was_deferred, horizon);

        let orphans = self.switch_program(past, with_backfills.as_ref().unwrap_or(compiled));
        self.retract(&orphans, observer);
        let mut reporter = Reporter::new(observer, &self.compiled.rules);
        reporter.send(&Event::Program { before: &before });
        for (position, rule) in self.compiled.rules.iter().enumerate() {
            // A rule that was ordinary has fired on its matchings, and has no records of that. If
            // it is deferred now, it must not fire on them again.
            if was_deferred.get(rule.name()) == Some(&false) {
                self.state.record_all_matchings(position, &self.layout, &mut reporter)?;
            }
        }
        self.work_on(Goal::FixedPoint, &mut std::iter::empty(), observer)?;

        if with_backfills.is_some() {
            self.switch_program(&self.past(), compiled);
            self.review(observer)?;
        }
        self.build_eager_indexes();
        // Building indexes returns no error when the watchdog cuts it short.
        self.state.check_watchdog::<true>()
    }

    /// Changes to a program, inside a call, and takes no step. Returns the results whose records
    /// have no rule left.
    pub(crate) fn switch_program(&mut self, past: &Past, compiled: &Arc<Compiled<C>>) -> Vec<Id> {
        let layout = self.layout_for_store(compiled);
        let succession = Succession::new(&past.rules, compiled);
        let new = ReplacedProgram {
            depth: 0,
            keep: Self::keep_programs,
            undo: Self::undo_programs,
            change_log: ChangeLog::default(),
            rule_serials: succession.serials(&self.state.store.rule_serials, compiled),
            agenda: compiled.info.new_agenda(),
            compiled: Arc::clone(compiled),
            layout,
            fired: succession.fired(compiled.rules.len()),
        };
        let old = self.exchange(new);
        // The call itself is open, inside the checkpoints.
        self.replaced.push(ReplacedProgram { depth: self.checkpoints.len() + 1, ..old });
        self.reclassify_store();
        self.state.work.context.bindings.declare(compiled.traversal.declared.used);
        self.agenda_status.needs_review = false;
        self.inherit_records(&past.records, &succession)
    }

    /// A layout of `compiled` that knows every value in the store, and every one that a rollback
    /// could bring back.
    fn layout_for_store(&self, compiled: &Compiled<C>) -> Arc<Layout<C>> {
        let mut layout = compiled.layout(None);
        for value in self.state.store.all_versions() {
            if layout.kinds.of(value).is_none() {
                layout = compiled.layout(Some(value));
            }
        }
        layout
    }

    /// Hands each record to the present program's rule that goes on from its own. Returns the
    /// results of those that have none.
    fn inherit_records(&mut self, records: &[SavedRecord], succession: &Succession<'_>) -> Vec<Id> {
        let mut orphans = Vec::new();
        for SavedRecord { rule, matching, totals, results } in records {
            let Some(position) = succession.successor(*rule) else {
                orphans.extend(results);
                continue;
            };
            let rule = self.compiled.rules[position].rule();
            // Only a propagation has to remember its firings.
            if !rule.removed().is_empty() {
                continue;
            }
            if rule.is_deferred()
                && let Some(agenda) = self.state.agenda.get_mut()
            {
                let owns_results = rule.is_maintained() || rule.is_view();
                let results = if owns_results { &results[..] } else { &[] };
                agenda.inherit(position, matching, totals.clone(), results);
            } else {
                // The rule is ordinary now, and a woken value must not fire this matching again.
                self.state.store.record_once(position, matching);
            }
        }
        // A view value may have other records, which are still there.
        orphans.retain(|&id| self.state.agenda.view_of(id).is_none());
        orphans
    }

    /// Puts a program in place, and returns the one that was there.
    fn exchange(&mut self, mut other: ReplacedProgram<C>) -> ReplacedProgram<C> {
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

    /// Sorts the store into the present layout's kinds, and forgets all that went by the kinds and
    /// positions of another program.
    fn reclassify_store(&mut self) {
        let state = &mut self.state;
        let layout = &*self.layout;
        state.store.diagnostics.heads_by_kind = layout.heads_by_kind();
        state.last_rule = None;
        state.work.forget_shared_probes();
        if let Some(table) = state.binding_table() {
            table.unregister_domains();
        }
        state.store.sort_into_kinds(&layout.kinds, layout.index_count());
    }

    /// Before the work since `savepoint` is kept, drops the programs that no rollback could then
    /// bring back.
    fn keep_programs(&mut self, savepoint: &mut Savepoint) {
        let depth = self.checkpoints.len();
        let has_changed_program = self.replaced.last().is_some_and(|last| last.depth > depth);
        if has_changed_program {
            // The changes in this work now belong to the checkpoint around it.
            for program in &mut self.replaced {
                program.depth = program.depth.min(depth);
            }
            // Rolling a checkpoint back restores the first program that was replaced under it.
            self.replaced.dedup_by_key(|program| program.depth);
            // With no checkpoint around it, a change is final.
            self.replaced.retain(|program| program.depth > 0);
            // The savepoint was made by the old program's agenda. The present one was made inside
            // this work, so the default savepoint, which closes all its transactions, is right.
            savepoint.agenda = Default::default();
        }
    }

    /// Undoes the work since `savepoint`, and brings back the program that there was then.
    fn undo_programs(&mut self, savepoint: Savepoint) {
        // Of the programs that were replaced in this work, only the first is wanted.
        let depth = self.checkpoints.len();
        let first_inside = self.replaced.partition_point(|program| program.depth <= depth);
        self.replaced.truncate(first_inside + 1);
        let Some(old) = self.replaced.pop_if(|program| program.depth > depth) else {
            return self.state.rollback(savepoint);
        };
        // The old agenda comes back before the rollback, since it made the savepoint.
        self.exchange(old);
        self.state.rollback(savepoint);
        self.reclassify_store();
    }
}
