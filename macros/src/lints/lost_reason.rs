//! A rule that merges two maintained values into one. The firing whose result is removed still
//! stands and is not repeated, so nothing is left when the other lapses.

use super::flow::Flow;
use crate::source::text;
use crate::warning::{Lint, Warning};

pub(super) fn check(flow: &Flow<'_>, number: usize) -> Option<Warning> {
    let node = &flow.nodes[number];
    let rule = node.rule;
    // A rule that refuses two such values undoes the call, and loses nothing.
    if node.may_fail {
        return None;
    }
    (rule.kept..rule.heads.len()).find_map(|removed| {
        let slot = &node.heads[removed];
        let is_remade = slot.producers.contains(&number);
        // A rule that leaves no value like the removed one only consumes results, as it would
        // events.
        let is_duplicate = |&other: &usize| {
            other != removed
                && (other < rule.kept || is_remade)
                && node.heads[other].sketch.overlaps(&slot.sketch)
        };
        let other_head = (0..rule.heads.len()).find(is_duplicate)?;
        let is_maintained = |&producer: &usize| flow.nodes[producer].rule.is_maintained;
        let producer = flow.named(slot.producers.iter().copied().filter(is_maintained))?;
        let remedy = if text(&rule.heads[other_head]) == text(&rule.heads[removed]) {
            format!("make `{}` a `#[view]` instead", producer.name)
        } else {
            "read them with an aggregate instead".to_owned()
        };
        let message = format!(
            "`{}` leaves one of two values that `{}` maintains, and so loses a reason: {remedy}",
            node.name, producer.name
        );
        Some(node.warning(Lint::LostReason, producer, message))
    })
}
