//! Writes one look-up twice.

use super::super::expressions::Writer;
use super::super::fragments::Kind;
use super::super::heads::{Head, parenthesised};
use super::super::names::{Binding, Name};
use super::super::rule::Scope;
use crate::harness::extended::findings::Finding;

/// The rows that a look-up is made of.
pub struct Sought {
    pub row: &'static str,
    /// What `%H` stands for.
    pub head: &'static str,
    pub test: Option<&'static str>,
}

pub struct LookUp {
    pub written: String,
    /// A statement, which returns if the look-up blocks the rule, and else binds its total.
    pub plain: String,
    pub total: Option<Name>,
}

impl Sought {
    /// The row of its pattern.
    pub fn pattern(&self) -> String {
        let look_up = self.row.split(" then ").next().unwrap();
        let pattern = look_up.split_once(" in ").map_or(&look_up[1..], |(_, pattern)| pattern);
        pattern.replace("%H", self.head)
    }

    /// The row of the conjunct on its total.
    pub fn conjunct(&self) -> Option<&'static str> {
        Some(self.row.split_once(" then ")?.1)
    }

    /// What must be seen of it, as the look-up with this number, for its row to count.
    /// An absence that finds some value has blocked its rule.
    pub fn evidence(&self, number: usize) -> Vec<Finding> {
        let mut findings = vec![Finding::FindsNone(number), Finding::FindsSome(number)];
        let is_wide = self.row.starts_with("sum(%?g)") || self.row.starts_with("sum(%?y)");
        findings.extend(is_wide.then_some(Finding::Overflows));
        findings.extend(self.row.contains("(%?f)").then_some(Finding::NanTotal));
        findings
    }

    /// `writer` sees the variables of `pattern` and those of the `heads`.
    pub fn write(
        &self,
        pattern: &Head,
        heads: &[Binding],
        total: Name,
        writer: &mut Writer<'_>,
    ) -> LookUp {
        let marked = Kind::Pattern.mark(&pattern.written);
        let test = self.test.map(|row| Kind::Expression.mark(&writer.fill(row)));
        let sought = test.as_ref().map_or(marked.clone(), |test| format!("({marked} if {test})"));
        let Scope { conditions, lets } = Scope::new(heads, [(pattern, "*v".to_owned())]);
        let test = test.unwrap_or("true".to_owned());
        let find = |part: &str| {
            format!(
                "scene.find(&|v| if {conditions} {{\n            {lets}\n            \
                 return if ({test}) {{ Some({part}) }} else {{ None }};\n        }} else {{ None }})"
            )
        };

        let Some((fold, _)) = self.row.split_once(" in ") else {
            let plain = format!("if !{}.is_empty() {{ return Verdict::Blocked; }}", find("()"));
            return LookUp { written: format!("!{sought}"), plain, total: None };
        };
        let (function, _) = fold.split_once('(').unwrap();
        let part = writer.fill(parenthesised(fold).0);
        let fold = Kind::Expression.mark(&format!("{function}({part})"));
        let parts = find(if part.is_empty() { "()" } else { &part });
        LookUp {
            written: format!("{total} = {fold} in {sought}"),
            plain: format!("let {total} = totals::{function}({parts});"),
            total: Some(total),
        }
    }
}
