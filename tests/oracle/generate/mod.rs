//! Makes programs from a seed, each both with `chr!` and as plain Rust.

mod expressions;
pub mod extended;
mod fragments;
pub mod grammar;
mod heads;
mod names;
mod rule;

use std::collections::BTreeSet;

use crate::Rng;
use fragments::{Macro, unmarked};
use grammar::{BODIES, CONJUNCTS, Deck, HEADS, HYGIENE_PLOT, PATTERNS, PLOTS, RISKS};
use names::{outer, spelled};
use rule::{KINDS, Outline, SIZES};

/// Rows of the grammar, and names for what no row shows.
pub type Features = BTreeSet<&'static str>;

pub fn all_features() -> Features {
    let others: grammar::Rows = &[
        HYGIENE_PLOT,
        "ref ",
        "mut ",
        "a capture",
        "a head's variable that shadows an outer one",
        "a local that only hygiene sets apart",
        "heads that only hygiene sets apart",
        "blocks joined by +",
        "whole rules as tokens",
    ];
    let fragments = &["tt", "pat", "expr", "ident", "literal"];
    let tables =
        [HEADS, PLOTS, RISKS, CONJUNCTS, BODIES, PREFIXES, &KINDS, &SIZES, fragments, others];
    tables.into_iter().chain(PATTERNS.map(|(_, rows)| rows)).flatten().copied().collect()
}

/// What may stand before a rule. The rule that is configured out would not compile.
const PREFIXES: grammar::Rows = &[
    "/// A comment.\n        ",
    "#[cfg(all())] ",
    "#[cfg(any())] off @ Missing(a) <=> [missing]; ",
];

pub struct Rule {
    pub name: String,
    /// For `chr!`, but still with marks, and with names as in plain code.
    written: String,
    /// The heads of `written`, if a look-alike rule may have the same.
    heads: String,
    /// An expression of type `Plain` or `Extended`.
    plain: String,
    pub features: Features,
    pub evidence: Vec<Evidence>,
}

/// A finding that the harness must print for a rule, if one of its features is to count.
pub struct Evidence {
    pub feature: &'static str,
    pub finding: String,
}

pub struct Program {
    /// An expression of type `freechr::Program<V>`.
    pub written: String,
    pub rules: Vec<Rule>,
}

impl Program {
    /// An expression of type `[Plain; _]` or `[Extended; _]`.
    pub fn plain(&self, wanted: impl Fn(&str) -> bool) -> String {
        let rules = self.rules.iter().filter(|rule| wanted(&rule.name));
        let rules = String::from_iter(rules.map(|rule| format!("{},\n", rule.plain)));
        format!("{{ {}{}let your_table = [0, 2];\n[{rules}] }}", outer(false), outer(true))
    }
}

/// How a block's rules reach `chr!`.
#[derive(Clone, Copy, PartialEq)]
enum Route {
    Direct,
    Tokens,
    Fragments,
}

pub struct Generator {
    rng: Rng,
    plots: Deck,
    heads: Deck,
    conjuncts: Deck,
    bodies: Deck,
    dealer: extended::Dealer,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        let [plots, heads, conjuncts, bodies] = [PLOTS, HEADS, CONJUNCTS, BODIES].map(Deck::new);
        let dealer = extended::Dealer::new(Rng(!seed));
        Self { rng: Rng(seed), plots, heads, conjuncts, bodies, dealer }
    }

    /// Five rules: two that look alike, and three more.
    pub fn program(&mut self, number: usize) -> Program {
        use Route::*;
        let route = [Direct, Fragments, Direct, Fragments, Tokens, Fragments][number % 6];
        let plot = self.plots.deal(&mut self.rng, |_| true);
        let plots = [Some(plot), (number % 4 == 1).then_some(HYGIENE_PLOT), None, None];
        let mut outlines = Vec::from_iter(plots.map(|plot| self.outline(plot)));
        outlines.push(outlines[if number % 4 == 1 { 1 } else { self.rng.below(4) }].clone());
        self.rng.shuffle(&mut outlines);

        // The plain run does not backtrack.
        let barred = self.rng.pick(&["choose", "fail!"]);
        let mut rules = Vec::from_iter(outlines.iter().enumerate().map(|(at, outline)| {
            let count =
                self.rng.pick(if outline.plot.is_some() { &[0, 0, 0, 1] } else { &[0, 1, 1, 2] });
            let guard =
                Vec::from_iter((0..count).map(|_| self.conjuncts.deal(&mut self.rng, |_| true)));
            let body = self.bodies.deal(&mut self.rng, |row| !row.contains(barred));
            let name = format!("r{number}_{at}");
            rule::write(name, outline, (&guard, body), route == Fragments, &mut self.rng)
        }));
        let written = if number % 4 == 2 {
            let (left, right) = rules.split_at_mut(1 + self.rng.below(4));
            left[0].features.insert("blocks joined by +");
            format!("({} + {})", self.block(left, route, true), self.block(right, route, true))
        } else {
            self.block(&mut rules, route, number.is_multiple_of(5))
        };
        Program { written, rules }
    }

    /// Four rules that go beyond the paper.
    pub fn extended_program(&mut self, number: usize) -> Program {
        let route = [Route::Direct, Route::Fragments, Route::Direct][number % 3];
        let mut rules = self.dealer.rules(number, route == Route::Fragments);
        let written = self.block(&mut rules, route, true);
        Program { written, rules }
    }

    fn outline(&mut self, plot: Option<&'static str>) -> Outline {
        let count = match plot {
            Some(plot) => usize::from(plot.split("; ").count() < 4 && self.rng.one_in(3)),
            None => self.rng.pick(&[1, 1, 2, 2, 2, 3, 3, 4]),
        };
        let heads = (0..count).map(|_| self.heads.deal(&mut self.rng, |_| true)).collect();
        Outline { shape: self.rng.fork(), plot, heads }
    }

    fn block(&mut self, rules: &mut [Rule], route: Route, names_domain: bool) -> String {
        let all_heads = Vec::from_iter(rules.iter().map(|rule| rule.heads.clone()));
        let mut text = String::from(if names_domain { "for V;" } else { "" });
        let mut wrapper = Macro::default();
        for Rule { written, heads, features, .. } in rules {
            if all_heads.iter().any(|other| other != heads && spelled(other) == spelled(heads)) {
                features.insert("heads that only hygiene sets apart");
            }
            features.extend((route == Route::Tokens).then_some("whole rules as tokens"));
            let prefix = self.rng.any(PREFIXES).filter(|_| self.rng.one_in(5));
            features.extend(prefix);
            let rule = match route {
                Route::Fragments => wrapper.take(written, &mut self.rng, features),
                _ => spelled(&unmarked(written)),
            };
            text += &format!("\n        {}{rule}", prefix.unwrap_or_default());
        }
        let (definition, call) = match route {
            Route::Direct => (String::new(), format!("chr! {{ {text}\n    }}")),
            Route::Tokens => (
                "macro_rules! pass { ($($rules:tt)*) => { chr! { $($rules)* } }; }".to_owned(),
                format!("pass! {{ {text}\n    }}"),
            ),
            Route::Fragments => wrapper.finish(&format!("chr! {{ {text}\n    }}")),
        };
        let outer = spelled(&outer(false));
        format!(
            "{{\n    {definition}\n    {outer}let table: Vec<i32> = vec![0, 2];\n    {call}\n}}"
        )
    }
}
