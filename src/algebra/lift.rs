//! Lifting a program into a larger domain.

use crate::machine::Features;
use crate::program::Program;
use crate::rule::Prism;

impl<A: 'static> Program<A> {
    /// Returns the program's rules as a program over the larger domain `B`, so that they can be
    /// composed with other rules over `B`.
    ///
    /// The lifted rules see only the values that `prism` finds something in, and wrap what their
    /// bodies return. They keep their names, text, joins and indexes, and fire exactly as before.
    ///
    /// ```
    /// use freechr::{Either, Prism, Program, patterns::any, rule};
    ///
    /// let sum: Program<u32> = rule("sum", [], [any(), any()], |_| true, |m| [m[0] + m[1]]);
    /// let least: Program<char> = rule("least", [any()], [any()], |m| m[0] <= m[1], |_| []);
    /// let both = sum.lift(Prism::left()) + least.lift(Prism::right());
    ///
    /// let query = [Either::Left(1), Either::Right('b'), Either::Left(2), Either::Right('a')];
    /// assert!(both.run(query)?.into_iter().eq([Either::Left(3), Either::Right('a')]));
    /// # Ok::<(), freechr::Error>(())
    /// ```
    #[must_use]
    pub fn lift<B: 'static>(&self, prism: Prism<B, A>) -> Program<B> {
        // The original's features are functions over `A` and cannot serve `B`, so all are brought.
        let features = Features::all().and(Features::variables());
        Program::from_tree(self.tree.map_rules(|rule| prism.lift(rule)), features)
    }
}
