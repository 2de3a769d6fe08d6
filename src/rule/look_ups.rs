//! A rule's order and look-ups, as an algebra sees them. This is also what they mean.

use std::cmp::Ordering;

use itertools::Itertools;

use super::Rule;
use crate::aggregate::Totals;
use crate::parts::Rank;

/// Why a rule does not apply to values that match its heads.
pub(crate) enum Obstacle<L> {
    /// The value with this label matches the absence with this number.
    Present(usize, L),
    /// The condition with this number is false, with these totals.
    Condition(usize, Totals),
}

impl<C> Rule<C> {
    /// Whether it waits until the query is empty. A rule with a look-up does, and a maintained one.
    pub fn is_deferred(&self) -> bool {
        self.parts.extension.is_deferred
    }

    /// Whether its results stay only while its matching holds.
    pub fn is_maintained(&self) -> bool {
        self.parts.extension.is_maintained
    }

    /// The text of the key by which a head is ordered, if it is.
    pub fn order_source(&self, head: usize) -> Option<&str> {
        self.parts.extension.order(head)
    }

    /// Compares the keys of two values that match a head. Without a `by`, all are equal.
    pub fn compare(&self, head: usize, left: &C, right: &C) -> Ordering {
        self.rank(head, left).cmp(&self.rank(head, right))
    }

    /// The absences and aggregates as they were written.
    pub fn look_up_sources(&self) -> impl ExactSizeIterator<Item = &str> {
        self.parts.extension.look_ups.iter().map(|sought| &*sought.source)
    }

    /// What the aggregates come to for values that match the heads, if the joins, the look-ups and
    /// the guard all hold. `store` has every value, oldest first, and is read once for each look-up.
    ///
    /// ```
    /// use freechr::aggregate::sum;
    /// use freechr::patterns::{positive, zero};
    /// use freechr::{ChrF, LookUp, Rule};
    ///
    /// let builder = Rule::builder("add").kept(zero());
    /// let builder = builder.aggregate("all", LookUp::new(positive()), [], |_, n: &i32| sum(*n));
    /// let program = builder.body(|_, _| Ok(()));
    /// let rule = program.cata(|(ChrF::Rule(rule) | ChrF::Compose(rule, _))| rule);
    ///
    /// let totals = rule.totals(&[&0], &[0, 3, -1, 4]).unwrap();
    /// assert_eq!(totals.get("all"), Some(&7));
    /// ```
    pub fn totals<'a>(
        &self,
        matching: &[&'a C],
        store: impl IntoIterator<Item = &'a C, IntoIter: Clone>,
    ) -> Option<Totals>
    where
        C: 'a,
    {
        let store = store.into_iter().enumerate();
        self.is_runnable_on(matching).then(|| self.examine(matching, store).ok())?
    }

    /// As [`totals`](Self::totals), for a store whose values have labels.
    pub(crate) fn examine<'a, L>(
        &self,
        matching: &[&'a C],
        store: impl Iterator<Item = (L, &'a C)> + Clone,
    ) -> Result<Totals, Obstacle<L>> {
        let heads: Vec<_> = matching.iter().copied().map(Some).collect();
        let require = |conditions: std::ops::Range<usize>, totals: &Totals| {
            let failed = conditions.into_iter().find(|&at| !self.holds((None, at), &heads, totals));
            failed.map_or(Ok(()), |at| Err(Obstacle::Condition(at, totals.clone())))
        };
        let (mut totals, early) = (Totals::new(), self.form().early().len());
        require(0..early, &totals)?;
        for (number, sought) in self.parts.extension.look_ups.iter().enumerate() {
            let with = |value| [&heads[..], &vec![None; number], &[Some(value)]].concat();
            let mut found = store.clone().filter(|&(_, value)| {
                let holds = |at| self.holds((Some(number), at), &with(value), &Totals::new());
                self.parts.sought[number].matches(value) && (0..sought.conditions.len()).all(holds)
            });
            let Some(fold) = &sought.fold else {
                found.next().map_or(Ok(()), |found| Err(Obstacle::Present(number, found.0)))?;
                continue;
            };
            let parts = found.filter_map(|(_, value)| self.part(number, Some(&with(value))));
            let whole = parts.tree_reduce(|older, newer| older.combine(&newer));
            if let Some(whole) = whole.or_else(|| self.part(number, None)) {
                totals.push(number, &fold.name, whole.finish());
            }
        }
        require(early..self.parts.conditions.len(), &totals).map(|()| totals)
    }

    /// Those of the totals that the body reads.
    pub(crate) fn for_body(&self, totals: &Totals) -> Totals {
        self.form().for_body(totals)
    }

    /// The key of a value that matches a head, if that has a `by`.
    pub(crate) fn rank(&self, head: usize, value: &C) -> Option<Rank> {
        self.order_source(head)?;
        self.key(head, &self.only(head, value))
    }
}
