//! The syntax tree. Its text is the source's own.

use std::fmt::{self, Display, Formatter};
use std::hash::{Hash, Hasher};

/// A statement, a block or an expression.
#[derive(Debug)]
pub struct Node<'a> {
    pub kind: Kind<'a>,
    /// All of it, as it was written.
    pub text: &'a str,
    pub position: Position,
}

#[derive(Debug)]
pub enum Kind<'a> {
    Number(i64),
    Input,
    Name,
    Binary(Operator, Box<[Node<'a>; 2]>),
    Let(&'a str, Box<Node<'a>>),
    Print(Box<Node<'a>>),
    Return,
    /// The condition and the two blocks. A missing `else` is an empty block.
    If(Box<[Node<'a>; 3]>),
    Block(Vec<Node<'a>>),
}

/// Both count from 1, and a column is a character.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub line: usize,
    pub column: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Less,
    Equal,
}

impl Operator {
    /// `None` after an overflow or a division by zero. A comparison gives 1 or 0.
    pub fn apply(self, left: i64, right: i64) -> Option<i64> {
        match self {
            Self::Add => left.checked_add(right),
            Self::Subtract => left.checked_sub(right),
            Self::Multiply => left.checked_mul(right),
            Self::Divide => left.checked_div(right),
            Self::Less => Some((left < right).into()),
            Self::Equal => Some((left == right).into()),
        }
    }
}

// ANCHOR: identity
/// A node is known by its address. Derived, these would read its whole subtree at each join, and
/// would take two statements that are spelled alike for one.
impl PartialEq for Node<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Eq for Node<'_> {}

impl Hash for Node<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::ptr::hash(self, state);
    }
}
// ANCHOR_END: identity

impl Display for Position {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.line, self.column)
    }
}
