//! The rules that this engine cannot run, because they go beyond the paper.

use freechr::Rule;

// ANCHOR: refusal
#[derive(Debug, thiserror::Error)]
#[error("this engine cannot run rule `{rule}`: {cause}")]
pub struct Refusal {
    rule: String,
    cause: String,
}

impl Refusal {
    pub fn new<C>(rule: &Rule<C>, cause: impl Into<String>) -> Self {
        Self { rule: rule.name().to_owned(), cause: cause.into() }
    }
}

/// Refuses what shows in the rule's form. What a body does shows only when it runs.
pub fn check<C>(rule: &Rule<C>) -> Result<(), Refusal> {
    let key = (0..rule.heads().len()).find_map(|head| rule.order_source(head));
    // The first three are deferred too, so they are asked first: they are what the user wrote.
    let cause = if rule.is_view() {
        "it is a view".to_owned()
    } else if rule.is_maintained() {
        "it is maintained".to_owned()
    } else if let Some(look_up) = rule.look_up_sources().next() {
        format!("it has the look-up `{look_up}`")
    } else if rule.is_deferred() {
        "it is deferred".to_owned()
    } else if let Some(key) = key {
        format!("it orders a head by `{key}`")
    } else {
        return Ok(());
    };
    Err(Refusal::new(rule, cause))
}
// ANCHOR_END: refusal
