//! Pattern indices: numbering a program's heads, and taking the numbers off again.

use std::ops::Range;

use crate::free::{Algebra, ChrF, Fix};
use crate::machine::Features;
use crate::program::Program;
use crate::rule::EnumeratedRule;

/// A program whose heads carry pattern indices: from 1, top to bottom, and right to left within a
/// rule. An active value tries the heads in that order.
///
/// ```
/// use freechr::patterns::{positive, zero};
/// use freechr::{Program, rule};
///
/// let gcd: Program<u64> = rule("zero", [], [zero()], |_| true, |_| [])
///     + rule("subtract", [positive()], [positive()], |m| m[0] <= m[1], |m| [m[1] - m[0]]);
///
/// let enumerated = gcd.enumerate();
/// assert_eq!(enumerated.indices(), 1..4);
/// assert!(enumerated.to_string().contains("subtract @ positive#3 / positive#2"));
/// assert_eq!(enumerated.unenumerate().to_string(), gcd.to_string());
/// ```
pub struct Enumerated<C> {
    pub(crate) tree: Fix<EnumeratedRule<C>>,
    /// One more than the last pattern index.
    end: usize,
    /// The original program's features, for [`unenumerate`](Self::unenumerate) to give back.
    features: Features<C>,
}

impl<C> Program<C> {
    /// Returns the program with a pattern index on each head: its place in the order in which a new
    /// value tries the heads.
    ///
    /// See the example on [`Enumerated`].
    pub fn enumerate(&self) -> Enumerated<C> {
        let mut end = 1;
        let tree = self.tree.map_rules(|rule| {
            let rule = EnumeratedRule::new(rule.clone(), end);
            end = rule.indices().end;
            rule
        });
        Enumerated { tree, end, features: self.features }
    }
}

impl<C> Enumerated<C> {
    /// The program without its pattern indices: the paper's `unenum`.
    pub fn unenumerate(&self) -> Program<C> {
        Program::from_tree(self.tree.map_rules(|rule| rule.rule().clone()), self.features)
    }

    /// The pattern indices that occur in the program.
    pub fn indices(&self) -> Range<usize> {
        1..self.end
    }

    /// Folds the program, as [`Program::cata`] does.
    pub fn cata<'a, D>(&'a self, algebra: impl FnMut(ChrF<&'a EnumeratedRule<C>, D>) -> D) -> D {
        self.tree.cata(algebra)
    }

    /// Folds the program, as [`Program::try_cata`] does.
    ///
    /// # Errors
    ///
    /// The algebra's first error.
    pub fn try_cata<'a, D, E>(
        &'a self,
        algebra: impl FnMut(ChrF<&'a EnumeratedRule<C>, D>) -> Result<D, E>,
    ) -> Result<D, E> {
        self.tree.try_cata(algebra)
    }

    /// Folds the program, as [`Program::fold`] does.
    pub fn fold<A: Algebra<EnumeratedRule<C>> + ?Sized>(&self, algebra: &mut A) -> A::Carrier {
        self.tree.fold(algebra)
    }
}

impl<C> Clone for Enumerated<C> {
    fn clone(&self) -> Self {
        Self { tree: self.tree.clone(), end: self.end, features: self.features }
    }
}
