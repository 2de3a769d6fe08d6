//! Rules that mean what the book says, and seldom what their author thinks.
//!
//! All of this goes by spelling, within one block. [`sketch`] says which values a pattern or an
//! expression may stand for, [`results`] finds what a body makes, and [`flow`] links each head and
//! look-up to its *producers*: the rules that make values for it. Each warning then has a file,
//! whose `check` gives at most one warning for a rule.
//!
//! Invariants:
//!
//! - Nothing here changes the code of a rule, so a wrong guess costs only a warning.
//! - A warning that is often wrong is worse than none, so what cannot be read gives no warning.

mod early_look_up;
mod flow;
mod joined_aggregate;
mod lost_reason;
mod results;
mod sketch;
mod stale_result;
#[cfg(test)]
mod tests;

use crate::parse::Rule;
use crate::warning::Warning;
use flow::Flow;

/// The warnings that a block's rules get and do not allow.
pub(crate) fn warnings(rules: &[Rule]) -> Vec<Warning> {
    // Every warning needs a deferred rule, so the paper's programs are not read at all.
    if !rules.iter().any(Rule::is_effectively_deferred) {
        return Vec::new();
    }
    let flow = Flow::new(rules);
    let mut warnings = Vec::new();
    for (number, rule) in rules.iter().enumerate() {
        let found = [
            lost_reason::check(&flow, number),
            stale_result::check(&flow, number),
            early_look_up::check(&flow, number),
            joined_aggregate::check(rule),
        ];
        let found = found.into_iter().flatten();
        warnings.extend(found.filter(|warning| !rule.allowed.contains(&warning.lint)));
    }
    warnings
}
