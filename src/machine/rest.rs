//! What happens when the query is empty: **Withdraw**, **Lapse** and **Settle**.

use smallvec::SmallVec;

use super::definition::{Deferred, Machine};
use super::layout::Layout;
use super::query::{Offer, Owner};
use super::report::Fired;
use super::reporter::{Listener, Reporter};
use super::state::MachineState;
use super::views::run_view;
use super::world::SolverWorld;
use crate::agenda::{Agenda, AgendaContext, Due, DueFiring, Interruption, ResultIds};
use crate::aggregate::Totals;
use crate::event::Event;
use crate::parts::{StopKind, run_body};
use crate::rule::Rule;
use crate::store::Handle;
use crate::{Limit, Stop};

/// What the agenda is asked.
type Request<'a> = dyn FnMut(&mut Agenda, &mut AgendaContext<'_>) -> Result<(), Interruption> + 'a;

impl<C> Machine<C> {
    /// Does what the deferred rules are to do, and says whether that has given the query something.
    pub(super) fn take_deferred_step(
        &mut self,
        step: Deferred,
        observer: &mut Listener<'_, C>,
    ) -> Result<bool, Stop> {
        let Self { state, layout, active, compiled, .. } = self;
        let reporter = &mut Reporter::new(observer, &compiled.rules);
        match step {
            Deferred::Review => {
                state.consult(layout, reporter, &mut |agenda, at| agenda.review(at))?;
                Ok(false)
            }
            Deferred::Rest => state.rest(layout, active, reporter),
        }
    }
}

impl<C> MachineState<C> {
    /// Brings the agenda up to date, if there is one, and asks it something.
    pub(super) fn consult(
        &mut self,
        layout: &Layout<C>,
        reporter: &mut Reporter<'_, C>,
        ask: &mut Request<'_>,
    ) -> Result<(), Stop> {
        let Self { agenda, store, work, last_rule, outbox, .. } = self;
        let Some(agenda) = agenda.get_mut() else { return Ok(()) };
        let mut change_log = std::mem::take(&mut store.change_log);
        let world = &mut SolverWorld { store, layout, reporter, unstored: None, room: outbox.room };
        let at = &mut AgendaContext { world, work, access_paths: &layout.dispatch.access_paths };
        let mut result = agenda.sync(&mut change_log, at);
        if result.is_ok()
            && let Err(Interruption { rule, limit }) = ask(agenda, at)
        {
            *last_rule = Some(rule);
            result = Err(limit);
        }
        store.change_log = change_log;
        self.report_reasons(reporter);
        result.map_err(Stop::limit)
    }

    /// Takes steps up to one that gives the query something to do, and says whether there was one.
    pub(crate) fn rest(
        &mut self,
        layout: &Layout<C>,
        active: &mut Option<C>,
        reporter: &mut Reporter<'_, C>,
    ) -> Result<bool, Stop> {
        if let Some(result) = self.query.results.pop() {
            self.note_result();
            let Owner { serial, activated } = &mut self.query.owner;
            let id = self.store.next_id();
            if let Some(agenda) = self.agenda.get_mut() {
                agenda.add_result(*serial, id, *activated);
            }
            *activated += 1;
            *active = Some(result);
            return Ok(true);
        }
        loop {
            let mut due = None;
            self.consult(layout, reporter, &mut |agenda, at| agenda.next(at).map(|it| due = it))?;
            match due {
                None => return Ok(false),
                Some(Due::Settle(due_firing)) => {
                    return self.settle(*due_firing, layout, reporter).map(|()| true);
                }
                Some(Due::Withdraw(unfounded)) => self.withdraw(&unfounded, reporter)?,
                Some(Due::Lapse { rule, matching, mut results }) => {
                    results.retain(|id| self.store.get(*id).is_some());
                    if reporter.rules[rule].rule().form().horizon.is_none() {
                        reporter.lapse(&self.store, rule, &matching, &results);
                    }
                    results.into_iter().for_each(|id| _ = self.store.retract(id));
                }
            }
        }
    }

