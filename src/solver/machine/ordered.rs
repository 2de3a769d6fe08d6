//! An active value at a rule that has a `by`. The agenda finds its partners.

use std::ops::Range;

use smallvec::SmallVec;

use super::layout::Layout;
use super::query::Wake;
use super::reactivate::has_fired;
use super::report::Reporter;
use super::state::State;
use crate::agenda::{Place, Places};
use crate::join::{Occurrence, Tried};
use crate::parts::run_body;
use crate::{Id, Stop};

impl<C> State<C> {
    /// As an attempt does. The value is `fresh`, or else in the store. `partners` is where its last
    /// matching at this occurrence stands on the query, and may be empty.
    #[cold]
    pub(in crate::solver) fn try_in_order(
        &mut self,
        at: &Occurrence<C>,
        (id, fresh, wake): (Id, Option<&C>, Wake),
        partners: Range<usize>,
        layout: &Layout<C>,
        reporter: &mut Reporter<'_, C>,
    ) -> Result<Tried, Stop> {
        let (rule, head) = (reporter.rules[at.rule].rule(), at.route.head);
        let (turn, is_wanted_again) = ((id, head, at.rule), id < self.query.first_after_choice());
        let last = self.query.partners.get(partners).unwrap_or_default();
        let mut after = self.query.bookmarks.take(turn, last, is_wanted_again);
        let (is_overtaken, below) =
            (id < self.overtaken, if wake == Wake::No { id } else { Id::new(u64::MAX) });
        let mut found = None::<Places>;
        loop {
            self.consult(
                (layout, fresh.map(|value| (id, value))),
                reporter,
                &mut |agenda, scene| {
                    let next = agenda.in_order(scene, (at.rule, head), id, (&after, below));
                    next.map(|places| found = places).map_err(|limit| (at.rule, limit))
                },
            )?;
            let Some(places) = found.as_ref().filter(|_| is_overtaken) else { break };
            let row = |head: usize| self.store.locate(places[head].value).unwrap_or(u32::MAX);
            if !has_fired(
                &self.store,
                at,
                row(head),
                &Vec::from_iter(at.order.iter().copied().map(row)),
            ) {
                break;
            }
            after = places.to_vec();
        }
        let Some(places) = found else { return Ok(Tried::Missed) };
        let Some(fuel) = self.work.fuel.checked_sub(1) else { return Ok(Tried::Found(0)) };
        self.work.fuel = fuel;

        let (mut matching, mut level) = (SmallVec::<[_; 4]>::new(), 0);
        for &Place { value: handle, .. } in &places {
            if handle.id != id
                && let Ok(row) = self.store.locate(handle)
            {
                (self.work.cursors.partners[level], level) = (row, level + 1);
            }
            let fresh = if handle.id == id { fresh } else { None };
            if let Some(value) = fresh.or_else(|| self.store.at(handle)) {
                matching.push(value);
            }
        }
        let values =
            run_body(&mut self.outbox, &mut self.work.context, |sink| rule.emit(&matching, sink));
        if !at.is_removed && at.levels > 0 {
            self.query.bookmarks.put(turn, &places);
        }
        let Some((first, _)) = values else { return Ok(Tried::Branched(0)) };
        *self.first = first;
        Ok(Tried::Fired)
    }
}
