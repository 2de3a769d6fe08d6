//! The language: `\x. body`, `f x`, `a + b`, `if c then a else b`, numbers, `true` and `false`.

use std::ops::Range;
use std::rc::Rc;

/// Parsing recurses, so the depth of a term needs a bound.
const MAX_TOKENS: usize = 500;

/// A term, with its text for error messages.
pub struct Term {
    pub text: String,
    pub form: Form,
}

pub enum Form {
    Number,
    Truth,
    Name(String),
    Lambda(String, Rc<Term>),
    Apply(Rc<Term>, Rc<Term>),
    Add(Rc<Term>, Rc<Term>),
    If(Rc<Term>, Rc<Term>, Rc<Term>),
}

type Parsed = Result<Rc<Term>, String>;

pub fn parse(source: &str) -> Parsed {
    let mut tokens: Vec<Range<usize>> = Vec::new();
    let is_word = |c: char| c != 'λ' && (c.is_alphanumeric() || c == '_');
    for (at, c) in source.char_indices().filter(|(_, c)| !c.is_whitespace()) {
        match tokens.last_mut() {
            Some(word) if is_word(c) && source[..at].ends_with(is_word) => word.end += c.len_utf8(),
            _ => tokens.push(at..at + c.len_utf8()),
        }
    }
    if tokens.len() > MAX_TOKENS {
        return Err(format!("the term has more than {MAX_TOKENS} tokens"));
    }
    let mut parser = Parser { source, tokens, next: 0 };
    let term = parser.term()?;
    if parser.peek().is_empty() { Ok(term) } else { Err(parser.expected("the end")) }
}

struct Parser<'a> {
    source: &'a str,
    tokens: Vec<Range<usize>>,
    next: usize,
}

impl Parser<'_> {
    fn term(&mut self) -> Parsed {
        let start = self.next;
        if self.eat("\\") || self.eat("λ") {
            let name = self.name().ok_or_else(|| self.expected("a name"))?;
            let form = Form::Lambda(name, self.after(".")?);
            return Ok(self.since(start, form));
        }
        if self.peek() == "if" {
            let form = Form::If(self.after("if")?, self.after("then")?, self.after("else")?);
            return Ok(self.since(start, form));
        }
        let mut term = self.atom()?;
        while !["", ")", "+", "then", "else"].contains(&self.peek()) {
            let form = Form::Apply(term, self.atom()?);
            term = self.since(start, form);
        }
        if self.eat("+") {
            let form = Form::Add(term, self.term()?);
            term = self.since(start, form);
        }
        Ok(term)
    }

    fn atom(&mut self) -> Parsed {
        let start = self.next;
        if self.eat("(") {
            let term = self.term()?;
            return if self.eat(")") { Ok(term) } else { Err(self.expected("`)`")) };
        }
        let form = if self.eat("true") || self.eat("false") {
            Form::Truth
        } else if !self.peek().is_empty() && self.peek().bytes().all(|b| b.is_ascii_digit()) {
            self.next += 1;
            Form::Number
        } else {
            Form::Name(self.name().ok_or_else(|| self.expected("a value or `(`"))?)
        };
        Ok(self.since(start, form))
    }

    fn name(&mut self) -> Option<String> {
        let name = self.peek().to_owned();
        let reserved = ["if", "then", "else", "true", "false", "λ"].contains(&name.as_str());
        let is_name = name.starts_with(|c: char| c.is_alphabetic() || c == '_') && !reserved;
        (is_name && self.eat(&name)).then_some(name)
    }

    /// The term that follows `token`.
    fn after(&mut self, token: &str) -> Parsed {
        if self.eat(token) { self.term() } else { Err(self.expected(&format!("`{token}`"))) }
    }

    /// The next token, which is empty at the end.
    fn peek(&self) -> &str {
        self.tokens.get(self.next).map_or("", |token| &self.source[token.clone()])
    }

    fn eat(&mut self, token: &str) -> bool {
        let found = self.peek() == token;
        self.next += usize::from(found);
        found
    }

    fn since(&self, start: usize, form: Form) -> Rc<Term> {
        let text = &self.source[self.tokens[start].start..self.tokens[self.next - 1].end];
        Rc::new(Term { text: text.to_owned(), form })
    }

    fn expected(&self, what: &str) -> String {
        match self.peek() {
            "" => format!("expected {what} at the end"),
            token => format!("expected {what} before `{token}`"),
        }
    }
}
