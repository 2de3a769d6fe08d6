//! A rule's order and look-ups, as an algebra sees them.
//!
//! [`Rule::examine`] also defines what look-ups mean. It reads the whole store for each one, with
//! no index and no running total.

use std::cmp::Ordering;
use std::ops::Range;

use super::definition::Rule;
use crate::join::Question;
use crate::parts::{Accumulator, PartialTotal, Totals};
use crate::store::{Id, Rank};

/// Why a rule does not apply to values that match its heads.
pub(crate) enum Obstacle {
    /// The absence with this number finds this value.
    Present(usize, Id),
    /// The condition with this number is false, with these totals.
    Condition(usize, Totals),
}

impl<C> Rule<C> {
    /// Returns whether the rule is [deferred](crate::RuleBuilder::deferred), and so waits until the
    /// query is empty. Rules with a look-up, maintained rules and views all are.
    ///
    /// ```
    /// use freechr::{ChrF, Rule, RuleBuilder, patterns::positive};
    ///
    /// let finish = |builder: RuleBuilder<u32>| {
    ///     let program = builder.kept(positive()).body(|m, sink| sink.emit([m[0] / 2]));
    ///     program.cata(|(ChrF::Rule(rule) | ChrF::Compose(rule, _))| rule).clone()
    /// };
    /// assert!(!finish(Rule::builder("half")).is_deferred());
    ///
    /// let maintained = finish(Rule::builder("half").maintained());
    /// assert!(maintained.is_deferred() && maintained.is_maintained() && !maintained.is_view());
    ///
    /// let view = finish(Rule::builder("half").view());
    /// assert!(view.is_deferred() && view.is_view() && !view.is_maintained());
    /// ```
    pub fn is_deferred(&self) -> bool {
        self.form().is_deferred
    }

    /// Returns whether the rule is [maintained](crate::RuleBuilder::maintained): its results stay
    /// in the store only while their matching holds.
    ///
    /// See the example on [`is_deferred`](Self::is_deferred).
    pub fn is_maintained(&self) -> bool {
        self.form().is_maintained
    }

    /// Returns whether the rule is a [view](crate::RuleBuilder::view): its results are in the
    /// store, each once, for as long as they follow from other values. A view is deferred, and is
    /// not [maintained](Self::is_maintained).
    ///
    /// See the example on [`is_deferred`](Self::is_deferred).
    pub fn is_view(&self) -> bool {
        self.form().is_view
    }

    /// Returns the text of the key that orders the head with number `head`, or `None` if that head
    /// has no [`by`](crate::RuleBuilder::by).
    ///
    /// See the example on [`compare`](Self::compare).
    pub fn order_source(&self, head: usize) -> Option<&str> {
        self.form().order(head).map(|order| &*order.source)
    }

    /// Compares two values that match the head with number `head`, by the key that orders that
    /// head.
    ///
    /// The rule tries the lesser value first. If the head has no [`by`](crate::RuleBuilder::by),
    /// all values are equal.
    ///
    /// ```
    /// use std::cmp::Reverse;
    ///
    /// use freechr::{ChrF, Rule, patterns::any};
    ///
    /// let program = Rule::builder("serve")
    ///     .removed(any::<(&str, u32)>())
    ///     .by(0, "Reverse(priority)", |job| Reverse(job.1))
    ///     .body(|_, _| Ok(()));
    /// let rule = program.cata(|(ChrF::Rule(rule) | ChrF::Compose(rule, _))| rule);
    ///
    /// assert_eq!(rule.order_source(0), Some("Reverse(priority)"));
    /// assert!(rule.compare(0, &("outage", 9), &("typo", 1)).is_lt());
    /// ```
    pub fn compare(&self, head: usize, left: &C, right: &C) -> Ordering {
        self.rank(head, left).cmp(&self.rank(head, right))
    }

    /// Returns the text of each of the rule's look-ups, which are its absences and aggregates.
    ///
    /// ```
    /// use freechr::patterns::{negative, zero};
    /// use freechr::{ChrF, LookUp, Rule};
    ///
    /// let builder = Rule::builder("solvent").kept(zero::<i32>()).absent(LookUp::new(negative()));
    /// let program = builder.body(|_, _| Ok(()));
    /// let rule = program.cata(|(ChrF::Rule(rule) | ChrF::Compose(rule, _))| rule);
    /// assert!(rule.look_up_sources().eq(["!negative"]));
    /// ```
    pub fn look_up_sources(&self) -> impl ExactSizeIterator<Item = &str> {
        self.form().look_ups.iter().map(|look_up| &*look_up.source)
    }

