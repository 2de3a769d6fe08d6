//! What keeps a rule from firing.

use std::fmt::{self, Debug, Display, Formatter};

use itertools::Itertools;

use super::nearest::{EXAMPLES, Filling, Nearest, nearest};
use super::plan::head_name;
use super::text::{self, Lines, counted, tagged};
use crate::rule::Obstacle;
use crate::store::Diagnostics;
use crate::{Error, Id, Pattern, Program, Rule, Store};

/// Says why the rule with this name does not fire on a finished `store`: which head nothing
/// matches, which join or guard conjunct rejects the nearest candidates, which value blocks them
/// or what their totals are, or that it has fired. It names the rules that have removed values of a head's variant, though not which values.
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
    program.compiled()?;
    let rules = program.tree.rules();
    let unknown = || Error::UnknownRule { rule: rule.to_owned() };
    let number = rules.iter().position(|known| known.name() == rule).ok_or_else(unknown)?;
    let rule = rules[number];

    let newest_first = |head: &Pattern<C>| {
        store.entries().rev().filter(|(_, value)| head.matches(value)).collect()
    };
    let candidates: Vec<Vec<_>> = rule.heads().iter().map(newest_first).collect();
    // A look-up reads the whole store for each filling.
    let affordable = budget.checked_div((store.len() * rule.look_up_sources().len()) as u64);
    let wanted = (affordable.unwrap_or(0).min(1000) as usize).max(EXAMPLES);
    let nearest = nearest(rule, &candidates, (budget, wanted));
    let is_whole = nearest.passed == rule.form().early().len();
    let examined = nearest.fillings.iter().map(|it| (it, obstacle(rule, it, store, is_whole)));
    let examples: Vec<_> = examined.sorted_by_key(|it| it.1.is_none()).take(EXAMPLES).collect();
    let stopped = examples.first().and_then(|example| example.1.as_ref());

    let show = |(filling, obstacle): &(&Filling<'_, C>, Option<(String, String)>)| {
        let values = filling.iter().map(|(id, value)| tagged(*id, value));
        let detail = obstacle.as_ref().map(|obstacle| format!(": {}", obstacle.1));
        text::heads(rule.kept().len(), values).to_string() + &detail.unwrap_or_default()
    };
    let census = |(head, values): (usize, &Vec<_>)| describe_head(rule, head, values.len(), store);
    let applies = !nearest.fillings.is_empty() && is_whole;
    let losses = (0..candidates.len()).filter(|_| !applies).filter_map(|head| {
        let takers = takers(&rules, (number, head), store);
        let (names, head) = (takers.iter().format("` or `"), head_name(rule, head));
        (!takers.is_empty()).then(|| format!("`{names}` took values that could have filled {head}"))
    });
    Ok(WhyNot {
        verdict: format!(
            "`{}` {}",
            rule.name(),
            stopped.map_or_else(|| verdict(rule, &candidates, &nearest), |it| it.0.clone())
        ),
        examples: examples.iter().map(show).collect(),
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
    let Diagnostics { fired, heads_by_kind } = &store.diagnostics;
    let heads_by_kind =
        heads_by_kind.iter().filter(|heads| fired.len() == rules.len() && heads.contains(&head));
    let takes = |&&(rule, at): &&(usize, usize)| {
        rule != head.0 && fired[rule] && at >= rules[rule].kept().len()
    };
    let takers = heads_by_kind.flat_map(|heads| heads.iter().filter(takes).map(|taker| taker.0));
    takers.sorted().dedup().map(|rule| rules[rule].name()).collect()
}

/// What stops a filling that `is_whole`, having passed all that needs no look-up: a verdict, and
/// the value or the totals to blame.
fn obstacle<C: Debug>(
    rule: &Rule<C>,
    filling: &Filling<'_, C>,
    store: &Store<C>,
    is_whole: bool,
) -> Option<(String, String)> {
    let matching: Vec<&C> = filling.iter().map(|entry| entry.1).collect();
    let (source, detail) =
        match is_whole.then(|| rule.examine(&matching, store.entries()))?.err()? {
            Obstacle::Present(look_up, id) => {
                let source = &rule.form().look_ups[look_up].source;
                (format!("`{source}`"), format!("blocked by {}", tagged(id, &store.get(id)?)))
            }
            Obstacle::Condition(at, totals) => {
                (format!("the guard `{}`", rule.form().conditions[at].source), totals.to_string())
            }
        };
    Some((format!("is held back: {source} rejects the nearest candidates"), detail))
}

fn verdict<C>(rule: &Rule<C>, candidates: &[Vec<(Id, &C)>], nearest: &Nearest<'_, C>) -> String {
    let mut unmatched = candidates.iter().positions(Vec::is_empty).peekable();
    if unmatched.peek().is_some() {
        let heads = unmatched.map(|head| head_name(rule, head)).format(" or ");
        return format!("cannot fire: nothing matches {heads}");
    }
    let lead = if nearest.cut { "was not found to apply" } else { "cannot fire" };
    match rule.form().early().get(nearest.passed) {
        _ if nearest.fillings.is_empty() && nearest.cut => lead.to_owned(),
        _ if nearest.fillings.is_empty() => {
            format!("{lead}: too few values match, and one value never fills two heads")
        }
        Some(join) if join.is_join => {
            let heads = join.slots.iter().map(|&head| head_name(rule, head)).format(" and ");
            let source = &join.source;
            format!("{lead}: the join `{source}` of {heads} rejects the nearest candidates")
        }
        Some(conjunct) => {
            format!("{lead}: the guard `{}` rejects the nearest candidates", conjunct.source)
        }
        None if rule.is_deferred() && rule.removed().is_empty() => {
            "has fired on what it matches, or will in the next call".to_owned()
        }
        None if rule.is_deferred() => "applies, and will fire in the next call".to_owned(),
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
