//! The conditions of a rule that is made of closures: its joins, ranges and guards.

use std::hash::Hash;
use std::sync::Arc;

use itertools::Itertools;
use smallvec::SmallVec;

use crate::join::TestFn;
use crate::parts::{AnyKey, ConditionInfo, Key, KeyField, KeyName, SideInfo, Totals};
use crate::store::KeyHasher;

/// A guard that reads the rule's totals as well as its heads.
pub(super) type TotalsFn<C> = dyn Fn(&[&C], &Totals) -> bool + Send + Sync;

/// Computes one side of a join from the slots' values, and hashes it. Returns false if it has no
/// value.
type ComputeFn<C> = dyn Fn(&[&C], &mut KeyHasher) -> bool + Send + Sync;

/// A condition: what the planner knows of it, and its code.
pub(super) struct DescribedCondition<C> {
    pub(super) info: ConditionInfo,
    pub(super) code: ConditionCode<C>,
}

/// The code of a condition. It gets a value for each slot.
pub(super) enum ConditionCode<C> {
    /// An equality. A search can hash one side, to find the other in an index.
    Join { holds: Box<TestFn<C>>, sides: [JoinSide<C>; 2] },
    /// Tests that must all pass, and run in this order.
    Guards(Vec<Box<TestFn<C>>>),
    /// Like `Guards`, for tests that read totals.
    TotalGuards(Vec<Box<TotalsFn<C>>>),
}

/// One side of a join.
pub(super) enum JoinSide<C> {
    /// A key of the value in `slot`.
    Key { slot: usize, key: Arc<dyn AnyKey<C>> },
    /// A function of some heads. An index cannot be kept on this side.
    Computed(Box<ComputeFn<C>>),
}

impl<C> JoinSide<C> {
    /// Hashes this side, and says whether it has a value.
    pub(super) fn feed(&self, values: &[&C], hasher: &mut KeyHasher) -> bool {
        match self {
            Self::Key { slot, key } => key.feed(values[*slot], hasher),
            Self::Computed(compute) => compute(values, hasher),
        }
    }
}

impl<C> ConditionCode<C> {
    #[inline(always)]
    pub(super) fn holds(&self, values: &[&C], totals: &Totals) -> bool {
        match self {
            Self::Join { holds, .. } => holds(values),
            Self::Guards(guards) => guards.iter().all(|guard| guard(values)),
            Self::TotalGuards(guards) => guards.iter().all(|guard| guard(values, totals)),
        }
    }

    /// The left (0) or right (1) side, if the condition is a join.
    #[inline(always)]
    pub(super) fn side(&self, side: usize) -> Option<&JoinSide<C>> {
        if let Self::Join { sides, .. } = self { sides.get(side) } else { None }
    }
}

/// Picks the values of these `slots`, for a closure of the user's that reads only those.
pub(super) fn select<'a, C>(slots: &[usize], values: &[&'a C]) -> SmallVec<[&'a C; 4]> {
    slots.iter().map(|&slot| values[slot]).collect()
}

impl<C: 'static> DescribedCondition<C> {
    /// Separates what goes to the rule's form from what goes to its code.
    pub(super) fn split(self) -> (ConditionInfo, ConditionCode<C>) {
        (self.info, self.code)
    }

    /// The condition that a key of one slot equals a key of another.
    pub(super) fn join<K: ?Sized + 'static>(
        (left_slot, left): (usize, &Key<C, K>),
        (right_slot, right): (usize, &Key<C, K>),
    ) -> Self {
        let left_key = Arc::clone(&left.read);
        let right_key = Arc::clone(&right.read);
        // One key on both sides takes one virtual call to compare, and two keys take two.
        let holds: Box<TestFn<C>> = if Arc::ptr_eq(&left_key, &right_key) {
            Box::new(move |values| left_key.is_shared(values[left_slot], values[right_slot]))
        } else {
            Box::new(move |values| {
                left_key.equals(values[left_slot], &*right_key, values[right_slot])
            })
        };
        let sides = [side_code(left_slot, left), side_code(right_slot, right)];
        let source = format!("{} == {}", left.name, right.name);
        let info = join_info(source, [side_info(left_slot, left), side_info(right_slot, right)]);
        Self { info, code: ConditionCode::Join { holds, sides } }
    }

    /// The condition that a key of one slot equals what `compute` makes of the heads `from`.
    pub(super) fn computed_join<K: Hash + 'static>(
        (slot, key): (usize, &Key<C, K>),
        from: Vec<usize>,
        compute: impl Fn(&[&C]) -> Option<K> + Send + Sync + 'static,
    ) -> Self {
        let computed_info =
            SideInfo { slots: from.iter().copied().sorted().dedup().collect(), field: None };
        let info =
            join_info(format!("{} == <computed>", key.name), [side_info(slot, key), computed_info]);

        // Both the hash and the test need `compute`, since equal hashes do not prove equal keys.
        let compute = Arc::new(move |values: &[&C]| compute(&select(&from, values)));
        let compute_for_hash = Arc::clone(&compute);
        let computed_side = JoinSide::Computed(Box::new(move |values, hasher| {
            let Some(wanted) = compute_for_hash(values) else { return false };
            hasher.feed(&wanted);
            true
        }));
        let read = Arc::clone(&key.read);
        let holds = Box::new(move |values: &[&C]| {
            compute(values).is_some_and(|wanted| read.is(values[slot], &wanted))
        });
        Self {
            info,
            code: ConditionCode::Join { holds, sides: [side_code(slot, key), computed_side] },
        }
    }
}

/// The code of a side that is the `key` of the value in `slot`.
fn side_code<C: 'static, K: ?Sized + 'static>(slot: usize, key: &Key<C, K>) -> JoinSide<C> {
    JoinSide::Key { slot, key: Arc::clone(&key.read) as _ }
}

/// What the planner knows of a side that is the `key` of the value in `slot`.
fn side_info<C, K: ?Sized>(slot: usize, key: &Key<C, K>) -> SideInfo {
    let name = KeyName::Address(key.address());
    // A key is the user's code, which is promised only values that match its head.
    let field = KeyField { name, label: key.name.clone(), is_protected: true };
    SideInfo { slots: vec![slot], field: Some(field) }
}

/// What the planner knows of a join of these `sides`.
fn join_info(source: String, sides: [SideInfo; 2]) -> ConditionInfo {
    let info =
        ConditionInfo::conjunct(source, sides.iter().flat_map(|side| side.slots.iter().copied()));
    ConditionInfo { is_join: true, sides: Some(sides), ..info }
}
