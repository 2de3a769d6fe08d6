//! Writes each head as a `chr!` pattern, and as plain `if let` conditions.

use super::Features;
use super::grammar::PATTERNS;
use super::names::{Binding, INTEGERS, Name};
use crate::Rng;

/// A head, or one alternative of an or-pattern.
#[derive(Default)]
pub struct Head {
    pub written: String,
    pattern: String,
    /// What `pattern` cannot say: string literals, repeated variables and alternatives.
    tests: Vec<String>,
    /// The first place of each variable.
    pub bindings: Vec<Binding>,
}

impl Head {
    /// The condition that `place` matches.
    pub fn condition(&self, place: &str) -> String {
        let tests = self.tests.iter().map(|test| format!(" && {test}"));
        // Rust refuses a `ref` behind a reference that the pattern does not spell out.
        let pattern = self.pattern.replace("List([", "List(&[");
        format!("let {pattern} = {place}{}", String::from_iter(tests))
    }

    pub fn binding(&self, name: Name) -> Option<&Binding> {
        self.bindings.iter().find(|binding| binding.name == name)
    }

    fn bind(&mut self, binding: Binding) {
        match self.binding(binding.name) {
            Some(first) => self.tests.push(format!("*{} == *{}", first.field, binding.field)),
            None => self.bindings.push(binding),
        }
    }

    fn push(&mut self, written: &str, plain: &str) {
        self.written += written;
        self.pattern += plain;
    }
}

pub struct Writer<'a> {
    /// Decides all that two look-alike rules have in common.
    pub shape: Rng,
    /// Decides the rest: whose the names are in a `macro_rules!`, and elsewhere the digits.
    pub detail: &'a mut Rng,
    pub has_own_names: bool,
    pub features: &'a mut Features,
    pub modes: Vec<(char, &'static str)>,
    /// What `?X`, `?Y` and `?Z` stand for.
    pub slots: Vec<Name>,
    pub fields: usize,
}

impl Writer<'_> {
    /// Heads that agree on their slots.
    pub fn heads<'r>(&mut self, rows: impl IntoIterator<Item = &'r str>) -> Vec<Head> {
        let mut spellings = INTEGERS;
        self.shape.shuffle(&mut spellings);
        self.slots = spellings[..3].iter().map(|&spelling| self.name(spelling)).collect();
        rows.into_iter().map(|row| self.head(row)).collect()
    }

    fn head(&mut self, row: &str) -> Head {
        let mut head = Head::default();
        self.pattern(row, &mut head);
        head
    }

    fn pattern(&mut self, row: &str, head: &mut Head) {
        let depth = |text: &str| text.matches('(').count() - text.matches(')').count();
        if row.match_indices(" | ").any(|(at, _)| depth(&row[..at]) == 0) {
            return self.alternatives(row, head);
        }
        let mut rest = row.chars();
        while let Some(next) = rest.next() {
            match next {
                'd' if rest.as_str().starts_with("eref!(") => {
                    let (inner, after) = parenthesised(rest.as_str());
                    self.behind_pointer(inner, head);
                    rest = after.chars();
                }
                '?' => self.variable(rest.next().unwrap(), head),
                '%' => self.hole(rest.next().unwrap(), head),
                _ => head.push(&next.to_string(), &next.to_string()),
            }
        }
    }

    fn hole(&mut self, letter: char, head: &mut Head) {
        match letter {
            'k' => {
                let rng = if self.has_own_names { &mut self.shape } else { &mut *self.detail };
                let digit = rng.below(3).to_string();
                head.push(&digit, &digit);
            }
            't' => {
                let (text, field) = (self.shape.pick(&["\"\"", "\"a\"", "r\"bb\""]), self.field());
                head.push(text, &format!("ref {field}"));
                head.tests.push(format!("*{field} == {text}"));
            }
            _ => {
                let (_, rows) = PATTERNS.iter().find(|(hole, _)| *hole == letter).unwrap();
                let row = self.shape.pick(rows);
                self.features.insert(row);
                self.pattern(row, head);
            }
        }
    }

    fn variable(&mut self, letter: char, head: &mut Head) {
        let any = self.shape.pick(&INTEGERS);
        let name = match letter {
            'X'..='Z' => self.slots[letter as usize - 'X' as usize],
            'x' => self.name(self.slots[0].spelling),
            'i' => self.name(any),
            spelling => self.name(spelling),
        };
        let mode = self.modes.iter().find(|(of, _)| *of == name.spelling).map_or("", |mode| mode.1);
        let field = self.field();
        let label =
            if head.pattern.ends_with("{ ") { format!("{letter}: ") } else { String::new() };
        head.push(&format!("{mode}{name}"), &format!("{label}ref {field}"));
        head.bind(Binding { name, mode, field });
    }

    /// `deref!`, as a further `if let` on what the field points to.
    fn behind_pointer(&mut self, row: &str, head: &mut Head) {
        let inner = self.head(row);
        let pointer = self.field();
        head.push(&format!("deref!({})", inner.written), &format!("ref {pointer}"));
        head.tests.push(inner.condition(&format!("**{pointer}")));
        for binding in inner.bindings {
            head.bind(binding);
        }
    }

    /// An `if` for each alternative, so that what is tested afterwards cannot retry another.
    fn alternatives(&mut self, row: &str, head: &mut Head) {
        let alternatives = Vec::from_iter(row.split(" | ").map(|row| self.head(row)));
        let (whole, bindings) = (self.field(), &alternatives[0].bindings);
        let fields = |of: &Head| -> String {
            bindings
                .iter()
                .map(|first| format!("{},", of.binding(first.name).unwrap().field))
                .collect()
        };
        let tries = String::from_iter(alternatives.iter().map(|alternative| {
            let condition = alternative.condition(&format!("*{whole}"));
            format!("if {condition} {{ Some(({})) }} else ", fields(alternative))
        }));
        let written = Vec::from_iter(alternatives.iter().map(|alternative| &*alternative.written));
        head.push(&written.join(" | "), &format!("ref {whole}"));
        head.tests.push(format!("let Some(({})) = ({tries}{{ None }})", fields(&alternatives[0])));
        bindings.iter().for_each(|binding| head.bind(binding.clone()));
    }

    fn name(&mut self, spelling: char) -> Name {
        Name { spelling, own: self.has_own_names && self.detail.below(5) < 2 }
    }

    fn field(&mut self) -> String {
        self.fields += 1;
        format!("f{}", self.fields)
    }
}

/// What stands in the first parentheses of `text`, and what follows them.
pub fn parenthesised(text: &str) -> (&str, &str) {
    let (_, inside) = text.split_once('(').unwrap();
    let mut closing = inside.match_indices(')').enumerate();
    let (_, (end, _)) =
        closing.find(|(closed, (at, _))| inside[..*at].matches('(').count() == *closed).unwrap();
    (&inside[..end], &inside[end + 1..])
}