    fn settle(
        &mut self,
        due_firing: DueFiring,
        layout: &Layout<C>,
        reporter: &mut Reporter<'_, C>,
    ) -> Result<(), Stop> {
        let (position, rule) = (due_firing.rule, reporter.rules[due_firing.rule].rule());
        // A backfill rule shares its history with its rule, at which woken values may have fired.
        if rule.form().horizon.is_some()
            && rule.removed().is_empty()
            && !self.store.record_once(position, &due_firing.ids())
            && let Some(agenda) = self.agenda.get_mut()
        {
            agenda.record(due_firing, Totals::new(), ResultIds::new());
            return Ok(());
        }
        self.last_rule = Some(position);
        if let Some((look_up, _)) = due_firing.totals.overflow() {
            return Err(Stop(StopKind::Overflow(look_up)));
        }
        self.work.firings_left =
            self.work.firings_left.checked_sub(1).ok_or(Stop::limit(Limit::Firings))?;
        self.store.diagnostics.fired[position] = true;

        self.work.context.totals = rule.for_body(&due_firing.totals);
        let shared = self.run_deferred(rule, &due_firing, layout);
        let read = std::mem::replace(&mut self.work.context.totals, Totals::new());
        if reporter.is_on() {
            let entry = |&value: &Handle| Some((value.id, self.store.at(value)?));
            let matching = &Vec::from_iter(due_firing.values.iter().filter_map(entry));
            let (head, totals) = (due_firing.newest(), &due_firing.totals);
            reporter.fired(
                self,
                &Fired { rule: position, head, matching, totals, shared: &shared },
                0,
            );
        }
        self.work.context.watchdog.tripped.map_or(Ok(()), |limit| Err(Stop::limit(limit)))?;

        let choice = match self.outbox.branch.take().transpose() {
            Err(failure @ Stop(StopKind::Failure(_))) => return self.backtrack(failure, reporter),
            other => other?,
        };
        for &value in &due_firing.values[rule.kept().len()..] {
            self.forbid_removing_view_value(value.id)?;
            self.store.retract(value);
        }
        if let Some(agenda) = self.agenda.get_mut().filter(|_| rule.removed().is_empty()) {
            let activated = shared.len();
            self.query.owner = Owner { serial: agenda.record(due_firing, read, shared), activated };
        }
        match choice {
            Some(choice) => self.choose(Offer::new(choice, rule.is_maintained()), reporter),
            None => {
                self.query_results(0, rule.is_maintained() || rule.is_view());
                Ok(())
            }
        }
    }

    /// Runs the body of a deferred rule. For a view, returns the view values that its results were equal to.
    fn run_deferred(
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
        *self.first = if rule.is_view() {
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

    /// Has every matching of a rule count as fired, if that is a deferred propagation and no view.
    pub(crate) fn adopt(
        &mut self,
        position: usize,
        layout: &Layout<C>,
        reporter: &mut Reporter<'_, C>,
    ) -> Result<(), Stop> {
        let rule = reporter.rules[position].rule();
        if rule.is_deferred() && !rule.is_view() && rule.removed().is_empty() {
            let mut overflow = None;
            self.consult(layout, reporter, &mut |agenda, at| {
                while let Some(Due::Settle(due_firing)) = agenda.next_of(position, at)? {
                    overflow =
                        overflow.or(due_firing.totals.overflow().map(|(look_up, _)| look_up));
                    let read = rule.for_body(&due_firing.totals);
                    agenda.record(*due_firing, read, ResultIds::new());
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
            let (rule, totals) = (reporter.rules[rule].rule(), &Totals::new());
            reporter.send(&Event::Record { rule, matching, totals, results: &[] });
        }
        if let Some(table) =
            self.store.bindings.get().filter(|table| table.bound().next().is_some())
        {
            let bindings = &table.substitution(&Vec::from_iter(table.bound()));
            reporter.send(&Event::Solve { bindings, woken: &[] });
        }
    }
}
