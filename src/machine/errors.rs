//! From what stopped a call to an error that names the rule.

use super::program_info::ProgramInfo;
use crate::agenda::OptionalAgenda;
use crate::error::Error;
use crate::parts::{Stop, StopKind};
use crate::store::Id;

impl ProgramInfo {
    /// The error for `stop`, where `rule` is the position of the one that fired last.
    #[cold]
    pub(super) fn error(&self, stop: Stop, rule: Option<usize>, agenda: &OptionalAgenda) -> Error {
        let row = &self.rules[rule.unwrap_or(0)];
        let named = match stop.0 {
            StopKind::ViewValue(id) => self.refusal(id, rule, agenda),
            StopKind::Overflow(look_up) => {
                let aggregate =
                    row.info.form.look_ups.get(look_up).and_then(|it| it.aggregate.as_ref());
                aggregate.map(|it| Error::Overflow {
                    rule: row.name.to_string(),
                    total: it.name.to_string(),
                })
            }
            StopKind::Limit(limit) if rule.is_none() => Some(Error::Limit { limit, rule: None }),
            _ => None,
        };
        named.unwrap_or_else(|| stop.into_error(&row.name))
    }

    /// If this is a view value, the error for removing it by the rule at a position, or else by an update.
    pub(crate) fn refusal(
        &self,
        id: Id,
        rule: Option<usize>,
        agenda: &OptionalAgenda,
    ) -> Option<Error> {
        let name = |position: usize| self.rules[position].name.to_string();
        Some(Error::ViewValue { id, view: name(agenda.view_of(id)?), rule: rule.map(name) })
    }
}
