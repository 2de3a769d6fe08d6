//! How a rule made of closures finds its matches.

use std::hash::Hash;
use std::sync::Arc;

use itertools::Itertools;
use smallvec::SmallVec;

use crate::join::{
    Attempt, BodyFn, Candidates, Code, Join, MAX_HEADS, Question, Reply, Search, TestFn, Tried,
    Values,
};
use crate::parts::Clause;
use crate::parts::{Hashes, MISMATCH};
use crate::store::KeyHasher;
use crate::{Key, Pattern, Sink, Stop};

type Compute<C> = dyn Fn(&[&C], &mut KeyHasher) -> bool + Send + Sync;

/// One side of a join.
pub(super) enum Probe<C> {
    /// A key of this head.
    Key(usize, Arc<dyn Hashes<C>>),
    Computed(Arc<Compute<C>>),
}

impl<C> Probe<C> {
    fn feed(&self, values: &[&C], hasher: &mut KeyHasher) -> bool {
        match self {
            Self::Key(head, key) => key.feed(values[*head], hasher),
            Self::Computed(compute) => compute(values, hasher),
        }
    }
}

impl<C> Clone for Probe<C> {
    fn clone(&self) -> Self {
        match self {
            Self::Key(head, key) => Self::Key(*head, Arc::clone(key)),
            Self::Computed(compute) => Self::Computed(Arc::clone(compute)),
        }
    }
}

/// The hash of all `probes` together, if each has a value.
#[inline(always)]
fn hash<C>(probes: &[Probe<C>], values: &[&C]) -> Option<u32> {
    if let [Probe::Key(head, key)] = probes {
        return key.hash(values[*head]);
    }
    let mut hasher = KeyHasher::new();
    probes.iter().all(|probe| probe.feed(values, &mut hasher)).then(|| hasher.finish())
}

pub(super) struct Equality<C> {
    pub(super) test: Arc<TestFn<C>>,
    pub(super) sides: [Probe<C>; 2],
}

impl<C> Equality<C> {
    pub(super) fn hash(&self, side: usize, values: &[&C]) -> Option<u32> {
        hash(&self.sides[side..=side], values)
    }
}

impl<C: 'static> Equality<C> {
    /// Of a key of one slot, and a key of another.
    pub(super) fn of_keys<K: ?Sized + 'static>(
        (left_head, left): (usize, &Key<C, K>),
        (right_head, right): (usize, &Key<C, K>),
    ) -> (Clause, Self) {
        let (a, b) = (Arc::clone(&left.read), Arc::clone(&right.read));
        let sides = [
            Probe::Key(left_head, Arc::clone(&a) as _),
            Probe::Key(right_head, Arc::clone(&b) as _),
        ];
        let test: Arc<TestFn<C>> = match Arc::ptr_eq(&a, &b) {
            true => Arc::new(move |values| a.is_shared(values[left_head], values[right_head])),
            false => Arc::new(move |values| a.equals(values[left_head], &*b, values[right_head])),
        };
        let source = format!("{} == {}", left.name, right.name);
        let fields = Some([left.address(), right.address()]);
        (
            Clause { fields, ..join(source, left_head, (vec![right_head], false)) },
            Self { test, sides },
        )
    }

    /// Of a key of one slot, and what `compute` makes of others.
    pub(super) fn computed<K: Hash + 'static>(
        (head, key): (usize, &Key<C, K>),
        from: Vec<usize>,
        compute: impl Fn(&[&C]) -> Option<K> + Send + Sync + 'static,
    ) -> (Clause, Self) {
        let needs = from.iter().copied().sorted().dedup().collect();
        let compute = Arc::new(move |values: &[&C]| {
            compute(&from.iter().map(|&head| values[head]).collect::<SmallVec<[&C; 4]>>())
        });
        let (wanted, read) = (Arc::clone(&compute), Arc::clone(&key.read));
        let probe = Probe::Computed(Arc::new(move |values, hasher| {
            wanted(values).map(|key| hasher.feed(&key)).is_some()
        }));
        let sides = [Probe::Key(head, Arc::clone(&read) as _), probe];
        let test = Arc::new(move |values: &[&C]| {
            compute(values).is_some_and(|key| read.is(values[head], &key))
        });
        (join(format!("{} == <computed>", key.name), head, (needs, true)), Self { test, sides })
    }
}

fn join(source: String, head: usize, other: (Vec<usize>, bool)) -> Clause {
    let clause = Clause::conjunct(source, other.0.iter().copied().chain([head]));
    Clause { is_join: true, sides: Some([(vec![head], false), other]), ..clause }
}

/// Filling one head: the key of its candidates, and what each must then pass.
pub(super) struct Step<C> {
    pub(super) head: usize,
    pub(super) probes: Vec<Probe<C>>,
    pub(super) pattern: Option<Pattern<C>>,
    pub(super) joins: Vec<Arc<TestFn<C>>>,
    /// The later steps whose keys are those of heads before this one.
    pub(super) foreseen: Vec<usize>,
}

impl<C> Step<C> {
    #[inline(always)]
    fn accepts(&self, values: &[&C]) -> bool {
        self.pattern.as_ref().is_none_or(|pattern| pattern.matches(values[self.head]))
            && self.joins.iter().all(|test| test(values))
    }
}

