//! Whoever is listening to the machine's steps, if anyone is.

use smallvec::SmallVec;

use crate::event::{Event, Observer};
use crate::join::Occurrence;
use crate::rule::EnumeratedRule;

/// The solver's observer, if it has one.
pub(crate) type Listener<'a, C> = Option<&'a mut dyn Observer<C>>;

/// An observer, and the rules that its events name. The steps also reach the rules through this.
pub(crate) struct Reporter<'a, C> {
    observer: Listener<'a, C>,
    pub(crate) rules: &'a [EnumeratedRule<C>],
}

impl<'a, C> Reporter<'a, C> {
    #[inline]
    pub(crate) fn new(observer: &'a mut Listener<'_, C>, rules: &'a [EnumeratedRule<C>]) -> Self {
        let observer = observer.as_deref_mut().map(|observer| observer as &mut dyn Observer<C>);
        Self { observer, rules }
    }

    /// Whether there is an observer, and so whether an event is worth making.
    #[inline(always)]
    pub(crate) fn is_on(&self) -> bool {
        self.observer.is_some()
    }

    #[inline(always)]
    pub(crate) fn send(&mut self, event: &Event<'_, C>) {
        if let Some(observer) = &mut self.observer {
            observer.observe(event);
        }
    }

    /// Reports an attempt, given how many candidates each level has read.
    #[inline]
    pub(crate) fn attempt(&mut self, occurrence: &Occurrence<C>, counts: &[u64]) {
        if self.is_on() {
            let rule = self.rules[occurrence.rule].rule();
            let head = occurrence.access_path.head;
            let heads = occurrence.order.iter().copied();
            let candidates: SmallVec<[_; 4]> = heads.zip(counts.iter().copied()).collect();
            self.send(&Event::Try { rule, head, candidates: &candidates });
        }
    }

    /// Reports a matcher's search from `head`, given how many candidates each slot has read.
    pub(crate) fn search(&mut self, rule: usize, head: usize, read: &[u64]) {
        if self.is_on() {
            let others = read.iter().copied().enumerate().filter(|&(slot, _)| slot != head);
            let candidates: SmallVec<[_; 4]> = others.collect();
            self.send(&Event::Try { rule: self.rules[rule].rule(), head, candidates: &candidates });
        }
    }
}
