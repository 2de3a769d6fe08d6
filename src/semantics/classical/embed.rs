//! The embedding of FreeCHR into classical CHR: each head becomes a variable, and its pattern a
//! part of the guard.

use std::collections::LinkedList;
use std::sync::Arc;

use itertools::Itertools;

use super::syntax::{self as classical, Head};
use crate::algebra::Enumerated;
use crate::free::ChrF;
use crate::parts::Totals;
use crate::program::Program;
use crate::rule::{EnumeratedRule, Rule};

impl<C: 'static> Enumerated<C> {
    /// The same rules in classical CHR, with the same pattern indices: the paper's `embed#`.
    ///
    /// They are head-normalised: every head is a variable of its own, and the guard tests the
    /// patterns. Closures whose text is not known print as the paper's `h`, `g` and `b`. Classical
    /// CHR has no deferred rules: one is printed, and cannot be run.
    ///
    /// ```
    /// use freechr::patterns::{any, positive};
    /// use freechr::rule;
    ///
    /// let min = rule::<i8, _, _>("min", [positive()], [any()], |m| m[0] <= m[1], |_| []);
    /// assert_eq!(
    ///     min.enumerate().embed().to_string(),
    ///     r"min @ c₁#2 \ c₂#1 <=> positive(c₁) ∧ g(c₁, c₂) | b(c₁, c₂)"
    /// );
    /// ```
    pub fn embed(&self) -> classical::Program<C> {
        let rules = self.cata(|layer| match layer {
            ChrF::Rule(rule) => LinkedList::from([embed_rule(rule)]),
            ChrF::Compose(mut left, mut right) => {
                LinkedList::append(&mut left, &mut right);
                left
            }
        });
        classical::Program { rules: rules.into_iter().collect() }
    }
}

impl<C: 'static> Program<C> {
    /// Translates the program into classical CHR, to print it in that syntax or to compare the two
    /// semantics. This is [`enumerate`](Self::enumerate), and then [`Enumerated::embed`].
    ///
    /// ```
    /// use freechr::{patterns::any, rule};
    ///
    /// let min = rule("min", [any::<u32>()], [any()], |m| m[0] <= m[1], |_| []);
    /// let classical = min.embed();
    /// assert_eq!(classical.to_string(), r"min @ c₁#2 \ c₂#1 <=> g(c₁, c₂) | b(c₁, c₂)");
    /// ```
    pub fn embed(&self) -> classical::Program<C> {
        self.enumerate().embed()
    }
}

fn embed_rule<C: 'static>(enumerated: &EnumeratedRule<C>) -> classical::Rule<C> {
    let rule = enumerated.rule();
    let (variables, tests) = normalise_heads(rule);
    // Pattern indices rise from right to left.
    let heads = variables.iter().zip(enumerated.indices().rev()).map(|(variable, index)| {
        let mut head = Head::variable(variable);
        head.index = Some(index);
        head
    });
    let mut kept = heads.collect_vec();
    let removed = kept.split_off(rule.kept().len());

    let arguments = variables.join(", ");
    let tests = tests.into_iter().chain(rule.look_up_sources().map(enclosed));
    let guard_text = tests.chain(guard_texts(rule, &arguments)).join(" ∧ ");
    let body_text = rule.body_source().map_or_else(|| format!("b({arguments})"), str::to_owned);

    let for_guard = rule.clone();
    let for_body = rule.clone();
    let mut embedded =
        classical::Rule::new(rule.name(), kept, removed).with_guard(guard_text, move |values| {
            let mut heads = for_guard.heads().iter().zip(values);
            heads.all(|(pattern, value)| pattern.matches(value)) && for_guard.guard(values)
        });
    // `with_body` takes only a body that cannot stop, and this one may.
    embedded.body = Some(classical::Body {
        source: body_text,
        run: Arc::new(move |values| for_body.body_values(values, &Totals::new())),
    });
    embedded.is_deferred = rule.is_deferred();
    embedded
}

/// A distinct variable for each head, and the text of each test that its pattern makes of it.
fn normalise_heads<C>(rule: &Rule<C>) -> (Vec<String>, Vec<String>) {
    // Only `chr!` has variables. In a built rule, a lower-case word names a predicate.
    let has_variables = rule.info().joins_in_heads;
    let mut variables = Vec::<String>::new();
    let mut tests = Vec::new();
    for (pattern, number) in rule.heads().iter().zip(1..) {
        // No Rust identifier has a subscript, so this cannot capture a name of the user's.
        let mut variable = format!("c{}", subscript(number));
        match pattern.source() {
            Some("_") => {}
            Some(word) if has_variables && is_word(word) && variables.iter().all(|v| v != word) => {
                word.clone_into(&mut variable);
            }
            Some(word) if !has_variables && is_word(word) => {
                tests.push(format!("{word}({variable})"));
            }
            Some(source) if has_variables => {
                tests.push(format!("{variable} = {}", enclosed(source)))
            }
            Some(source) => tests.push(format!("matches({variable}, {source})")),
            None => tests.push(format!("h{}({variable})", subscript(number))),
        }
        variables.push(variable);
    }
    (variables, tests)
}

/// The texts of the joins that the patterns do not show, and then that of the guard.
fn guard_texts<C>(rule: &Rule<C>, arguments: &str) -> Vec<String> {
    let conditions = &rule.form().conditions;
    let joins = conditions.iter().filter(|join| join.is_join && !rule.info().joins_in_heads);
    let guard = match rule.guard_source() {
        Some(source) => enclosed(source),
        None if conditions.iter().all(|condition| condition.is_join) => "true".to_owned(),
        None => format!("g({arguments})"),
    };
    joins.map(|join| join.source.to_string()).chain([guard]).collect()
}

/// Whether a pattern's text is one lower-case word, and so a variable or a predicate's name.
fn is_word(source: &str) -> bool {
    source.starts_with(|first: char| first.is_lowercase() || first == '_')
        && source.chars().all(|letter| letter.is_alphanumeric() || letter == '_')
        && !matches!(source, "true" | "false")
}

/// Encloses a text whose `|` would read as the end of the guard.
fn enclosed(source: &str) -> String {
    if source.contains('|') { format!("({source})") } else { source.to_owned() }
}

fn subscript(number: usize) -> String {
    let lowered = |digit: u8| char::from_u32(u32::from('₀') + u32::from(digit - b'0'));
    number.to_string().bytes().filter_map(lowered).collect()
}
