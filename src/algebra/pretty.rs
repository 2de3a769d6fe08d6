//! The pretty-printer: one rule a line, in the syntax of `chr!`.

use std::fmt::{self, Debug, Display, Formatter};

use itertools::Itertools;

use super::enumerate::Enumerated;
use crate::free::{ChrF, Fix};
use crate::program::Program;
use crate::rule::{EnumeratedRule, Rule};

/// Writes a rule on one line. If it is enumerated, `last_index` is the pattern index of its first
/// head, from which the indices fall to the right.
fn write_rule<C>(f: &mut Formatter<'_>, rule: &Rule<C>, last_index: Option<usize>) -> fmt::Result {
    if rule.is_view() {
        f.write_str("#[view] ")?;
    } else if rule.is_maintained() {
        f.write_str("#[maintained] ")?;
    } else if rule.is_deferred() && rule.look_up_sources().len() == 0 {
        // A look-up makes a rule deferred without the attribute.
        f.write_str("#[deferred] ")?;
    }
    write!(f, "{} @ ", rule.name())?;

    let kept = rule.kept().len();
    for (head, pattern) in rule.heads().iter().enumerate() {
        if head > 0 {
            f.write_str(if head == kept { " / " } else { ", " })?;
        }
        write!(f, "{pattern}")?;
        if let Some(last) = last_index {
            write!(f, "#{}", last - head)?;
        }
        if let Some(key) = rule.order_source(head) {
            write!(f, " by ({key})")?;
        }
    }
    for look_up in rule.look_up_sources() {
        write!(f, ", {look_up}")?;
    }

    // `chr!` shows a join in its heads. The builder's joins show nowhere else.
    let conditions = &rule.form().conditions;
    let joins =
        conditions.iter().filter(|condition| condition.is_join && !rule.info().joins_in_heads);
    let placeholder = conditions.iter().any(|condition| !condition.is_join).then_some("<guard>");
    let mut guard =
        joins.map(|join| &*join.source).chain(rule.guard_source().or(placeholder)).peekable();
    if guard.peek().is_some() {
        write!(f, " if {}", guard.format(" && "))?;
    }
    let arrow = if 0 < kept && kept == rule.heads().len() { "==>" } else { "<=>" };
    write!(f, " {arrow} {};", rule.body_source().unwrap_or("<body>"))
}

/// Writes one rule a line. The fold writes as it goes, so its carrier is `()` and the time is
/// linear.
fn write_lines<R: Display>(f: &mut Formatter<'_>, tree: &Fix<R>) -> fmt::Result {
    let mut separator = "";
    tree.try_cata(|layer| match layer {
        ChrF::Rule(rule) => write!(f, "{}{rule}", std::mem::replace(&mut separator, "\n")),
        ChrF::Compose((), ()) => Ok(()),
    })
}

/// Text that is not known, as for a closure, prints as `<pattern>`, `<guard>` or `<body>`.
impl<C> Display for Rule<C> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write_rule(f, self, None)
    }
}

impl<C> Display for EnumeratedRule<C> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write_rule(f, self.rule(), Some(self.indices().end - 1))
    }
}

impl<C> Display for Program<C> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write_lines(f, &self.tree)
    }
}

impl<C> Display for Enumerated<C> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write_lines(f, &self.tree)
    }
}

impl<C> Debug for Rule<C> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        Display::fmt(self, f)
    }
}

impl<C> Debug for EnumeratedRule<C> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        Display::fmt(self, f)
    }
}

impl<C> Debug for Program<C> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Program").field(&self.tree.rules()).finish()
    }
}

impl<C> Debug for Enumerated<C> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Enumerated").field(&self.tree.rules()).finish()
    }
}
