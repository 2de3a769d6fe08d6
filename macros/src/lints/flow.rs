//! Which rules of a block produce values for which.

use std::collections::BTreeSet;

use syn::{Expr, Ident, Pat};

use super::results::Body;
use super::sketch::{Sketch, Sketcher};
use crate::analyse::{free_names, names_in};
use crate::hygiene::spelling;
use crate::parse::Rule;
use crate::warning::{Lint, Warning};

pub(super) struct Flow<'a> {
    /// A node for each rule, from the top.
    pub(super) nodes: Vec<Node<'a>>,
}

/// A rule, with the producers of each of its slots.
pub(super) struct Node<'a> {
    pub(super) rule: &'a Rule,
    pub(super) name: String,
    pub(super) heads: Vec<Slot>,
    pub(super) look_ups: Vec<Slot>,
    /// Whether its body has a `?`, a `fail!` or a panic.
    pub(super) may_fail: bool,
}

/// A head or a look-up.
pub(super) struct Slot {
    pub(super) sketch: Sketch,
    /// The rules that have a result which it may match, by number.
    pub(super) producers: Vec<usize>,
}

impl<'a> Flow<'a> {
    pub(super) fn new(rules: &'a [Rule]) -> Self {
        let bodies: Vec<Body> = rules.iter().map(|rule| Body::read(&rule.body)).collect();
        let results: Vec<Sketch> = rules.iter().zip(&bodies).map(known_results).collect();
        let slot = |pattern: &Pat, test: Option<&Expr>| {
            let sketch = slot_sketch(pattern, test);
            let producers = (0..rules.len()).filter(|&at| sketch.overlaps(&results[at])).collect();
            Slot { sketch, producers }
        };
        let node = |(rule, body): (&'a Rule, &Body)| Node {
            rule,
            name: spelling(&rule.name.to_string()).to_owned(),
            heads: rule.heads.iter().map(|head| slot(head, rule.guard.as_ref())).collect(),
            look_ups: (rule.look_ups.iter())
                .map(|look_up| slot(&look_up.pattern, look_up.test.as_ref()))
                .collect(),
            may_fail: body.may_fail,
        };
        Self { nodes: rules.iter().zip(&bodies).map(node).collect() }
    }

    /// The rules whose results lead to `slots`, directly or through rules that `is_passed` admits.
    pub(super) fn upstream<'s>(
        &self,
        slots: impl IntoIterator<Item = &'s Slot>,
        is_passed: impl Fn(usize) -> bool,
    ) -> BTreeSet<usize> {
        let mut found = BTreeSet::new();
        let mut waiting: Vec<usize> =
            slots.into_iter().flat_map(|slot| &slot.producers).copied().collect();
        while let Some(number) = waiting.pop() {
            if found.insert(number) && is_passed(number) {
                waiting.extend(self.nodes[number].slots().flat_map(|slot| &slot.producers));
            }
        }
        found
    }

    /// The one of `producers` that a warning names: the last in the block, since a rule below it is
    /// below them all. One that a `#[cfg]` may leave out would take the warning with it, so it is
    /// the last choice.
    pub(super) fn named(&self, producers: impl IntoIterator<Item = usize>) -> Option<&Node<'a>> {
        let number =
            producers.into_iter().max_by_key(|&at| (self.nodes[at].rule.cfg.is_empty(), at))?;
        Some(&self.nodes[number])
    }
}

impl Node<'_> {
    pub(super) fn is_deferred(&self) -> bool {
        self.rule.is_effectively_deferred()
    }

    /// Whether its results go when their reasons do.
    pub(super) fn takes_back(&self) -> bool {
        self.rule.is_maintained || self.rule.view.is_some()
    }

    pub(super) fn slots(&self) -> impl Iterator<Item = &Slot> {
        self.heads.iter().chain(&self.look_ups)
    }

    /// A warning at this rule, which holds where both it and `producer` are compiled.
    pub(super) fn warning(&self, lint: Lint, producer: &Self, message: String) -> Warning {
        let cfg = self.rule.cfg.iter().chain(&producer.rule.cfg).cloned().collect();
        Warning { lint, span: self.rule.name.span(), message, cfg }
    }
}

/// The values that a slot may match. A name that is tested or repeated does not match them all.
fn slot_sketch(pattern: &Pat, test: Option<&Expr>) -> Sketch {
    let tested = test.map(free_names).unwrap_or_default();
    let names = names_in(pattern);
    let is_repeated = |name: &Ident| names.iter().filter(|other| *other == name).count() > 1;
    Sketcher { is_tested: &|name| tested.has(name) || is_repeated(name) }.pattern(pattern)
}

/// The values that a rule may produce. This leaves out a result such as `make(x)`, which would
/// otherwise seem to match every head.
fn known_results((rule, body): (&Rule, &Body)) -> Sketch {
    let tested = rule.guard.as_ref().map(free_names).unwrap_or_default();
    let sketcher = Sketcher { is_tested: &|name| tested.has(name) };
    let sketches = body.results.iter().map(|result| sketcher.value(result));
    let is_known = |sketch: &Sketch| !matches!(sketch, Sketch::Any | Sketch::Tested);
    Sketch::Either(sketches.filter(is_known).collect())
}