    /// Computes the rule's totals for `matching`, whose values must match the heads. Returns `None`
    /// unless the joins, the look-ups and the guard all hold.
    ///
    /// `store` has every value, oldest first, and is read once for each look-up. If a total
    /// overflows, the guard is not asked about it, and [`body_with`](Self::body_with) gives the
    /// error.
    ///
    /// ```
    /// use freechr::aggregate::sum;
    /// use freechr::patterns::{positive, zero};
    /// use freechr::{ChrF, LookUp, Output, Rule};
    ///
    /// let program = Rule::builder("balance")
    ///     .kept(zero())
    ///     .aggregate("all", LookUp::new(positive()), [], |_, n: &i32| sum(*n))
    ///     .body_reads("all")
    ///     .body(|_, sink| sink.emit(sink.totals().get("all").map(|all: &i32| -all)));
    /// let rule = program.cata(|(ChrF::Rule(rule) | ChrF::Compose(rule, _))| rule);
    ///
    /// let totals = rule.totals(&[&0], &[0, 3, -1, 4]).unwrap();
    /// assert_eq!(totals.get("all"), Some(&7));
    ///
    /// let output = rule.body_with(&[&0], &totals)?;
    /// assert!(matches!(output, Output::Values(values) if values == [-7]));
    /// # Ok::<(), freechr::Error>(())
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
        if !self.is_runnable_on(matching) {
            return None;
        }
        self.examine(matching, store).ok()
    }

    /// The rule's totals for `matching`, or else the first thing that keeps the rule from applying
    /// to it.
    pub(crate) fn examine<'a>(
        &self,
        matching: &[&'a C],
        store: impl Iterator<Item = (Id, &'a C)> + Clone,
    ) -> Result<Totals, Obstacle> {
        let form = self.form();
        let heads: Vec<_> = matching.iter().copied().map(Some).collect();
        let early_count = form.conditions_before_totals().len();
        let mut totals = Totals::new();
        self.require(0..early_count, &heads, &totals)?;
        for (number, look_up) in form.look_ups.iter().enumerate() {
            let mut found = store.clone().filter(|&(_, value)| self.finds(number, &heads, value));
            let Some(aggregate) = &look_up.aggregate else {
                // A look-up without an aggregate is an absence.
                if let Some((blocker, _)) = found.next() {
                    return Err(Obstacle::Present(number, blocker));
                }
                continue;
            };
            let mut contributions = Vec::new();
            for (id, value) in found {
                let values = with_candidate(&heads, number, value);
                if let Some(contribution) = self.contribution(number, id, &values) {
                    contributions.push((id, contribution));
                }
            }
            if let Some(total) = combine(&contributions).or_else(|| self.empty_aggregate(number)) {
                totals.push(number, &aggregate.name, total.finish());
            }
        }
        // The guard cannot be asked about a total that has overflowed. The matching then applies,
        // and running its body gives the error.
        if totals.overflow().is_none() {
            self.require(early_count..form.conditions.len(), &heads, &totals)?;
        }
        Ok(totals)
    }

    /// Tests these of the rule's own conditions in order, and fails with the first that is false.
    fn require(
        &self,
        conditions: Range<usize>,
        heads: &[Option<&C>],
        totals: &Totals,
    ) -> Result<(), Obstacle> {
        for condition in conditions {
            if !self.holds(None, condition, heads, totals) {
                return Err(Obstacle::Condition(condition, totals.clone()));
            }
        }
        Ok(())
    }

    /// Whether `value` matches a look-up's pattern and passes its conditions, given these `heads`.
    fn finds(&self, look_up: usize, heads: &[Option<&C>], value: &C) -> bool {
        let form = self.form();
        if !self.parts.patterns[form.heads + look_up].matches(value) {
            return false;
        }
        for condition in 0..form.look_ups[look_up].conditions.len() {
            let values = with_candidate(heads, look_up, value);
            if !self.holds(Some(look_up), condition, &values, &Totals::new()) {
                return false;
            }
        }
        true
    }

    /// What the one value in a look-up's slot adds to its aggregate.
    fn contribution(&self, look_up: usize, id: Id, values: &[Option<&C>]) -> Option<PartialTotal> {
        let accumulator = Accumulator::default();
        self.ask(
            &Question::Fold { look_up, conditions: &[], ids: &[id], parts: &accumulator },
            values,
        );
        accumulator.finish()
    }

    /// A look-up's aggregate of no values.
    fn empty_aggregate(&self, look_up: usize) -> Option<PartialTotal> {
        let accumulator = Accumulator::default();
        self.ask(&Question::Empty { look_up, parts: &accumulator }, &[]);
        accumulator.finish()
    }

    /// Those of the totals that the body reads.
    pub(crate) fn for_body(&self, totals: &Totals) -> Totals {
        self.form().for_body(totals)
    }

    /// The key by which a value that matches `head` is ordered, if that head has a `by`.
    pub(crate) fn rank(&self, head: usize, value: &C) -> Option<Rank> {
        self.order_source(head)?;
        let mut values = vec![None; self.heads().len()];
        *values.get_mut(head)? = Some(value);
        self.ask(&Question::Rank(head), &values).rank()
    }
}

/// The values by slot when `candidate` is tried for a look-up. The look-ups before it are unfilled.
fn with_candidate<'a, C>(
    heads: &[Option<&'a C>],
    look_up: usize,
    candidate: &'a C,
) -> Vec<Option<&'a C>> {
    [heads, &vec![None; look_up], &[Some(candidate)]].concat()
}

/// The aggregate of some values' contributions, which are oldest first.
///
/// They are split at the highest bit in which their identifiers differ, so the rounding of a float
/// sum depends on nothing but the values that are in it.
fn combine(contributions: &[(Id, PartialTotal)]) -> Option<PartialTotal> {
    let [(oldest, _), .., (newest, _)] = contributions else {
        return contributions.first().map(|(_, only)| only.clone());
    };
    let bit = (oldest.get() ^ newest.get()).checked_ilog2()?;
    // The identifiers ascend and agree above that bit, so those in which it is 0 come first.
    let split = contributions.partition_point(|(id, _)| id.get() >> bit & 1 == 0);
    let (older, newer) = contributions.split_at(split);
    Some(combine(older)?.combine(&combine(newer)?))
}
