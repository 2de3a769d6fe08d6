//! The analysis. Every fact borrows the tree, and the tree borrows the source.

use freechr::prelude::*;

use crate::tree::{Kind, Node, Operator};

type Ref<'a> = &'a Node<'a>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fact<'a> {
    // The walk.
    Visit(Ref<'a>),
    InScope(&'a str, Ref<'a>),
    Leave(&'a str),
    Resolve(&'a str, Ref<'a>),
    // What it finds.
    Root(Ref<'a>),
    Literal(Ref<'a>, i64),
    Applies(Ref<'a>, Operator, Ref<'a>, Ref<'a>),
    Defines(Ref<'a>, &'a str, Ref<'a>),
    Refers(Ref<'a>, Ref<'a>),
    Returns(Ref<'a>),
    /// The second runs whenever the first does.
    Runs(Ref<'a>, Ref<'a>),
    Next(Ref<'a>, Ref<'a>),
    InBlock(Ref<'a>, Ref<'a>),
    /// A statement, its condition, and the block that runs if that is true or false.
    Branch(Ref<'a>, Ref<'a>, bool, Ref<'a>),
    // What follows.
    Value(Ref<'a>, i64),
    Skipped(Ref<'a>),
    /// Control never comes out at its end.
    Stops(Ref<'a>),
    Live(Ref<'a>),
    Used(Ref<'a>),
    Found(Ref<'a>, Lint<'a>),
}
use Fact::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Lint<'a> {
    Constant(i64),
    Unreachable,
    NeverTaken,
    Unused(&'a str),
    Undefined,
}

/// What there is to say of a node, and its parts in the order in which they are read.
fn parts<'a>(node: Ref<'a>) -> Vec<Fact<'a>> {
    match &node.kind {
        Kind::Number(number) => vec![Literal(node, *number)],
        Kind::Input => vec![],
        Kind::Name => vec![Resolve(node.text, node)],
        Kind::Binary(operator, operands) => {
            let [left, right] = &**operands;
            let applies = Applies(node, *operator, left, right);
            vec![applies, Runs(node, left), Runs(node, right), Visit(left), Visit(right)]
        }
        Kind::Let(name, value) => {
            vec![Defines(node, name, value), Runs(node, value), Visit(value), InScope(name, node)]
        }
        Kind::Print(value) => vec![Runs(node, value), Visit(value)],
        Kind::Return => vec![Returns(node)],
        Kind::If(parts) => {
            let [test, then, otherwise] = &**parts;
            let mut facts = vec![Runs(node, test), Visit(test)];
            facts.extend([Branch(node, test, true, then), Visit(then)]);
            facts.extend([Branch(node, test, false, otherwise), Visit(otherwise)]);
            facts
        }
        Kind::Block(statements) => {
            let mut facts = Vec::from_iter(statements.first().map(|first| Runs(node, first)));
            facts.extend(statements.windows(2).map(|two| Next(&two[0], &two[1])));
            for statement in statements {
                facts.extend([InBlock(statement, node), Visit(statement)]);
            }
            for statement in statements {
                if let Kind::Let(name, _) = statement.kind {
                    facts.push(Leave(name));
                }
            }
            facts
        }
    }
}

// ANCHOR: names
/// A body's values each run to their end, and partners are tried newest first. So the store serves
/// as the scope, and a name finds its innermost definition.
fn names<'a>() -> Program<Fact<'a>> {
    chr! {
        visit     @ Visit(node) <=> parts(node);
        leave     @ InScope(name, _), Leave(name) <=> [];
        resolve   @ InScope(name, definition) / Resolve(name, at) <=> [Refers(at, definition)];
        undefined @ Resolve(_, at) <=> [Found(at, Lint::Undefined)];
    }
}
// ANCHOR_END: names

// ANCHOR: analysis
fn analysis<'a>() -> Program<Fact<'a>> {
    chr! {
        #[view] literal @ Literal(e, n) ==> [Value(e, n)];
        #[view] fold    @ Applies(e, operator, l, r), Value(l, a), Value(r, b)
            ==> operator.apply(a, b).map(|n| Value(e, n));
        #[view] copy    @ Refers(e, d), Defines(d, _, v), Value(v, n) ==> [Value(e, n)];

        #[view] skipped @ Branch(_, test, wanted, block), Value(test, n) if (n != 0) != wanted
            ==> [Skipped(block), Stops(block)];
        #[view] returns @ Returns(s) ==> [Stops(s)];
        #[view] inside  @ InBlock(s, block), Stops(s) ==> [Stops(block)];
        #[view] both    @ Branch(s, _, true, a), Branch(s, _, false, b), Stops(a), Stops(b) ==> [Stops(s)];

        #[view] root    @ Root(block) ==> [Live(block)];
        #[view] part    @ Live(a), Runs(a, b) ==> [Live(b)];
        #[view] next    @ Live(s), Next(s, t), !Stops(s) ==> [Live(t)];
        #[view] branch  @ Live(s), Branch(s, _, _, block), !Skipped(block) ==> [Live(block)];
        #[view] used    @ Live(e), Refers(e, d) ==> [Used(d)];

        #[view] constant @ Live(outer), Runs(outer, e), Applies(e, ..), Value(e, n), !Value(outer, _)
            ==> [Found(e, Lint::Constant(n))];
        #[view] unreachable @ Live(s), Next(s, t), Stops(s) ==> [Found(t, Lint::Unreachable)];
        #[view] never_taken @ Live(s), Branch(s, _, _, block), Skipped(block), Runs(block, _)
            ==> [Found(block, Lint::NeverTaken)];
        #[view] unused @ Live(d), Defines(d, name, _), !Used(d) ==> [Found(d, Lint::Unused(name))];
    }
}
// ANCHOR_END: analysis

pub fn program<'a>() -> Program<Fact<'a>> {
    names() + analysis()
}

/// What is found in a tree, in the order of the source.
pub fn lint<'a>(root: Ref<'a>) -> Result<Vec<(Ref<'a>, Lint<'a>)>, freechr::Error> {
    let mut found = Vec::new();
    for fact in program().run([Root(root), Visit(root)])? {
        if let Found(node, lint) = fact {
            found.push((node, lint));
        }
    }
    found.sort_by_key(|&(node, lint)| (node.position, lint));
    Ok(found)
}
