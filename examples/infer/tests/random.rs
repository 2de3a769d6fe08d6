//! The rules against algorithm W, on seeded random terms.

use std::collections::BTreeMap;

use super::algorithm_w::{self, Fault, Tree};
use crate::term::BUILT_IN;
use crate::type_of;

const METHODS: [&str; 3] = ["eq", "less", "show"];

struct Generator {
    seed: u64,
    scope: Vec<&'static str>,
}

impl Generator {
    fn below(&mut self, bound: usize) -> usize {
        self.seed = self.seed * 48271 % 2_147_483_647;
        self.seed as usize % bound
    }

    fn one_of(&mut self, names: &[&'static str]) -> &'static str {
        names[self.below(names.len())]
    }

    fn name(&mut self) -> Tree {
        Tree::Name(match self.below(100) {
            0 => "z",
            1..70 if !self.scope.is_empty() => self.one_of(&self.scope.clone()),
            1..85 => self.one_of(&BUILT_IN),
            _ => self.one_of(&METHODS),
        })
    }

    fn under(&mut self, name: &'static str, depth: usize) -> Box<Tree> {
        self.scope.push(name);
        let tree = self.tree(depth);
        self.scope.pop();
        tree
    }

    fn tree(&mut self, depth: usize) -> Box<Tree> {
        let name = self.one_of(&["f", "g", "x", "y", "z", "let", "tail"]);
        let below = depth.saturating_sub(1);
        Box::new(match self.below(if depth == 0 { 6 } else { 35 }) {
            0 => Tree::Number,
            1 => Tree::Truth,
            2..6 => self.name(),
            6..13 => Tree::Lambda(name, self.under(name, below)),
            13..20 => Tree::Let(name, self.tree(below), self.under(name, below)),
            20..25 => Tree::Apply(Box::new(self.name()), self.tree(below / 2)),
            25..29 => pair(self.tree(below), self.tree(below)),
            29 => Tree::Apply(self.tree(below), self.tree(below)),
            30 => Tree::Add(self.tree(0), self.tree(below)),
            31 => {
                let value = Box::new(self.name());
                let mut classed = || {
                    let method = Tree::Name(self.one_of(&METHODS));
                    Box::new(Tree::Apply(Box::new(method), value.clone()))
                };
                pair(classed(), classed())
            }
            32..34 => {
                let mut call =
                    || Box::new(Tree::Apply(Box::new(Tree::Name(name)), self.tree(below / 2)));
                let uses = Box::new(pair(call(), call()));
                Tree::Let(name, Box::new(Tree::Lambda("x", self.under("x", below / 2))), uses)
            }
            _ => Tree::If(self.tree(0), self.tree(below), self.tree(below)),
        })
    }
}

fn pair(left: Box<Tree>, right: Box<Tree>) -> Tree {
    Tree::Apply(Box::new(Tree::Apply(Box::new(Tree::Name("pair")), left)), right)
}

fn source(tree: &Tree) -> String {
    let operand = |tree: &Tree| match tree {
        Tree::Number | Tree::Truth | Tree::Name(_) => source(tree),
        _ => format!("({})", source(tree)),
    };
    match tree {
        Tree::Number => "7".to_owned(),
        Tree::Truth => "true".to_owned(),
        Tree::Name(name) => (*name).to_owned(),
        Tree::Lambda(x, body) => format!(r"\{x}. {}", source(body)),
        Tree::Apply(f, a) => format!("{} {}", operand(f), operand(a)),
        Tree::Add(a, b) => format!("{} + {}", operand(a), source(b)),
        Tree::If(c, a, b) => format!("if {} then {} else {}", source(c), source(a), source(b)),
        Tree::Let(x, a, b) => format!("let {x} = {} in {}", source(a), source(b)),
    }
}

#[test]
fn agrees_with_algorithm_w() {
    let mut generator = Generator { seed: 1, scope: Vec::new() };
    let mut seen = BTreeMap::<String, usize>::new();
    for round in 0..2000 {
        let tree = generator.tree(3 + round % 3);
        let source = source(&tree);
        let (ours, theirs) = (type_of(&source), algorithm_w::type_of(&tree, false));
        assert_eq!(ours.as_ref().ok(), theirs.as_ref().ok(), "{source}: {ours:?}, {theirs:?}");
        let mut note = |case: &str, occurs: bool| {
            *seen.entry(case.to_owned()).or_default() += usize::from(occurs);
        };
        // Of several faults each may meet another first, but ambiguity shows only when there is none.
        if let (Err(message), Err(fault)) = (&ours, theirs) {
            assert!(message.starts_with("type error: "), "{source}: {message}");
            assert_eq!(message.contains("nothing says"), fault == Fault::Ambiguous, "{source}");
            note(&format!("{fault:?}"), true);
        } else if let Ok(found) = ours {
            let simple = algorithm_w::type_of(&tree, true);
            note("well typed", true);
            note("typed only by polymorphism", simple.is_err_and(|it| it != Fault::Ambiguous));
            note("constrained", found.contains(" => "));
            note("constrained more than once", found.contains(") => "));
        }
    }
    assert!(seen.len() == 9 && seen.values().all(|&count| count >= 10), "{seen:?}");
}
