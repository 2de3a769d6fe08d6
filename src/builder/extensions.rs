//! The methods of [`RuleBuilder`] for the extensions: orders, deferral, look-ups, maintenance and
//! views.

use std::borrow::Cow;
use std::hash::Hash;

use super::code::{Candidate, OrderKey};
use super::conditions::{ConditionCode, DescribedCondition, select};
use super::draft::{DraftAggregate, DraftLookUp, HeadBound, RangeTest};
use super::heads::RuleBuilder;
use super::look_up::LookUp;
use crate::machine::Features;
use crate::parts::aggregate::Aggregate;
use crate::parts::{Accumulator, AggregateForm, Bounds, ConditionInfo, Equality, OrderBy, Totals};
use crate::store::{Id, Rank};

impl<C: 'static> RuleBuilder<C> {
    /// Makes the rule wait until the query is empty: until every value of the call has been added,
    /// and the rules that are not deferred have nothing left to do.
    ///
    /// ```
    /// use freechr::{Pattern, Rule, rule};
    ///
    /// let is = |tag| Pattern::new(move |fact: &(&str, u32)| fact.0 == tag);
    /// let ship = Rule::builder("ship")
    ///     .deferred()
    ///     .removed(is("order"))
    ///     .body(|m, sink| sink.emit([("shipped", m[0].1)]));
    /// let cancel = rule("cancel", [], [is("order"), is("cancel")], |m| m[0].1 == m[1].1, |_| []);
    ///
    /// // Order 1 is not shipped, though its cancellation comes last.
    /// let store = (ship + cancel).run([("order", 1), ("order", 2), ("cancel", 1)])?;
    /// assert!(store.into_iter().eq([("shipped", 2)]));
    /// # Ok::<(), freechr::Error>(())
    /// ```
    pub fn deferred(mut self) -> Self {
        self.draft.form.is_deferred = true;
        self.draft.features = self.draft.features.and(Features::deferred());
        self
    }

    /// Makes the rule's results stay in the store only while the matching that gave them holds.
    ///
    /// The rule is then [deferred](Self::deferred), and may have no removed head.
    ///
    /// ```
    /// use freechr::{Pattern, Rule, Solver};
    ///
    /// let too_hot = Pattern::new(|&(tag, degrees): &(&str, u32)| tag == "heat" && degrees > 90);
    /// let alarm = Rule::builder("alarm")
    ///     .maintained()
    ///     .kept(too_hot)
    ///     .body(|m, sink| sink.emit([("alarm", m[0].1)]));
    /// let mut solver = Solver::new(&alarm)?;
    /// let reading = solver.add(("heat", 95))?;
    /// assert!(solver.store().iter().eq(&[("heat", 95), ("alarm", 95)]));
    ///
    /// // The alarm goes with the reading that raised it.
    /// solver.update([reading], [("heat", 60)])?;
    /// assert!(solver.store().iter().eq(&[("heat", 60)]));
    /// # Ok::<(), freechr::Error>(())
    /// ```
    pub fn maintained(mut self) -> Self {
        self.draft.form.is_maintained = true;
        self.deferred()
    }

    /// Makes the rule a view, which means what it does in Datalog: when a call returns, the values
    /// of views are exactly those that follow from the other values, each once. A view may be
    /// recursive.
    ///
    /// The rule is then [deferred](Self::deferred), and one value may fill several of its heads. It
    /// may have no removed head. Its body must be pure, and may neither choose nor use logical
    /// variables.
    ///
    /// ```
    /// use freechr::{Rule, Solver, patterns::positive};
    ///
    /// let half = Rule::builder("half").view().kept(positive()).body(|m, sink| sink.emit([m[0] / 2]));
    /// let mut solver = Solver::new(&half)?;
    /// let six = solver.add(6)?;
    /// solver.add(2)?;
    /// assert!(solver.store().iter().eq(&[6, 3, 1, 0, 2]));
    ///
    /// // 1 and 0 also follow from 2.
    /// solver.update([six], [])?;
    /// assert!(solver.store().iter().eq(&[1, 0, 2]));
    /// # Ok::<(), freechr::Error>(())
    /// ```
    pub fn view(mut self) -> Self
    where
        C: Eq + Hash,
    {
        self.draft.form.is_view = true;
        self.draft.equality = Some(Equality::new());
        self.deferred()
    }

    /// Orders the head with number `head`: the rule tries its values least `key` first, and oldest
    /// first among equal keys.
    ///
    /// `key` must be pure, sees only values that match the head, and prints as `source`.
    ///
    /// ```
    /// use freechr::{Rule, patterns::negative};
    ///
    /// let sort = Rule::builder("sort").deferred().removed(negative()).by(0, "-n", |n: &i32| -n);
    /// let sort = sort.body(|m, sink| sink.emit([-m[0]]));
    /// assert!(sort.run([-3, -1, -2])?.into_iter().eq([1, 2, 3]));
    /// # Ok::<(), freechr::Error>(())
    /// ```
    pub fn by<K: Ord + Send + Sync + 'static>(
        mut self,
        head: usize,
        source: impl Into<Cow<'static, str>>,
        key: impl Fn(&C) -> K + Send + Sync + 'static,
    ) -> Self {
        self.draft.features = self.draft.features.and(Features::ordered());
        // Nothing shows that two closures are the same function, so the order has no name by which
        // another rule could share its index.
        self.draft.form.orders.push(OrderBy { head, source: source.into(), name: None });
        self.draft
            .orders
            .push(OrderKey { head, rank: Box::new(move |value| Rank::of(key(value))) });
        self
    }

    /// Adds a test that limits which values the solver reads for a head that is ordered with
    /// [`by`](Self::by). This is a guard's `key <= expr` in `chr!`.
    ///
    /// `heads` has the number of each head that `test` reads, with the [`Bounds`] that the test
    /// puts on that head's order. `test` must be pure, and gets the values of `heads`, in that
    /// order. It runs after the joins and before the guards, and prints as `source`.
    ///
    /// ```
    /// use freechr::patterns::{negative, positive};
    /// use freechr::{Bounds, Rule};
    ///
    /// // A debt takes the least credit that covers it.
    /// let cover = Rule::builder("cover").removed(negative()).removed(positive());
    /// let cover = cover.by(1, "credit", |credit: &i32| *credit);
    /// let heads = [(0, Bounds::Neither), (1, Bounds::Start)];
    /// let cover = cover.range("debt <= credit", heads, |m| -m[0] <= *m[1]).body(|_, _| Ok(()));
    /// assert!(cover.run([9, 2, 5, -4])?.into_iter().eq([9, 2]));
    /// # Ok::<(), freechr::Error>(())
    /// ```
    pub fn range(
        mut self,
        source: impl Into<Cow<'static, str>>,
        heads: impl IntoIterator<Item = (usize, Bounds)>,
        test: impl Fn(&[&C]) -> bool + Send + Sync + 'static,
    ) -> Self {
        let mut bounds = Vec::new();
        let mut slots = Vec::new();
        for (head, side) in heads {
            bounds.push(HeadBound { head, side });
            slots.push(head);
        }
        let info = ConditionInfo::conjunct(source, slots.clone());
        let holds = move |values: &[&C]| test(&select(&slots, values));
        let code = ConditionCode::Guards(vec![Box::new(holds)]);
        self.draft.ranges.push(RangeTest { condition: DescribedCondition { info, code }, bounds });
        self
    }

    /// Lets the rule fire only if the store holds no value that `look_up` finds.
    ///
    /// The rule is then [deferred](Self::deferred).
    ///
    /// ```
    /// use freechr::{Key, LookUp, Pattern, Rule};
    ///
    /// // An invoice without a payment of the same number gets a reminder.
    /// let is = |tag| Pattern::new(move |fact: &(&str, u32)| fact.0 == tag);
    /// let number = Key::new("number", |fact: &(&str, u32)| Some(fact.1));
    /// let remind = Rule::builder("remind")
    ///     .kept(is("invoice"))
    ///     .absent(LookUp::new(is("paid")).join((0, &number), &number))
    ///     .body(|m, sink| sink.emit([("reminder", m[0].1)]));
    ///
    /// let store = remind.run([("invoice", 1), ("invoice", 2), ("paid", 1)])?;
    /// assert!(store.iter().filter(|fact| fact.0 == "reminder").eq(&[("reminder", 2)]));
    /// # Ok::<(), freechr::Error>(())
    /// ```
    pub fn absent(mut self, look_up: LookUp<C>) -> Self {
        self.draft.look_ups.push(DraftLookUp { look_up, aggregate: None });
        self.deferred()
    }

    /// Gives the rule a total called `name`, such as a sum or a count, of the values that `look_up`
    /// finds. The rule is then [deferred](Self::deferred).
    ///
    /// `part` says what one value adds to the total. It must be pure, and gets the values of
    /// `heads` and then a value that the look-up has found. If neither it nor a test of the look-up
    /// reads a head, the solver updates the total as values come and go. Otherwise it computes the
    /// total anew for each matching.
    ///
    /// To use the total, add [`guard_totals`](Self::guard_totals) or
    /// [`body_reads`](Self::body_reads).
    ///
    /// ```
    /// use freechr::aggregate::sum;
    /// use freechr::patterns::{positive, zero};
    /// use freechr::{LookUp, Rule};
    ///
    /// let balance = Rule::builder("balance")
    ///     .maintained()
    ///     .kept(zero())
    ///     .aggregate("all", LookUp::new(positive()), [], |_, n: &i32| sum(*n))
    ///     .guard_totals(|_, totals| totals.get("all") > Some(&5))
    ///     .body_reads("all")
    ///     .body(|_, sink| sink.emit(sink.totals().get("all").map(|all: &i32| -all)));
    /// assert!(balance.run([0, 3, 4])?.into_iter().eq([0, 3, 4, -7]));
    /// # Ok::<(), freechr::Error>(())
    /// ```
    pub fn aggregate<A: Aggregate>(
        mut self,
        name: &str,
        look_up: LookUp<C>,
        heads: impl IntoIterator<Item = usize>,
        part: impl Fn(&[&C], &C) -> A + Send + Sync + 'static,
    ) -> Self {
        let heads = Vec::from_iter(heads);
        // `body_reads` may still be called, so `is_in_body` is set when the rule is built.
        let form = AggregateForm { name: name.into(), heads: heads.clone(), is_in_body: false };
        let contribute = Box::new(
            move |candidate: Option<Candidate<'_, C>>, id: Id, accumulator: &Accumulator| {
                let contribution = match candidate {
                    Some(Candidate { matching, value }) => part(&select(&heads, matching), value),
                    None => A::empty(),
                };
                accumulator.push(id, contribution);
            },
        );
        let aggregate = Some(DraftAggregate { form, contribute });
        self.draft.look_ups.push(DraftLookUp { look_up, aggregate });
        self.deferred()
    }

    /// Adds a test that the matched values and the rule's totals must pass for the rule to fire.
    ///
    /// `guard` must be pure, and runs after the look-ups. The rule must have an aggregate.
    ///
    /// See the example on [`aggregate`](Self::aggregate).
    pub fn guard_totals(
        mut self,
        guard: impl Fn(&[&C], &Totals) -> bool + Send + Sync + 'static,
    ) -> Self {
        self.draft.total_guards.push(Box::new(guard));
        self
    }

    /// Lets the body read the total called `name`, from [`Sink::totals`](crate::Sink::totals).
    ///
    /// A rule that removes no head (`==>` in `chr!`) then fires again when that total has changed.
    ///
    /// See the example on [`aggregate`](Self::aggregate).
    pub fn body_reads(mut self, name: impl Into<String>) -> Self {
        self.draft.body_reads.push(name.into());
        self
    }
}
