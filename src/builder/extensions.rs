//! The builder's order, deferral, look-ups, maintenance and views.

use std::borrow::Cow;
use std::hash::Hash;

use super::draft::{DraftLookUp, Range};
use super::heads::RuleBuilder;
use super::look_up::LookUp;
use super::test::{Described, Test, select};
use crate::aggregate::{Aggregate, Totals};
use crate::machine::Features;
use crate::parts::{Bounds, Bracketing, Clause, Equality, Fold, Order};
use crate::store::{Id, Rank};

impl<C: 'static> RuleBuilder<C> {
    /// Has the rule wait until the query is empty.
    pub fn deferred(mut self) -> Self {
        self.0.form.is_deferred = true;
        self.0.features = self.0.features.and(Features::deferred());
        self
    }

    /// Keeps the results in the store only while the matching holds. The rule is then deferred, and
    /// may have no removed head.
    pub fn maintained(mut self) -> Self {
        self.0.form.is_maintained = true;
        self.deferred()
    }

    /// Makes the rule a view, which means what it does in Datalog: when a call returns, the values of views
    /// are exactly those that follow from the other values, each once. It may be recursive.
    ///
    /// The rule is then deferred, and one value may fill several of its heads. It may have no removed head.
    /// Its body must be pure, and may neither choose nor use logical variables.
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
        self.0.form.is_view = true;
        self.0.equality = Some(Equality::new());
        self.deferred()
    }

    /// Has the values for `head` tried least `key` first, and oldest first among equal keys. The key
    /// is pure, sees only values that match the head, and prints as `source`.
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
        self.0.features = self.0.features.and(Features::ordered());
        self.0.form.orders.push(Order { head, source: source.into(), name: None });
        self.0.orders.push((head, Box::new(move |value| Rank::of(key(value)))));
        self
    }

    /// Adds a pure test that limits which values of an ordered head are read. It gets the values of
    /// `heads`, in that order, and runs after the joins and before the guards. This is a guard's
    /// `key <= expr` in `chr!`.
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
        let bounds = Vec::from_iter(heads);
        let heads: Vec<usize> = bounds.iter().map(|bound| bound.0).collect();
        let clause = Clause::conjunct(source, heads.clone());
        let test = Test::Guards(vec![Box::new(move |values| test(&select(&heads, values)))]);
        self.0.ranges.push(Range { condition: Described { clause, test }, heads: bounds });
        self
    }

    /// Requires that no value in the store is one of `look_up`'s. The rule is then deferred.
    pub fn absent(mut self, look_up: LookUp<C>) -> Self {
        self.0.look_ups.push(DraftLookUp { values: look_up, aggregate: None });
        self.deferred()
    }

    /// Makes a total of `look_up`'s values, under this `name`. The rule is then deferred.
    ///
    /// `part` is pure, and gets the values of `heads` and then one of the look-up's. If neither it
    /// nor a test reads a head, the total is kept up, and otherwise made anew for each matching.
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
        let fold = Fold { name: name.into(), heads: heads.clone(), is_in_body: false };
        let part = Box::new(move |given: Option<(&[&C], &C)>, id: Id, parts: &Bracketing| {
            let part = given.map(|(values, value)| part(&select(&heads, values), value));
            parts.push(id, part.unwrap_or_else(A::empty));
        });
        self.0.look_ups.push(DraftLookUp { values: look_up, aggregate: Some((fold, part)) });
        self.deferred()
    }

    /// Adds a pure test of the whole matching and all its totals. It runs after the look-ups.
    pub fn guard_totals(
        mut self,
        guard: impl Fn(&[&C], &Totals) -> bool + Send + Sync + 'static,
    ) -> Self {
        self.0.total_guards.push(Box::new(guard));
        self
    }

    /// Puts the total with this name in the body's [`Sink::totals`](crate::Sink::totals). A `==>`
    /// rule then fires again when that total has changed.
    pub fn body_reads(mut self, name: impl Into<String>) -> Self {
        self.0.body_reads.push(name.into());
        self
    }
}
