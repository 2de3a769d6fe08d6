//! From what stopped a call to an error that names the rule.

use super::program_info::ProgramInfo;
use crate::agenda::OptionalAgenda;
use crate::error::Error;
use crate::parts::{Stop, StopKind};
use crate::store::Id;

impl ProgramInfo {
    /// The error for `stop`, where `rule` is the position of the rule that fired last.
    #[cold]
    pub(super) fn error(&self, stop: Stop, rule: Option<usize>, agenda: &OptionalAgenda) -> Error {
        // A program has at least one rule.
        let row = &self.rules[rule.unwrap_or(0)];
        let named = match stop.0 {
            StopKind::ViewValue(id) => self.view_value_error(id, rule, agenda),
            StopKind::Overflow(look_up) => {
                let look_up = row.info.form.look_ups.get(look_up);
                let aggregate = look_up.and_then(|look_up| look_up.aggregate.as_ref());
                aggregate.map(|aggregate| Error::Overflow {
                    rule: row.name.to_string(),
                    total: aggregate.name.to_string(),
                })
            }
            StopKind::Limit(limit) if rule.is_none() => Some(Error::Limit { limit, rule: None }),
            _ => None,
        };
        named.unwrap_or_else(|| stop.into_error(&row.name))
    }

    /// The error for removing the value `id`, if that is a view value. `rule` is the position of
    /// the rule that would remove it, or `None` for an update by the user.
    pub(crate) fn view_value_error(
        &self,
        id: Id,
        rule: Option<usize>,
        agenda: &OptionalAgenda,
    ) -> Option<Error> {
        let name = |position: usize| self.rules[position].name.to_string();
        Some(Error::ViewValue { id, view: name(agenda.view_of(id)?), rule: rule.map(name) })
    }
}
