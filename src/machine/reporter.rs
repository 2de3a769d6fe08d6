//! Whoever is listening to the machine's steps, if anyone is.

use smallvec::SmallVec;

use crate::event::{Event, Observer};
use crate::join::Occurrence;
use crate::rule::EnumeratedRule;

pub(crate) type Listener<'a, C> = Option<&'a mut dyn Observer<C>>;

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

    #[inline]
    pub(crate) fn attempt(&mut self, occurrence: &Occurrence<C>, counts: &[u64]) {
        if self.is_on() {
            let (rule, head) = (self.rules[occurrence.rule].rule(), occurrence.access_path.head);
            let heads = occurrence.order.iter().copied();
            let candidates: SmallVec<[_; 4]> = heads.zip(counts.iter().copied()).collect();
            self.send(&Event::Try { rule, head, candidates: &candidates });
        }
    }

    /// Reports a matcher's search, given what each slot has read.
    pub(crate) fn search(&mut self, rule: usize, head: usize, read: &[u64]) {
        if self.is_on() {
            let others = read.iter().copied().enumerate().filter(|read| read.0 != head);
            let candidates: SmallVec<[_; 4]> = others.collect();
            self.send(&Event::Try { rule: self.rules[rule].rule(), head, candidates: &candidates });
        }
    }
}
