//! What keeps a rule from firing.

use std::fmt::{self, Debug, Display, Formatter};

use itertools::Itertools;

use super::nearest::{Nearest, nearest};
use super::plan::head_name;
use super::text::{self, Lines, counted, tagged};
use crate::store::Remarks;
use crate::{Error, Id, Pattern, Program, Rule, Store};

/// Says why the rule with this name does not fire on a finished `store`: which head nothing
/// matches, which join or guard conjunct rejects the nearest candidates, or that it has fired. It
/// names the rules that have removed values of a head's variant, though not which values.
///
/// The nearest candidates are those that pass the most joins and then conjuncts, from the left. The
/// search for them tries at most `budget` values at a head; ten million cover a join of 3,000
/// values with 3,000. No body is run.
///
/// ```
/// use freechr::inspect::why_not;
/// use freechr::patterns::{negative, positive};
/// use freechr::rule;
///
/// let cancel = rule("cancel", [], [positive(), negative()], |m| m[0] + m[1] == 0, |_| []);
/// let store = cancel.run([1, 2])?;
///
/// let answer = why_not(&cancel, "cancel", &store, 10_000_000)?;
/// assert!(answer.to_string().starts_with("`cancel` cannot fire: nothing matches negative"));
/// # Ok::<(), freechr::Error>(())
/// ```
///
/// # Errors
///
/// [`Error::UnknownRule`] if the program has no such rule. If it is malformed, as for
/// [`Solver::new`](crate::Solver::new).
pub fn why_not<C: Debug>(
    program: &Program<C>,
    rule: &str,
    store: &Store<C>,
    budget: u64,
) -> Result<WhyNot, Error> {
    program.validate()?;
    let rules = program.tree.rules();
    let unknown = || Error::UnknownRule { rule: rule.to_owned() };
    let number = rules.iter().position(|known| known.name() == rule).ok_or_else(unknown)?;
    let rule = rules[number];

    let newest_first = |head: &Pattern<C>| {
        store.entries().rev().filter(|(_, value)| head.matches(value)).collect()
    };
    let candidates: Vec<Vec<_>> = rule.heads().iter().map(newest_first).collect();
    let nearest = nearest(rule, &candidates, budget);

    let show = |filling: &Vec<(Id, &C)>| {
        let values = filling.iter().map(|(id, value)| tagged(*id, value));
        text::heads(rule.kept().len(), values).to_string()
    };
    let census = |(head, values): (usize, &Vec<_>)| describe_head(rule, head, values.len(), store);
    let applies = !nearest.fillings.is_empty() && nearest.passed == rule.parts.conditions.len();
    let losses = (0..candidates.len()).filter(|_| !applies).filter_map(|head| {
        let takers = takers(&rules, (number, head), store);
        let (names, head) = (takers.iter().format("` or `"), head_name(rule, head));
        (!takers.is_empty()).then(|| format!("`{names}` took values that could have filled {head}"))
    });
    Ok(WhyNot {
        verdict: format!("`{}` {}", rule.name(), verdict(rule, &candidates, &nearest)),
        examples: nearest.fillings.iter().map(show).collect(),
        heads: candidates.iter().enumerate().map(census).chain(losses).collect(),
        cut_at: nearest.cut.then_some(budget),
    })
}

/// The answer of [`why_not`], to display.
#[derive(Clone, Debug)]
pub struct WhyNot {
    verdict: String,
    examples: Vec<String>,
    heads: Vec<String>,
    cut_at: Option<u64>,
}

impl WhyNot {
    /// Whether the budget ran out, so that there may be nearer candidates than those shown.
    pub fn is_cut(&self) -> bool {
        self.cut_at.is_some()
    }
}

/// The other rules that have fired, and that remove values of a variant that this `head` admits.
fn takers<'a, C>(rules: &[&'a Rule<C>], head: (usize, usize), store: &Store<C>) -> Vec<&'a str> {
    let Remarks { fired, rivals } = &store.remarks;
    let rivals = rivals.iter().filter(|heads| fired.len() == rules.len() && heads.contains(&head));
    let takes = |&&(rule, at): &&(usize, usize)| {
        rule != head.0 && fired[rule] && at >= rules[rule].kept().len()
    };
    let takers = rivals.flat_map(|heads| heads.iter().filter(takes).map(|taker| taker.0));
    takers.sorted().dedup().map(|rule| rules[rule].name()).collect()
}

fn verdict<C>(rule: &Rule<C>, candidates: &[Vec<(Id, &C)>], nearest: &Nearest<'_, C>) -> String {
    let mut unmatched = candidates.iter().positions(Vec::is_empty).peekable();
    if unmatched.peek().is_some() {
        let heads = unmatched.map(|head| head_name(rule, head)).format(" or ");
        return format!("cannot fire: nothing matches {heads}");
    }
    let lead = if nearest.cut { "was not found to apply" } else { "cannot fire" };
    match rule.parts.conditions.get(nearest.passed) {
        _ if nearest.fillings.is_empty() && nearest.cut => lead.to_owned(),
        _ if nearest.fillings.is_empty() => {
            format!("{lead}: too few values match, and one value never fills two heads")
        }
        Some(join) if join.is_join => {
            let heads = join.heads.iter().map(|&head| head_name(rule, head)).format(" and ");
            let source = &join.source;
            format!("{lead}: the join `{source}` of {heads} rejects the nearest candidates")
        }
        Some(conjunct) => {
            format!("{lead}: the guard `{}` rejects the nearest candidates", conjunct.source)
        }
        None if rule.removed().is_empty() => {
            "has already fired on all that it matches (restored values count as tried)".to_owned()
        }
        // A firing would have removed one of these, so the solver has never tried them.
        None => {
            "applies, so these were restored, or the run is paused or of another program".into()
        }
    }
}

/// How many values match a head. If none does, some of its variant show what is there instead.
fn describe_head<C: Debug>(rule: &Rule<C>, head: usize, count: usize, store: &Store<C>) -> String {
    let (name, pattern) = (head_name(rule, head), &rule.heads()[head]);
    let mut others = store.entries().rev().filter(|entry| pattern.admits(entry.1, Some(0)));
    match count {
        0 if others.clone().next().is_some() => {
            let few = others.by_ref().take(3).map(|(id, v)| tagged(id, &v).to_string()).join(", ");
            let more = if others.next().is_some() { ", ..." } else { "" };
            format!("{name} matches no value, not even {few}{more}")
        }
        0 => format!("{name} matches no value"),
        _ => format!("{name} matches {}", counted(count as u64, "value")),
    }
}

impl Display for WhyNot {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut out = Lines::new(f);
        out.push(&self.verdict)?;
        self.examples.iter().try_for_each(|example| out.push(format_args!("    {example}")))?;
        self.heads.iter().try_for_each(|head| out.push(format_args!("  {head}")))?;
        self.cut_at.map_or(Ok(()), |budget| {
            let tried = counted(budget, "candidate");
            out.push(format_args!("the search was cut after {tried}: there may be nearer ones"))
        })
    }
}
