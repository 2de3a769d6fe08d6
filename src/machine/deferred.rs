//! What happens when the query is empty: **Withdraw**, **Lapse** and **Settle**.
//!
//! The agenda says which of them is due, and the functions here take that step. Withdraw and Lapse
//! only remove values. A Settle puts its results on the query, and so hands back to the main loop.

use smallvec::SmallVec;

use super::definition::{DeferredWork, Machine};
use super::layout::Layout;
use super::query::{BodyChoice, ResultsOwner};
use super::report::FiringReport;
use super::reporter::{Listener, Reporter};
use super::state::MachineState;
use super::views::run_view;
use super::world::SolverWorld;
use crate::agenda::{Agenda, AgendaContext, Due, DueFiring, Interruption, ResultIds};
use crate::error::Limit;
use crate::event::Event;
use crate::parts::{Stop, StopKind, Totals, run_body};
use crate::rule::Rule;
use crate::store::{Handle, Id};

/// A question to the agenda. It leaves its answer in what it has captured.
type AgendaRequest<'a> =
    dyn FnMut(&mut Agenda, &mut AgendaContext<'_>) -> Result<(), Interruption> + 'a;

impl<C> Machine<C> {
    /// Does what the deferred rules are to do, and says whether that has given the query something.
    pub(super) fn do_deferred_work(
        &mut self,
        work: DeferredWork,
        observer: &mut Listener<'_, C>,
    ) -> Result<bool, Stop> {
        let Self { state, layout, active, compiled, .. } = self;
        let reporter = &mut Reporter::new(observer, &compiled.rules);
        match work {
            DeferredWork::Review => {
                state
                    .ask_agenda(layout, reporter, &mut |agenda, context| agenda.review(context))?;
                Ok(false)
            }
            DeferredWork::Steps => state.take_deferred_steps(layout, active, reporter),
        }
    }
}

impl<C> MachineState<C> {
    /// Brings the agenda up to date, if there is one, and asks it something.
    pub(super) fn ask_agenda(
        &mut self,
        layout: &Layout<C>,
        reporter: &mut Reporter<'_, C>,
        ask: &mut AgendaRequest<'_>,
    ) -> Result<(), Stop> {
        let Self { agenda, store, work, last_rule, outbox, .. } = self;
        let Some(agenda) = agenda.get_mut() else { return Ok(()) };
        // The change log is taken out meanwhile, since the world borrows the store.
        let mut change_log = std::mem::take(&mut store.change_log);
        let world = &mut SolverWorld {
            store,
            layout,
            reporter,
            unstored: None,
            capacity_limit: outbox.capacity_limit,
        };
        let context =
            &mut AgendaContext { world, work, access_paths: &layout.dispatch.access_paths };
        let mut result = agenda.sync(&mut change_log, context);
        if result.is_ok()
            && let Err(Interruption { rule, limit }) = ask(agenda, context)
        {
            *last_rule = Some(rule);
            result = Err(limit);
        }
        store.change_log = change_log;
        self.report_reasons(reporter);
        result.map_err(Stop::limit)
    }

    /// Takes steps up to one that gives the query something to do, and says whether there was one.
    pub(crate) fn take_deferred_steps(
        &mut self,
        layout: &Layout<C>,
        active: &mut Option<C>,
        reporter: &mut Reporter<'_, C>,
    ) -> Result<bool, Stop> {
        // The last Settle's results are activated one by one, before the agenda is asked again.
        if let Some(result) = self.query.results.pop() {
            self.add_next_value_to_record();
            *active = Some(result);
            return Ok(true);
        }
        loop {
            let mut due = None;
            self.ask_agenda(layout, reporter, &mut |agenda, context| {
                due = agenda.next(context)?;
                Ok(())
            })?;
            match due {
                None => return Ok(false),
                Some(Due::Settle(due_firing)) => {
                    return self.settle(*due_firing, layout, reporter).map(|()| true);
                }
                Some(Due::Withdraw(unfounded)) => self.withdraw(&unfounded, reporter)?,
                Some(Due::Lapse { rule, matching, results }) => {
                    self.lapse(rule, &matching, results, reporter)
                }
            }
        }
    }

    /// Notes that the value which is activated next is a result of the latest deferred firing.
    #[inline(always)]
    fn add_next_value_to_record(&mut self) {
        self.note_result();
        let ResultsOwner { serial, activated } = &mut self.query.owner;
        let id = self.store.next_id();
        if let Some(agenda) = self.agenda.get_mut() {
            agenda.add_result(*serial, id, *activated);
        }
        *activated += 1;
    }

    /// **Lapse**: a firing no longer stands, so those of its results that are still stored go.
    #[inline(always)]
    fn lapse(
        &mut self,
        rule: usize,
        matching: &[Id],
        mut results: ResultIds,
        reporter: &mut Reporter<'_, C>,
    ) {
        results.retain(|id| self.store.get(*id).is_some());
        // A backfill rule stands for an ordinary rule, whose firings never lapse.
        let is_backfill = reporter.rules[rule].rule().form().horizon.is_some();
        if !is_backfill {
            reporter.lapse(&self.store, rule, matching, &results);
        }
        for id in results {
            self.store.retract(id);
        }
    }

    /// **Settle**: fires a deferred rule on the matching that the agenda has found.
    fn settle(
        &mut self,
        due_firing: DueFiring,
        layout: &Layout<C>,
        reporter: &mut Reporter<'_, C>,
    ) -> Result<(), Stop> {
        let position = due_firing.rule;
        let rule = reporter.rules[position].rule();
        // A backfill rule shares its history with its rule, at which woken values may have fired. A
        // matching that has fired there gets its record, and does not fire again.
        if rule.form().horizon.is_some()
            && rule.removed().is_empty()
            && !self.store.record_once(position, &due_firing.ids())
            && let Some(agenda) = self.agenda.get_mut()
        {
            agenda.record_firing(due_firing, Totals::new(), ResultIds::new());
            return Ok(());
        }
        self.last_rule = Some(position);
        if let Some((look_up, _)) = due_firing.totals.overflow() {
            return Err(Stop(StopKind::Overflow(look_up)));
        }
        self.work.firings_left =
            self.work.firings_left.checked_sub(1).ok_or(Stop::limit(Limit::Firings))?;
        self.store.diagnostics.fired[position] = true;

        // The body borrows the totals that it reads, and the record then keeps them.
        self.work.context.totals = rule.for_body(&due_firing.totals);
        let shared = self.run_deferred_body(rule, &due_firing, layout);
        let totals_read = std::mem::replace(&mut self.work.context.totals, Totals::new());
        if reporter.is_on() {
            self.report_settle(&due_firing, &shared, reporter);
        }
        self.check_watchdog::<true>()?;

        let choice = match self.outbox.branch.take().transpose() {
            Err(failure @ Stop(StopKind::Failure(_))) => return self.backtrack(failure, reporter),
            other => other?,
        };
        for &value in &due_firing.values[rule.kept().len()..] {
            self.forbid_removing_view_value(value.id)?;
            self.store.retract(value);
        }
        // Only a propagation gets a record: any other rule has just used up its matching.
        if let Some(agenda) = self.agenda.get_mut()
            && rule.removed().is_empty()
        {
            // The view values that it shares are the record's first results.
            let activated = shared.len();
            let serial = agenda.record_firing(due_firing, totals_read, shared);
            self.query.owner = ResultsOwner { serial, activated };
        }
        match choice {
            Some(choice) => self.choose(BodyChoice::new(choice, rule.is_maintained()), reporter),
            None => {
                self.query_results(0, rule.is_maintained() || rule.is_view());
                Ok(())
            }
        }
    }

    /// Reports a Settle whose body has just run.
    #[inline(always)]
    fn report_settle(&self, due_firing: &DueFiring, shared: &[Id], reporter: &mut Reporter<'_, C>) {
        let entry = |&value: &Handle| Some((value.id, self.store.at(value)?));
        let matching = &Vec::from_iter(due_firing.values.iter().filter_map(entry));
        let report = FiringReport {
            rule: due_firing.rule,
            head: due_firing.newest(),
            matching,
            totals: &due_firing.totals,
            shared,
        };
        // Nothing was pending before the body ran, since the query was empty.
        reporter.firing(self, &report, 0);
    }

    /// Runs the body of a deferred rule. For a view, returns the view values that its results were
    /// equal to.
    fn run_deferred_body(
        &mut self,
        rule: &Rule<C>,
        due_firing: &DueFiring,
        layout: &Layout<C>,
    ) -> ResultIds {
        let mut matching = SmallVec::<[&C; 4]>::new();
        for &value in &due_firing.values {
            matching.extend(self.store.at(value));
        }
        let context = &mut self.work.context;
        *self.first_result = if rule.is_view() {
            run_view(rule, &matching, &mut self.outbox, context)
        } else {
            let values = run_body(&mut self.outbox, context, |sink| rule.emit(&matching, sink));
            values.and_then(|(first, _)| first)
        };
        drop(matching);
        if rule.is_view() && self.outbox.branch.is_none() {
            self.merge_results(&layout.equalities)
        } else {
            ResultIds::new()
        }
    }

    /// Has every matching of the rule at `position` count as fired, without running its body. It
    /// does nothing unless the rule is a deferred propagation, and no view.
    pub(crate) fn record_all_matchings(
        &mut self,
        position: usize,
        layout: &Layout<C>,
        reporter: &mut Reporter<'_, C>,
    ) -> Result<(), Stop> {
        let rule = reporter.rules[position].rule();
        if rule.is_deferred() && !rule.is_view() && rule.removed().is_empty() {
            let mut overflow = None;
            self.ask_agenda(layout, reporter, &mut |agenda, context| {
                while let Some(Due::Settle(due_firing)) = agenda.next_of_rule(position, context)? {
                    overflow =
                        overflow.or(due_firing.totals.overflow().map(|(look_up, _)| look_up));
                    let totals_read = rule.for_body(&due_firing.totals);
                    agenda.record_firing(*due_firing, totals_read, ResultIds::new());
                }
                Ok(())
            })?;
            if let Some(look_up) = overflow {
                self.last_rule = Some(position);
                return Err(Stop(StopKind::Overflow(look_up)));
            }
        }
        Ok(())
    }

    /// Tells a new observer of the records and the bindings.
    pub(crate) fn report_existing(&self, reporter: &mut Reporter<'_, C>) {
        for firing in self.agenda.get().iter().flat_map(|agenda| agenda.firings()) {
            reporter.send(&Event::Record {
                rule: reporter.rules[firing.rule()].rule(),
                matching: firing.matching(),
                totals: firing.totals(),
                results: firing.results(),
            });
        }
        for (rule, matching) in self.store.history() {
            let rule = reporter.rules[rule].rule();
            let totals = &Totals::new();
            reporter.send(&Event::Record { rule, matching, totals, results: &[] });
        }
        if let Some(table) = self.store.bindings.get()
            && table.bound().next().is_some()
        {
            let bindings = &table.substitution(&Vec::from_iter(table.bound()));
            reporter.send(&Event::Solve { bindings, woken: &[] });
        }
    }
}
