//! A rule's order and look-ups, as an algebra sees them. This is also what they mean.

use std::cmp::Ordering;

use super::definition::Rule;
use crate::join::Question;
use crate::parts::{Bracketing, Partial, Totals};
use crate::store::{Id, Rank};

/// Why a rule does not apply to values that match its heads.
pub(crate) enum Obstacle {
    /// The absence with this number finds this value.
    Present(usize, Id),
    /// The condition with this number is false, with these totals.
    Condition(usize, Totals),
}

impl<C> Rule<C> {
    /// Whether it waits until the query is empty. A rule with a look-up does, a maintained one, and a
    /// view.
    pub fn is_deferred(&self) -> bool {
        self.form().is_deferred
    }

    /// Whether its results stay only while its matching holds.
    pub fn is_maintained(&self) -> bool {
        self.form().is_maintained
    }

    /// Whether it is a view: its results are in the store, each once, for as long as they follow from other
    /// values. A view is deferred, and is not [maintained](Self::is_maintained).
    pub fn is_view(&self) -> bool {
        self.form().is_view
    }

    /// The text of the key by which a head is ordered, if it is.
    pub fn order_source(&self, head: usize) -> Option<&str> {
        self.form().order(head).map(|order| &*order.source)
    }

    /// Compares the keys of two values that match a head. Without a `by`, all are equal.
    pub fn compare(&self, head: usize, left: &C, right: &C) -> Ordering {
        self.rank(head, left).cmp(&self.rank(head, right))
    }

    /// The absences and aggregates as they were written.
    pub fn look_up_sources(&self) -> impl ExactSizeIterator<Item = &str> {
        self.form().look_ups.iter().map(|look_up| &*look_up.source)
    }

    /// What the aggregates come to for values that match the heads, if the joins, the look-ups and
    /// the guard all hold. `store` has every value, oldest first, and is read once for each look-up.
    /// If a total overflows, the guard is not asked about it, and [`body_with`](Self::body_with) gives the error.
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
        let numbered = store.into_iter().zip(0..).map(|(value, number)| (Id::new(number), value));
        self.totals_among(matching, numbered)
    }

    /// As [`totals`](Self::totals), for a store whose values have their identifiers.
    pub(crate) fn totals_among<'a>(
        &self,
        matching: &[&'a C],
        store: impl Iterator<Item = (Id, &'a C)> + Clone,
    ) -> Option<Totals> {
        self.is_runnable_on(matching).then(|| self.examine(matching, store).ok())?
    }

    /// The same, or else what is in the way.
    pub(crate) fn examine<'a>(
        &self,
        matching: &[&'a C],
        store: impl Iterator<Item = (Id, &'a C)> + Clone,
    ) -> Result<Totals, Obstacle> {
        let form = self.form();
        let heads: Vec<_> = matching.iter().copied().map(Some).collect();
        let require = |conditions: std::ops::Range<usize>, totals: &Totals| {
            let failed = conditions.into_iter().find(|&at| !self.holds(None, at, &heads, totals));
            failed.map_or(Ok(()), |at| Err(Obstacle::Condition(at, totals.clone())))
        };
        let mut totals = Totals::new();
        require(0..form.early().len(), &totals)?;
        for (number, look_up) in form.look_ups.iter().enumerate() {
            let with = |value| [&heads[..], &vec![None; number], &[Some(value)]].concat();
            let mut found = store.clone().filter(|&(_, value)| {
                let holds = |at| self.holds(Some(number), at, &with(value), &Totals::new());
                self.parts.patterns[form.heads + number].matches(value)
                    && (0..look_up.conditions.len()).all(holds)
            });
            let Some(fold) = &look_up.fold else {
                if let Some((blocker, _)) = found.next() {
                    return Err(Obstacle::Present(number, blocker));
                }
                continue;
            };
            let part = |(id, value)| Some((id, self.part(number, id, &with(value))?));
            let whole = combine(&Vec::from_iter(found.filter_map(part)));
            if let Some(whole) = whole.or_else(|| self.empty_aggregate(number)) {
                totals.push(number, &fold.name, whole.finish());
            }
        }
        // The guard cannot be asked about such a total. The matching applies, and its body is the error.
        if totals.overflow().is_some() {
            return Ok(totals);
        }
        require(form.early().len()..form.conditions.len(), &totals).map(|()| totals)
    }

    /// What the one value in a look-up's slot adds to its aggregate.
    fn part(&self, look_up: usize, id: Id, values: &[Option<&C>]) -> Option<Partial> {
        let parts = Bracketing::default();
        self.ask(&Question::Fold { look_up, conditions: &[], ids: &[id], parts: &parts }, values);
        parts.finish()
    }

    fn empty_aggregate(&self, look_up: usize) -> Option<Partial> {
        let parts = Bracketing::default();
        self.ask(&Question::Empty { look_up, parts: &parts }, &[]);
        parts.finish()
    }

    /// Those of the totals that the body reads.
    pub(crate) fn for_body(&self, totals: &Totals) -> Totals {
        self.form().for_body(totals)
    }

    /// The key of a value that matches a head, if that has a `by`.
    pub(crate) fn rank(&self, head: usize, value: &C) -> Option<Rank> {
        self.order_source(head)?;
        let mut values = vec![None; self.heads().len()];
        *values.get_mut(head)? = Some(value);
        self.ask(&Question::Rank(head), &values).rank()
    }
}

/// The aggregate of some parts, which are oldest first. They are split at the highest bit in which their
/// identifiers differ, so the rounding of a float sum depends on nothing but the values that are in it.
fn combine(parts: &[(Id, Partial)]) -> Option<Partial> {
    let [(oldest, _), .., (newest, _)] = parts else {
        return parts.first().map(|(_, part)| part.clone());
    };
    let bit = (oldest.get() ^ newest.get()).checked_ilog2()?;
    let (older, newer) = parts.split_at(parts.partition_point(|(id, _)| id.get() >> bit & 1 == 0));
    Some(combine(older)?.combine(&combine(newer)?))
}
