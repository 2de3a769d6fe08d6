//! A rule as plain Rust, and what its text calls in place of the library.

use std::error::Error;
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::domain::V;

pub type OnMatching<T> = Box<dyn Fn(&[&V]) -> T>;
pub type Body = Result<Outcome, Box<dyn Error>>;

pub struct Plain {
    pub name: &'static str,
    pub kept: usize,
    pub heads: Vec<fn(&V) -> bool>,
    pub guard: OnMatching<bool>,
    pub body: OnMatching<Body>,
    pub risk: Option<Risk>,
}

/// A conjunct with an expression that panics on some values.
pub struct Risk {
    /// The heads that must have matched before the conjunct may run.
    pub heads: Vec<usize>,
    /// The guard up to and with the conjunct, on values for just those heads.
    pub eager: OnMatching<bool>,
    /// The expression alone, on a value for one head that binds its variable.
    pub unprotected: OnMatching<bool>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Outcome {
    Values(Vec<V>),
    Choice(Vec<Vec<V>>),
    Failed(String),
    Error(String),
    Panicked(String),
    /// Whether a unification fails by a clash or by the occurs check depends on an order that is not promised.
    NoUnifier,
    /// A total of this rule does not fit its type.
    Overflow(String),
    /// The call met its limit on firings.
    CutShort,
}

/// Two terms have no unifier.
#[derive(Debug)]
pub struct Clash;

impl fmt::Display for Clash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("no unifier")
    }
}

impl Error for Clash {}

pub fn values(body: impl IntoIterator<Item = V>) -> Body {
    Ok(Outcome::Values(Vec::from_iter(body)))
}

pub fn choose(alternatives: impl IntoIterator<Item: IntoIterator<Item = V>>) -> Body {
    Ok(Outcome::Choice(alternatives.into_iter().map(Vec::from_iter).collect()))
}

/// The result of `code`, or the message of its panic.
pub fn caught<T>(code: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(code)).map_err(|panic| match panic.downcast::<String>() {
        Ok(message) => *message,
        Err(panic) => panic.downcast_ref::<&str>().copied().unwrap_or_default().to_owned(),
    })
}

/// What a plain body comes to.
pub fn outcome(body: impl FnOnce() -> Body) -> Outcome {
    match caught(body) {
        Ok(Ok(outcome)) => outcome,
        Ok(Err(error)) if error.is::<Clash>() => Outcome::NoUnifier,
        Ok(Err(error)) => Outcome::Error(error.to_string()),
        Err(message) => Outcome::Panicked(message),
    }
}

/// Every way to take one position from each list and none twice, the last list changing fastest.
pub fn tuples(lists: impl IntoIterator<Item = Vec<usize>>) -> Vec<Vec<usize>> {
    product(lists, false)
}

/// The same, but that a position `may_repeat`.
pub fn product(lists: impl IntoIterator<Item = Vec<usize>>, may_repeat: bool) -> Vec<Vec<usize>> {
    lists.into_iter().fold(vec![vec![]], |starts, list| {
        let mut longer = Vec::new();
        for start in &starts {
            let unused = list.iter().filter(|at| may_repeat || !start.contains(at));
            longer.extend(unused.map(|&at| [start, &[at][..]].concat()));
        }
        longer
    })
}

pub fn select<'a, T>(values: &'a [T], positions: &[usize]) -> Vec<&'a T> {
    positions.iter().map(|&at| &values[at]).collect()
}

impl Plain {
    /// The positions of the values that match one head.
    pub fn fitting(&self, head: usize, values: &[V]) -> Vec<usize> {
        (0..values.len()).filter(|&at| self.heads[head](&values[at])).collect()
    }

    pub fn fire(&self, matching: &[&V]) -> Outcome {
        outcome(|| (self.body)(matching))
    }

    /// Whether the guard panics among `values` in the most eager order that the reference allows.
    pub fn may_panic(&self, values: &[V]) -> bool {
        self.risk.as_ref().is_some_and(|risk| {
            let all = tuples(risk.heads.iter().map(|&head| self.fitting(head, values)));
            all.iter().any(|tuple| caught(|| (risk.eager)(&select(values, tuple))).is_err())
        })
    }

    /// Whether the guard would panic on `value` if nothing protected it.
    pub fn is_trap(&self, value: &V) -> bool {
        self.risk.as_ref().is_some_and(|risk| caught(|| (risk.unprotected)(&[value])).is_err())
    }
}
