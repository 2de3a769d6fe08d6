//! Programs: the values of the free algebra.
//!
//! A program is a tree of rules. It also carries the parts of the solver that those need, and, from
//! its first run, its compiled form.

use std::ops::{Add, AddAssign};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::{Arc, OnceLock};

use crate::error::Error;
use crate::free::{Algebra, ChrF, Fix};
use crate::machine::{Compiled, Features, RuleTable};
use crate::rule::Rule;

/// One or more rules over the domain `C`, in order.
///
/// A program is an ordinary value: cheap to clone, `Send` and `Sync`, composed with `+`, and given
/// a meaning by a fold. It is compiled when first run, once for all its clones.
///
/// ```
/// use freechr::patterns::{positive, zero};
/// use freechr::{Program, rule};
///
/// let zero = rule("zero", [], [zero()], |_| true, |_| []);
/// let subtract = rule("subtract", [positive()], [positive()], |m| m[0] <= m[1], |m| [m[1] - m[0]]);
/// let gcd: Program<u64> = zero + subtract;
///
/// assert!(gcd.run([12, 18])?.into_iter().eq([6]));
/// # Ok::<(), freechr::Error>(())
/// ```
pub struct Program<C> {
    pub(crate) tree: Fix<Rule<C>>,
    /// The parts of the solver that its rules need.
    pub(crate) features: Features<C>,
    /// The compiled form, from the first run. Clones share the cell, and a composition gets a new
    /// one.
    compiled: Arc<OnceLock<Arc<Compiled<C>>>>,
}

impl<C> Program<C> {
    pub(crate) fn from_tree(tree: Fix<Rule<C>>, features: Features<C>) -> Self {
        Self { tree, features, compiled: Arc::default() }
    }

    /// The program of one rule, which needs these `features`.
    pub(crate) fn single(rule: Rule<C>, features: Features<C>) -> Self {
        Self::from_tree(Fix::new(ChrF::Rule(rule)), features)
    }

    /// The solver's table of the rules, which is made once for all clones of the program.
    pub(crate) fn compiled(&self) -> Result<&Arc<Compiled<C>>, Error> {
        if let Some(compiled) = self.compiled.get() {
            return Ok(compiled);
        }
        let mut table = RuleTable::new();
        self.fold(&mut table);
        let compiled = table.compile()?;
        // If another thread has compiled the program meanwhile, its table is the one to share.
        Ok(self.compiled.get_or_init(|| compiled))
    }

    /// Folds the program into one result, from its rules up: the catamorphism of `algebra`.
    ///
    /// `algebra` is called with each rule, and with the results for the two sides of each `+`. The
    /// rules come from top to bottom, and the result may borrow from them; a [`Rule`] is also cheap
    /// to clone. The fold uses no recursion, however deep the program.
    ///
    /// ```
    /// use freechr::{ChrF, Program, patterns::any, rule};
    ///
    /// let drop = |name| rule(name, [], [any()], |_| true, |_| []);
    /// let program: Program<u8> = drop("a") + drop("b");
    /// let names = program.cata(|layer: ChrF<_, Vec<&str>>| match layer {
    ///     ChrF::Rule(rule) => vec![rule.name()],
    ///     ChrF::Compose(left, right) => [left, right].concat(),
    /// });
    /// assert_eq!(names, ["a", "b"]);
    /// ```
    pub fn cata<'a, D>(&'a self, algebra: impl FnMut(ChrF<&'a Rule<C>, D>) -> D) -> D {
        self.tree.cata(algebra)
    }

    /// Folds the program as [`cata`](Self::cata) does, with an algebra that can fail.
    ///
    /// ```
    /// use freechr::patterns::{any, zero};
    /// use freechr::{ChrF, Program, rule};
    ///
    /// // Counts the rules, and refuses one that has several heads.
    /// let count = |program: &Program<u32>| {
    ///     program.try_cata(|layer| match layer {
    ///         ChrF::Rule(rule) if rule.heads().len() > 1 => Err(rule.name().to_owned()),
    ///         ChrF::Rule(_) => Ok(1),
    ///         ChrF::Compose(left, right) => Ok(left + right),
    ///     })
    /// };
    /// let nonzero = rule("nonzero", [], [zero()], |_| true, |_| []);
    /// let min = rule("min", [any()], [any()], |m| m[0] <= m[1], |_| []);
    /// assert_eq!(count(&nonzero), Ok(1));
    /// assert_eq!(count(&(nonzero + min)), Err("min".to_owned()));
    /// ```
    ///
    /// # Errors
    ///
    /// Returns the algebra's first error, after which the algebra is not called again.
    pub fn try_cata<'a, D, E>(
        &'a self,
        algebra: impl FnMut(ChrF<&'a Rule<C>, D>) -> Result<D, E>,
    ) -> Result<D, E> {
        self.tree.try_cata(algebra)
    }

    /// Folds the program as [`cata`](Self::cata) does, with a type that implements [`Algebra`] in
    /// place of a closure.
    ///
    /// See the example on [`Algebra`].
    pub fn fold<A: Algebra<Rule<C>> + ?Sized>(&self, algebra: &mut A) -> A::Carrier {
        self.tree.fold(algebra)
    }
}

impl<C> From<Rule<C>> for Program<C> {
    fn from(rule: Rule<C>) -> Self {
        // A rule on its own does not say which parts of the solver it needs, so it gets them all.
        let features = Features::all().with_own_reader(rule.parts.own_reader);
        Self::single(rule, features)
    }
}

/// The free algebra's own operations: `program.cata(Program::from)` rebuilds `program`.
impl<C> From<ChrF<&Rule<C>, Program<C>>> for Program<C> {
    fn from(layer: ChrF<&Rule<C>, Self>) -> Self {
        match layer {
            ChrF::Rule(rule) => rule.clone().into(),
            ChrF::Compose(left, right) => left + right,
        }
    }
}

/// The composition `self ⊙ other`: the rules of `self`, then those of `other`.
impl<C> Add for Program<C> {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let features = self.features.and(other.features);
        Self::from_tree(Fix::new(ChrF::Compose(self.tree, other.tree)), features)
    }
}

impl<C> AddAssign for Program<C> {
    fn add_assign(&mut self, other: Self) {
        *self = self.clone() + other;
    }
}

impl<C> Clone for Program<C> {
    fn clone(&self) -> Self {
        Self {
            tree: self.tree.clone(),
            features: self.features,
            compiled: Arc::clone(&self.compiled),
        }
    }
}

// A run changes nothing in a program that a panic could leave half done.
impl<C> UnwindSafe for Program<C> {}
impl<C> RefUnwindSafe for Program<C> {}
