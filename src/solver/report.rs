//! Turning the machine's steps into events, if anyone is listening.

use smallvec::SmallVec;

use super::state::State;
use crate::join::Occurrence;
use crate::parts::{Outbox, Reason};
use crate::semantics::{Event, Firing, Observer, Outcome};
use crate::{EnumeratedRule, Id, Stop};

pub(super) type Listener<'a, C> = Option<&'a mut dyn Observer<C>>;

pub(super) struct Reporter<'a, C> {
    observer: Listener<'a, C>,
    rules: &'a [EnumeratedRule<C>],
}

impl<'a, C> Reporter<'a, C> {
    #[inline]
    pub(super) fn new(observer: &'a mut Listener<'_, C>, rules: &'a [EnumeratedRule<C>]) -> Self {
        let observer = observer.as_deref_mut().map(|observer| observer as &mut dyn Observer<C>);
        Self { observer, rules }
    }

    #[inline(always)]
    pub(super) fn is_on(&self) -> bool {
        self.observer.is_some()
    }

    #[inline(always)]
    pub(super) fn send(&mut self, event: &Event<'_, C>) {
        if let Some(observer) = &mut self.observer {
            observer.observe(event);
        }
    }

    pub(super) fn attempt(&mut self, occurrence: &Occurrence<C>, counts: &[u64]) {
        if self.is_on() {
            let (rule, head) = (self.rules[occurrence.rule].rule(), occurrence.route.head);
            let heads = rule.parts.plans[head].iter().map(|level| level.head);
            let candidates: SmallVec<[_; 4]> = heads.zip(counts.iter().copied()).collect();
            self.send(&Event::Try { rule, head, candidates: &candidates });
        }
    }

    /// Reports a firing whose body has just run, and has stacked its values above `pending`.
    pub(super) fn apply(
        &mut self,
        state: &State<C>,
        at: &Occurrence<C>,
        active: (Id, &C),
        pending: usize,
    ) {
        let (work, enumerated) = (&state.work, &self.rules[at.rule]);
        let values = results(&state.outbox, pending);
        let outcome = match &state.outbox.branch {
            _ if work.watch.tripped.is_some() => return,
            Some(Err(Stop(Reason::Limit(_) | Reason::Mismatch))) => return,
            Some(Err(Stop(Reason::Failure(message)))) => Outcome::Failure(message),
            Some(Err(Stop(Reason::Error(error)))) => Outcome::Error(&**error),
            Some(Ok(_)) => Outcome::Choice,
            None => Outcome::Values(&values),
        };
        let rule = enumerated.rule();
        let mut matching: SmallVec<[_; 4]> = SmallVec::from_elem(active, rule.heads().len());
        for (level, &row) in rule.parts.plans[at.route.head].iter().zip(&work.cursors.partners) {
            if let Some(value) = state.store.value(row) {
                matching[level.head] = (state.store.handle(row).id, value);
            }
        }
        let pattern_index = enumerated.index_of(at.route.head);
        self.send(&Event::Apply(Firing {
            rule,
            pattern_index,
            head: at.route.head,
            matching: &matching,
            outcome,
        }));
    }

    pub(super) fn alternative(&mut self, outbox: &Outbox<C>, pending: usize) {
        if self.is_on() {
            self.send(&Event::Alternative { values: &results(outbox, pending) });
        }
    }
}

/// The values just written to a sink, before they are turned round.
fn results<C>(outbox: &Outbox<C>, pending: usize) -> SmallVec<[&C; 4]> {
    outbox.first.iter().chain(outbox.pending.iter().skip(pending)).collect()
}
