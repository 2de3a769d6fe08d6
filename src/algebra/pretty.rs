//! The pretty-printer: one rule a line, in the syntax of `chr!`.

use std::fmt::{self, Debug, Display, Formatter};

use itertools::Itertools;

use super::Enumerated;
use crate::free::Fix;
use crate::rule::EnumeratedRule;
use crate::{ChrF, Program, Rule};

fn write_rule<C>(f: &mut Formatter<'_>, rule: &Rule<C>, last_index: Option<usize>) -> fmt::Result {
    let heads = |from: usize, to: usize| {
        (from..to).format_with(", ", move |at, write| {
            write(&rule.heads()[at])?;
            last_index.map_or(Ok(()), |last| write(&format_args!("#{}", last - at)))?;
            rule.order_source(at).map_or(Ok(()), |key| write(&format_args!(" by ({key})")))
        })
    };
    if rule.is_view() {
        f.write_str("#[view] ")?;
    } else if rule.is_maintained() {
        f.write_str("#[maintained] ")?;
    } else if rule.is_deferred() && rule.look_up_sources().len() == 0 {
        f.write_str("#[deferred] ")?;
    }
    let (kept, all) = (rule.kept().len(), rule.heads().len());
    let slash = if 0 < kept && kept < all { " / " } else { "" };
    write!(f, "{} @ {}{slash}{}", rule.name(), heads(0, kept), heads(kept, all))?;
    rule.look_up_sources().try_for_each(|look_up| write!(f, ", {look_up}"))?;

    // `chr!` shows a join in its heads. The builder's joins show nowhere else.
    let shown = rule.form().conditions.iter().filter(|c| c.is_join && !rule.info().joins_in_heads);
    let unnamed = rule.form().conditions.iter().any(|c| !c.is_join).then_some("<guard>");
    let mut guard =
        shown.map(|join| &*join.source).chain(rule.guard_source().or(unnamed)).peekable();
    if guard.peek().is_some() {
        write!(f, " if {}", guard.format(" && "))?;
    }
    let arrow = if 0 < kept && kept == all { "==>" } else { "<=>" };
    write!(f, " {arrow} {};", rule.body_source().unwrap_or("<body>"))
}

/// The fold writes as it goes, so its carrier is `()` and the time is linear.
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
