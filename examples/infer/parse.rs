//! Reading a term, and finding the binder of each name.
//!
//! `let` is a keyword only before `NAME =`, and `in` only inside a definition.

use std::collections::HashMap;
use std::ops::Range;
use std::rc::Rc;

use super::term::{BUILT_IN, Binder, Expr, Form, Text};

/// Parsing and dropping recurse, so the depth of a term needs a bound. An outermost definition stops
/// counting when it ends, so a program may have any number of them.
const MAX_TOKENS: usize = 500;

type Parsed<T = Rc<Expr>> = Result<T, String>;

pub fn parse(source: &str) -> Parsed {
    let mut tokens: Vec<Range<usize>> = Vec::new();
    let is_word = |c: char| c != 'λ' && (c.is_alphanumeric() || c == '_');
    for (at, c) in source.char_indices().filter(|(_, c)| !c.is_whitespace()) {
        match tokens.last_mut() {
            Some(word) if is_word(c) && source[..at].ends_with(is_word) => word.end += c.len_utf8(),
            _ => tokens.push(at..at + c.len_utf8()),
        }
    }
    let mut parser = Parser {
        source,
        shared: source.into(),
        tokens,
        scope: BUILT_IN.into_iter().zip(1..).collect(),
        last_binder: BUILT_IN.len(),
        ..Parser::default()
    };
    let term = parser.term()?;
    if parser.peek().is_empty() { Ok(term) } else { Err(parser.expected("the end")) }
}

#[derive(Default)]
struct Parser<'a> {
    source: &'a str,
    shared: Rc<str>,
    tokens: Vec<Range<usize>>,
    next: usize,
    /// How many tokens are in outermost definitions that have ended.
    uncounted: usize,
    scope: HashMap<&'a str, Binder>,
    /// Each name that is bound, innermost last, with the binder that it hides.
    hidden: Vec<(&'a str, Option<Binder>)>,
    last_binder: Binder,
    last_let: Binder,
    /// How many definitions have yet to reach their `in`.
    open: usize,
}

impl<'a> Parser<'a> {
    fn term(&mut self) -> Parsed {
        self.check_length()?;
        let (start, outer) = (self.next, self.hidden.len());
        let form = if self.eat("\\") || self.eat("λ") {
            let (name, binder) = self.binder()?;
            self.bind(name, binder);
            Form::Lambda(binder, self.after(".")?, self.last_let > binder)
        } else if self.is_at_let() {
            Form::Let(self.definitions()?, self.term()?)
        } else if self.peek() == "if" {
            Form::If(self.after("if")?, self.after("then")?, self.after("else")?)
        } else {
            let term = self.application()?;
            if !self.eat("+") {
                return Ok(term);
            }
            Form::Add(term, self.term()?)
        };
        for (name, hidden) in self.hidden.drain(outer..).rev() {
            match hidden {
                Some(binder) => self.scope.insert(name, binder),
                None => self.scope.remove(name),
            };
        }
        Ok(self.since(start, form))
    }

    fn definitions(&mut self) -> Parsed<Vec<(Binder, Rc<Expr>)>> {
        let mut definitions = Vec::new();
        while self.is_at_let() {
            let start = self.next;
            self.next += 1;
            let (name, binder) = self.binder()?;
            (self.last_let, self.open) = (binder, self.open + 1);
            definitions.push((binder, self.after("=")?));
            self.open -= 1;
            self.expect("in")?;
            self.bind(name, binder);
            if self.open == 0 {
                self.uncounted += self.next - start;
            }
        }
        Ok(definitions)
    }

    fn application(&mut self) -> Parsed {
        let start = self.next;
        let mut term = self.atom()?;
        while !(["", ")", "+", "then", "else"].contains(&self.peek()) || self.is_at_in()) {
            let form = Form::Apply(term, self.atom()?);
            term = self.since(start, form);
        }
        Ok(term)
    }

    fn atom(&mut self) -> Parsed {
        self.check_length()?;
        let start = self.next;
        if self.eat("(") {
            let term = self.term()?;
            return self.expect(")").map(|()| term);
        }
        let form = if self.eat("true") || self.eat("false") {
            Form::Truth
        } else if !self.peek().is_empty() && self.peek().bytes().all(|b| b.is_ascii_digit()) {
            self.next += 1;
            Form::Number
        } else if self.is_at_let() {
            return Err(self.expected(if self.open > 0 { "`in`" } else { "`(`" }));
        } else {
            let name = self.name().ok_or_else(|| self.expected("a value or `(`"))?;
            self.scope.get(name).map_or(Form::Unknown, |&binder| Form::Name(binder))
        };
        Ok(self.since(start, form))
    }

    fn name(&mut self) -> Option<&'a str> {
        let name = self.peek();
        let reserved = ["if", "then", "else", "true", "false", "λ"].contains(&name);
        let is_name = name.starts_with(|c: char| c.is_alphabetic() || c == '_');
        (is_name && !reserved && !self.is_at_in() && self.eat(name)).then_some(name)
    }

    /// A name that is being defined, and its number.
    fn binder(&mut self) -> Parsed<(&'a str, Binder)> {
        let name = self.name().ok_or_else(|| self.expected("a name"))?;
        self.last_binder += 1;
        Ok((name, self.last_binder))
    }

    fn bind(&mut self, name: &'a str, binder: Binder) {
        self.hidden.push((name, self.scope.insert(name, binder)));
    }

    fn is_at_let(&self) -> bool {
        self.peek() == "let" && self.token(self.next + 2) == "="
    }

    fn is_at_in(&self) -> bool {
        self.open > 0 && self.peek() == "in"
    }

    fn check_length(&self) -> Parsed<()> {
        if self.next - self.uncounted < MAX_TOKENS || self.peek().is_empty() {
            return Ok(());
        }
        let place = self.text(self.next, self.next).place();
        Err(format!("the term{place} has more than {MAX_TOKENS} tokens"))
    }

    /// The term that follows `token`.
    fn after(&mut self, token: &str) -> Parsed {
        self.expect(token)?;
        self.term()
    }

    fn expect(&mut self, token: &str) -> Parsed<()> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    /// It is empty past the end.
    fn token(&self, at: usize) -> &'a str {
        self.tokens.get(at).map_or("", |token| &self.source[token.clone()])
    }

    fn peek(&self) -> &'a str {
        self.token(self.next)
    }

    fn eat(&mut self, token: &str) -> bool {
        let found = self.peek() == token;
        self.next += usize::from(found);
        found
    }

    fn text(&self, first: usize, last: usize) -> Text {
        Text(self.shared.clone(), self.tokens[first].start..self.tokens[last].end)
    }

    fn since(&self, start: usize, form: Form) -> Rc<Expr> {
        Expr::new(form, self.text(start, self.next - 1))
    }

    fn expected(&self, what: &str) -> String {
        match self.peek() {
            "" => format!("expected {what} at the end"),
            _ => format!("expected {what} before {}", self.text(self.next, self.next)),
        }
    }
}
