//! A rule that acts irreversibly on a view value or a maintained value, before that value is
//! brought up to date.
//!
//! A result is up to date when it is made. So the mistake needs a second head, whose value may
//! arrive while the rule that made the result is still waiting for its turn.

use super::flow::{Flow, Node, Slot};
use crate::warning::{Lint, Warning};

pub(super) fn check(flow: &Flow<'_>, number: usize) -> Option<Warning> {
    let node = &flow.nodes[number];
    if node.takes_back() {
        return None;
    }
    let mut stale = Vec::new();
    for head in &node.heads {
        let may_be_stale = |&producer: &usize| {
            flow.nodes[producer].takes_back()
                && !waits_for(flow, number, producer)
                && has_trigger(flow, number, head, producer)
        };
        stale.extend(head.producers.iter().copied().filter(may_be_stale));
    }
    let is_above = stale.iter().any(|&producer| number < producer);
    let producer = flow.named(stale)?;
    let remedy = if node.is_deferred() {
        format!("move it below `{}`", producer.name)
    } else if is_above {
        format!("make it `#[deferred]` and move it below `{}`", producer.name)
    } else {
        "make it `#[deferred]`".to_owned()
    };
    let message = format!(
        "`{}` may fire on a result that `{}` has yet to bring up to date: {remedy}",
        node.name, producer.name
    );
    Some(node.warning(Lint::StaleResult, producer, message))
}

/// Whether the rule `number` is deferred until no result of `producer` is stale.
fn waits_for(flow: &Flow<'_>, number: usize, producer: usize) -> bool {
    let rule = flow.nodes[producer].rule;
    // The results of a view without look-ups are withdrawn before any deferred rule's turn.
    let is_withdrawn = rule.view.is_some() && rule.look_ups.is_empty();
    flow.nodes[number].is_deferred() && (producer <= number || is_withdrawn)
}

/// Whether a head other than `result` may set the rule off before `producer` has had its turn.
fn has_trigger(flow: &Flow<'_>, number: usize, result: &Slot, producer: usize) -> bool {
    let node = &flow.nodes[number];
    let late = late_rules(flow, producer);
    node.heads.iter().enumerate().any(|(at, head)| {
        // A value that the rule replaces, such as a counter, is its state and no news to it.
        let is_state = at >= node.rule.kept && head.producers.contains(&number);
        !head.sketch.overlaps(&result.sketch) && !is_state && !is_late(head, &late)
    })
}

/// For each rule, whether it is *late*: it waits for `producer`, or only reacts to the results of
/// rules that are late.
fn late_rules(flow: &Flow<'_>, producer: usize) -> Vec<bool> {
    let numbers = 0..flow.nodes.len();
    let mut late: Vec<bool> = numbers.clone().map(|at| waits_for(flow, at, producer)).collect();
    let reacts = |node: &Node<'_>, late: &[bool]| node.heads.iter().all(|head| is_late(head, late));
    while let Some(next) = numbers.clone().find(|&at| !late[at] && reacts(&flow.nodes[at], &late)) {
        late[next] = true;
    }
    late
}

/// Whether only late rules make values for a head. A value that no rule of the block makes comes
/// from a call, and so before any deferred rule's turn.
fn is_late(head: &Slot, late: &[bool]) -> bool {
    !head.producers.is_empty() && head.producers.iter().all(|&producer| late[producer])
}
