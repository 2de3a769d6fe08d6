//! Whether a program can be run.

use std::collections::HashSet;

use crate::join::MAX_HEADS;
use crate::{ChrF, Error, Program};

impl<C> Program<C> {
    /// Finds the first rule, from the top, that the solver cannot run.
    pub(crate) fn validate(&self) -> Result<(), Error> {
        self.validate_up_to(MAX_HEADS)
    }

    /// Finds the first rule that is malformed, reuses a name, or has more than `most` heads.
    pub(crate) fn validate_up_to(&self, most: usize) -> Result<(), Error> {
        let mut names = HashSet::new();
        self.try_cata(|layer| {
            let ChrF::Rule(rule) = layer else { return Ok(()) };
            let name = || rule.name().to_owned();
            match (rule.heads().len(), rule.parts.unknown_head) {
                _ if !names.insert(rule.name()) => Err(Error::DuplicateName { rule: name() }),
                (0, _) => Err(Error::EmptyHead { rule: name() }),
                (heads, _) if heads > most => {
                    Err(Error::TooManyHeads { rule: name(), heads, most })
                }
                (_, Some(head)) => Err(Error::UnknownHead { rule: name(), head }),
                (_, None) => {
                    let removes = rule.is_maintained() && !rule.removed().is_empty();
                    let flaw = removes.then_some("it is maintained, and removes a head");
                    let flaw = flaw.or(rule.parts.flaw);
                    flaw.map_or(Ok(()), |reason| Err(Error::Extension { rule: name(), reason }))
                }
            }
        })
    }
}
