//! Whether a program has a meaning.

use crate::error::Error;
use crate::free::ChrF;
use crate::program::Program;
use crate::rule::Validator;

/// Finds the first rule, from the top, that is malformed or reuses a name. As in the paper, a rule
/// needs a head and may have any number of them.
pub(crate) fn validate<C>(program: &Program<C>) -> Result<(), Error> {
    let mut validator = Validator::new(usize::MAX);
    program.try_cata(|layer| match layer {
        ChrF::Rule(rule) => validator.check(rule.name(), rule.info()),
        ChrF::Compose((), ()) => Ok(()),
    })
}
