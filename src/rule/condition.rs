//! A rule's joins and conjuncts, as an algebra sees them.

use std::fmt;

use super::definition::Rule;
use crate::join::{Question, SideId};
use crate::parts::{ConditionInfo, SideInfo, Totals};

impl<C> Rule<C> {
    /// Returns the rule's conditions one by one: its joins, and then its guard's conjuncts from
    /// left to right.
    ///
    /// [`guard`](Self::guard) holds where all of them do. Like it, they leave out what waits for a
    /// total.
    ///
    /// ```
    /// use freechr::{ChrF, Key, Rule, patterns::any};
    ///
    /// let parity = Key::new("parity", |n: &u32| Some(n % 2));
    /// let pair = Rule::builder("pair").kept(any()).kept(any()).join((0, &parity), (1, &parity));
    /// let program = pair.body(|_, _| Ok(()));
    /// let rule = program.cata(|(ChrF::Rule(rule) | ChrF::Compose(rule, _))| rule);
    ///
    /// let join = rule.conditions().next().unwrap();
    /// assert_eq!((join.source(), join.heads()), ("parity == parity", &[0, 1][..]));
    /// assert!(join.holds(&[Some(&1), Some(&3)]));
    ///
    /// let [left, right] = join.sides().unwrap();
    /// assert_eq!(left.hash(&[Some(&1), None]), right.hash(&[None, Some(&3)]));
    /// ```
    pub fn conditions(&self) -> impl ExactSizeIterator<Item = Condition<'_, C>> + Clone {
        (0..self.form().conditions_before_totals().len())
            .map(|number| Condition { rule: self, number })
    }
}

/// One join of a [`Rule`], or one `&&` conjunct of its guard.
///
/// The `values` that its methods take have an entry for each of the rule's heads, which is `None`
/// while that head is not filled. Fill a head only with a value that matches it. A conjunct may
/// rely on the conjuncts before it and on the joins among its heads, so test it only where those
/// hold.
pub struct Condition<'r, C> {
    rule: &'r Rule<C>,
    number: usize,
}

/// One side of an indexed equality. Where the equality holds, its two sides have one hash.
pub struct Side<'r, C> {
    condition: Condition<'r, C>,
    side: usize,
    info: &'r SideInfo,
}

impl<'r, C> Condition<'r, C> {
    fn info(&self) -> &'r ConditionInfo {
        &self.rule.form().conditions[self.number]
    }

    /// The joined variable or keys, or the conjunct as it was written.
    pub fn source(&self) -> &'r str {
        &self.info().source
    }

    /// Whether it is a join, which may be tested as soon as its heads are filled.
    pub fn is_join(&self) -> bool {
        self.info().is_join
    }

    /// The heads that it reads, ascending.
    pub fn heads(&self) -> &'r [usize] {
        &self.info().slots
    }

    /// Whether it holds. It does not while one of its heads is not filled.
    pub fn holds(&self, values: &[Option<&C>]) -> bool {
        self.are_filled(self.heads(), values)
            && self.rule.holds(None, self.number, values, &Totals::new())
    }

    /// Its two sides, if it is an equality that the solver indexes. The first reads one head and is
    /// not computed.
    pub fn sides(&self) -> Option<[Side<'r, C>; 2]> {
        let sides = self.info().sides.as_ref()?;
        Some([0, 1].map(|side| Side { condition: *self, side, info: &sides[side] }))
    }

    /// Whether `values` has an entry for each of the rule's heads, and a value in each of `heads`.
    fn are_filled(&self, heads: &[usize], values: &[Option<&C>]) -> bool {
        values.len() == self.rule.heads().len()
            && heads.iter().all(|&head| matches!(values.get(head), Some(Some(_))))
    }
}

impl<'r, C> Side<'r, C> {
    /// The heads that it reads, ascending.
    pub fn heads(&self) -> &'r [usize] {
        &self.info.slots
    }

    /// Whether it is the `expr` of a guard's `v == expr`, or the like from
    /// [`join_computed`](crate::RuleBuilder::join_computed). Hashing it then runs that code, which
    /// may rely on as much as its conjunct does. Any other side is a key of one head.
    pub fn is_computed(&self) -> bool {
        self.info.field.is_none()
    }

    /// Its hash, which differs from one process to the next. `None` if it has no value, so that the
    /// equality cannot hold, or if one of its heads is not filled.
    pub fn hash(&self, values: &[Option<&C>]) -> Option<u64> {
        let Condition { rule, number } = self.condition;
        if !self.condition.are_filled(self.heads(), values) {
            return None;
        }
        let sides = &[SideId { condition: number, side: self.side }];
        rule.ask(&Question::Hash { look_up: None, sides }, values).hash().map(u64::from)
    }
}

impl<C> Clone for Condition<'_, C> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<C> Copy for Condition<'_, C> {}

impl<C> Clone for Side<'_, C> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<C> Copy for Side<'_, C> {}

impl<C> fmt::Debug for Condition<'_, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Condition({})", self.source())
    }
}

impl<C> fmt::Debug for Side<'_, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Side({} of {})", self.side, self.condition.source())
    }
}
