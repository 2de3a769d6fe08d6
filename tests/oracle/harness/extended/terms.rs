//! Unification from the textbook. Of the library it takes `Term` alone, as data.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use freechr::{Solver, rule};

use super::super::domain::*;
use super::super::plain::Clash;

/// A script holds the variables with the numbers below this. Bodies make the others.
pub const GIVEN: usize = 5;

/// The variable with a number. Only a solver can make one, but any two with one number are equal.
pub fn variable(number: usize) -> Term<Tree> {
    static ALL: LazyLock<Vec<Term<Tree>>> = LazyLock::new(|| {
        let idle = rule("idle", [], [freechr::patterns::any::<V>()], |_| false, |_| []);
        let solver = Solver::new(&idle).expect("a well-formed program");
        (0..4096).map(|_| solver.fresh()).collect()
    });
    ALL[number].clone()
}

/// The value with `change` applied to each of its terms.
pub fn map_terms(value: &V, change: &mut dyn FnMut(&Term<Tree>) -> Term<Tree>) -> V {
    match value {
        Is(term, number) => Is(change(term), *number),
        Same(left, right) => Same(change(left), change(right)),
        Got(term) => Got(change(term)),
        Held(term) => Held(change(term)),
        other => other.clone(),
    }
}

/// The term with each variable replaced by what `change` gives for its number.
pub fn map_variables(term: &Term<Tree>, change: &dyn Fn(usize) -> Term<Tree>) -> Term<Tree> {
    match term {
        Var(variable) => change(variable.number() as usize),
        Val(Node(left, right)) => node(map_variables(left, change), map_variables(right, change)),
        Val(Leaf(_)) => term.clone(),
    }
}

/// The `cx` of a plain body.
#[derive(Clone, Default)]
pub struct Bindings {
    pub links: BTreeMap<usize, Term<Tree>>,
    /// How many variables there are.
    pub made: usize,
    /// Those that the solver bound in this firing. Which of two variables it binds is not promised.
    pub guide: Vec<usize>,
    pub has_clashed: bool,
}

impl Bindings {
    pub fn fresh(&mut self) -> Term<Tree> {
        self.made += 1;
        variable(self.made - 1)
    }

    pub fn resolve(&self, term: &Term<Tree>) -> Term<Tree> {
        map_variables(term, &|number| match self.links.get(&number) {
            Some(bound) => self.resolve(bound),
            None => variable(number),
        })
    }

    pub fn resolved(&self, value: &V) -> V {
        map_terms(value, &mut |term| self.resolve(term))
    }

    /// Makes the two equal, or binds nothing.
    pub fn unify(&mut self, left: &Term<Tree>, right: &Term<Tree>) -> Result<(), Clash> {
        let before = self.links.clone();
        if self.equate(left, right) {
            return Ok(());
        }
        self.links = before;
        self.has_clashed = true;
        Err(Clash)
    }

    fn equate(&mut self, left: &Term<Tree>, right: &Term<Tree>) -> bool {
        match (self.resolve(left), self.resolve(right)) {
            (left, right) if left == right => true,
            (Var(kept), Var(bound)) if self.guide.contains(&(bound.number() as usize)) => {
                self.bind(bound.number() as usize, Var(kept))
            }
            (Var(bound), term) | (term, Var(bound)) => self.bind(bound.number() as usize, term),
            (Val(Node(a, b)), Val(Node(c, d))) => self.equate(&a, &c) && self.equate(&b, &d),
            _ => false,
        }
    }

    fn bind(&mut self, number: usize, term: Term<Tree>) -> bool {
        if occurs(number, &term) {
            return false;
        }
        self.links.insert(number, term);
        true
    }
}

fn occurs(number: usize, term: &Term<Tree>) -> bool {
    match term {
        Var(variable) => variable.number() as usize == number,
        Val(Node(left, right)) => occurs(number, left) || occurs(number, right),
        Val(Leaf(_)) => false,
    }
}
