//! Random stratified programs of views and maintained rules, as plain data. [`Datalog::evaluate`] says
//! what follows from some facts, with loops over vectors and nothing of the library's.

use freechr::aggregate::{Totals, count, max, sum};
use freechr::prelude::*;
use freechr::{Key, LookUp, Pattern};
use itertools::Itertools;

use super::domain::{Dice, K, RANGE, V};

/// The kinds that rules give. Those below are facts.
const DERIVED: std::ops::Range<u8> = 2..5;

/// One field of the value in one head.
#[derive(Clone, Copy, Debug)]
struct Field {
    head: usize,
    is_key: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Fold {
    Absent,
    Count,
    Sum,
    Max,
}

/// A look-up for the values of a kind whose key is a field. An aggregate's total must be above 0.
#[derive(Clone, Copy, Debug)]
struct Sought {
    fold: Fold,
    kind: u8,
    key: Field,
}

#[derive(Clone, Debug)]
pub struct Clause {
    name: String,
    is_view: bool,
    heads: Vec<u8>,
    joins: Vec<[Field; 2]>,
    look_up: Option<Sought>,
    is_ordered: bool,
    gives: u8,
    /// The key and the number of each result. The number also gets the total, and the `shift`.
    results: Vec<[Field; 2]>,
    shift: u8,
}

#[derive(Clone, Debug)]
pub struct Datalog {
    /// For each kind. Facts have 0.
    strata: [u8; 5],
    /// Lowest stratum first.
    clauses: Vec<Clause>,
}

impl Field {
    fn random(dice: &mut Dice, heads: usize) -> Self {
        Self { head: dice.below(heads), is_key: dice.one_in(2) }
    }

    fn of(self, values: &[V]) -> u8 {
        let (_, key, number) = values[self.head].parts();
        if self.is_key { key } else { number }
    }
}

impl Clause {
    fn random(dice: &mut Dice, strata: [u8; 5], name: String) -> Self {
        let gives = DERIVED.start + dice.byte(3);
        let stratum = strata[usize::from(gives)];
        let lower = strata.iter().filter(|&&other| other < stratum).count() as u8;
        let readable = strata.iter().filter(|&&other| other <= stratum).count() as u8;
        let is_view = !dice.one_in(5);
        // Maintained rules keep equal results, so they may neither feed themselves nor multiply.
        let heads = match (is_view, dice.below(6)) {
            (true, 0..2) => vec![dice.byte(readable)],
            (true, 2..5) => vec![dice.byte(readable), dice.byte(readable)],
            (true, _) => vec![dice.byte(readable), dice.byte(2), dice.byte(2)],
            (false, 0..3) => vec![dice.byte(gives)],
            (false, _) => vec![dice.byte(gives), dice.byte(2)],
        };
        let size = heads.len();
        let join = |head| [Field::random(dice, head), Field { head, is_key: !dice.one_in(4) }];
        let joins = (1..size).map(join).collect();
        let look_up = dice.one_in(3).then(|| Sought {
            fold: [Fold::Absent, Fold::Absent, Fold::Count, Fold::Sum, Fold::Max][dice.below(5)],
            kind: dice.byte(lower),
            key: Field::random(dice, size),
        });
        let how_many = if is_view && dice.one_in(4) { dice.below(4) } else { 1 };
        let result = |_| [Field::random(dice, size), Field::random(dice, size)];
        let results = (0..how_many).map(result).collect();
        let shift = u8::from(dice.one_in(4));
        let is_ordered = dice.one_in(8);
        Self { name, is_view, heads, joins, look_up, is_ordered, gives, results, shift }
    }

    fn body(&self, values: &[V], total: u32) -> Vec<V> {
        let result = |[key, number]: &[Field; 2]| {
            let number = u32::from(number.of(values) + self.shift) + total;
            V::new(self.gives, key.of(values), (number % u32::from(RANGE)) as u8)
        };
        self.results.iter().map(result).collect()
    }

    /// What it gives for these values, if it applies to them.
    pub fn apply(&self, values: &[V], store: &[V]) -> Option<Vec<V>> {
        let fits = values.iter().map(|value| value.parts().0).eq(self.heads.iter().copied());
        if !fits || self.joins.iter().any(|[left, right]| left.of(values) != right.of(values)) {
            return None;
        }
        let Some(Sought { fold, kind, key }) = self.look_up else {
            return Some(self.body(values, 0));
        };
        let found = store.iter().map(|value| value.parts());
        let numbers =
            found.filter(|it| (it.0, it.1) == (kind, key.of(values))).map(|it| u32::from(it.2));
        let total = match fold {
            Fold::Absent => return (numbers.count() == 0).then(|| self.body(values, 0)),
            Fold::Count => numbers.count() as u32,
            Fold::Sum => numbers.sum(),
            Fold::Max => numbers.max().unwrap_or(0),
        };
        (total > 0).then(|| self.body(values, total))
    }

