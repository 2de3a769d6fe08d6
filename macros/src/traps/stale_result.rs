//! A rule that acts for good on a view value or a maintained value, before that is brought up to date.
//!
//! A result is up to date when it is made. So the trap needs a second head, whose value may arrive
//! while the rule that made the result is still waiting for its turn.

use super::flow::{Flow, Node, Slot};
use crate::warning::{Lint, Warning};

pub(super) fn check(flow: &Flow<'_>, number: usize) -> Option<Warning> {
    let node = &flow.nodes[number];
    if node.takes_back() {
        return None;
    }
    let mut stale = Vec::new();
    for head in &node.heads {
        let may_be_stale = |&maker: &usize| {
            flow.nodes[maker].takes_back()
                && !waits_for(flow, number, maker)
                && has_trigger(flow, number, head, maker)
        };
        stale.extend(head.makers.iter().copied().filter(may_be_stale));
    }
    let is_above = stale.iter().any(|&maker| number < maker);
    let maker = flow.named(stale)?;
    let remedy = match (node.is_deferred(), is_above) {
        (true, _) => format!("move it below `{}`", maker.name),
        (false, true) => format!("make it `#[deferred]` and move it below `{}`", maker.name),
        (false, false) => "make it `#[deferred]`".to_owned(),
    };
    let message = format!(
        "`{}` may fire on a result that `{}` has yet to bring up to date: {remedy}",
        node.name, maker.name
    );
    Some(node.warning(Lint::StaleResult, maker, message))
}

/// Whether the rule `number` is deferred until no result of `maker` is stale.
fn waits_for(flow: &Flow<'_>, number: usize, maker: usize) -> bool {
    let rule = flow.nodes[maker].rule;
    // The results of a view without look-ups are withdrawn before any deferred rule's turn.
    let is_withdrawn = rule.view.is_some() && rule.look_ups.is_empty();
    flow.nodes[number].is_deferred() && (maker <= number || is_withdrawn)
}

/// Whether a head other than `result` may set the rule off before `maker` has had its turn.
fn has_trigger(flow: &Flow<'_>, number: usize, result: &Slot, maker: usize) -> bool {
    let node = &flow.nodes[number];
    let late = late_rules(flow, maker);
    node.heads.iter().enumerate().any(|(at, head)| {
        // A value that the rule replaces, such as a counter, is its state and no news to it.
        let is_state = at >= node.rule.kept && head.makers.contains(&number);
        !head.sketch.overlaps(&result.sketch) && !is_state && !is_late(head, &late)
    })
}

/// For each rule, whether it waits for `maker`, or only reacts to the results of those that do.
fn late_rules(flow: &Flow<'_>, maker: usize) -> Vec<bool> {
    let numbers = 0..flow.nodes.len();
    let mut late: Vec<bool> = numbers.clone().map(|at| waits_for(flow, at, maker)).collect();
    let reacts = |node: &Node<'_>, late: &[bool]| node.heads.iter().all(|it| is_late(it, late));
    while let Some(next) = numbers.clone().find(|&at| !late[at] && reacts(&flow.nodes[at], &late)) {
        late[next] = true;
    }
    late
}

/// A value that no rule of the block makes comes from a call, and so before any deferred rule's turn.
fn is_late(head: &Slot, late: &[bool]) -> bool {
    !head.makers.is_empty() && head.makers.iter().all(|&maker| late[maker])
}
