//! The searches and indexes of a program's rules beyond the paper.

use crate::join::Stage;
use crate::parts::Form;

pub(crate) struct Tables {
    /// By the rule's position. One of the paper's has an empty table.
    pub(super) rules: Vec<Table>,
    /// The positions of the deferred rules.
    pub(super) deferred: Vec<usize>,
    pub(super) indexes: Vec<Filing>,
}

#[derive(Default)]
pub(super) struct Table {
    pub(super) is_ordered: bool,
    /// The search from each head, whose own level is the first and has no index. A deferred rule with
    /// a `by` and partners then has one from no head.
    pub(super) routes: Vec<Vec<Level>>,
    pub(super) look_ups: Vec<Level>,
    /// For each slot, the indexes that hold its values.
    pub(super) filings: Vec<Vec<usize>>,
}

pub(super) struct Level {
    pub(super) stage: Stage,
    /// The index by the free keys, and then one for each further key.
    pub(super) indexes: Vec<usize>,
}

/// What an index is.
pub(super) struct Filing {
    pub(super) rule: usize,
    pub(super) look_up: Option<usize>,
    pub(super) keys: Vec<(usize, usize)>,
    pub(super) role: Role,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Head,
    Absence,
    /// An aggregate that is folded for each matching.
    Scan,
    /// An aggregate that is the same for all matchings with one key.
    Groups,
}

impl Tables {
    /// `None` if all the rules are the paper's.
    pub(crate) fn new(rules: &[Form<'_>]) -> Option<Self> {
        rules.iter().find(|rule| !rule.extension.is_empty())?;
        let mut tables = Self { rules: Vec::new(), deferred: Vec::new(), indexes: Vec::new() };
        for (position, rule) in rules.iter().copied().enumerate() {
            let is_plain = rule.extension.is_empty();
            let table = if is_plain { Table::default() } else { tables.table(position, rule) };
            tables.rules.push(table);
            tables.deferred.extend(rule.extension.is_deferred.then_some(position));
        }
        Some(tables)
    }

    fn table(&mut self, position: usize, rule: Form<'_>) -> Table {
        let (heads, is_ordered) = (rule.heads, !rule.extension.orders.is_empty());
        let mut filings = vec![Vec::<usize>::new(); rule.slots()];
        let mut level = |stage: Stage, is_seed: bool| {
            let rungs = (stage.free()..=stage.keys.len()).filter(|_| !is_seed);
            let index = |keys: usize| {
                let (role, keys) = (role(rule, &stage, keys), stage.keys[..keys].to_vec());
                let known = &mut filings[stage.slot];
                known.iter().copied().find(|&at| self.indexes[at].keys == keys).unwrap_or_else(
                    || {
                        known.push(self.indexes.len());
                        self.indexes.push(Filing {
                            rule: position,
                            look_up: stage.look_up,
                            keys,
                            role,
                        });
                        self.indexes.len() - 1
                    },
                )
            };
            Level { indexes: rungs.map(index).collect(), stage }
        };
        let unseeded = (is_ordered && rule.extension.is_deferred && heads > 1).then_some(None);
        let route = |seed: Option<usize>| {
            let stages = rule.itinerary(seed).into_iter();
            stages
                .map(|stage| (seed == Some(stage.slot), stage))
                .map(|it| level(it.1, it.0))
                .collect()
        };
        let routes = (0..heads).map(Some).chain(unseeded).map(route).collect();
        let look_ups = rule.look_up_stages().map(|stage| level(stage, false)).collect();
        Table { is_ordered, routes, look_ups, filings }
    }
}

/// The role of the index by so many of a stage's `keys`.
fn role(rule: Form<'_>, stage: &Stage, keys: usize) -> Role {
    let Some(look_up) = stage.look_up else { return Role::Head };
    match rule.extension.look_ups[look_up].fold {
        None => Role::Absence,
        Some(_) if keys == stage.keys.len() && rule.is_grouped(stage) => Role::Groups,
        Some(_) => Role::Scan,
    }
}
