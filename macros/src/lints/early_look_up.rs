//! A look-up that stands above a deferred rule whose results it needs, and so is asked too soon.

use syn::Expr;

use super::flow::{Flow, Node};
use crate::warning::{Lint, Warning};

pub(super) fn check(flow: &Flow<'_>, number: usize) -> Option<Warning> {
    let node = &flow.nodes[number];
    // The rules through which a producer's results may reach the look-up.
    let is_passed = |at: usize| {
        let other = &flow.nodes[at];
        at != number && !is_step(other) && other.rule.cfg.is_empty()
    };
    node.look_ups.iter().zip(&node.rule.look_ups).find_map(|(slot, written)| {
        let is_missed = |&producer: &usize| {
            producer > number
                && flow.nodes[producer].is_deferred()
                && !is_step(&flow.nodes[producer])
                && !is_mutual(flow, number, producer)
                && leaves_a_trace(flow, number, producer)
        };
        let producer =
            flow.named(flow.upstream([slot], is_passed).into_iter().filter(is_missed))?;
        let message = format!(
            "`{0}` asks `{1}` before `{2}` has made its results: move it below `{2}`",
            node.name, written.source, producer.name
        );
        Some(node.warning(Lint::EarlyLookUp, producer, message))
    })
}

/// Whether a deferred rule removes values. Such rules are the steps of a process, whose order is
/// their priority: it is usual for one to ask about what a later step will make.
fn is_step(node: &Node<'_>) -> bool {
    node.is_deferred() && node.rule.kept < node.heads.len()
}

/// Whether `producer` has as much need to stand below the rule `number`, so that no order serves
/// both. It has if that rule's results lead to one of its look-ups, or, where those results can be
/// taken back, to any of its slots.
fn is_mutual(flow: &Flow<'_>, number: usize, producer: usize) -> bool {
    let node = &flow.nodes[producer];
    if flow.nodes[number].takes_back() {
        return flow.upstream(node.slots(), |_| true).contains(&number);
    }
    // A producer whose results are taken back corrects them when a total changes. So its aggregates
    // see what the rule adds even if it stands above the rule, and only its absences count.
    let look_ups = node.look_ups.iter().zip(&node.rule.look_ups);
    let decisive =
        look_ups.filter(|(_, written)| written.aggregate.is_none() || !node.takes_back());
    flow.upstream(decisive.map(|(slot, _)| slot), |_| true).contains(&number)
}

/// Whether anything remains of a firing of the rule `number` that came before `producer`'s turn. A
/// view or a maintained rule takes its results back, and all is well unless something has acted on
/// them in the meantime.
fn leaves_a_trace(flow: &Flow<'_>, number: usize, producer: usize) -> bool {
    // A rule acts irreversibly if its results stay, if it may fail, or if it may bind a variable.
    let acts = |node: &Node<'_>| {
        !node.takes_back() || node.may_fail || matches!(node.rule.body, Expr::Closure(_))
    };
    // A witness acts before the producer's turn, on what follows from the early results.
    let is_witness = |(at, node): (usize, &Node<'_>)| {
        acts(node)
            && (at < producer || !node.is_deferred())
            && flow.upstream(node.slots(), |between| !acts(&flow.nodes[between])).contains(&number)
    };
    acts(&flow.nodes[number]) || flow.nodes.iter().enumerate().any(is_witness)
}
