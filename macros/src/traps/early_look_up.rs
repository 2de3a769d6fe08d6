//! A look-up that stands above a deferred rule whose results it needs, and so is asked too soon.

use syn::Expr;

use super::flow::{Flow, Node};
use crate::warning::{Lint, Warning};

pub(super) fn check(flow: &Flow<'_>, number: usize) -> Option<Warning> {
    let node = &flow.nodes[number];
    let is_passed = |at: usize| {
        let other = &flow.nodes[at];
        at != number && !is_step(other) && other.rule.cfg.is_empty()
    };
    node.look_ups.iter().zip(&node.rule.look_ups).find_map(|(slot, written)| {
        let is_missed = |&maker: &usize| {
            maker > number
                && flow.nodes[maker].is_deferred()
                && !is_step(&flow.nodes[maker])
                && !is_mutual(flow, number, maker)
                && leaves_a_trace(flow, number, maker)
        };
        let maker = flow.named(flow.upstream([slot], is_passed).into_iter().filter(is_missed))?;
        let message = format!(
            "`{0}` asks `{1}` before `{2}` has made its results: move it below `{2}`",
            node.name, written.source, maker.name
        );
        Some(node.warning(Lint::EarlyLookUp, maker, message))
    })
}

/// Whether a deferred rule removes values. Such rules are the steps of a process, whose order is their
/// priority: it is usual for one to ask about what a later step will make.
fn is_step(node: &Node<'_>) -> bool {
    node.is_deferred() && node.rule.kept < node.heads.len()
}

/// Whether `maker` has as much need to stand below the rule `number`, so that no order serves both.
fn is_mutual(flow: &Flow<'_>, number: usize, maker: usize) -> bool {
    let node = &flow.nodes[maker];
    if flow.nodes[number].takes_back() {
        return flow.upstream(node.slots(), |_| true).contains(&number);
    }
    // A total that is taken back follows what the rule adds, from above it too.
    let look_ups = node.look_ups.iter().zip(&node.rule.look_ups);
    let decisive =
        look_ups.filter(|(_, written)| written.aggregate.is_none() || !node.takes_back());
    flow.upstream(decisive.map(|(slot, _)| slot), |_| true).contains(&number)
}

/// Whether anything remains of a firing that came before `maker`'s turn. A view or a maintained rule
/// takes its results back, and all is well unless something has acted on them in the meantime.
fn leaves_a_trace(flow: &Flow<'_>, number: usize, maker: usize) -> bool {
    let acts = |node: &Node<'_>| {
        !node.takes_back() || node.may_fail || matches!(node.rule.body, Expr::Closure(_))
    };
    let is_witness = |(at, node): (usize, &Node<'_>)| {
        acts(node)
            && (at < maker || !node.is_deferred())
            && flow.upstream(node.slots(), |between| !acts(&flow.nodes[between])).contains(&number)
    };
    acts(&flow.nodes[number]) || flow.nodes.iter().enumerate().any(is_witness)
}
