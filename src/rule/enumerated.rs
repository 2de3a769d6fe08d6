//! A rule whose heads have been numbered.

use std::ops::Range;

use super::definition::Rule;
use crate::store::Id;

/// A rule with the pattern indices of its heads.
pub struct EnumeratedRule<C> {
    rule: Rule<C>,
    /// The least of its pattern indices, which is that of its last head.
    first: usize,
}

impl<C> EnumeratedRule<C> {
    /// Gives the heads of `rule` the pattern indices from `first` on.
    pub(crate) fn new(rule: Rule<C>, first: usize) -> Self {
        Self { rule, first }
    }

    /// The rule itself.
    pub fn rule(&self) -> &Rule<C> {
        &self.rule
    }

    /// The rule's name.
    pub fn name(&self) -> &str {
        self.rule.name()
    }

    /// The rule's pattern indices. The last head has the first, so `indices().rev()` runs parallel
    /// to [`Rule::heads`].
    pub fn indices(&self) -> Range<usize> {
        self.first..self.first + self.rule.heads().len()
    }

    /// The rule's [backfill rule](Rule::backfill), which has the same pattern indices.
    pub(crate) fn backfill(&self, horizon: Id) -> Self {
        Self { rule: self.rule.backfill(horizon), first: self.first }
    }

    /// The pattern index of one of the rule's heads.
    pub(crate) fn index_of(&self, head: usize) -> usize {
        self.indices().end - 1 - head
    }

    /// The position in [`Rule::heads`] of the head with this pattern index, if it is in this rule.
    pub fn head_at(&self, pattern_index: usize) -> Option<usize> {
        let indices = self.indices();
        indices.contains(&pattern_index).then(|| indices.end - 1 - pattern_index)
    }
}

impl<C> Clone for EnumeratedRule<C> {
    fn clone(&self) -> Self {
        Self { rule: self.rule.clone(), first: self.first }
    }
}
