//! From source to a tree, by recursive descent.

use crate::tree::{Kind, Node, Operator, Position};

/// A tree is parsed and dropped by recursion, so its depth is limited.
const DEEPEST: usize = 100;

const KEYWORDS: [&str; 6] = ["let", "print", "return", "if", "else", "input"];

/// From the loosest to the tightest.
const OPERATORS: [[(&str, Operator); 2]; 3] = [
    [("<", Operator::Less), ("==", Operator::Equal)],
    [("+", Operator::Add), ("-", Operator::Subtract)],
    [("*", Operator::Multiply), ("/", Operator::Divide)],
];

type Parsed<'a> = Result<Node<'a>, String>;

/// The whole source, as one block.
pub fn parse(source: &str) -> Parsed<'_> {
    let next = Place { offset: 0, position: Position { line: 1, column: 1 } };
    let mut parser = Parser { source, next, end_of_last: 0, depth: 0 };
    parser.skip_blanks();
    let start = parser.next;
    let statements = parser.statements("")?;
    Ok(parser.node(start, Kind::Block(statements)))
}

#[derive(Clone, Copy)]
struct Place {
    offset: usize,
    position: Position,
}

struct Parser<'a> {
    source: &'a str,
    /// Where the next token starts.
    next: Place,
    end_of_last: usize,
    depth: usize,
}

fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn is_name(token: &str) -> bool {
    token.starts_with(|c: char| c.is_alphabetic() || c == '_') && !KEYWORDS.contains(&token)
}

impl<'a> Parser<'a> {
    /// The next token. It is empty at the end.
    fn peek(&self) -> &'a str {
        let rest = &self.source[self.next.offset..];
        let length = match rest.chars().next() {
            None => 0,
            Some(first) if is_in_word(first) => rest.find(|c| !is_in_word(c)).unwrap_or(rest.len()),
            Some(_) if rest.starts_with("==") => 2,
            Some(first) => first.len_utf8(),
        };
        &rest[..length]
    }

    fn pass(&mut self, text: &str) {
        self.next.offset += text.len();
        for c in text.chars() {
            let Position { line, column } = self.next.position;
            self.next.position = match c {
                '\n' => Position { line: line + 1, column: 1 },
                _ => Position { line, column: column + 1 },
            };
        }
    }

    /// Passes spaces and comments.
    fn skip_blanks(&mut self) {
        loop {
            let rest = &self.source[self.next.offset..];
            let length = match rest.starts_with('#') {
                true => rest.find('\n').unwrap_or(rest.len()),
                false => rest.len() - rest.trim_start().len(),
            };
            if length == 0 {
                return;
            }
            self.pass(&rest[..length]);
        }
    }

    fn take(&mut self) -> &'a str {
        let token = self.peek();
        self.pass(token);
        self.end_of_last = self.next.offset;
        self.skip_blanks();
        token
    }

    fn take_if(&mut self, token: &str) -> bool {
        let is_next = self.peek() == token;
        if is_next {
            self.take();
        }
        is_next
    }

    fn expect(&mut self, token: &str) -> Result<(), String> {
        if self.take_if(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    fn expected(&self, what: &str) -> String {
        match self.peek() {
            "" => format!("{}: expected {what} before the end", self.next.position),
            token => format!("{}: expected {what} before `{token}`", self.next.position),
        }
    }

    /// The node that has been read since `start`.
    fn node(&self, start: Place, kind: Kind<'a>) -> Node<'a> {
        let text = &self.source[start.offset..self.end_of_last.max(start.offset)];
        Node { kind, text, position: start.position }
    }

    fn descend(&mut self) -> Result<(), String> {
        self.depth += 1;
        if self.depth > DEEPEST {
            let position = self.next.position;
            return Err(format!("{position}: over {DEEPEST} blocks, brackets and operators deep"));
        }
        Ok(())
    }

    /// Those up to the token `end`.
    fn statements(&mut self, end: &str) -> Result<Vec<Node<'a>>, String> {
        let mut statements = Vec::new();
        while !self.take_if(end) {
            statements.push(self.statement()?);
        }
        Ok(statements)
    }

    fn block(&mut self) -> Parsed<'a> {
        let start = self.next;
        self.expect("{")?;
        self.descend()?;
        let statements = self.statements("}")?;
        self.depth -= 1;
        Ok(self.node(start, Kind::Block(statements)))
    }

    fn statement(&mut self) -> Parsed<'a> {
        let start = self.next;
        if self.take_if("if") {
            let condition = self.expression(0)?;
            let then = self.block()?;
            let otherwise = match self.take_if("else") {
                true => self.block()?,
                false => self.node(self.next, Kind::Block(Vec::new())),
            };
            return Ok(self.node(start, Kind::If(Box::new([condition, then, otherwise]))));
        }
        let kind = if self.take_if("let") {
            if !is_name(self.peek()) {
                return Err(self.expected("a name"));
            }
            let name = self.take();
            self.expect("=")?;
            Kind::Let(name, Box::new(self.expression(0)?))
        } else if self.take_if("print") {
            Kind::Print(Box::new(self.expression(0)?))
        } else if self.take_if("return") {
            Kind::Return
        } else {
            return Err(self.expected("`let`, `print`, `return` or `if`"));
        };
        self.expect(";")?;
        Ok(self.node(start, kind))
    }

    /// An expression whose operators are at this `level` of [`OPERATORS`], or tighter.
    fn expression(&mut self, level: usize) -> Parsed<'a> {
        let Some(operators) = OPERATORS.get(level) else { return self.operand() };
        let start = self.next;
        let depth = self.depth;
        let mut left = self.expression(level + 1)?;
        while let Some(&(_, operator)) = operators.iter().find(|(sign, _)| *sign == self.peek()) {
            self.descend()?;
            self.take();
            let right = self.expression(level + 1)?;
            left = self.node(start, Kind::Binary(operator, Box::new([left, right])));
        }
        self.depth = depth;
        Ok(left)
    }

    fn operand(&mut self) -> Parsed<'a> {
        if self.take_if("(") {
            self.descend()?;
            let inside = self.expression(0)?;
            self.depth -= 1;
            return self.expect(")").map(|()| inside);
        }
        let start = self.next;
        let kind = match self.peek() {
            "input" => Kind::Input,
            name if is_name(name) => Kind::Name,
            other => match other.parse() {
                Ok(number) => Kind::Number(number),
                Err(_) => return Err(self.expected("a name, `input`, `(` or a number of 63 bits")),
            },
        };
        self.take();
        Ok(self.node(start, kind))
    }
}
