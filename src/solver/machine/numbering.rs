//! Giving each index a number, so that all rules which want the same one share it.

use foldhash::HashMap;

use super::matched::Matched;
use crate::agenda::Routes;
use crate::join::{Access, IndexName, IndexSpec, Level, Route, Source};
use crate::store::Definition;

/// What is known of the values that a slot takes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Coverage {
    /// They are in this scope, or with `None` in any.
    Known(Option<u32>),
    /// They have one variant, of which there has been no value yet.
    Unseen,
}

pub(super) struct Numbering<C> {
    numbers: HashMap<(Option<u32>, IndexName), u32>,
    pub(super) definitions: Vec<Definition<C>>,
}

impl<C> Numbering<C> {
    pub(super) fn new() -> Self {
        Self { numbers: HashMap::default(), definitions: Vec::new() }
    }

    fn number(&mut self, scope: Option<u32>, spec: &IndexSpec<C>) -> u32 {
        *self.numbers.entry((scope, spec.name.clone())).or_insert_with(|| {
            self.definitions.push(Definition {
                scope,
                key: spec.key.clone(),
                order: spec.order.clone(),
            });
            self.definitions.len() as u32 - 1
        })
    }

    pub(super) fn source(&mut self, scope: Option<u32>, access: &Access<C>) -> Source {
        let narrow = access.narrow.as_ref().map(|narrow| self.number(scope, narrow));
        Source { index: self.number(scope, &access.index), narrow }
    }

    /// Fills in the indexes of a route, for the levels whose `coverage` by slot is known.
    pub(super) fn route(&mut self, levels: &[Level<C>], coverage: &[Coverage], route: &mut Route) {
        for (level, source) in levels.iter().zip(&mut route.levels) {
            if let Coverage::Known(scope) = coverage[level.slot] {
                *source = self.source(scope, &level.access);
                route.gates.extend(level.gates.iter().map(|gate| self.source(scope, gate)));
            }
        }
    }

    /// The indexes of a deferred rule, given the `coverage` of each slot.
    pub(super) fn routes(&mut self, rule: &Matched<C>, coverage: &[Coverage]) -> Routes {
        let mut routes = Routes::default();
        for level in &rule.look_ups {
            let mut sources = Vec::new();
            if let Coverage::Known(scope) = coverage[level.slot] {
                let accesses = level.gates.iter().chain([&level.access]);
                sources.extend(accesses.map(|access| self.source(scope, access)));
            }
            routes.look_ups.push(sources);
        }
        if coverage[..rule.heads.len()].contains(&Coverage::Unseen) {
            return routes;
        }
        for levels in &rule.joins {
            let mut route = Route::default();
            self.route(levels, coverage, &mut route);
            routes.joins.push(route);
        }
        for (head, all) in rule.heads.iter().enumerate() {
            let Coverage::Known(scope) = coverage[head] else { continue };
            routes.heads.push(self.source(scope, all));
            let levels = rule.joins.iter().flatten().filter(|level| level.slot == head);
            let mut private = Vec::new();
            for access in levels.map(|level| &level.access).chain([all]) {
                let narrowest = access.narrow.as_ref().unwrap_or(&access.index);
                if let IndexName::Private(..) = narrowest.name {
                    private.push(self.number(scope, narrowest));
                }
            }
            private.sort_unstable();
            private.dedup();
            routes.private.push(private);
        }
        routes
    }
}

impl<C> Clone for Numbering<C> {
    fn clone(&self) -> Self {
        Self { numbers: self.numbers.clone(), definitions: self.definitions.clone() }
    }
}
