//! Programs as data, so that one can be generated and then built in several ways.

use freechr::patterns::{any, variant};
use freechr::{Key, Pattern, Program, Rule, RuleBuilder, choose, fail};

use crate::log::note;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Value {
    A(i64),
    B(i64, i64),
    C(i64, i64),
    D,
}

/// The name in Prolog and the number of fields of each variant.
pub const VARIANTS: [(&str, usize); 4] = [("a", 1), ("b", 2), ("c", 2), ("d", 0)];

impl Value {
    pub fn new(variant: usize, field: impl Fn(usize) -> i64) -> Self {
        match variant {
            0 => Self::A(field(0)),
            1 => Self::B(field(0), field(1)),
            2 => Self::C(field(0), field(1)),
            _ => Self::D,
        }
    }

    pub fn variant(self) -> usize {
        match self {
            Self::A(_) => 0,
            Self::B(..) => 1,
            Self::C(..) => 2,
            Self::D => 3,
        }
    }

    pub fn field(self, at: usize) -> Option<i64> {
        match (self, at) {
            (Self::A(x) | Self::B(x, _) | Self::C(x, _), 0) => Some(x),
            (Self::B(_, y) | Self::C(_, y), 1) => Some(y),
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct RuleSpec {
    pub heads: Vec<Head>,
    pub kept: usize,
    pub guard: Option<(Expr, Relation, Expr)>,
    pub body: Body,
    /// Sums wrap round at this, so that values meet again.
    pub modulus: i64,
    /// Whether joins go through keys, or are left to the guard.
    pub keyed: bool,
    /// Whether patterns tell the solver their variant, or are plain closures.
    pub dispatched: bool,
}

/// A variant and its fields, or with no variant any value.
#[derive(Clone, Debug)]
pub struct Head(pub Option<usize>, pub Vec<Field>);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Field {
    Variable(usize),
    Constant(i64),
}

/// A head and one of its fields.
pub type Place = (usize, usize);

/// A matched field, if any, plus a constant.
#[derive(Clone, Copy, Debug)]
pub struct Expr(pub Option<Place>, pub i64);

#[derive(Clone, Copy, Debug)]
pub enum Relation {
    Less,
    AtMost,
    Equal,
    Unequal,
}

/// A variant and its fields.
#[derive(Clone, Debug)]
pub struct Term(pub usize, pub Vec<Expr>);

#[derive(Clone, Debug)]
pub enum Body {
    Values(Vec<Term>),
    Choose(Vec<Vec<Term>>),
    Fail,
}

/// The rules are named `r0`, `r1` and so on, and note each firing in the log.
pub fn build(rules: &[RuleSpec]) -> Program<Value> {
    let keys = [0, 1].map(|at| Key::new(at.to_string(), move |value: &Value| value.field(at)));
    let built = rules.iter().enumerate().map(|(number, rule)| rule.build(number, &keys));
    built.reduce(|left, right| left + right).unwrap()
}

impl RuleSpec {
    fn build(&self, number: usize, keys: &[Key<Value, i64>; 2]) -> Program<Value> {
        let mut rule = Rule::builder(format!("r{number}"));
        for (at, head) in self.heads.iter().enumerate() {
            let pattern = head.pattern(self.dispatched);
            rule = if at < self.kept { rule.kept(pattern) } else { rule.removed(pattern) };
        }
        for (left, right) in self.joins() {
            rule = match self.keyed {
                true => rule.join((left.0, &keys[left.1]), (right.0, &keys[right.1])),
                false => rule.guard(move |m| m[left.0].field(left.1) == m[right.0].field(right.1)),
            };
        }
        let (body, modulus) = (self.body.clone(), self.modulus);
        self.guarded(rule, keys).body(move |m, sink| {
            note((number, m))?;
            let values = |terms: &Vec<Term>| -> Vec<Value> {
                terms.iter().map(|t| Value::new(t.0, |at| t.1[at].value(m, modulus))).collect()
            };
            match &body {
                Body::Values(terms) => sink.emit(values(terms)),
                Body::Choose(all) => sink.emit(choose(all.iter().map(values).collect::<Vec<_>>())),
                Body::Fail => fail!(),
            }
        })
    }

    fn guarded(&self, rule: RuleBuilder<Value>, keys: &[Key<Value, i64>; 2]) -> RuleBuilder<Value> {
        let modulus = self.modulus;
        match self.guard {
            None => rule,
            Some((Expr(Some((head, field)), 0), Relation::Equal, Expr(from, plus)))
                if self.keyed =>
            {
                let computed = Expr(from.map(|place| (0, place.1)), plus);
                let compute = move |m: &[&Value]| Some(computed.value(m, modulus));
                rule.join_computed((head, &keys[field]), from.map(|place| place.0), compute)
            }
            Some((left, relation, right)) => rule.guard(move |m| {
                let (left, right) = (left.value(m, modulus), right.value(m, modulus));
                match relation {
                    Relation::Less => left < right,
                    Relation::AtMost => left <= right,
                    Relation::Equal => left == right,
                    Relation::Unequal => left != right,
                }
            }),
        }
    }

    /// Each repeated variable's place, with the one before it.
    fn joins(&self) -> Vec<(Place, Place)> {
        let places = places(&self.heads);
        let field = |place: Place| self.heads[place.0].1[place.1];
        let joins = places.iter().enumerate().filter_map(|(at, &place)| {
            let before = places[..at].iter().rfind(|other| field(**other) == field(place))?;
            matches!(field(place), Field::Variable(_)).then_some((*before, place))
        });
        joins.collect()
    }
}

pub fn places(heads: &[Head]) -> Vec<Place> {
    let fields = |(at, head): (usize, &Head)| (0..head.1.len()).map(move |field| (at, field));
    heads.iter().enumerate().flat_map(fields).collect()
}

impl Head {
    fn pattern(&self, dispatched: bool) -> Pattern<Value> {
        let Self(Some(number), fields) = self.clone() else {
            return any();
        };
        let has_constant = fields.iter().any(|field| matches!(field, Field::Constant(_)));
        let constants = move |value: &Value| {
            fields.iter().enumerate().all(|(at, field)| match field {
                Field::Constant(constant) => value.field(at) == Some(*constant),
                Field::Variable(_) => true,
            })
        };
        match (dispatched, has_constant) {
            (true, false) => variant(&Value::new(number, |_| 0)),
            (true, true) => variant(&Value::new(number, |_| 0)).and(Pattern::new(constants)),
            (false, _) => Pattern::new(move |v: &Value| v.variant() == number && constants(v)),
        }
    }
}

impl Expr {
    fn value(self, matching: &[&Value], modulus: i64) -> i64 {
        let base = self.0.map_or(0, |(head, field)| matching[head].field(field).unwrap());
        (base + self.1).rem_euclid(modulus)
    }
}
