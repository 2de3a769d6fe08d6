//! Fills the holes of conjuncts and bodies. Both sides get the same text, but for its marks.

use super::Features;
use super::fragments::Kind;
use super::grammar::Rows;
use super::names::{Binding, INTEGERS, Name, OTHERS, SPARES};
use crate::Rng;

pub struct Writer<'a> {
    pub rng: &'a mut Rng,
    pub has_own_names: bool,
    pub features: &'a mut Features,
    pub bindings: &'a [Binding],
    /// The variables of the rule that the text may not name.
    pub hidden: Vec<Name>,
    pub constants: Rows,
    pub slots: &'a [Name],
    pub risk: &'static str,
    /// The variables that the text so far reads, other than its own locals.
    pub read: Vec<Name>,
}

impl Writer<'_> {
    pub fn fill(&mut self, row: &str) -> String {
        let (local, visible) = self.shadowing();
        if row.contains("%w") && local.spelling == visible.spelling {
            self.features.insert("a local that only hygiene sets apart");
        }
        let mut pieces = row.split('%');
        let mut text = pieces.next().unwrap().to_owned();
        for piece in pieces {
            let (letter, mut rest) = piece.split_at(1);
            text += &match letter {
                "k" => self.rng.below(3).to_string(),
                "e" => Kind::Expression.mark(&self.integer()),
                "v" => {
                    let name = self.variable();
                    self.value(name)
                }
                "f" => {
                    let name = self.variable();
                    self.read.push(name);
                    Kind::Format.mark(&format!("\"<{{{name}}}>\""))
                }
                "?" => {
                    let spelling;
                    (spelling, rest) = rest.split_at(1);
                    self.as_it_is(spelling)
                }
                "O" => self.fill("Out(%e, %e, %e)"),
                "L" => local.to_string(),
                "w" => Kind::Expression.mark(&self.value(visible)),
                "R" => self.fill(self.risk),
                slot => self.value(self.slots["XYZ".find(slot).unwrap()]),
            };
            text += rest;
        }
        text
    }

    /// The last variable that has a spelling.
    fn as_it_is(&mut self, spelling: &str) -> String {
        let mut names = self.bindings.iter().map(|binding| binding.name);
        let name = names.rfind(|name| spelling.starts_with(name.spelling)).unwrap();
        self.read.push(name);
        name.to_string()
    }

    /// A name for a local, and a variable that is still visible where that local is.
    fn shadowing(&mut self) -> (Name, Name) {
        let name = self.variable();
        if self.has_own_names && !self.rng.one_in(3) {
            return (Name { own: !name.own, ..name }, name);
        }
        loop {
            let other = self.variable();
            if other != name {
                return (name, other);
            }
        }
    }

    fn integer(&mut self) -> String {
        let atom = match self.rng.any(self.bindings) {
            Some(binding) if !self.rng.one_in(6) => self.value(binding.name),
            _ if self.rng.one_in(3) => self.rng.pick(self.constants).to_owned(),
            _ => {
                let name = self.variable();
                self.value(name)
            }
        };
        if self.rng.one_in(4) { format!("(2 - {atom})") } else { atom }
    }

    /// An integer variable: mostly one of the heads, and else any, which may be an outer one.
    fn variable(&mut self) -> Name {
        let names = self.bindings.iter().map(|binding| binding.name);
        let bound = Vec::from_iter(names.filter(|name| INTEGERS.contains(&name.spelling)));
        let own = self.has_own_names && self.rng.one_in(2);
        let mut any = Name { spelling: self.rng.pick(&INTEGERS), own };
        // By spelling, since `chr!` cannot tell whose name a format string holds.
        if self.hidden.iter().any(|hidden| hidden.spelling == any.spelling) {
            any.spelling = self.rng.pick(&SPARES);
        }
        self.rng.any(&bound).filter(|_| !self.rng.one_in(8)).unwrap_or(any)
    }

    /// An `i32` that depends on the variable.
    fn value(&mut self, name: Name) -> String {
        self.read.push(name);
        if let Some((_, integer)) = OTHERS.iter().find(|(spelling, _)| *spelling == name.spelling) {
            return integer.replace('#', &name.to_string());
        }
        let mode = self.bindings.iter().find(|binding| binding.name == name).map(|b| b.mode);
        self.features.insert(match mode {
            None => "a capture",
            Some("") => "a head's variable that shadows an outer one",
            Some(mode) => mode,
        });
        if mode == Some("ref ") { format!("*{name}") } else { name.to_string() }
    }
}
