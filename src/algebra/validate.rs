//! Whether a program can be run.

use std::collections::HashSet;

use crate::syntax::MAX_HEADS;
use crate::{ChrF, Error, Program, Rule};

impl<C> Program<C> {
    /// Finds the first rule, from the top, that is malformed or reuses a name.
    pub(crate) fn validate(&self) -> Result<(), Error> {
        let mut names = HashSet::new();
        self.try_cata(|layer| match layer {
            ChrF::Rule(rule) if !names.insert(rule.name()) => {
                Err(Error::DuplicateName { rule: rule.name().to_owned() })
            }
            ChrF::Rule(rule) => validate_rule(rule),
            ChrF::Compose((), ()) => Ok(()),
        })
    }
}

fn validate_rule<C>(rule: &Rule<C>) -> Result<(), Error> {
    let name = || rule.name().to_owned();
    match (rule.heads().len(), rule.parts.unknown_head) {
        (0, _) => Err(Error::EmptyHead { rule: name() }),
        (heads, _) if heads > MAX_HEADS => {
            Err(Error::TooManyHeads { rule: name(), heads, most: MAX_HEADS })
        }
        (_, Some(head)) => Err(Error::UnknownHead { rule: name(), head }),
        (_, None) => Ok(()),
    }
}