    fn all_results(&self, store: &[V]) -> Vec<V> {
        let fitting = |&kind: &u8| store.iter().positions(|it| it.parts().0 == kind).collect_vec();
        let mut results = Vec::new();
        for positions in self.heads.iter().map(fitting).multi_cartesian_product() {
            if self.is_view || positions.iter().all_unique() {
                let values = positions.iter().map(|&at| store[at]).collect_vec();
                results.extend(self.apply(&values, store).into_iter().flatten());
            }
        }
        results
    }

    fn build(&self) -> Program<V> {
        let kind = |kind: u8| Pattern::new(move |value: &V| value.parts().0 == kind);
        let key = Key::new("key", |value: &V| Some(K(value.parts().1)));
        let number = Key::new("number", |value: &V| Some(K(value.parts().2)));
        let side = |field: Field| (field.head, if field.is_key { &key } else { &number });
        let mut rule = Rule::builder(&self.name);
        rule = if self.is_view { rule.view() } else { rule.maintained() };
        for &head in &self.heads {
            rule = rule.kept(kind(head));
        }
        for &[left, right] in &self.joins {
            rule = rule.join(side(left), side(right));
        }
        if self.is_ordered {
            rule = rule.by(0, "number", |value| value.parts().2);
        }
        if let Some(sought) = self.look_up {
            let values = LookUp::new(kind(sought.kind)).join(side(sought.key), &key);
            let amount = |value: &V| u32::from(value.parts().2);
            rule = match sought.fold {
                Fold::Absent => rule.absent(values),
                Fold::Count => rule.aggregate("t", values, [], |_, _| count()),
                Fold::Sum => rule.aggregate("t", values, [], move |_, value| sum(amount(value))),
                Fold::Max => rule.aggregate("t", values, [], move |_, value| max(amount(value))),
            };
            if sought.fold != Fold::Absent {
                rule = rule.body_reads("t").guard_totals(|_, totals| total(totals) > 0);
            }
        }
        let clause = self.clone();
        rule.body(move |matching, sink| {
            let values = matching.iter().map(|&&value| value).collect_vec();
            sink.emit(clause.body(&values, total(&sink.totals())))
        })
    }
}

fn total(totals: &Totals) -> u32 {
    let count = totals.get("t").map(|&count: &usize| count as u32);
    let greatest = totals.get::<Option<u32>>("t").copied().flatten();
    count.or(greatest).or(totals.get("t").copied()).unwrap_or(0)
}

impl Datalog {
    pub fn random(dice: &mut Dice) -> Self {
        let second = 1 + dice.byte(2);
        let strata = [0, 0, 1, second, second + dice.byte(2)];
        let mut clauses = Vec::new();
        for number in 0..3 + dice.below(4) {
            clauses.push(Clause::random(dice, strata, format!("r{number}")));
        }
        let name = "seed".to_owned();
        let field = |is_key| Field { head: 0, is_key };
        clauses.push(Clause {
            name,
            is_view: true,
            heads: vec![0],
            joins: Vec::new(),
            look_up: None,
            is_ordered: false,
            gives: DERIVED.start,
            results: vec![[field(true), field(false)]],
            shift: 0,
        });
        Self { strata, clauses }.sorted()
    }

    fn sorted(mut self) -> Self {
        self.clauses.sort_by_key(|clause| self.strata[usize::from(clause.gives)]);
        self
    }

    /// This program with one rule added, dropped or changed. A changed one keeps its name.
    pub fn changed(&self, dice: &mut Dice) -> Self {
        let mut next = self.clone();
        let at = dice.below(self.clauses.len());
        let old = &self.clauses[at];
        let new = Clause::random(dice, self.strata, old.name.clone());
        match dice.below(4) {
            0 if self.clauses.len() > 2 => drop(next.clauses.remove(at)),
            1 if old.is_view => next.clauses[at].shift ^= 1,
            // A maintained rule that keeps its name keeps its old results.
            2 if old.is_view || new.is_view => next.clauses[at] = new,
            _ => next.clauses.push(Clause { name: format!("n{}", dice.below(1 << 30)), ..new }),
        }
        next.sorted()
    }

    pub fn clause(&self, name: &str) -> &Clause {
        self.clauses.iter().find(|clause| clause.name == name).expect("a rule of that name")
    }

    pub fn program(&self) -> Program<V> {
        self.clauses.iter().map(Clause::build).reduce(|all, next| all + next).expect("a rule")
    }

    /// The facts and all that follows from them, sorted.
    pub fn evaluate(&self, facts: &[V]) -> Vec<V> {
        let mut lower = facts.to_vec();
        for stratum in 1..=3 {
            let own =
                self.clauses.iter().filter(|it| self.strata[usize::from(it.gives)] == stratum);
            let mut store = lower.clone();
            loop {
                let of = |is_view: bool| {
                    let clauses = own.clone().filter(move |clause| clause.is_view == is_view);
                    clauses.flat_map(|clause| clause.all_results(&store))
                };
                let next =
                    lower.iter().copied().chain(of(true).unique()).chain(of(false)).collect_vec();
                if next.len() == store.len() {
                    break;
                }
                store = next;
            }
            lower = store;
        }
        lower.into_iter().sorted().collect()
    }
}
