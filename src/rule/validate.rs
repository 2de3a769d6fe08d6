//! Whether some rules can be run.

use std::collections::HashSet;

use super::info::RuleInfo;
use crate::error::Error;

/// Checks the rules of a program one at a time, from the top, and remembers their names.
pub(crate) struct Validator<'a> {
    most_heads: usize,
    names: HashSet<&'a str>,
}

impl<'a> Validator<'a> {
    pub(crate) fn new(most_heads: usize) -> Self {
        Self { most_heads, names: HashSet::new() }
    }

    /// Refuses a rule that is malformed, reuses a name, or has too many heads.
    pub(crate) fn check(&mut self, name: &'a str, info: &RuleInfo) -> Result<(), Error> {
        let rule = || name.to_owned();
        let heads = info.form.heads;
        if !self.names.insert(name) {
            Err(Error::DuplicateName { rule: rule() })
        } else if heads == 0 {
            Err(Error::EmptyHead { rule: rule() })
        } else if heads > self.most_heads {
            Err(Error::TooManyHeads { rule: rule(), heads, most: self.most_heads })
        } else if let Some(head) = info.unknown_head {
            Err(Error::UnknownHead { rule: rule(), head })
        } else if info.form.is_maintained && info.kept < heads {
            Err(Error::Extension { rule: rule(), reason: "it is maintained, and removes a head" })
        } else if let Some(reason) = info.flaw {
            Err(Error::Extension { rule: rule(), reason })
        } else {
            Ok(())
        }
    }
}
