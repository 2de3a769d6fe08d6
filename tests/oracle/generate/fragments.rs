//! Splits rules between a `macro_rules!` and its caller.

use super::Features;
use super::names::{CALLER, INTEGERS, OTHERS, OWN, SPARES, outer, spelled};
use crate::Rng;

/// A piece of a rule that the caller may pass in.
#[derive(Clone, Copy)]
pub enum Kind {
    Pattern,
    Expression,
    /// A format string, which the caller must pass in if it names the caller's variable.
    Format,
}

impl Kind {
    pub fn mark(self, text: &str) -> String {
        format!("«{}{text}»", self as u8)
    }
}

pub fn unmarked(text: &str) -> String {
    ["«0", "«1", "«2", "»"].iter().fold(text.to_owned(), |text, mark| text.replace(mark, ""))
}

#[derive(Default)]
pub struct Macro {
    parameters: String,
    arguments: String,
    count: usize,
}

impl Macro {
    /// The rule as the macro has it, with some of its marked pieces made parameters.
    pub fn take(&mut self, rule: &str, rng: &mut Rng, features: &mut Features) -> String {
        let mut rule = rule.to_owned();
        while let Some(end) = rule.find('»') {
            let start = rule[..end].rfind('«').unwrap();
            let (kind, piece) = rule[start + '«'.len_utf8()..end].split_at(1);
            let fragment = match kind {
                _ if piece.contains(OWN) || piece.contains('$') => None,
                "0" => rng.pick(&[Some("pat"), Some("pat"), Some("tt"), None]),
                "1" => rng.pick(&[Some("expr"), Some("expr"), Some("tt"), None, None, None]),
                _ => rng.any(&["literal", "literal", "tt"]),
            };
            features.extend(fragment);
            let piece = fragment.map_or(piece.to_owned(), |fragment| self.pass(fragment, piece));
            rule.replace_range(start..end + '»'.len_utf8(), &piece);
        }
        features.extend(rule.contains(CALLER).then_some("ident"));
        spelled(&rule.replace(CALLER, "$"))
    }

    fn pass(&mut self, fragment: &str, piece: &str) -> String {
        self.count += 1;
        let name = format!("$_{}", self.count);
        let (parameter, usage) = match fragment {
            "tt" => (format!("$({name}:tt)*"), format!("$({name})*")),
            _ => (format!("{name}:{fragment}"), name),
        };
        self.parameters += &format!(" [{parameter}]");
        self.arguments += &format!("\n        /* {} */ [{}]", self.count, spelled(piece));
        usage
    }

    /// The macro that makes `block`, and its call.
    pub fn finish(self, block: &str) -> (String, String) {
        let spellings =
            INTEGERS.into_iter().chain(SPARES).chain(OTHERS.map(|(spelling, _)| spelling));
        let names = Vec::from_iter(spellings.map(String::from).chain(["table".to_owned()]));
        let idents = String::from_iter(names.iter().map(|name| format!("${name}:ident ")));
        let (Self { parameters, arguments, .. }, own) = (self, spelled(&outer(true)));
        let definition = format!(
            "macro_rules! make {{ ({idents}{parameters}) => {{{{\n    {own}\n    {block}\n    }}}}; }}"
        );
        (definition, format!("make!({}{arguments})", names.join(" ")))
    }
}
