//! The embedding of FreeCHR into classical CHR.

use crate::{Error, Output, Rule};

impl<C> Rule<C> {
    /// The body as the paper has it: a function to a list of values.
    pub(crate) fn body_values(&self, matching: &[&C]) -> Result<Vec<C>, Error> {
        match self.body(matching)? {
            Output::Values(values) => Ok(values),
            Output::Choice(_) => Err(Error::Body {
                rule: self.name().to_owned(),
                source: "the paper's semantics has no choices".into(),
            }),
        }
    }
}
