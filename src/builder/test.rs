//! The conditions of a rule that is made of closures.

use std::hash::Hash;
use std::sync::Arc;

use itertools::Itertools;
use smallvec::SmallVec;

use crate::join::TestFn;
use crate::parts::{ConditionInfo, Hashes, Key, KeyField, KeyName, SideInfo, Totals};
use crate::store::KeyHasher;

pub(super) type TotalsFn<C> = dyn Fn(&[&C], &Totals) -> bool + Send + Sync;
type ComputeFn<C> = dyn Fn(&[&C], &mut KeyHasher) -> bool + Send + Sync;

/// A condition: what is known of it, and its code.
pub(super) struct Described<C> {
    pub(super) clause: ConditionInfo,
    pub(super) test: Test<C>,
}

/// The code of a condition. It gets a value for each slot.
pub(super) enum Test<C> {
    Join {
        holds: Box<TestFn<C>>,
        sides: [Operand<C>; 2],
    },
    /// Each of these in turn.
    Guards(Vec<Box<TestFn<C>>>),
    OnTotals(Vec<Box<TotalsFn<C>>>),
}

/// One side of a join.
pub(super) enum Operand<C> {
    Key { slot: usize, key: Arc<dyn Hashes<C>> },
    Computed(Box<ComputeFn<C>>),
}

impl<C> Operand<C> {
    /// Hashes it, and says whether it has a value.
    pub(super) fn feed(&self, values: &[&C], hasher: &mut KeyHasher) -> bool {
        match self {
            Self::Key { slot, key } => key.feed(values[*slot], hasher),
            Self::Computed(compute) => compute(values, hasher),
        }
    }
}

impl<C> Test<C> {
    #[inline(always)]
    pub(super) fn holds(&self, values: &[&C], totals: &Totals) -> bool {
        match self {
            Self::Join { holds, .. } => holds(values),
            Self::Guards(guards) => guards.iter().all(|guard| guard(values)),
            Self::OnTotals(guards) => guards.iter().all(|guard| guard(values, totals)),
        }
    }

    #[inline(always)]
    pub(super) fn side(&self, side: usize) -> Option<&Operand<C>> {
        if let Self::Join { sides, .. } = self { sides.get(side) } else { None }
    }
}

/// The values of some slots.
pub(super) fn select<'a, C>(slots: &[usize], values: &[&'a C]) -> SmallVec<[&'a C; 4]> {
    slots.iter().map(|&slot| values[slot]).collect()
}

impl<C: 'static> Described<C> {
    /// A key of one slot equals a key of another.
    pub(super) fn join<K: ?Sized + 'static>(
        (left_slot, left): (usize, &Key<C, K>),
        (right_slot, right): (usize, &Key<C, K>),
    ) -> Self {
        let left_key = Arc::clone(&left.read);
        let right_key = Arc::clone(&right.read);
        let holds: Box<TestFn<C>> = if Arc::ptr_eq(&left_key, &right_key) {
            Box::new(move |values| left_key.is_shared(values[left_slot], values[right_slot]))
        } else {
            Box::new(move |values| {
                left_key.equals(values[left_slot], &*right_key, values[right_slot])
            })
        };
        let sides = [operand(left_slot, left), operand(right_slot, right)];
        let source = format!("{} == {}", left.name, right.name);
        let clause = join_clause(source, [key_side(left_slot, left), key_side(right_slot, right)]);
        Self { clause, test: Test::Join { holds, sides } }
    }

    /// A key of one slot equals what `compute` makes of the heads `from`.
    pub(super) fn computed_join<K: Hash + 'static>(
        (slot, key): (usize, &Key<C, K>),
        from: Vec<usize>,
        compute: impl Fn(&[&C]) -> Option<K> + Send + Sync + 'static,
    ) -> Self {
        let computed =
            SideInfo { slots: from.iter().copied().sorted().dedup().collect(), field: None };
        let clause =
            join_clause(format!("{} == <computed>", key.name), [key_side(slot, key), computed]);

        let compute = Arc::new(move |values: &[&C]| compute(&select(&from, values)));
        let to_hash = Arc::clone(&compute);
        let wanted = Operand::Computed(Box::new(move |values, hasher| {
            to_hash(values).map(|wanted| hasher.feed(&wanted)).is_some()
        }));
        let read = Arc::clone(&key.read);
        let holds = Box::new(move |values: &[&C]| {
            compute(values).is_some_and(|wanted| read.is(values[slot], &wanted))
        });
        Self { clause, test: Test::Join { holds, sides: [operand(slot, key), wanted] } }
    }
}

fn operand<C: 'static, K: ?Sized + 'static>(slot: usize, key: &Key<C, K>) -> Operand<C> {
    Operand::Key { slot, key: Arc::clone(&key.read) as _ }
}

fn key_side<C, K: ?Sized>(slot: usize, key: &Key<C, K>) -> SideInfo {
    let name = KeyName::Address(key.address());
    let field = KeyField { name, label: key.name.clone(), is_protected: true };
    SideInfo { slots: vec![slot], field: Some(field) }
}

fn join_clause(source: String, sides: [SideInfo; 2]) -> ConditionInfo {
    let clause =
        ConditionInfo::conjunct(source, sides.iter().flat_map(|side| side.slots.iter().copied()));
    ConditionInfo { is_join: true, sides: Some(sides), ..clause }
}
