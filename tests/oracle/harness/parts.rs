//! Compares a rule's heads, guard and body, which is all that the literal semantics sees of it.

use std::iter;

use freechr::logic::UnifyError;
use freechr::{Error, Output, Rule};

use super::domain::V;
use super::plain::{Outcome, Plain, caught, select, tuples};

/// The first difference on any tuple of `values`.
pub fn difference(rule: &Rule<V>, plain: &Plain, values: &[V]) -> Option<String> {
    let shape = (rule.name(), rule.kept().len(), rule.heads().len());
    if shape != (plain.name, plain.kept, plain.heads.len()) {
        return Some(format!("the name, kept heads and heads are {shape:?}"));
    }
    for (at, (pattern, head)) in iter::zip(rule.heads(), &plain.heads).enumerate() {
        if let Some(value) = values.iter().find(|value| pattern.matches(value) != head(value)) {
            return Some(format!("head {at} on {value:?}\tplain: {}", head(value)));
        }
    }
    let all = tuples((0..plain.heads.len()).map(|head| plain.fitting(head, values)));
    all.iter().find_map(|tuple| difference_on(rule, plain, &select(values, tuple)))
}

fn difference_on(rule: &Rule<V>, plain: &Plain, matching: &[&V]) -> Option<String> {
    let (found, expected) = (caught(|| rule.guard(matching)), caught(|| (plain.guard)(matching)));
    if found != expected {
        // A conjunct may run before a join with a head that it does not wait for.
        let allowed = plain.risk.as_ref().is_some_and(|risk| {
            let awaited = Vec::from_iter(risk.heads.iter().map(|&head| matching[head]));
            found.is_err() && caught(|| (risk.eager)(&awaited)) == found
        });
        return (!allowed)
            .then(|| format!("guard on {matching:?}\tchr!:  {found:?}\tplain: {expected:?}"));
    }
    if expected != Ok(true) {
        return None;
    }
    let found = caught(|| match rule.body(matching) {
        Ok(Output::Choice(mut choice)) => {
            Outcome::Choice(iter::from_fn(|| choice.next_alternative()).collect())
        }
        Ok(Output::Values(values)) => Outcome::Values(values),
        Ok(other) => Outcome::Error(format!("{other:?}")),
        Err(error) => stopped(error),
    });
    let (found, expected) = (found.unwrap_or_else(Outcome::Panicked), plain.fire(matching));
    (found != expected)
        .then(|| format!("body on {matching:?}\tchr!:  {found:?}\tplain: {expected:?}"))
}

pub fn stopped(error: Error) -> Outcome {
    let clashes = [UnifyError::Clash, UnifyError::Occurs].map(|clash| clash.to_string());
    match error {
        Error::Failure { message, .. } if clashes.contains(&message) => Outcome::NoUnifier,
        Error::Failure { message, .. } => Outcome::Failed(message),
        Error::Body { source, .. } => Outcome::Error(source.to_string()),
        other => Outcome::Error(format!("{other:?}")),
    }
}
