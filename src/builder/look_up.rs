//! Look-ups for rules built at run time.

use std::fmt;
use std::hash::Hash;

use super::conditions::{ConditionCode, DescribedCondition, select};
use crate::parts::{ConditionInfo, Key, Pattern};

/// Makes a condition of a look-up, given the look-up's slot. The slots of look-ups follow those of
/// the heads, so they are not known until the rule is built.
type ConditionFactory<C> = Box<dyn FnOnce(usize) -> DescribedCondition<C> + Send + Sync>;

/// The values that an [`absent`](crate::RuleBuilder::absent) or an
/// [`aggregate`](crate::RuleBuilder::aggregate) is about: those that match a pattern, and pass its
/// joins and tests with the rule's matching.
///
/// ```
/// use freechr::patterns::{negative, positive};
/// use freechr::{Key, LookUp, Rule};
///
/// let size = Key::new("size", |n: &i32| Some(n.abs()));
/// let opposite = LookUp::new(negative()).join((0, &size), &size);
/// let lonely = Rule::builder("lonely").removed(positive()).absent(opposite).body(|_, _| Ok(()));
///
/// assert!(lonely.run([1, 2, -2])?.into_iter().eq([2, -2]));
/// # Ok::<(), freechr::Error>(())
/// ```
#[must_use = "a look-up does nothing until it is given to a rule"]
pub struct LookUp<C> {
    pub(super) pattern: Pattern<C>,
    /// The heads that the conditions read, so that one that the rule lacks can be reported.
    pub(super) heads_read: Vec<usize>,
    pub(super) conditions: Vec<ConditionFactory<C>>,
}

impl<C: 'static> LookUp<C> {
    /// All values that match `pattern`.
    pub fn new(pattern: Pattern<C>) -> Self {
        Self { pattern, heads_read: Vec::new(), conditions: Vec::new() }
    }

    /// Only those whose `own` key equals a key of a head. They are found through an index.
    pub fn join<K: Hash + Eq + ?Sized + 'static>(
        self,
        (head, key): (usize, &Key<C, K>),
        own: &Key<C, K>,
    ) -> Self {
        let key = key.clone();
        let own = own.clone();
        self.with_condition(vec![head], move |slot| {
            DescribedCondition::join((head, &key), (slot, &own))
        })
    }

    /// Only those whose `own` key equals what `compute` makes of the heads `from`, as in
    /// [`RuleBuilder::join_computed`](crate::RuleBuilder::join_computed).
    pub fn join_computed<K: Hash + Eq + 'static>(
        self,
        own: &Key<C, K>,
        from: impl IntoIterator<Item = usize>,
        compute: impl Fn(&[&C]) -> Option<K> + Send + Sync + 'static,
    ) -> Self {
        let own = own.clone();
        let from = Vec::from_iter(from);
        self.with_condition(from.clone(), move |slot| {
            DescribedCondition::computed_join((slot, &own), from, compute)
        })
    }

    /// Only those that pass a pure test, which gets the values of `heads` and then the candidate.
    /// Tests run after the joins.
    pub fn test(
        self,
        heads: impl IntoIterator<Item = usize>,
        test: impl Fn(&[&C], &C) -> bool + Send + Sync + 'static,
    ) -> Self {
        let heads = Vec::from_iter(heads);
        self.with_condition(heads.clone(), move |slot| {
            let info = ConditionInfo::conjunct("<test>", heads.iter().copied().chain([slot]));
            let holds = move |values: &[&C]| test(&select(&heads, values), values[slot]);
            DescribedCondition { info, code: ConditionCode::Guards(vec![Box::new(holds)]) }
        })
    }

    /// Adds a condition that reads these `heads`, and the look-up's own slot.
    fn with_condition(
        mut self,
        heads: Vec<usize>,
        make: impl FnOnce(usize) -> DescribedCondition<C> + Send + Sync + 'static,
    ) -> Self {
        self.heads_read.extend(heads);
        self.conditions.push(Box::new(make));
        self
    }
}

impl<C> fmt::Debug for LookUp<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "LookUp({})", self.pattern)
    }
}
