//! Finding a rule's matchings through indexes of one's own, from what the rule says of its joins.

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet, HashMap};

use freechr::{Id, Rule, Side};

/// The values for one level of the search at one pattern index, whose keys have these hashes.
pub type Bucket = (usize, usize, Vec<u64>);

pub struct Memory<C> {
    pub store: BTreeMap<Id, C>,
    pub buckets: HashMap<Bucket, BTreeSet<Id>>,
    /// How many values have been read as partners.
    pub candidates: Cell<usize>,
}

/// The search with the active value at one head of a rule.
pub struct Search<C> {
    pub rule: Rule<C>,
    pub pattern_index: usize,
    /// The active head, then the others in the order in which they are filled.
    pub order: Vec<usize>,
}

// ANCHOR: keys
/// For each join by which `head` can be found from the `filled` heads: its side, and theirs.
fn keys<'r, C>(rule: &'r Rule<C>, head: usize, filled: &[usize]) -> Vec<[Side<'r, C>; 2]> {
    let joins = rule.conditions().filter(|condition| condition.is_join());
    let ways = joins.filter_map(|join| join.sides()).flat_map(|[a, b]| [[a, b], [b, a]]);
    ways.filter(|[own, known]| {
        own.heads() == [head]
            && !own.is_computed()
            && known.heads().iter().all(|head| filled.contains(head))
    })
    .collect()
}
// ANCHOR_END: keys

impl<C> Search<C> {
    /// Fills next whichever head has the most keys.
    pub fn new(rule: &Rule<C>, pattern_index: usize, active: usize) -> Self {
        let mut order = vec![active];
        while let Some(head) = (0..rule.heads().len())
            .filter(|head| !order.contains(head))
            .max_by_key(|&head| keys(rule, head, &order).len())
        {
            order.push(head);
        }
        Self { rule: rule.clone(), pattern_index, order }
    }

    // ANCHOR: buckets
    /// The bucket for a `level`, by the hashes of its own `side` (0) or of the heads before it (1).
    fn bucket(&self, level: usize, side: usize, values: &[Option<&C>]) -> Option<Bucket> {
        let keys = keys(&self.rule, self.order[level], &self.order[..level]);
        let hashes = keys.iter().map(|sides| sides[side].hash(values)).collect::<Option<_>>()?;
        Some((self.pattern_index, level, hashes))
    }

    /// The buckets in which a stored value belongs.
    pub fn file(&self, value: &C) -> impl Iterator<Item = Bucket> {
        (1..self.order.len()).filter_map(move |level| {
            let (head, mut values) = (self.order[level], vec![None; self.order.len()]);
            values[head] = Some(value);
            self.rule.heads()[head].matches(value).then(|| self.bucket(level, 0, &values))?
        })
    }
    // ANCHOR_END: buckets

    // ANCHOR: partners
    /// Completes a matching from the values `chosen` so far, in joining order. Partners are older
    /// than the active value and come oldest first, so it is enough to go on `after` the last one.
    pub fn complete(&self, memory: &Memory<C>, chosen: Vec<Id>, after: &[Id]) -> Option<Vec<Id>> {
        let (level, mut values) = (chosen.len(), vec![None; self.order.len()]);
        for (&head, id) in self.order.iter().zip(&chosen) {
            values[head] =
                Some(memory.store.get(id).filter(|it| self.rule.heads()[head].matches(it))?);
        }
        if level == self.order.len() {
            let holds = chosen != after && self.rule.conditions().all(|it| it.holds(&values));
            return holds.then_some(chosen);
        }
        let first = if after.starts_with(&chosen) { after[level] } else { Id::new(0) };
        let bucket = memory.buckets.get(&self.bucket(level, 1, &values)?)?;
        bucket.range(first..chosen[0]).filter(|id| !chosen.contains(id)).find_map(|&id| {
            memory.candidates.set(memory.candidates.get() + 1);
            self.complete(memory, [&chosen[..], &[id]].concat(), after)
        })
    }
    // ANCHOR_END: partners
}
