//! The language: `\x. body`, `f x`, `let x = a in b`, `a + b`, `if c then a else b`, numbers, `true`
//! and `false`.

use std::fmt::{self, Display, Formatter};
use std::ops::Range;
use std::rc::Rc;

/// Which `\` or `let` a name refers to. They are numbered in the order in which they begin.
pub type Binder = usize;

/// The whole program counts as the first definition.
pub const PROGRAM: Binder = 0;

/// The names that a program starts with, and may define anew. Their binders count from 1.
pub const BUILT_IN: [&str; 12] = [
    "eq", "less", "show", "nil", "cons", "empty", "head", "tail", "pair", "first", "second", "fix",
];

/// A term. It prints as its text, for error messages.
#[derive(PartialEq)]
pub struct Expr {
    pub form: Form,
    /// The name that it is, or that it applies to arguments: `f` in `f a b`.
    pub callee: Option<Binder>,
    pub text: Text,
}

impl Expr {
    pub fn new(form: Form, text: Text) -> Rc<Self> {
        let callee = match &form {
            Form::Name(binder) => Some(*binder),
            Form::Apply(function, _) => function.callee,
            _ => None,
        };
        Rc::new(Self { form, callee, text })
    }

    /// The term without its arguments.
    pub fn function(self: &Rc<Self>) -> &Rc<Self> {
        if let Form::Apply(function, _) = &self.form { function.function() } else { self }
    }
}

#[derive(PartialEq)]
pub enum Form {
    Number,
    Truth,
    Name(Binder),
    /// A name that nothing binds.
    Unknown,
    /// The flag says whether there is a `let` in the body.
    Lambda(Binder, Rc<Expr>, bool),
    Apply(Rc<Expr>, Rc<Expr>),
    Add(Rc<Expr>, Rc<Expr>),
    If(Rc<Expr>, Rc<Expr>, Rc<Expr>),
    /// A run of `let`s is one term, so its length adds nothing to the depth.
    Let(Vec<(Binder, Rc<Expr>)>, Rc<Expr>),
}

/// A stretch of the source.
#[derive(PartialEq)]
pub struct Text(pub Rc<str>, pub Range<usize>);

impl Text {
    /// Says which line it starts on, if the source has several.
    pub fn place(&self) -> String {
        let Self(source, range) = self;
        if source.trim_end().contains('\n') {
            format!(" (line {})", source[..range.start].matches('\n').count() + 1)
        } else {
            String::new()
        }
    }
}

impl Display for Text {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let text = &self.0[self.1.clone()];
        match text.split_once('\n') {
            Some((first, _)) => write!(f, "`{} …`{}", first.trim_end(), self.place()),
            None => write!(f, "`{text}`{}", self.place()),
        }
    }
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.text.fmt(f)
    }
}
