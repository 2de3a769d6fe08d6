//! A rule with extensions as plain Rust, and its matchings.

use std::cmp::Ordering;

use super::super::domain::V;
use super::super::plain::{Body, OnMatching, product, select};
use super::findings::{Finding, Findings};
use super::terms::Bindings;

/// More than a leaf of the solver's trees holds.
const MANY: usize = 17;

pub type Order = Box<dyn Fn(&V, &V) -> Ordering>;
type Examine = Box<dyn for<'a> Fn(&[&'a V], &mut Scene<'_, 'a>) -> Verdict<'a>>;
pub type Action<'a> = Box<dyn FnOnce(&mut Bindings) -> Body + 'a>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Timing {
    Ordinary,
    Deferred,
    Maintained,
    View,
}

pub struct Extended {
    pub name: &'static str,
    pub timing: Timing,
    pub kept: usize,
    pub heads: Vec<fn(&V) -> bool>,
    /// For each head, its `by`.
    pub orders: Vec<Option<Order>>,
    pub examine: Examine,
    pub findings: Findings,
}

/// What a rule says of one value for each head.
pub enum Verdict<'a> {
    /// A pattern or a join fails.
    Mismatch,
    /// A conjunct that reads no total is false.
    Refused,
    /// An absence finds a value, or a conjunct that waits for the look-ups is false.
    Blocked,
    Overflows,
    /// `totals` shows those that the body reads.
    Holds {
        totals: String,
        body: Action<'a>,
    },
}

/// The store as look-ups read it.
pub struct Scene<'s, 'a> {
    values: &'s [&'a V],
    /// How many values each look-up so far has found.
    pub sizes: Vec<usize>,
}

impl<'s, 'a> Scene<'s, 'a> {
    pub fn new(values: &'s [&'a V]) -> Self {
        Self { values, sizes: Vec::new() }
    }

    /// What `part` gives for the values that it accepts, oldest first.
    pub fn find<T>(&mut self, part: &dyn Fn(&'a V) -> Option<T>) -> Vec<T> {
        let mut parts = Vec::new();
        for value in self.values {
            if let Some(part) = part(value) {
                parts.push(part);
            }
        }
        self.sizes.push(parts.len());
        parts
    }
}

pub fn by<K: Ord + 'static>(key: OnMatching<K>) -> Option<Order> {
    Some(Box::new(move |left, right| key(&[left]).cmp(&key(&[right]))))
}

impl Extended {
    /// The positions of the values that match one head.
    pub fn fitting(&self, head: usize, values: &[&V]) -> Vec<usize> {
        (0..values.len()).filter(|&at| self.heads[head](values[at])).collect()
    }

    /// Every way to fill the heads with positions in `values`, newest first.
    pub fn tuples(&self, values: &[&V]) -> Vec<Vec<usize>> {
        let lists = (0..self.heads.len()).map(|head| self.fitting(head, values));
        let mut tuples = product(lists, self.timing == Timing::View);
        tuples.reverse();
        tuples
    }

    /// The verdict on some positions in `store`, of which the findings take note.
    pub fn verdict<'a>(&self, tuple: &[usize], store: &[&'a V]) -> Verdict<'a> {
        let matching = Vec::from_iter(select(store, tuple).into_iter().copied());
        let mut scene = Scene::new(store);
        let verdict = (self.examine)(&matching, &mut scene);
        match &verdict {
            Verdict::Mismatch => {}
            Verdict::Refused => self.findings.note(Finding::Refused),
            Verdict::Blocked => self.findings.note(Finding::Blocked),
            Verdict::Overflows => self.findings.note(Finding::Overflows),
            Verdict::Holds { totals, .. } => {
                self.findings.note_if(totals.contains("NaN"), Finding::NanTotal);
            }
        }
        for (look_up, &size) in scene.sizes.iter().enumerate() {
            let found = if size == 0 { Finding::FindsNone } else { Finding::FindsSome };
            self.findings.note(found(look_up));
            self.findings.note_if(size >= MANY, Finding::FindsMany);
        }
        verdict
    }

    pub fn is_ordered(&self) -> bool {
        self.orders.iter().any(Option::is_some)
    }

    /// Head by head: the least key and then the oldest, or without a `by` the newest.
    pub fn compare(&self, left: &[usize], right: &[usize], store: &[&V]) -> Ordering {
        let mut heads = self.orders.iter().zip(left.iter().zip(right));
        let differing = heads.find(|(_, (left, right))| left != right);
        match differing {
            Some((Some(order), (&left, &right))) => {
                order(store[left], store[right]).then(left.cmp(&right))
            }
            Some((None, (left, right))) => right.cmp(left),
            None => Ordering::Equal,
        }
    }
}

impl Verdict<'_> {
    /// Whether the rule takes a step on the matching, be that an error.
    pub fn applies(&self) -> bool {
        matches!(self, Self::Holds { .. } | Self::Overflows)
    }
}
