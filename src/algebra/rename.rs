//! Renaming a program's rules.

use crate::program::Program;

impl<C> Program<C> {
    /// Returns a copy of the program with `prefix` before each rule's name.
    ///
    /// Names must be unique in a program that is run, so this is how to use one part twice.
    ///
    /// ```
    /// use freechr::{patterns::eq, rule};
    ///
    /// let echo = rule("echo", [eq(1)], [], |_| true, |_| [2]);
    /// assert!((echo.clone() + echo.clone()).run([1]).is_err());
    /// assert!((echo.prefixed("again_") + echo).run([1])?.into_iter().eq([1, 2, 2]));
    /// # Ok::<(), freechr::Error>(())
    /// ```
    #[must_use]
    pub fn prefixed(&self, prefix: &str) -> Self {
        let tree = self.tree.map_rules(|rule| rule.renamed([prefix, rule.name()].concat()));
        Self::from_tree(tree, self.features)
    }
}
