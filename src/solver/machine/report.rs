//! Turning the machine's steps into events, if anyone is listening.

use smallvec::SmallVec;

use super::state::State;
use crate::aggregate::Totals;
use crate::join::Occurrence;
use crate::parts::{NO_TOTALS, StopKind};
use crate::semantics::{Event, Firing, Observer, Outcome};
use crate::{EnumeratedRule, Id, Stop, Store};

pub(in crate::solver) type Listener<'a, C> = Option<&'a mut dyn Observer<C>>;

pub(in crate::solver) struct Reporter<'a, C> {
    observer: Listener<'a, C>,
    pub(in crate::solver) rules: &'a [EnumeratedRule<C>],
}

/// A firing of the rule at a position. The fields are those of a [`Firing`].
pub(super) struct Fired<'a, C> {
    pub(super) rule: usize,
    pub(super) head: usize,
    pub(super) matching: &'a [(Id, &'a C)],
    pub(super) totals: &'a Totals,
    pub(super) shared: &'a [Id],
}

impl<'a, C> Reporter<'a, C> {
    #[inline]
    pub(in crate::solver) fn new(
        observer: &'a mut Listener<'_, C>,
        rules: &'a [EnumeratedRule<C>],
    ) -> Self {
        let observer = observer.as_deref_mut().map(|observer| observer as &mut dyn Observer<C>);
        Self { observer, rules }
    }

    #[inline(always)]
    pub(in crate::solver) fn is_on(&self) -> bool {
        self.observer.is_some()
    }

    #[inline(always)]
    pub(in crate::solver) fn send(&mut self, event: &Event<'_, C>) {
        if let Some(observer) = &mut self.observer {
            observer.observe(event);
        }
    }

    #[inline]
    pub(in crate::solver) fn attempt(&mut self, occurrence: &Occurrence<C>, counts: &[u64]) {
        if self.is_on() {
            let (rule, head) = (self.rules[occurrence.rule].rule(), occurrence.route.head);
            let heads = occurrence.order.iter().copied();
            let candidates: SmallVec<[_; 4]> = heads.zip(counts.iter().copied()).collect();
            self.send(&Event::Try { rule, head, candidates: &candidates });
        }
    }

    /// Reports a matcher's search, given what each slot has read.
    pub(in crate::solver) fn search(&mut self, rule: usize, head: usize, read: &[u64]) {
        if self.is_on() {
            let others = read.iter().copied().enumerate().filter(|read| read.0 != head);
            let candidates: SmallVec<[_; 4]> = others.collect();
            self.send(&Event::Try { rule: self.rules[rule].rule(), head, candidates: &candidates });
        }
    }

    /// Reports an active value's firing, whose partners are in the cursors.
    pub(in crate::solver) fn apply(
        &mut self,
        state: &State<C>,
        at: &Occurrence<C>,
        active: (Id, &C),
        pending: usize,
    ) {
        let (rule, head) = (self.rules[at.rule].rule(), at.route.head);
        let mut matching: SmallVec<[_; 4]> = SmallVec::from_elem(active, rule.heads().len());
        for (&partner, &row) in at.order.iter().zip(&state.work.cursors.partners) {
            if let Some(value) = state.store.value(row) {
                matching[partner] = (state.store.handle(row).id, value);
            }
        }
        let fired =
            Fired { rule: at.rule, head, matching: &matching, totals: NO_TOTALS, shared: &[] };
        self.fired(state, &fired, pending);
    }

    /// Reports a firing whose body has just run, and has stacked its values above `pending`.
    pub(super) fn fired(&mut self, state: &State<C>, fired: &Fired<'_, C>, pending: usize) {
        let &Fired { rule, head, matching, totals, shared } = fired;
        let values = results(state, pending);
        let outcome = match &state.outbox.branch {
            _ if state.work.context.watch.tripped.is_some() => return,
            Some(Err(Stop(
                StopKind::Limit(_)
                | StopKind::Mismatch
                | StopKind::Unsolved
                | StopKind::Overflow(_)
                | StopKind::Misuse(_)
                | StopKind::ViewValue(_),
            ))) => return,
            Some(Err(Stop(StopKind::VariableInBody(cause) | StopKind::VariableInValue(cause)))) => {
                Outcome::Error(cause)
            }
            Some(Err(Stop(StopKind::Failure(message)))) => Outcome::Failure(message),
            Some(Err(Stop(StopKind::Error(error)))) => Outcome::Error(&**error),
            Some(Ok(_)) => Outcome::Choice,
            None => Outcome::Values(&values),
        };
        let (rule, pattern_index) = (self.rules[rule].rule(), self.rules[rule].index_of(head));
        let entry = |&id: &Id| Some((id, state.store.get(id)?));
        let shared = &Vec::from_iter(shared.iter().filter_map(entry));
        self.send(&Event::Apply(Firing {
            rule,
            pattern_index,
            head,
            matching,
            totals,
            outcome,
            shared,
        }));
    }

    pub(in crate::solver) fn lapse(
        &mut self,
        store: &Store<C>,
        rule: usize,
        matching: &[Id],
        results: &[Id],
    ) {
        if self.is_on() {
            let stored = |&id: &Id| Some((id, store.get(id)?));
            let removed: SmallVec<[_; 4]> = results.iter().filter_map(stored).collect();
            self.send(&Event::Lapse { rule: self.rules[rule].rule(), matching, removed: &removed });
        }
    }

    pub(in crate::solver) fn alternative(&mut self, state: &State<C>, pending: usize) {
        if self.is_on() {
            self.send(&Event::Alternative { values: &results(state, pending) });
        }
    }
}

/// The values just written to a sink, before they are turned round.
fn results<C>(state: &State<C>, pending: usize) -> SmallVec<[&C; 4]> {
    let mut values = SmallVec::from_slice(state.first.as_ref().as_ref().as_slice());
    for value in state.outbox.pending.get(pending..).unwrap_or_default() {
        values.push(value);
    }
    values
}
