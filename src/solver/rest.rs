//! What happens when the query is empty: **Lapse** and **Settle**.

use smallvec::SmallVec;

use super::layout::Layout;
use super::query::{Offer, Owner};
use super::report::Reporter;
use super::state::State;
use crate::agenda::{Agenda, Due, Scene, Settling};
use crate::aggregate::Totals;
use crate::parts::{Reason, run_body};
use crate::semantics::Event;
use crate::store::Handle;
use crate::{Limit, Stop};

impl<C> State<C> {
    /// Brings the agenda up to date, if there is one, and asks it something.
    pub(super) fn consult<'a, T>(
        &'a mut self,
        layout: &Layout<C>,
        reporter: &'a mut Reporter<'_, C>,
        ask: impl for<'s> FnOnce(
            &mut Agenda,
            &mut Scene<'s, 'a, C>,
        ) -> Result<Option<T>, (usize, Limit)>,
    ) -> Result<Option<T>, Stop> {
        let Self { agenda: Some(agenda), store, work, last_rule, .. } = self else {
            return Ok(None);
        };
        let (rules, watch) = (reporter.rules, &mut work.context.watch);
        agenda.sync(rules, store, |value| layout.slots(value), watch).map_err(Stop::limit)?;
        let tally = &mut |rule, head, read: &[u64]| reporter.search(rule, head, read);
        ask(agenda, &mut Scene { rules, store, watch, tally }).map_err(|(rule, limit)| {
            *last_rule = Some(rule);
            Stop::limit(limit)
        })
    }

    /// Takes steps up to one that gives the query something to do, and says whether there was one.
    pub(super) fn rest(
        &mut self,
        layout: &Layout<C>,
        active: &mut Option<C>,
        reporter: &mut Reporter<'_, C>,
    ) -> Result<bool, Stop> {
        if let Some(result) = self.query.results.pop() {
            self.note_result();
            let Owner { serial, activated } = &mut self.query.owner;
            let id = self.store.next_id();
            self.agenda.iter_mut().for_each(|agenda| agenda.credit(*serial, id, *activated));
            (*active, *activated) = (Some(result), *activated + 1);
            return Ok(true);
        }
        loop {
            match self.consult(layout, reporter, |agenda, scene| agenda.next(scene))? {
                None => return Ok(false),
                Some(Due::Settle(settling)) => {
                    return self.settle(settling, reporter).map(|()| true);
                }
                Some(Due::Lapse { rule, ids, mut results }) => {
                    results.retain(|id| self.store.get(*id).is_some());
                    if reporter.rules[rule].rule().parts.extension.horizon.is_none() {
                        reporter.lapse(&self.store, rule, &ids, &results);
                    }
                    results.into_iter().for_each(|id| _ = self.store.retract(id));
                }
            }
        }
    }

    fn settle(&mut self, settling: Settling, reporter: &mut Reporter<'_, C>) -> Result<(), Stop> {
        let (position, rule) = (settling.rule, reporter.rules[settling.rule].rule());
        // A twin shares its history with its rule, at which woken values may have fired.
        let ids = || SmallVec::<[_; 4]>::from_iter(settling.values.iter().map(|value| value.id));
        if rule.parts.extension.horizon.is_some()
            && rule.removed().is_empty()
            && !self.store.record_once(position, &ids())
            && let Some(agenda) = &mut self.agenda
        {
            agenda.record(settling, Totals::new());
            return Ok(());
        }
        self.last_rule = Some(position);
        self.work.fuel = self.work.fuel.checked_sub(1).ok_or(Stop::limit(Limit::Firings))?;
        self.store.remarks.fired[position] = true;

        let stored = |&value: &Handle| Some((value.id, self.store.at(value)?));
        let entries: SmallVec<[_; 4]> = settling.values.iter().filter_map(stored).collect();
        let matching: SmallVec<[_; 4]> = entries.iter().map(|entry| entry.1).collect();
        self.work.context.totals = rule.for_body(&settling.totals);
        let values =
            run_body(&mut self.outbox, &mut self.work.context, |sink| rule.emit(&matching, sink));
        let read = std::mem::replace(&mut self.work.context.totals, Totals::new());
        *self.first = values.and_then(|(first, _)| first);
        if reporter.is_on() {
            let newest = settling.values.iter().zip(0..).max().map_or(0, |newest| newest.1);
            reporter.fired(self, (position, newest), (&entries, &settling.totals), 0);
        }
        drop((entries, matching));
        self.work.context.watch.tripped.map_or(Ok(()), |limit| Err(Stop::limit(limit)))?;

        let choice = match self.outbox.branch.take().transpose() {
            Err(failure @ Stop(Reason::Failure(_))) => return self.backtrack(failure, reporter),
            other => other?,
        };
        settling.values[rule.kept().len()..]
            .iter()
            .for_each(|&value| _ = self.store.retract(value));
        if let Some(agenda) = self.agenda.as_mut().filter(|_| rule.removed().is_empty()) {
            self.query.owner = Owner { serial: agenda.record(settling, read), activated: 0 };
        }
        match choice {
            Some(choice) => self.choose(Offer::new(choice, rule.is_maintained()), reporter),
            None => {
                self.query_results(0, rule.is_maintained());
                Ok(())
            }
        }
    }

    /// Has every matching of a rule count as fired, if that is a deferred propagation.
    pub(super) fn adopt(
        &mut self,
        position: usize,
        layout: &Layout<C>,
        reporter: &mut Reporter<'_, C>,
    ) -> Result<(), Stop> {
        let rule = reporter.rules[position].rule();
        if rule.is_deferred() && rule.removed().is_empty() {
            self.consult(layout, reporter, |agenda, scene| {
                while let Some(Due::Settle(settling)) = agenda.next_of(position, scene)? {
                    let read = rule.for_body(&settling.totals);
                    agenda.record(settling, read);
                }
                Ok(None::<()>)
            })?;
        }
        Ok(())
    }

    /// Tells a new observer of the records and the bindings.
    pub(super) fn recount(&self, reporter: &mut Reporter<'_, C>) {
        for (rule, matching, totals, results) in self.agenda.iter().flat_map(|it| it.firings()) {
            let rule = reporter.rules[rule].rule();
            reporter.send(&Event::Record { rule, matching, totals, results });
        }
        for (rule, matching) in self.store.history() {
            let (rule, totals) = (reporter.rules[rule].rule(), &Totals::new());
            reporter.send(&Event::Record { rule, matching, totals, results: &[] });
        }
        if let Some(table) =
            self.store.bindings.get().filter(|table| table.bound().next().is_some())
        {
            reporter
                .send(&Event::Solve { bindings: &table.substitution(table.bound()), woken: &[] });
        }
    }
}