/// The code of one rule.
pub(super) struct Built<C> {
    pub(super) heads: usize,
    pub(super) joins: Vec<Equality<C>>,
    pub(super) guards: Vec<Box<TestFn<C>>>,
    /// For each head, the search that starts from it.
    pub(super) searches: Vec<Vec<Step<C>>>,
    pub(super) body: Box<BodyFn<C>>,
}

/// `values` with any one of them in each empty place, where no closure will look.
pub(super) fn filled<'a, C>(values: &[Option<&'a C>]) -> SmallVec<[&'a C; 4]> {
    let any = values.iter().copied().flatten().next();
    values.iter().filter_map(|value| value.or(any)).collect()
}

impl<C> Code<C> for Built<C> {
    fn attempt(&self, _: usize, attempt: &mut Attempt<'_, C>) -> Tried {
        // Most rules are small, and should not pay for filling arrays that have room for all.
        let search = (self, &self.searches[attempt.head()]);
        let tried = match self.heads {
            1 => attempt.make::<Self, 1>(search),
            2 => attempt.make::<Self, 2>(search),
            3..=4 => attempt.make::<Self, 4>(search),
            _ => attempt.make::<Self, MAX_HEADS>(search),
        };
        attempt.declare(tried)
    }

    fn ask(&self, _: usize, question: Question<'_>, values: &[Option<&C>]) -> Reply {
        let values = filled(values);
        match question {
            Question::Holds((_, number), _) => Reply::from(match self.joins.get(number) {
                Some(join) => (join.test)(&values),
                None => self.guards.iter().all(|guard| guard(&values)),
            }),
            Question::Hash((_, number), side) => {
                let hash = self.joins.get(number).and_then(|join| join.hash(side, &values));
                hash.map_or(Reply::No, Reply::Hash)
            }
            Question::Rank(_) | Question::Part(_) | Question::Empty(_) => Reply::No,
        }
    }

    fn body(&self, _: usize, values: &[&C], sink: &mut Sink<'_, C>) -> Result<(), Stop> {
        if values.len() == self.heads { (self.body)(values, sink) } else { Err(MISMATCH) }
    }
}

/// A matching in the making: by head its values, and by level their rows and what is left to read.
struct Partial<'s, C, const N: usize> {
    values: [&'s C; N],
    rows: [u32; N],
    left: [Candidates<'s>; N],
}

impl<C, const N: usize> Search<C, N> for (&Built<C>, &Vec<Step<C>>) {
    const REPLACES: bool = false;

    #[inline(always)]
    fn find<'s>(&self, join: &mut Join<'_, 's, C>, active: &'s C) -> Option<Values<'s, C, N>> {
        let (built, steps) = *self;
        let mut partial =
            Partial { values: [active; N], rows: [0; N], left: [Candidates::default(); N] };
        let found = steps[0].accepts(&partial.values)
            && if N == 1 {
                built.finish(join, 0, &partial)
            } else {
                built.extend(join, steps, 0, &mut partial)
            };
        found.then(|| partial.values.map(Some))
    }

    #[inline(always)]
    fn body(&self, values: Values<'_, C, N>, sink: &mut Sink<'_, C>) -> Result<(), Stop> {
        let any = values[0].ok_or(MISMATCH)?;
        (self.0.body)(&values.map(|value| value.unwrap_or(any))[..self.0.heads], sink)
    }
}

impl<C> Built<C> {
    /// Completes the matching from this `level` on.
    #[inline(always)]
    fn extend<'s, const N: usize>(
        &self,
        join: &mut Join<'_, 's, C>,
        steps: &[Step<C>],
        level: usize,
        partial: &mut Partial<'s, C, N>,
    ) -> bool {
        let step = &steps[level + 1];
        let Some(hash) = hash(&step.probes, &partial.values) else { return false };
        let rows = join.open(level, hash, partial.rows[level.saturating_sub(1)]);
        if N > 2
            && join.has_many(level, rows)
            && !step.foreseen.iter().all(|&later| {
                self::hash(&steps[later].probes, &partial.values)
                    .is_some_and(|hash| join.foresees(later - 1, hash))
            })
        {
            return false;
        }
        join.any(
            level,
            rows,
            #[inline(always)]
            |join, row, value, left| {
                (partial.rows[level], partial.left[level], partial.values[step.head]) =
                    (row, left, value);
                !partial.rows[..level].contains(&row)
                    && step.accepts(&partial.values)
                    && match N == 2 || level + 2 == steps.len() {
                        true => self.finish(join, level + 1, partial),
                        false => self.descend(join, steps, level + 1, partial),
                    }
            },
        )
    }

    #[inline(never)]
    fn descend<'s, const N: usize>(
        &self,
        join: &mut Join<'_, 's, C>,
        steps: &[Step<C>],
        level: usize,
        partial: &mut Partial<'s, C, N>,
    ) -> bool {
        self.extend(join, steps, level, partial)
    }

    #[inline(always)]
    fn finish<'s, const N: usize>(
        &self,
        join: &mut Join<'_, 's, C>,
        levels: usize,
        partial: &Partial<'s, C, N>,
    ) -> bool {
        let holds = self.guards.iter().all(|guard| guard(&partial.values[..=levels]));
        if holds {
            join.record(&partial.rows[..levels]);
            join.leave(&partial.left[..levels]);
        }
        holds
    }
}
